"""P(N = n) = λⁿ e^(−λ)/n!, with generating function exp(λ(z − 1))."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from ...numerics.arrays import DEPTH, Complexes, Floats, Integers, Real, like
from ...numerics.moments import Moments, exact
from ...numerics.special import log_poisson_term
from ...spec.families import Family, Form
from ...spec.nodes import NOT_NEGATIVE
from .base import Analytic, PanjerClass


class Poisson(Analytic):
    def __init__(self, mean: float) -> None:
        self.mean = mean

    def describe(self) -> str:
        return f"Poisson (mean {self.mean:.6g})"

    def support(self) -> tuple[int, float]:
        return 0, math.inf if self.mean else 0

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return log_poisson_term(n.astype(float), self.mean)

    def factorial_cumulants(self, order: int) -> Moments:
        return [exact(self.mean)] + [Decimal(0)] * (order - 1)

    def cgf(self, t: Real) -> Real:
        return self.mean * np.expm1(t) if self.mean else 0.0

    def tilted_moments(self, t: float) -> tuple[float, float]:
        mean = float(self.mean * np.exp(t)) if self.mean else 0.0
        return mean, mean

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        mean = like(self.mean * np.exp(t), u)
        return mean * u, mean * errors

    def thinned(self, share: float) -> Poisson:
        return Poisson(self.mean * share)

    def convolved(self, times: int) -> Poisson:
        return Poisson(self.mean * times)

    def panjer_class(self) -> PanjerClass:
        return PanjerClass(0.0, self.mean, 1.0, 1.0)


FAMILY = Family(
    "poisson",
    "Claims that come independently of each other. The variance equals the mean.",
    (Form({"mean": NOT_NEGATIVE}, Poisson),),
    example="mean: 10",
    aliases={"lambda": "mean", "mu": "mean"},
)
