"""What every counting law knows."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from ... import limits
from ...errors import ComputeError
from ...numerics.arrays import DEPTH, ROUNDING, Complexes, Floats, Integers, Real, complex_log1p
from ...numerics.moments import Moments, many_digits
from ...numerics.weights import Overflow

_DEEPEST = 1e7


class PanjerClass(NamedTuple):
    """scale · p(n) = (a + b/n) p(n − 1), with `total` = a + b and `rest` = scale − a.

    The sums are kept because forming them would lose digits, and the scale because it is 0 for a fixed count.
    """

    a: float
    total: float
    scale: float
    rest: float


class Recurrence(NamedTuple):
    """scale · n p(n) = n q(n) + Σ_i [a_i (n − i) + c_i] p(n − i), for n ≥ 1 and i = 1..k, with `rest` = scale − Σ a_i.

    In Sundt's notation c_i = i a_i + b_i. Each entry of `forcing` is an n, a factor and a logarithm; q(n) is the sum of
    factor · e^logarithm over its entries. `runaway` says that a total's round-off tends to outgrow floats.
    """

    a: Sequence[float]
    c: Sequence[float]
    scale: float
    rest: float
    forcing: Sequence[tuple[int, float, float]] = ()
    runaway: bool = False

    @classmethod
    def of(cls, law: PanjerClass) -> Recurrence:
        return cls([law.a], [law.total], law.scale, law.rest)


class WiderRecurrence(NamedTuple):
    """p(n) = q(n) + Σ_i (a_i + Σ_j b(i, j)/(n − j)) p(n − i), with j < i, and only the terms that have j < n.

    `plain` has q, a and c_i = i a_i + Σ_j b(i, j). `later` has a row for each j ≥ 1: b(j + 1, j), b(j + 2, j), ...
    """

    plain: Recurrence
    later: Sequence[Sequence[float]]


class Differential(NamedTuple):
    """Σ_j A_j(z) P^(j)(z) = Σ weight · e^(θ(z − 1)), over `boundary` terms of (θ, sign, log |weight|).

    `coefficients` has the polynomials A_j. `log_derivatives` gives the logarithms of P, ..., P^(k − 1) at 1 − u.
    """

    coefficients: Sequence[Sequence[float]]
    boundary: Sequence[tuple[float, float, float]]
    log_derivatives: Callable[[float], Floats]


class Polynomial(NamedTuple):
    """The generating function z^shift · P(z), where P has these terms. With ω the odds,

    z(1 − ωz) P″ + (c − s ωz) P′ = ω · product · P.
    """

    shift: int
    terms: Callable[[], list[Decimal]]
    c: int
    s: int
    product: int
    odds: float = 1.0


class NearOne(NamedTuple):
    """Values of P(z) − 1, with bounds on their errors and on |P′(z)|."""

    change: Complexes
    errors: Floats
    slope: Floats

    def shifted(self, by: int, v: Complexes) -> NearOne:
        """The same for z^by · P(z), at z = 1 − v."""
        if not by:
            return self
        logs = complex_log1p(-v)
        power, size = np.expm1(by * logs), np.exp(by * logs.real)
        errors = size * self.errors + 2 * ROUNDING * (np.abs(power) + size * by * np.abs(logs))
        return NearOne(power + (1 + power) * self.change, errors, size * self.slope + by * np.exp((by - 1) * logs.real))


class Count(ABC):
    """The law of a number of claims N. It is `Analytic`, or else its generating function comes from a table."""

    # True if no exponential moment is finite.
    heavy = False
    # The relative error of `log_pmf`'s probabilities near the mode, as special functions and quadrature leave it.
    pmf_error = 8e-15

    @abstractmethod
    def describe(self) -> str:
        """A few words for reports."""

    def support(self) -> tuple[int, float]:
        """The least and the greatest possible N."""
        return 0, math.inf

    def support_of_sum(self, least: float, greatest: float) -> tuple[float, float]:
        """The least and the greatest total of N amounts that lie between these."""
        totals = [n * amount if n and amount else 0 for n in self.support() for amount in (least, greatest)]
        return min(totals), max(totals)

    @abstractmethod
    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        """log P(N = n), for n in order within the support. Below e^−depth it may be −inf."""

    @abstractmethod
    def ranges(self, depth: float) -> list[tuple[float, float]]:
        """Ranges of n, ends included, outside which lies no more than e^−depth."""

    @abstractmethod
    def factorial_cumulants(self, order: int) -> Moments:
        """The derivatives of log E (1 + u)^N at 0, as far as they are finite."""

    def recursion(self) -> Recursion | None:
        law = self.panjer_class()
        return Recurrence.of(law) if law else None

    def panjer_class(self) -> PanjerClass | None:
        """The coefficients of Panjer's recursion, if the law has them."""
        return None

    def panjer_tail(self) -> PanjerClass | None:
        """The same, if they hold from n = 2 on: the (a, b, 1) class."""
        return self.panjer_class()

    def others(self) -> Count | None:
        """The law of the other claims beside a given one, whose generating function is P′/P′(1), if it is simple."""
        return None

    def thinned(self, share: float) -> Count | None:
        """The number of claims that are kept, each with that probability, if it has a simple form."""
        return None

    def near_one(self, v: Complexes, most: float = math.inf) -> NearOne | None:
        """E(z^N; N ≤ most) − 1 at z = 1 − v in the unit disc, if a heavy tail has a form that needs no table."""
        return None

    def at_least(self, low: int) -> Count | None:
        """The count given that it is at least `low`, if it has a simple form."""
        return None

    def convolved(self, times: int) -> Count | None:
        """The sum of that many independent counts like this one, if it has a simple form."""
        return None

    def summands(self) -> list[Count]:
        """Independent counts that add up to this one."""
        return [self]

    def surely_divisible(self) -> bool:
        """Whether the count is compound Poisson by its form. False says only that the form does not show it."""
        law = self.panjer_class()
        return law is not None and law.a >= 0

    def as_thinning(self) -> tuple[Count, float] | None:
        """The count and the share, if this is `thinned`."""
        return None

    def mean_and_variance(self) -> tuple[float, float]:
        return self._mean_and_variance

    @cached_property
    def _mean_and_variance(self) -> tuple[float, float]:
        with many_digits(2):
            cumulants = self.factorial_cumulants(2)
            return float(cumulants[0]) if cumulants else math.inf, float(sum(cumulants)) if cumulants[1:] else math.inf

    def reach(self, depth: float) -> float:
        """A number that N exceeds with a probability of e^−depth at most."""
        return max(high for _, high in self.ranges(depth))

    def numbers(self, depth: float, most: float = math.inf) -> Integers:
        """The n in `ranges` and in the support, up to `most`."""
        least, greatest = self.support()
        ends = [(math.floor(max(low, least)), min(high, greatest, most)) for low, high in self.ranges(depth)]
        if (terms := max(high - low for low, high in ends)) > limits.LATTICE_POINTS:
            raise ComputeError(
                f"the count, {self.describe()}, needs a table of {terms:.3g} terms, and the limit is "
                f"{limits.LATTICE_POINTS:,}. Ask for a shorter range, or use a count with a closed form."
            )
        pieces, done = [np.zeros(0, np.int64)], -1
        for low, high in sorted(ends):
            pieces.append(np.arange(max(low, done + 1), math.floor(high) + 1))
            done = max(done, math.floor(high))
        return np.concatenate(pieces)

    @abstractmethod
    def analytic(self, depth: float = DEPTH, most: float | None = None) -> Analytic:
        """The law with its transforms. It may leave out what is rarer than e^−depth, and a heavy one N > `most`."""

    def upper_cgf(self, t: float) -> float:
        """At least log E e^(tN)."""
        return float(self.log_all(t)) if t <= 0 else math.inf if self.heavy else self.analytic().rough_cgf(t)

    def log_all(self, t: float) -> Real:
        """log E e^(tN) for t ≤ 0: the log probability that every claim has a property of probability e^t."""
        if t == -math.inf and self.support()[0] > 0:
            return -math.inf
        # A result this small may come from numbers that are too rare for the usual table.
        depth = DEPTH
        while (cgf := self.analytic(depth).cgf(np.longdouble(t))) < 50 - depth and depth < _DEEPEST:
            depth = max(4 * depth, 100 - float(cgf) if cgf > -math.inf else 0)
        return cgf


class Analytic(Count):
    """A law with transforms. They leave out its `overflow`, which only a table has."""

    overflow = Overflow()
    # The relative error of the probabilities; 0 for a closed form, which also works in long doubles.
    error = 0.0

    @abstractmethod
    def cgf(self, t: Real) -> Real:
        """log E e^(tN), in the precision of t: inf where it diverges, and log P(N = 0) at t = −inf."""

    @abstractmethod
    def tilted_moments(self, t: float) -> tuple[float, float]:
        """The mean and variance of N when P(N = n) is weighted by e^(tn). They may be rough, unless t is 0."""

    def log_all(self, t: float) -> Real:
        return self.cgf(np.longdouble(t))

    def exact_mean(self, t: float) -> float:
        return self.tilted_moments(t)[0]

    def censored(self) -> Analytic:
        """With the overflow just above the last number."""
        return self

    def rough_cgf(self, t: float) -> float:
        """Quick, and never too low."""
        return float(self.cgf(t))

    @abstractmethod
    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        """log E (1 + u)^N under the weights e^(tn), for |1 + u| ≤ 1, and its errors, given those of u."""

    def mean_and_variance(self) -> tuple[float, float]:
        return self.tilted_moments(0.0)

    def analytic(self, depth: float = DEPTH, most: float | None = None) -> Analytic:
        return self

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        """By Chernoff's bound, at the best of a range of tilts."""
        tilts = np.exp2(np.arange(-100, 20) / 2).tolist()
        low, high = (min((self.rough_cgf(side * t) + depth) / t for t in tilts) for side in (-1, 1))
        return [(-low, high)]


class Blend(NamedTuple):
    """The generating function Σ head[n] zⁿ + Σ weight · z^shift · P(z), over `parts` of (weight, shift, count)."""

    head: Sequence[float]
    parts: Sequence[tuple[float, int, Count]]


class Nesting(NamedTuple):
    """The generating function P(Q(z)), with P the primary count's and Q the secondary's."""

    primary: Count
    secondary: Count


class Displacement(NamedTuple):
    """The generating function P(z)/z^by, with P that of the base."""

    base: Count
    by: int


Recursion: TypeAlias = Recurrence | WiderRecurrence | Blend | Nesting | Displacement | Differential | Polynomial
