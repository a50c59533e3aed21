"""Tables of moments and cumulants."""
