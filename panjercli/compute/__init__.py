"""From a portfolio and a request to a result: a plan, then a distribution, then the record."""
