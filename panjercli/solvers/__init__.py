"""The exact methods. Each gives probabilities over a range of lattice points, with their errors."""
