"""(X/scale)^power is gamma with the given shape."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact, gamma_ratio
from ...spec.families import Family, Form, ParameterError
from .base import POWER, SCALE, SHAPE, Continuous, LogSlope
from .gamma import log_gamma_density

# Beyond this power, Willmot's recursion has too many terms to be of use.
_HIGHEST_WHOLE_POWER = 64


class TransformedGamma(Continuous):
    def __init__(self, shape: float, power: float, scale: float) -> None:
        self.shape, self.power, self.scale = shape, power, scale
        self.heavy = power < 1
        if abs(math.log(scale) + math.log(max(shape, 1)) / power) > math.log(SCALE.high) + 1:
            raise ParameterError("has claims beyond 1e100, which is too large to compute with.")

    def describe(self) -> str:
        return f"transformed gamma (shape1 {self.shape:.6g}, shape2 {self.power:.6g}, scale {self.scale:.6g})"

    def landmarks(self) -> tuple[float, float]:
        shape = max(self.shape, 1)
        centre = self.scale * shape ** (1 / self.power)
        return centre, centre * min(1 / (self.power * math.sqrt(shape)), 1)

    def log_density(self, x: Floats) -> Floats:
        logs, z = np.log(x / self.scale), (x / self.scale) ** self.power
        plain = (self.shape * self.power - 1) * logs - z - math.lgamma(self.shape)
        if self.shape > 1:
            plain = np.where(z > 1, log_gamma_density(z, self.shape) + (self.power - 1) * logs, plain)
        return np.where(z < np.inf, plain, -np.inf) + math.log(self.power / self.scale)

    def cdf(self, x: float) -> float:
        from scipy.special import gammainc

        log_z = self.power * math.log(x / self.scale)
        # z can underflow while z^shape does not.
        if log_z < -100:
            return math.exp(self.shape * log_z - math.lgamma(self.shape + 1))
        return float(gammainc(self.shape, np.power(x / self.scale, self.power)))

    def sf(self, x: float) -> float:
        from scipy.special import gammaincc

        z = np.power(x / self.scale, self.power)
        return float(gammaincc(self.shape, z)) if z else 1 - self.cdf(x)

    def moments(self, order: int) -> Moments:
        shape, power, scale = exact(self.shape), exact(self.power), exact(self.scale)
        return [scale**k * gamma_ratio(shape, k / power) for k in range(1, order + 1)]

    def log_slope(self) -> LogSlope | None:
        if self.power % 1 or self.power > _HIGHEST_WHOLE_POWER or abs(self.power * math.log10(self.scale)) > 300:
            return None
        rising = [*[0.0] * (int(self.power) - 1), -self.power / self.scale**self.power]
        constant = self.shape * self.power - 1
        return ([constant, *rising], [0.0, 1.0]) if constant else (rising, [1.0])


FAMILY = Family(
    "transformed_gamma",
    "(Y/scale)^shape2 is gamma with shape shape1. The tail is heavy if shape2 is below 1.",
    (Form({"shape1": SHAPE, "shape2": POWER, "scale": SCALE}, TransformedGamma),),
    example="shape1: 2, shape2: 1.5, scale: 700",
)
