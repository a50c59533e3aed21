"""Figures of the model as written. Each scale of amounts gets a short lattice of its own, read between its points."""
