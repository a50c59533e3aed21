"""Puts the model on a lattice. From here on, amounts are counted in steps."""
