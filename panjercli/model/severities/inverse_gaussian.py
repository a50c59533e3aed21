"""Density √(shape/(2πx³)) · exp(−shape·(x − mean)²/(2·mean²·x))."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact, moments_of
from ...spec.families import Family, Form
from .base import SCALE, Continuous, LogSlope


class InverseGaussian(Continuous):
    def __init__(self, mean: float, shape: float) -> None:
        self.mean, self.shape = mean, shape

    def describe(self) -> str:
        return f"inverse Gaussian (mean {self.mean:.6g}, shape {self.shape:.6g})"

    def landmarks(self) -> tuple[float, float]:
        skew = 1.5 * self.mean / self.shape
        mode = self.mean / (math.hypot(1, skew) + skew)
        return mode, mode * min(math.sqrt(self.mean / self.shape), 1)

    def log_density(self, x: Floats) -> Floats:
        gap = (x - self.mean) / self.mean
        return 0.5 * math.log(self.shape / math.tau) - 1.5 * np.log(x) - gap / x * gap * (self.shape / 2)

    def _terms(self, x: float) -> tuple[float, float]:
        """a and b in P(X ≤ x) = erfc(−a)/2 + b."""
        from scipy.special import erfcx

        root = math.sqrt(self.shape / (2 * x)) / self.mean
        below = root * (x - self.mean)
        return below, math.exp(-below * below) * float(erfcx(root * (x + self.mean))) / 2

    def cdf(self, x: float) -> float:
        below, reflected = self._terms(x)
        return math.erfc(-below) / 2 + reflected

    def sf(self, x: float) -> float:
        below, reflected = self._terms(x)
        return math.erfc(below) / 2 - reflected

    def moments(self, order: int) -> Moments:
        mean, ratio = exact(self.mean), exact(self.mean) ** 2 / exact(self.shape)
        return moments_of([math.prod(range(1, 2 * k, 2)) * mean * ratio**k for k in range(order)])

    def log_slope(self) -> LogSlope:
        return [self.shape, -3.0, -self.shape / self.mean**2], [0.0, 0.0, 2.0]


FAMILY = Family(
    "inverse_gaussian",
    "A light but long tail. The variance is mean³/shape.",
    (Form({"mean": SCALE, "shape": SCALE}, InverseGaussian),),
    example="mean: 1000, shape: 2000",
    ambiguous={"mu": "it is the mean in books, but SciPy's mean is mu·scale, and its scale is shape here."},
)
