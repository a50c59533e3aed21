"""From a lattice and a solver to what the user sees: the range, the measures, the bounds and the audit."""
