"""The extended truncated negative binomial law: P(N = n) ∝ r(r + 1)...(r + n − 1)/n! · (β/(1 + β))ⁿ for n ≥ 1.

With r > −1, n P(N = n) is proportional to the negative binomial law of size r + 1 at n − 1. That form holds at r = 0
too, where the law is the logarithmic one.
"""

from __future__ import annotations

import math
from itertools import accumulate
from operator import mul

import numpy as np

from ...numerics.arrays import DEPTH, Floats, Integers, Real
from ...numerics.moments import Moments, cumulants_of, exact
from ...spec.families import Family, Form
from ...spec.nodes import POSITIVE, Range
from .base import Count, PanjerClass, Recurrence
from .negative_binomial import NegativeBinomial
from .table import ByTable

# With a larger β a table to the end of floats would not fit, so the tail is cut as a heavy one is.
_LONG = 1e4


class Etnb(ByTable):
    def __init__(self, r: float, beta: float) -> None:
        self.r, self.beta, self.biased = r, beta, NegativeBinomial(r + 1, beta)
        self.heavy = beta > _LONG
        log = math.log1p(beta)
        self.mean = beta * (r / -math.expm1(-r * log) if r else 1 / log)

    def describe(self) -> str:
        if self.r == 0:
            return f"logarithmic (beta {self.beta:.6g})"
        return f"extended truncated negative binomial (r {self.r:.6g}, beta {self.beta:.6g})"

    def support(self) -> tuple[int, float]:
        return 1, math.inf

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return self.biased.log_pmf(n - 1) + np.log(self.mean / n)

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        # Markov's bound is the tighter where the tail falls like a power.
        markov = self.mean * math.exp(min(depth, 100))
        return [(low, min(high + 1, markov)) for low, high in self.biased.ranges(depth + math.log(self.mean))]

    def factorial_cumulants(self, order: int) -> Moments:
        r, beta = exact(self.r), exact(self.beta)
        log = (1 + beta).ln()
        mean = beta * (r / (1 - (-r * log).exp()) if r else 1 / log)
        return cumulants_of(list(accumulate([mean, *((r + k) * beta for k in range(1, order))], mul)))

    def log_all(self, t: Real) -> Real:
        def grown(log: Real) -> Real:
            """((1 + β)^r − 1)/r for that log(1 + β)."""
            return np.expm1(self.r * log) / self.r if self.r else log

        t, whole = np.longdouble(t), np.log1p(np.longdouble(self.beta))
        if self.r * whole > 100:
            # The untruncated law all but never has no claim.
            base = NegativeBinomial(self.r, self.beta)
            return base.cgf(t) + np.log(-np.expm1(base.cgf(-np.inf) - base.cgf(t)))
        change = grown(-np.log1p(-self.beta * np.expm1(t))) / -grown(-whole)
        if change > -0.5:
            return np.log1p(change)
        return np.log(grown(-np.log1p(-np.exp(t) / (1 + 1 / self.beta))) / grown(whole))

    def others(self) -> Count:
        return self.biased

    def panjer_tail(self) -> PanjerClass:
        return PanjerClass(self.beta, self.r * self.beta, 1 + self.beta, 1.0)

    def recursion(self) -> Recurrence:
        first = float(self.log_pmf(np.ones(1, np.int64))[0])
        return Recurrence.of(self.panjer_tail())._replace(forcing=[(1, 1 + self.beta, first)])


FAMILY = Family(
    "etnb",
    "The negative binomial law without its 0, extended to r above −1. With r = 0 it is logarithmic.",
    (Form({"r": Range("above -1", -1, open_low=True), "beta": POSITIVE}, Etnb),),
    example="r: -0.4, beta: 1.5",
)
