"""The work of `panjer fit`: from observed claims to a frequency and a severity."""
