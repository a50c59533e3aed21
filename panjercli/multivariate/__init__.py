"""Joint laws of several amounts, and what they reduce to."""
