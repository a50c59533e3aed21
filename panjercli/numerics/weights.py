"""Probabilities at whole numbers, some of them above a cut, and their exponential tilts."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import LONG_LN2, Floats, Integers, Real, distinct
from .wide import Wide

# For planning, points are merged into bins that are narrower than this share of their size.
_SKETCH_WIDTH = 1 / 128
_SKETCH_FROM = 4096
_LONG = 2**16
# A tilt that moves no weight by more than this many powers of two is made in plain floats.
_MILD_BITS = 200


class Overflow(NamedTuple):
    """The values above the cut: their probability, E(Y; Y > cut) and E(Y²; Y > cut)."""

    mass: float = 0.0
    first: float = 0.0
    second: float = 0.0


class Weights:
    """The law of a number Y: `mass` at distinct `points`, which are in order, and the `overflow` above them."""

    def __init__(self, points: Integers, mass: Wide, overflow: Overflow) -> None:
        self.points, self.mass, self.overflow = points, mass, overflow
        # Many counts can share these weights, and each asks for the same tilts.
        self._tilts: dict[tuple[float, bool], tuple[float, float, float]] = {}
        self._log_mgfs: dict[tuple[Real, type], Real] = {}
        self._latest: tuple[float, Floats] | None = None

    @cached_property
    def pmf(self) -> Floats:
        return self.mass.floats()

    @cached_property
    def logs(self) -> Floats:
        return self.mass.logs()

    def long_logs(self, index: slice | Integers = slice(None)) -> Real:
        mass = self.mass.part(index)
        return np.log(mass.mantissa.astype(np.longdouble)) + mass.exponent * LONG_LN2

    def tilted(self, rate: float) -> Floats:
        """The probabilities weighted by 2^(rate · y), scaled to add up to 1."""
        if self._latest is None or self._latest[0] != rate:
            if rate and abs(rate) * max(-int(self.points[0]), int(self.points[-1])) < _MILD_BITS < self._least_bits:
                weights = self.pmf * np.exp2(rate * self.points)
            else:
                weights = self.mass.tilted(rate, self.points).normalised()[0] if rate else self.pmf
            self._latest = rate, weights / weights.sum()
            self._latest[1].flags.writeable = False
        return self._latest[1]

    @cached_property
    def _least_bits(self) -> int:
        """How many powers of two the least probability lies above underflow."""
        return int(self.mass.exponent.min()) + 1000

    def log_mgf(self, theta: Real) -> Real:
        """log E(e^(θY); Y ≤ cut), in the precision of θ and accurate even when it is near 0."""
        if (key := (theta, type(theta))) not in self._log_mgfs:
            self._log_mgfs[key] = self._log_mgf(theta)
        return self._log_mgfs[key]

    def _log_mgf(self, theta: Real) -> Real:
        growth = theta * self.points
        if growth.min() > -50 and growth.max() < 1:
            change = (self.pmf * np.expm1(growth)).sum() - self.overflow.mass
            if abs(change) < 0.35:
                return np.log1p(change)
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

        `count` gives the number of terms Y in a sum, for a log mgf; its error is kept small beside 1 over that number.
        """
        if len(self.points) > _SKETCH_FROM:
            t, mean, variance = self._tilt_of(theta, True)
            excess = (theta * _SKETCH_WIDTH) ** 2 * (mean * mean + variance) / 8
            # A tilt this steep is only a probe on the way to a better one, and not worth a pass over so many points.
            probe = len(self.points) > _LONG and count(t) > 1e8 * max(count(0.0), 1)
            if probe or excess * min(max(count(t), 1), 1e6) < 0.1:
                return t, mean, variance
        return self.exact_tilt(theta)

    def share_sketch(self, other: Weights) -> None:
        """Take the sketch of weights that differ from these only in lacking the last point."""
        if len(other.points) > _SKETCH_FROM:
            points, logs = other._sketch
            self._sketch = np.append(points, self.points[-1]), np.append(logs, self.mass.part(slice(-1, None)).logs())

    def exact_tilt(self, theta: float) -> tuple[float, float, float]:
        return self._tilt_of(theta, False)

    def _tilt_of(self, theta: float, sketched: bool) -> tuple[float, float, float]:
        if (theta, sketched) not in self._tilts:
            points, logs = self._sketch if sketched else (self.points.astype(float), self.logs)
            self._tilts[theta, sketched] = _tilt(points, logs, theta)
        return self._tilts[theta, sketched]

    @cached_property
    def _sketch(self) -> tuple[Floats, Floats]:
        """The mass of each bin moved to its two ends, keeping the mean. That only raises E e^(θY)."""
        sizes = np.exp(np.arange(0, math.log(float(np.abs(self.points[[0, -1]]).max()) + 1), _SKETCH_WIDTH))
        starts = distinct(self.points.searchsorted(np.ceil(np.concatenate((-sizes, [0], sizes))).astype(np.int64)))
        starts = distinct(np.append(0, starts[starts < len(self.points)]))
        lengths = np.diff(starts, append=len(self.points))
        lows, highs = self.points[starts], self.points[starts + lengths - 1]
        tops = np.maximum.reduceat(self.logs, starts)
        weights = np.exp(self.logs - np.repeat(tops, lengths))
        mass = np.add.reduceat(weights, starts)
        moments = np.add.reduceat(weights * (self.points - np.repeat(lows, lengths)), starts)
        upper = moments / np.maximum(highs - lows, 1)
        logs = np.log(np.concatenate((np.maximum(mass - upper, 0), upper))) + np.tile(tops, 2)
        return np.concatenate((lows, highs)).astype(float), logs


def _tilt(points: Floats, logs: Floats, theta: float) -> tuple[float, float, float]:
    logs = logs + theta * points
    top = float(logs.max())
    weights = np.exp(logs - top)
    total = float(weights.sum())
    mean = float(weights @ points) / total
    return top + math.log(total), mean, float(weights @ (points - mean) ** 2) / total
