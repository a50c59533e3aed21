"""Density exp(−z²/2)/(sd·√(2π)), with z = (x − mean)/sd."""

from __future__ import annotations

import math

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact, moments_of
from ...spec.families import Family, Form
from .base import AMOUNT, SCALE, Continuous, LogSlope
from .two_quantiles import Quantiles, by_quantiles, implied, normal_quantile


class Normal(Continuous):
    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self.sd = mean, sd

    def describe(self) -> str:
        return f"normal (mean {self.mean:.6g}, sd {self.sd:.6g})"

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def landmarks(self) -> tuple[float, float]:
        return self.mean, self.sd

    def log_density(self, x: Floats) -> Floats:
        return -0.5 * ((x - self.mean) / self.sd) ** 2 - math.log(self.sd * math.sqrt(math.tau))

    def cdf(self, x: float) -> float:
        return math.erfc((self.mean - x) / (self.sd * math.sqrt(2))) / 2

    def sf(self, x: float) -> float:
        return math.erfc((x - self.mean) / (self.sd * math.sqrt(2))) / 2

    def moments(self, order: int) -> Moments:
        return moments_of([exact(self.mean), exact(self.sd) ** 2, *[exact(0)] * order][:order])

    def log_slope(self) -> LogSlope:
        return [self.mean, -1.0], [self.sd**2]


def _through(quantiles: Quantiles) -> Normal:
    mean, sd = quantiles.line(normal_quantile)
    return Normal(implied("mean", mean, AMOUNT), implied("standard deviation", sd, SCALE))


FAMILY = Family(
    "normal",
    "Amounts may be negative. For positive ones only, see truncated_normal.",
    (Form({"mean": AMOUNT, "sd": SCALE}, Normal), by_quantiles(_through, AMOUNT)),
    example="mean: 1000, sd: 200",
    aliases={"mu": "mean", "sigma": "sd"},
)
