"""A sum of secondary counts, as many as the primary one says. The generating function is P(Q(z))."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...errors import ComputeError
from ...numerics.arrays import DEPTH, LONG_ROUNDING, ROUNDING, Complexes, Floats, Integers, Real
from ...numerics.effort import Effort, Meter
from ...numerics.moments import Moments, composed, moments_of
from ...numerics.series import Arithmetic, FloatArithmetic, LogArithmetic, OutOfEffortError, Series
from ...numerics.wide import Wide
from ...spec.families import Family, Form, Nested
from .base import Analytic, Count, NearOne, Nesting
from .binomial import Binomial
from .table import ByTable

# There are no more than e^_MANY secondary counts, so each may leave out that much less.
_MANY = 30.0


class Compounded(ByTable):
    def __init__(self, primary: Count, secondary: Count) -> None:
        self.primary, self.secondary = primary, secondary
        self.heavy = (primary.heavy or secondary.heavy) and self.support()[1] > 0

    def describe(self) -> str:
        if self.secondary.support()[1] == 1:
            return f"{self.primary.describe()}, thinned to {self.secondary.mean_and_variance()[0]:.6g}"
        return f"{self.primary.describe()} times {self.secondary.describe()}"

    def support(self) -> tuple[int, float]:
        (fewest, most), (least, greatest) = self.primary.support(), self.secondary.support()
        return fewest * least, most * greatest if most and greatest else 0

    def factorial_cumulants(self, order: int) -> Moments:
        if self.support()[1] == 0:
            return (self.primary if self.secondary.support()[1] else self.secondary).factorial_cumulants(order)
        return composed(self.primary.factorial_cumulants(order), moments_of(self.secondary.factorial_cumulants(order)))

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        if not self.heavy:
            return self.analytic(max(depth, DEPTH)).ranges(depth)
        # Many usual secondary counts, or one large one.
        many, usual = self.primary.reach(depth + 1), self.primary.reach(0.7)
        each = min(self.secondary.mean_and_variance()[0], self.secondary.reach(math.log(many + 2)))
        return [(0, 2 * many * each + depth + self.secondary.reach(depth + 1 + math.log(usual + 1)))]

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        def build(arithmetic: Arithmetic) -> Series:
            some = -math.expm1(self.secondary.log_all(-math.inf))
            # With many more secondary counts than this, too many of them would be above 0.
            enough = (arithmetic.last + math.sqrt(2 * depth * arithmetic.last) + 2 * depth) / max(some, 1e-300)
            k = self.primary.numbers(depth, enough if some < 1 else arithmetic.last)
            if not len(k):
                return Series(0, np.zeros(0))
            logs = self.primary.log_pmf(np.arange(k[0], k[-1] + 1), depth)
            return arithmetic.polynomial(int(k[0]), Wide.from_logs(logs), series_of(self.secondary, arithmetic, depth))

        return logs_from_series(self, n, depth, build)

    def convolved(self, times: int) -> Count:
        return Compounded(convolved(self.primary, times), self.secondary)

    def surely_divisible(self) -> bool:
        return self.primary.surely_divisible()

    def as_thinning(self) -> tuple[Count, float] | None:
        return (self.primary, self.secondary.mean_and_variance()[0]) if self.secondary.support()[1] == 1 else None

    def log_all(self, t: float) -> Real:
        return self.primary.log_all(self.secondary.log_all(t))

    def near_one(self, v: Complexes, most: float = math.inf) -> NearOne | None:
        thinning = self.as_thinning()
        return self.primary.near_one(v * thinning[1]) if thinning and most == math.inf else None

    def analytic(self, depth: float = DEPTH, most: float | None = None) -> Analytic:
        if self.heavy:
            return super().analytic(depth, most)
        return _Composed(self.primary.analytic(depth), self.secondary.analytic(depth + _MANY))

    def recursion(self) -> Nesting | None:
        both = self.primary.recursion() and self.secondary.recursion()
        return Nesting(self.primary, self.secondary) if both else None


class _Composed(Analytic, Compounded):
    primary: Analytic
    secondary: Analytic

    def __init__(self, primary: Analytic, secondary: Analytic) -> None:
        super().__init__(primary, secondary)
        self.error = primary.error + secondary.error

    def cgf(self, t: Real) -> Real:
        inner = self.secondary.cgf(t)
        return self.primary.cgf(inner) if inner < math.inf else math.inf

    def exact_mean(self, t: float) -> float:
        return self.primary.exact_mean(float(self.secondary.cgf(t))) * self.secondary.exact_mean(t)

    def rough_cgf(self, t: float) -> float:
        inner = self.secondary.rough_cgf(t)
        return self.primary.rough_cgf(inner) if inner < math.inf else math.inf

    def tilted_moments(self, t: float) -> tuple[float, float]:
        mean, variance = self.secondary.tilted_moments(t)
        number, spread = self.primary.tilted_moments(self.secondary.rough_cgf(t) if t else 0.0)
        return number * mean, number * variance + spread * mean * mean

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        logs, errors = self.secondary.log_pgf(u, errors, t)
        rounding = ROUNDING if u.dtype == complex else LONG_ROUNDING
        errors = (errors + rounding * np.abs(logs)) * np.exp(logs.real)
        return self.primary.log_pgf(np.expm1(logs), errors, self.secondary.cgf(t))


def thinned(count: Count, share: float) -> Count:
    """The number of claims that are kept, each with that probability."""
    return count.thinned(share) or Compounded(count, Binomial(1, share))


def convolved(count: Count, times: int) -> Count:
    """The sum of that many independent counts like this one, at least 1."""
    return count.convolved(times) or (count if times == 1 else Compounded(Binomial(times, 1.0), count))


_FREQUENCY = Nested("frequency", "a frequency")
FAMILY = Family(
    "compound",
    "A primary number of events, each with a secondary number of claims. Two Poisson laws give Neyman's type A.",
    (Form({"primary": _FREQUENCY, "secondary": _FREQUENCY}, Compounded),),
    example="primary: {family: poisson, mean: 4}, secondary: {family: poisson, mean: 2.5}",
)


def series_of(count: Count, arithmetic: Arithmetic, depth: float) -> Series:
    n = count.numbers(depth, arithmetic.last)
    return arithmetic.series(n, Wide.from_logs(count.log_pmf(n, depth)))


def logs_from_series(count: Count, n: Integers, depth: float, build: Callable[[Arithmetic], Series]) -> Floats:
    """Floats serve down to the usual depth, and logarithms, which are slow, beyond it."""
    kind = FloatArithmetic if depth <= DEPTH + 100 else LogArithmetic
    arithmetic = kind(int(n.max(initial=0)), Meter(Effort(30.0)))
    try:
        series = arithmetic.dense(build(arithmetic))
    except OutOfEffortError:
        series = None
    if series is None or series.absolute:
        raise ComputeError(
            f"the probabilities of the count, {count.describe()}, would take too long to compute to that depth. "
            "Leave out its modifiers, or use --method fft."
        )
    index = n - series.first
    inside = np.flatnonzero((index >= 0) & (index < len(series.values)))
    logs = np.full(len(n), -np.inf)
    logs[inside] = arithmetic.decode(series.values[index[inside]]).logs()
    return logs
