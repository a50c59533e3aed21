"""Euler's shares of the TVaR."""
