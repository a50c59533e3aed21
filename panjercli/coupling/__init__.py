"""The total of lines that a copula joins, from the distribution of each line."""
