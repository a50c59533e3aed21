"""De Pril transforms, and whether a law is compound Poisson."""
