"""A severity on the lattice."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import LONG_LN2, Floats, Integers, Real
from ..numerics.wide import Wide

# For planning, amounts are merged into bins that are narrower than this share of their size.
_SKETCH_WIDTH = 1 / 128
_SKETCH_FROM = 4096


class Overflow(NamedTuple):
    """The claims above the cut: their probability, E(Y; Y > cut) and E(Y²; Y > cut)."""

    mass: float = 0.0
    first: float = 0.0
    second: float = 0.0


class Claims:
    """Probabilities at distinct lattice points, in order, and what lies above a cut.

    Totals up to the cut need no larger claim, so nothing is lost: the rest enters by its mass and its moments.
    `support` is that of all claims, those above the cut included.
    """

    def __init__(self, points: Integers, mass: Wide, overflow: Overflow, support: tuple[float, float]) -> None:
        self.points, self.mass, self.overflow, self.support = points, mass, overflow, support

    @cached_property
    def pmf(self) -> Floats:
        return self.mass.floats()

    @cached_property
    def logs(self) -> Floats:
        return self.mass.logs()

    @cached_property
    def zero(self) -> float:
        """P(Y = 0)."""
        return float(self.pmf[self.points == 0].sum())

    @cached_property
    def nonzero(self) -> float:
        """P(Y ≠ 0), summed and not taken from 1."""
        return float(self.pmf[self.points != 0].sum()) + self.overflow.mass

    @cached_property
    def log_zero(self) -> Real:
        """log P(Y = 0), as a long double."""
        if self.nonzero < 0.5:
            return np.log1p(-(self.pmf[self.points != 0].sum(dtype=np.longdouble) + self.overflow.mass))
        return self.long_logs(np.flatnonzero(self.points == 0)).max(initial=-np.inf)

    def long_logs(self, index: slice | Integers = slice(None)) -> Real:
        mass = self.mass.part(index)
        return np.log(mass.mantissa.astype(np.longdouble)) + mass.exponent * LONG_LN2

    @cached_property
    def kept_mean(self) -> float:
        """E(Y; Y ≤ cut)."""
        return float((self.pmf * self.points).sum())

    def mean_and_variance(self) -> tuple[float, float]:
        mass, first, second = self.overflow
        mean = self.kept_mean + first
        if second == math.inf:
            return mean, math.inf
        beyond = max(second - 2 * mean * first + mean * mean * mass, 0.0)
        return mean, float((self.pmf * (self.points - mean) ** 2).sum()) + beyond

    def dense(self, length: int, mass: Floats | None = None) -> Floats:
        """The probabilities of 0..length − 1, or other numbers in their place, with no zeros at the end."""
        used = int(self.points.searchsorted(length))
        values = np.zeros(int(self.points[used - 1]) + 1 if used else 1)
        values[self.points[:used]] = (self.pmf if mass is None else mass)[:used]
        return values

    def up_to(self, cut: int) -> Claims:
        """With a lower cut."""
        used = int(self.points.searchsorted(cut, side="right"))
        if used == len(self.points):
            return self
        pmf, points = self.pmf[used:], self.points[used:].astype(float)
        more = (pmf.sum(), pmf @ points, pmf @ points**2)
        overflow = Overflow(*(float(old + new) for old, new in zip(self.overflow, more, strict=True)))
        return Claims(self.points[:used], self.mass.part(slice(used)), overflow, self.support)

    def censored(self, cut: int) -> Claims:
        """The law of min(Y, cut + 1), for the cut of these claims."""
        if not self.overflow.mass:
            return self
        lump = Wide.of(np.array([self.overflow.mass]))
        mass = Wide(np.append(self.mass.mantissa, lump.mantissa), np.append(self.mass.exponent, lump.exponent))
        return Claims(np.append(self.points, cut + 1), mass, Overflow(), (min(self.support[0], cut + 1), cut + 1))

    def tilted(self, rate: float) -> Floats:
        """The probabilities weighted by 2^(rate · y), scaled to add up to 1."""
        weights = self.mass.tilted(rate, self.points).normalised()[0] if rate else self.pmf
        return weights / weights.sum()

    def log_mgf(self, theta: Real) -> Real:
        """log E(e^(θY); Y ≤ cut), in the precision of θ and accurate even when it is near 0."""
        growth = theta * self.points
        logs = (self.long_logs() if isinstance(theta, np.longdouble) else self.logs) + growth
        top = logs.max()
        weights = np.exp(logs - top)
        rough = top + np.log(weights.sum())
        if abs(rough) > 0.5:
            return rough
        changes = np.where(growth < 1, self.pmf * np.expm1(np.minimum(growth, 1)), weights * np.exp(top) - self.pmf)
        return np.log1p(changes.sum() - self.overflow.mass)

    def rough_tilt(self, theta: float, count: Callable[[float], float]) -> tuple[float, float, float]:
        """Roughly `log_mgf`, never below it, and the mean and variance under that tilt.

        `count` gives the number of claims that goes with a log mgf; its error is kept small beside 1 over that number.
        """
        if len(self.points) > _SKETCH_FROM:
            t, mean, variance = _tilt(*self._sketch, theta)
            excess = (theta * _SKETCH_WIDTH) ** 2 * (mean * mean + variance) / 8
            if excess * min(max(count(t), 1), 1e6) < 0.1:
                return t, mean, variance
        return _tilt(self.points.astype(float), self.logs, theta)

    @cached_property
    def _sketch(self) -> tuple[Floats, Floats]:
        """The mass of each bin moved to its two ends, keeping the mean. That only raises E e^(θY)."""
        sizes = np.exp(np.arange(0, math.log(float(np.abs(self.points[[0, -1]]).max()) + 1), _SKETCH_WIDTH))
        starts = np.unique(self.points.searchsorted(np.ceil(np.concatenate((-sizes, [0], sizes))).astype(np.int64)))
        starts = np.union1d([0], starts[starts < len(self.points)])
        lengths = np.diff(starts, append=len(self.points))
        lows, highs = self.points[starts], self.points[starts + lengths - 1]
        tops = np.maximum.reduceat(self.logs, starts)
        weights = np.exp(self.logs - np.repeat(tops, lengths))
        mass = np.add.reduceat(weights, starts)
        upper = np.add.reduceat(weights * (self.points - np.repeat(lows, lengths)), starts) / np.maximum(
            highs - lows, 1
        )
        logs = np.log(np.concatenate((np.maximum(mass - upper, 0), upper))) + np.tile(tops, 2)
        return np.concatenate((lows, highs)).astype(float), logs


def _tilt(points: Floats, logs: Floats, theta: float) -> tuple[float, float, float]:
    logs = logs + theta * points
    top = float(logs.max())
    weights = np.exp(logs - top)
    total = float(weights.sum())
    mean = float(weights @ points) / total
    return top + math.log(total), mean, float(weights @ (points - mean) ** 2) / total
