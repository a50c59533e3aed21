"""Describes the risk: a portfolio is a sum of independent terms, each a counting law with a severity."""
