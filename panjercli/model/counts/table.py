"""A law given by a table of probabilities: the user's own, or that of a law with no closed generating function."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...errors import ComputeError
from ...numerics.arrays import DEPTH, LN2, ROUNDING, Complexes, Floats, Integers, Real, complex_log1p
from ...numerics.moments import Moments, cumulants_of, falling
from ...numerics.polynomial import log_polynomial
from ...numerics.weights import Overflow, Weights
from ...numerics.wide import Wide
from ..severity import Severity
from .base import Analytic, Count

# Terms this small beside the largest do not show in a transform.
_SLIGHT = 1e-26
# Where nothing says how far a heavy tail is needed, its table runs this far past its bulk.
_HEAVY_TERMS = 2**14
# A table that is longer than this, under a tilt that is flatter than this, is slower than a closed form.
_LONG_TABLE, _FLAT = 2**17, -1e-3


class ByTable(Count):
    """A law with no closed generating function. Its transforms are those of a table of its probabilities."""

    def analytic(self, depth: float = DEPTH, most: float | None = None) -> Analytic:
        most = math.inf if not self.heavy else self.reach(0.7) + _HEAVY_TERMS if most is None else most
        if (depth, most) not in self._tables:
            self._tables[depth, most] = Tabulated.of(self, depth, most)
        return self._tables[depth, most]

    @cached_property
    def _tables(self) -> dict[tuple[float, float], Analytic]:
        return {}


class Tabulated(Analytic):
    """The probabilities of n = origin + the points of `weights`."""

    # The count with a heavy tail of which this is the start.
    whole: Count | None = None

    def __init__(
        self, n: Integers, mass: Wide, overflow: Overflow | None = None, error: float = Count.pmf_error
    ) -> None:
        self.error = self.pmf_error = error
        n, mass = n[mass.mantissa > 0], mass.part(np.flatnonzero(mass.mantissa > 0))
        self.origin = int(n[0]) if len(n) else 0
        self.overflow = overflow or Overflow()
        self.weights = Weights(n - self.origin, mass, self.overflow)
        self._latest = (math.nan, 0.0, 0.0, 0.0)

    @classmethod
    def of(cls, count: Count, depth: float, most: float) -> Tabulated:
        n = count.numbers(depth, most)
        mass = Wide.from_logs(count.log_pmf(n, depth))
        pmf = mass.floats()
        if not count.heavy or count.reach(40.0) <= most:
            if not abs(pmf.sum() - 1) < 1e-9:
                raise ComputeError(
                    f"the count, {count.describe()}, cannot be computed accurately: its probabilities add up to "
                    f"{pmf.sum():.12g}. Use less extreme parameters."
                )
            if not count.heavy:
                return cls(n, mass.times(1 / float(pmf.sum())), None, count.pmf_error)
        mean, variance = count.mean_and_variance()
        # What lies beyond is known only as the rest, and so only to round-off.
        rest = max(1 - float(pmf.sum()), 0.0)
        first, second = mean - float(pmf @ n), variance + mean * mean - float((pmf * n) @ n)
        table = cls(n, mass, Overflow(rest, max(first, rest * most), max(second, rest * most * most)), count.pmf_error)
        table.whole = count
        return table

    def describe(self) -> str:
        return f"a table of {len(self.weights.points)} numbers"

    def support(self) -> tuple[int, float]:
        return self.origin, self.origin + int(self.weights.points.max(initial=0))

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        return [self.support()]

    def numbers(self, depth: float, most: float = math.inf) -> Integers:
        n = self.origin + self.weights.points
        return n[n <= most]

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        points = self.weights.points
        index = np.minimum(points.searchsorted(n - self.origin), len(points) - 1)
        return np.where(points[index] == n - self.origin, self.weights.logs[index], -np.inf)

    def factorial_cumulants(self, order: int) -> Moments:
        as_amounts = Severity("", (self.origin + self.weights.points).astype(float), self.weights.pmf)
        return cumulants_of(falling(as_amounts.moments(order)))

    def censored(self) -> Tabulated:
        if not self.overflow.mass:
            return self
        n, (mantissa, exponent) = self.origin + self.weights.points, self.weights.mass
        mass = Wide.of(np.append(mantissa, self.overflow.mass), np.append(exponent, 0))
        return Tabulated(np.append(n, n.max(initial=0) + 1), mass, None, self.error)

    def cgf(self, t: Real) -> Real:
        if t == -math.inf or not len(self.weights.points):
            return self.weights.long_logs(slice(1)).max(initial=-np.inf) if not self.origin else -math.inf
        # Long doubles pay only where the result is large.
        precise = isinstance(t, np.longdouble) and abs(t) * self.tilted_moments(float(t))[0] > 100
        return self.origin * t + self.weights.log_mgf(t if precise else float(t))

    def _rough(self, t: float) -> tuple[float, float, float]:
        if not len(self.weights.points) or not math.isfinite(t):
            return float(self.cgf(t)) if t < math.inf else math.inf, self.origin, 0.0
        if self._latest[0] != t:
            cgf, mean, variance = self.weights.rough_tilt(t, lambda _: 1.0) if t else self.weights.exact_tilt(0.0)
            self._latest = (t, cgf + self.origin * t, mean + self.origin, variance)
        return self._latest[1:]

    def exact_mean(self, t: float) -> float:
        return self.origin + self.weights.exact_tilt(t)[1] if len(self.weights.points) else 0.0

    def rough_cgf(self, t: float) -> float:
        return self._rough(t)[0]

    def tilted_moments(self, t: float) -> tuple[float, float]:
        return self._rough(t)[1:]

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        if self.whole and len(self.weights.points) > _LONG_TABLE and _FLAT < t <= 0:
            v = -math.expm1(t) - math.exp(t) * u
            if own := self.whole.near_one(v, self.support()[1]):
                logs = complex_log1p(own.change)
                absolute = own.errors + own.slope * (errors + 2 * ROUNDING * np.abs(v)) + ROUNDING * np.abs(own.change)
                return logs - float(self.cgf(t)), np.minimum(absolute * np.exp(-logs.real), 1e30)
        weights, points = self.weights.tilted(float(t / LN2)), self.weights.points
        kept = np.flatnonzero(weights > _SLIGHT * weights.max())
        dense = np.zeros(int(points[kept[-1]] - points[kept[0]]) + 1)
        dense[points[kept] - points[kept[0]]] = weights[kept]
        return log_polynomial(self.origin + int(points[kept[0]]), dense, u, errors)
