"""Claims that are vectors, and several amounts of one portfolio at once."""
