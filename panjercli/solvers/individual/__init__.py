"""The recursions for independent policies."""
