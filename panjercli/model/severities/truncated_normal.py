"""A normal law with mean μ and standard deviation σ, given that it is above 0."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.quadrature import gauss_legendre
from ...spec.families import Family, Form
from .base import AMOUNT, SCALE, Continuous, LogSlope


class TruncatedNormal(Continuous):
    def __init__(self, mu: float, sigma: float) -> None:
        self.mu, self.sigma = mu, sigma
        # With μ below 0, the density is measured from its value at 0, so that no large terms cancel.
        area = _mills_ratio(-mu / sigma) if mu < 0 else _normal_sf(-mu / sigma) * math.sqrt(math.tau)
        self._log_area = math.log(sigma * area)

    def describe(self) -> str:
        return f"truncated normal (mu {self.mu:.6g}, sigma {self.sigma:.6g})"

    def landmarks(self) -> tuple[float, float]:
        return max(self.mu, 0.0), self.sigma / max(-self.mu / self.sigma, 1)

    def log_density(self, x: Floats) -> Floats:
        square = x * (x - 2 * self.mu) if self.mu < 0 else (x - self.mu) ** 2
        return -0.5 * square / self.sigma**2 - self._log_area

    def cdf(self, x: float) -> float:
        if x * (abs(self.mu) + x) < self.sigma**2:
            # A difference of two values of the normal cdf would cancel.
            nodes, weights = gauss_legendre(16)
            return x * float(np.exp(self.log_density(x * nodes)) @ weights)
        if x > self.mu:
            return 1 - self.sf(x)
        cut = _normal_sf(self.mu / self.sigma)
        return (_normal_sf((self.mu - x) / self.sigma) - cut) / (1 - cut)

    def sf(self, x: float) -> float:
        z = (x - self.mu) / self.sigma
        if self.mu < 0:
            return math.exp(self.log_density(np.array(x))) * self.sigma * _mills_ratio(z)
        return _normal_sf(z) / _normal_sf(-self.mu / self.sigma)

    def log_slope(self) -> LogSlope:
        return [self.mu, -1.0], [self.sigma**2]


def _normal_sf(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _mills_ratio(z: float) -> float:
    from scipy.special import erfcx

    return math.sqrt(math.pi / 2) * float(erfcx(z / math.sqrt(2)))


FAMILY = Family(
    "truncated_normal",
    "A normal law given that it is above 0. mu and sigma are its mean and sd before the cut.",
    (Form({"mu": AMOUNT, "sigma": SCALE}, TruncatedNormal),),
    example="mu: 800, sigma: 600",
)
