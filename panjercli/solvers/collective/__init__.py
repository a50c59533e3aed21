"""The recursions for a count with a severity."""
