"""A distribution in money, and the laws on a lattice that give one: their range, step, bounds and audit."""
