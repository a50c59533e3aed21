"""The chance that two lines' levels lie in each cell of a grid, by integrating the copula's conditional cdf."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..model.copulas.base import LineCopula, level
from ..numerics.arrays import Floats, Integers, group_starts
from .margin import EDGE, chance_between

# So many values are held at once.
_BLOCK = 2**17


def split(low: Floats, high: Floats, pieces: Integers) -> tuple[Floats, Floats, Integers]:
    """Each interval in that many equal pieces, and the interval that each piece is of."""
    owners = np.arange(len(low)).repeat(pieces)
    widths = ((high - low) / pieces)[owners]
    starts = low[owners] + widths * (np.arange(len(owners)) - (pieces.cumsum() - pieces)[owners])
    return starts, starts + widths, owners


def level_nodes(edges: Floats, widest: float, order: int) -> tuple[Floats, Floats, Integers]:
    """Gauss's rule for the chance of each interval of logits: nodes, weights, and the interval of each."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    pieces = np.maximum(np.ceil(np.diff(edges) / widest), 1).astype(np.int64)
    low, high, owners = split(edges[:-1], edges[1:], pieces)
    logits = low[:, None] + (high - low)[:, None] * (nodes + 1) / 2
    chances = weights * level(logits) * level(-logits)
    chances *= (chance_between(low, high) / chances.sum(axis=1))[:, None]
    return logits.ravel(), chances.ravel(), owners.repeat(order)


def cell_rows(
    copula: LineCopula, first: Floats, second: Floats, widest: float, order: int
) -> Iterator[tuple[Integers, Floats]]:
    """In blocks: intervals of the first line's edges, and chances with each of the second. A row may come in parts."""
    logits, weights, owners = level_nodes(first, widest, order)
    size = math.ceil(_BLOCK / len(second))
    for start in range(0, len(logits), size):
        block = slice(start, start + size)
        cdf = copula.conditional(logits[block, None], second[None, :])
        cdf[:, second <= -EDGE], cdf[:, second >= EDGE] = 0.0, 1.0
        starts = group_starts(owners[block])
        yield owners[block][starts], np.add.reduceat(np.diff(cdf) * weights[block, None], starts)
