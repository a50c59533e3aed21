"""A continuous law held as a table, and its pieces. Their integrals are sums over the table, and miss no peak."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..numerics.arrays import Floats, running_sum, sums_after
from ..numerics.moments import Moments
from ..numerics.quadrature import Nodes, gauss_legendre
from ..numerics.sloped import Sloped
from .continuous_part import ContinuousPart
from .severities.base import Continuous


class TabulatedDensity(Continuous):
    """`table` stands for a law, and `error` estimates the largest gap between their cdfs.

    With no `formula` for the law's own moments, the table's are used.
    """

    def __init__(
        self, words: str, table: Sloped, error: float, formula: Callable[[int], Moments] | None = None
    ) -> None:
        self.words, self.table, self.error, self.formula = words, table, error, formula

    def describe(self) -> str:
        return self.words

    def support(self) -> tuple[float, float]:
        return float(self.table.knots[0]), float(self.table.knots[-1])

    def landmarks(self) -> tuple[float, float]:
        mean = float(self.table.masses() @ self.table.knots[1:])
        return mean, mean

    def log_density(self, x: Floats) -> Floats:
        return np.log(self.table.at(x))

    def cdf(self, x: float) -> float:
        return float(self.table.between(-math.inf, x).masses().sum())

    def sf(self, x: float) -> float:
        return float(self.table.between(x, math.inf).masses().sum())

    def moments(self, order: int) -> Moments | None:
        return self.formula(order) if self.formula else None


class TabulatedPiece(ContinuousPart):
    __slots__ = ()

    @property
    def table(self) -> Sloped:
        return _table_of(self)

    @property
    def error(self) -> float:
        assert isinstance(self.law, TabulatedDensity)
        return self.law.error

    def nodes(self, unit: float, origins: Floats, lows: Floats, highs: Floats) -> Nodes:
        edges = np.maximum.accumulate(unit * np.column_stack((origins + lows, origins + highs)).ravel())
        owner, part = self.table.split(edges)
        points, weights = _gauss(part, 8)
        # The odd intervals are the gaps between those asked for.
        kept = np.flatnonzero((owner % 2 == 0) & (part.masses() > 0))
        owner = owner[kept] // 2
        return Nodes(owner, points[kept] / unit - origins[owner, None], np.log(weights[kept]))

    def cell_integrals(self, unit: float, origins: Floats) -> tuple[Floats, Floats]:
        masses, moments = self.table.integrals(unit * np.append(origins, origins[-1] + 1))
        return np.log(masses), np.minimum(moments / unit / np.maximum(masses, 1e-300), 1)

    def edges(self, per_doubling: int) -> tuple[Floats, float]:
        centre = self.shift + self.slope * self.law.landmarks()[0]
        return np.union1d(self.table.knots, [self.low, self.high]), min(max(centre, self.low), self.high)

    def rough_tail(self, side: int) -> tuple[Floats, Floats]:
        return self.table.knots[::side], np.log(sums_after(np.append(0.0, self.table.masses()[::side])))

    def measure(self, order: int) -> tuple[Floats, Floats]:
        if not len(self.table.left):
            return np.array([self.low]), np.array([-np.inf])
        points, weights = _gauss(self.table, (order + 3) // 2)
        return points.ravel(), np.log(weights.ravel())

    def mass(self) -> float:
        return self.integral()

    def integral(self) -> float:
        return float(self.table.masses().sum())

    def cdf_and_sf(self, amounts: Floats) -> tuple[Floats, Floats]:
        edges = np.concatenate(([self.low], np.clip(amounts, self.low, self.high), [self.high]))
        masses = self.table.integrals(edges)[0]
        return running_sum(masses)[:-1], sums_after(masses)[:-1]


@lru_cache(32)
def _table_of(piece: TabulatedPiece) -> Sloped:
    assert isinstance(piece.law, TabulatedDensity)
    # Cut where the law stands: a pole at 0 holds mass in cells that a shift would close.
    low, high = ((end - piece.shift) / piece.slope for end in (piece.low, piece.high))
    moved = piece.law.table.between(low, high).moved(piece.shift, piece.slope, piece.weight)
    inside = np.clip(moved.knots, piece.low, piece.high)
    scale = np.divide(np.diff(moved.knots), np.diff(inside), out=np.ones(len(moved.left)), where=np.diff(inside) > 0)
    return Sloped(inside, moved.left * scale, moved.right * scale).moved(0.0, 1.0)


def _gauss(table: Sloped, order: int) -> tuple[Floats, Floats]:
    """A row of amounts and of weights for each cell."""
    nodes, weights = gauss_legendre(order)
    widths = np.diff(table.knots)[:, None]
    heights = table.left[:, None] * (1 - nodes) + table.right[:, None] * nodes
    return table.knots[:-1, None] + widths * nodes, heights * widths * weights
