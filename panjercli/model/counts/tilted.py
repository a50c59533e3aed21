"""A count under the weights e^(tn), scaled to add up to 1: Esscher's transform."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import DEPTH, Complexes, Floats, Integers, Real
from ...numerics.moments import Moments, cumulants_of, falling
from ..severity import Severity
from .base import Analytic


class Tilted(Analytic):
    """`log_factor` is log E e^(tN), which must be finite."""

    def __init__(self, count: Analytic, t: Real) -> None:
        self.count, self.t, self.error = count, np.longdouble(t), count.error
        self.log_factor = count.cgf(self.t)

    def describe(self) -> str:
        return f"the tilted form of {self.count.describe()}"

    def support(self) -> tuple[int, float]:
        return self.count.support()

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return np.asarray(self.count.log_pmf(n, depth) + self.t * n - self.log_factor, float)

    def factorial_cumulants(self, order: int) -> Moments:
        n = self.numbers(DEPTH)
        return cumulants_of(falling(Severity("", n.astype(float), np.exp(self.log_pmf(n))).moments(order)))

    def cgf(self, t: Real) -> Real:
        return self.count.cgf(self.t + t) - self.log_factor

    def rough_cgf(self, t: float) -> float:
        return self.count.rough_cgf(float(self.t + t)) - float(self.log_factor) if t else 0.0

    def tilted_moments(self, t: float) -> tuple[float, float]:
        return self.count.tilted_moments(float(self.t + t))

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        return self.count.log_pgf(u, errors, self.t + t)
