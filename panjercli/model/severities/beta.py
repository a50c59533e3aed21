"""Density proportional to x^(a − 1) (top − x)^(b − 1), from 0 to `top`."""

from __future__ import annotations

import math
from itertools import accumulate
from operator import mul

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact
from ...numerics.special import deviance, stirling_error
from ...spec.families import Family, Form
from .base import SCALE, SHAPE, Continuous, LogSlope

# Above this sum of the shapes, the terms of the plain formula cancel.
_LARGE_SHAPES = 12


class Beta(Continuous):
    def __init__(self, a: float, b: float, top: float | None) -> None:
        self.a, self.b, self.top = a, b, top or 1.0
        # Stirling's form of the beta function, whose large terms go into the deviances and so do not cancel.
        errors = stirling_error(np.array([a + b, a, b])) @ [1, -1, -1]
        self._constant = float(errors) + 0.5 * math.log(a * b / (a + b) / math.tau) - math.log(self.top)

    def describe(self) -> str:
        return f"beta (shape1 {self.a:.6g}, shape2 {self.b:.6g}, max {self.top:.6g})"

    def support(self) -> tuple[float, float]:
        return 0.0, self.top

    def landmarks(self) -> tuple[float, float]:
        a, b = max(self.a, 1), max(self.b, 1)
        return self.top * a / (a + b), self.top * math.sqrt(a * b / (a + b + 1)) / (a + b)

    def log_density(self, x: Floats) -> Floats:
        p, q, n = x / self.top, (self.top - x) / self.top, self.a + self.b
        if n > _LARGE_SHAPES:
            return self._constant - deviance(self.a, n * p) - deviance(self.b, n * q) - np.log(p * q)
        logs = np.full(np.shape(x), math.lgamma(n) - math.lgamma(self.a) - math.lgamma(self.b) - math.log(self.top))
        for shape, share in ((self.a, p), (self.b, q)):
            if shape != 1:
                logs += (shape - 1) * np.log(share)
        return logs

    def cdf(self, x: float) -> float:
        from scipy.special import betainc

        return float(betainc(self.a, self.b, x / self.top))

    def sf(self, x: float) -> float:
        from scipy.special import betainc, betaincc

        if x < self.top / 2:
            return float(betaincc(self.a, self.b, x / self.top))
        return float(betainc(self.b, self.a, (self.top - x) / self.top))

    def moments(self, order: int) -> Moments:
        a, b, top = exact(self.a), exact(self.b), exact(self.top)
        return list(accumulate((top * (a + k) / (a + b + k) for k in range(order)), mul))

    def log_slope(self) -> LogSlope:
        if self.b == 1:
            return [self.a - 1], [1.0] if self.a == 1 else [0.0, 1.0]
        if self.a == 1:
            return [1 - self.b], [self.top, -1.0]
        return [(self.a - 1) * self.top, 2 - self.a - self.b], [0.0, self.top, -1.0]


FAMILY = Family(
    "beta",
    "From 0 to max, which is 1 unless given. The mean is max·shape1/(shape1 + shape2).",
    (Form({"shape1": SHAPE, "shape2": SHAPE, "max": SCALE}, Beta, optional=("max",)),),
    example="shape1: 2, shape2: 5, max: 4000",
)
