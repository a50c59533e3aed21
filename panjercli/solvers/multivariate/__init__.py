"""Joint and conditional probabilities of vector claims."""
