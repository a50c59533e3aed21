"""A joint law on a box of lattice points, however it was found."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..lattice.vectors import Box
from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance


class BoxLaw(NamedTuple):
    """`roundoff` is the largest error of a cell."""

    box: Box
    pmf: Floats
    provenance: Provenance
    roundoff: float
    order: int | None = None
    delta: float | None = None
    epsilon: float | None = None


def covariances(box: Box, pmf: Floats) -> tuple[Floats, list[Floats]]:
    """In steps, of a law that lies within the box; and for each axis, its points less their mean."""
    offsets = [(points := box.coordinates(axis)) - (pmf * points).sum() for axis in range(pmf.ndim)]
    return np.array([[(pmf * a * b).sum() for a in offsets] for b in offsets]), offsets
