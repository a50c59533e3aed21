"""Panjer's class at a = 1: p(n) = (1 + b/n) p(n − 1) for n > l, with −l − 1 < b < −1.

P(N ≥ n) = n p(n)/α falls like n^−α, where α = −b − 1, so only the moments of orders below α are finite. Given N ≥ l,
N − l has Waring's law: it is geometric, with a mean ρ whose density is proportional to ρ^(c − 1)/(1 + ρ)^l, c = l − α.

Source: Sundt and Vernic (2009), formulas (2.66), (2.70) and (2.71).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ...numerics.arrays import DEPTH, ROUNDING, Complexes, Floats, Integers, Real
from ...numerics.moments import Moments, cumulants_of, exact
from ...numerics.special import stirling_error
from .base import Analytic, Count, NearOne, PanjerClass, Recurrence
from .blended import Blended
from .table import ByTable

# The trapezoidal rule in log ρ is exact to round-off with this step, for a density that is no narrower than 1.
_STEP = 0.2
# This far out in log ρ, each integrand is a pure exponential.
_MARGIN = 48.0
# Within a cell of this width in log v, a Taylor series falls by a factor of 6 with each term.
_CELL, _TAYLOR_TERMS = 0.2, 21
# A point nearer to 1 than this counts as 1.
_NEAREST = 1e-60
# Where nothing says how far the tail is needed, a table has at most this many terms. The median itself may be 1e30.
_USUAL_TERMS = 2**17
# Round-off in the recursion of a total grows by up to 2^α, which floats bear up to here.
_STEEP = 6


class Waring(ByTable):
    """P(N ≥ n) = c(c + 1)...(c + n − 1)/(l(l + 1)...(l + n − 1)), with l = c + α."""

    heavy = True

    def __init__(self, index: Fraction, c: Fraction) -> None:
        self._exact, self.index, self.c = (index, c), float(index), float(c)

    def describe(self) -> str:
        return f"Waring (tail index {self.index:.6g}, c {self.c:.6g})"

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        index, c = self.index, self.c

        def gammas(x: Floats) -> Floats:
            """log Γ(x)/Γ(x + α + 1), but for a constant."""
            series = stirling_error(x) - stirling_error(x + index)
            return series - (x + 0.5) * np.log1p(index / x) - np.log(x / c) - index * np.log1p((x - c) / (c + index))

        return math.log(index / (c + index)) + (gammas(n + c) - gammas(np.array([c])))

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        """P(N ≥ n) is at most (l/(l + n))^α."""
        return [(0, (self.c + self.index) * math.expm1(min(depth / self.index, 600)))]

    def factorial_cumulants(self, order: int) -> Moments:
        index, c = map(exact, self._exact)
        moments = [Decimal(1)]
        for k in range(1, min(order + 1, math.ceil(self._exact[0]))):
            moments.append(moments[-1] * k * (c + k - 1) / (index - k))
        return cumulants_of(moments[1:])

    def _nodes(self, least: float) -> tuple[Floats, Floats]:
        """Values of ρ and their weights, for 1/(1 + ρv) with |v| from `least` to 2. The ends stand for all beyond."""
        index, c = self.index, self.c
        step, margin = _STEP * min(math.sqrt(1 / c + 1 / index), 1), _MARGIN + math.log1p(c + index)
        x = np.arange(-round(margin / step), round((margin - math.log(least)) / step)) * np.longdouble(step)
        logs = -c * np.logaddexp(0, -x) - index * np.logaddexp(0, x)
        weights = np.exp(logs - logs.max())
        weights[[0, -1]] /= -np.expm1(-np.array([c, index], np.longdouble) * step)
        return np.exp(x), weights / weights.sum()

    def log_all(self, t: float) -> Real:
        if not t:
            return 0.0
        v = -np.expm1(np.longdouble(t))
        means, weights = self._nodes(float(v))
        chances = weights / (1 + means * v)
        return -np.log1p(v * (chances @ means) / chances.sum())

    def near_one(self, v: Complexes, most: float = math.inf) -> NearOne:
        whole = self._near_one(v)
        if most == math.inf:
            return whole
        # Beyond any number, the law is again Waring's.
        (index, c), n = self._exact, int(most) + 1
        mass = math.exp(self.log_pmf(np.array([n]))[0]) * (n + self.c + self.index) / self.index
        rest = Waring(index, c + n)._near_one(v).shifted(n, v)
        beyond = mass * (1 + rest.change)
        errors = whole.errors + mass * (rest.errors + 2 * ROUNDING) + self.pmf_error * np.abs(beyond)
        return NearOne(whole.change - beyond, errors, whole.slope + mass * rest.slope)

    def _near_one(self, v: Complexes) -> NearOne:
        """P − 1 = −v E ρ/(1 + ρv). The points are put in cells of log v, and each cell has one Taylor series."""
        logs = np.log(np.abs(away := np.where(np.abs(v) < _NEAREST, _NEAREST, v)))
        keys = np.rint(logs / _CELL).astype(np.int64) * 64 + np.rint(np.angle(away) / _CELL).astype(np.int64) + 32
        used = np.bincount(keys - (lowest := keys.min())) > 0
        cells, cell = lowest + np.flatnonzero(used), (np.cumsum(used) - 1)[keys - lowest]
        centres = np.exp(_CELL * (cells // 64 + 1j * (cells % 64 - 32)))
        means, weights = (row.astype(float) for row in self._nodes(math.exp(logs.min())))
        ratios = means / (1 + centres[:, None] * means)
        term, series = ratios * weights, []
        sizes, slopes = np.abs(term).sum(axis=1), 2 * (np.abs(term) / np.abs(1 + centres[:, None] * means)).sum(axis=1)
        ratios *= -centres[:, None]
        for _ in range(_TAYLOR_TERMS):
            series.append(term.sum(axis=1))
            term *= ratios
        offsets, values = away / centres[cell] - 1, np.zeros(len(v), complex)
        for row in reversed(series):
            values *= offsets
            values += row[cell]
        return NearOne(-v * values, 4 * ROUNDING * np.abs(v) * sizes[cell], slopes[cell])


class PowerTail(Blended):
    """`start` is proportional to the probabilities up to l = `last`, and is padded with zeros in front."""

    def __init__(self, b: Fraction, start: Sequence[Fraction], last: int) -> None:
        self.b, self.start, self.last, index = b, start, last, -b - 1
        self.first = last + 1 - len(start)
        tail = start[-1] * last / index
        self._total = sum(start[:-1]) + tail
        head = [0.0] * self.first + [float(weight / self._total) for weight in start[:-1]] if start[:-1] else []
        self.tail = Waring(index, last - index)
        words = f"of the class (a, b, {last}) with a power tail of index {float(index):.6g}"
        super().__init__(words, head, [(float(tail / self._total), last, self.tail)])

    def at_least(self, low: int) -> Count:
        return PowerTail(self.b, self.start[max(low - self.first, 0) :] or [Fraction(1)], max(low, self.last))

    def analytic(self, depth: float = DEPTH, most: float | None = None) -> Analytic:
        far = most is None and self.reach(0.7) > self.last + _USUAL_TERMS
        return super().analytic(depth, self.last + _USUAL_TERMS if far else most)

    def summands(self) -> list[Count]:
        return [self]

    def panjer_tail(self) -> PanjerClass | None:
        return PanjerClass(1.0, float(1 + self.b), 1.0, 0.0) if self.last == 1 else None

    def recursion(self) -> Recurrence:  # type: ignore[override]
        pairs = enumerate(zip([Fraction(0), *self.start], self.start, strict=False), self.first)
        gaps = ((n, weight - (1 + self.b / n) * before) for n, (before, weight) in pairs if n)
        forcing = [(n, float(gap / self._total), 0.0) for n, gap in gaps if gap]
        return Recurrence([1.0], [float(1 + self.b)], 1.0, 0.0, forcing, self.tail.index > _STEEP)
