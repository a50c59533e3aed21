"""Reads and checks the input: specs as trees that remember their lines, and tables as columns."""
