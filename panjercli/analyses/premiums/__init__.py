"""Premiums by a principle: the work of `panjer price`."""
