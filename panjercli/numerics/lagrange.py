"""Lagrange's weights on the six whole numbers around a place.

They read a table between its points. Used the other way round, they spread a mass over those points so that five
moments are kept (Gerber, 1982). The weights have both signs, but their transform is at most 1 in modulus.
"""

from __future__ import annotations

import math

import numpy as np

from .arrays import Floats, Integers, group_starts

OFFSETS = np.arange(-2, 4)
_LONG_RUNS = 16


def _coefficients(own: int) -> list[float]:
    others = [other for other in OFFSETS.tolist() if other != own]
    return (np.poly(others)[::-1] / math.prod(own - other for other in others)).tolist()


# A row for each point, and a column for each power of the place within its cell.
_BY_POWER = np.array([_coefficients(own) for own in OFFSETS.tolist()])


def stencils(places: Floats) -> tuple[Integers, Floats]:
    """The points of each place, and their weights, along a last axis."""
    cells = np.floor(places)
    powers = np.ones((len(OFFSETS), places.size))
    powers[1] = (places - cells).ravel()
    for power in range(2, len(OFFSETS)):
        np.multiply(powers[power - 1], powers[1], out=powers[power])
    return cells.astype(np.int64)[..., None] + OFFSETS, (powers.T @ _BY_POWER.T).reshape(*places.shape, len(OFFSETS))


def interpolated(values: Floats, places: Floats) -> Floats:
    """The table is taken to stay level beyond its ends."""
    points, weights = stencils(places)
    return np.einsum("...k,...k->...", values.take(points, mode="clip"), weights)


def spread(places: Floats, masses: Floats) -> tuple[int, Floats]:
    """The first point, and the masses from there on. They always include the point 0."""
    whole = np.floor(places)
    within, cells = places - whole, whole.astype(np.int64)
    first = int(cells.min(initial=0))
    cells -= first
    length = int(cells.max(initial=0).clip(-first)) + 1
    if not within.any():
        return first, np.bincount(cells, masses, length).astype(float)
    moments = np.empty((len(OFFSETS), length))
    # Summing runs is several times quicker than counting, where many places in order share each cell.
    runs = group_starts(cells) if len(cells) > _LONG_RUNS * length else None
    runs = runs if runs is not None and len(cells) > _LONG_RUNS * len(runs) else None
    for moment in moments:
        owners, sums = (cells, masses) if runs is None else (cells[runs], np.add.reduceat(masses, runs))
        moment[:] = np.bincount(owners, sums, length)
        masses = masses * within
    lattice = np.zeros(length + len(OFFSETS) - 1)
    for start, part in enumerate(_BY_POWER @ moments):
        lattice[start : start + length] += part
    return first + int(OFFSETS[0]), lattice
