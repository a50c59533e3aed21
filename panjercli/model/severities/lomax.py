"""P(X > x) = (1 + x/scale)^(−shape), from 0: the Pareto law of the second kind."""

from __future__ import annotations

import math
from itertools import accumulate
from operator import mul

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact
from ...spec.families import Family, Form
from .base import SCALE, SHAPE, ByLogTail, LogSlope


class Lomax(ByLogTail):
    heavy = True

    def __init__(self, shape: float, scale: float) -> None:
        self.shape = self.tail_index = shape
        self.scale = scale

    def describe(self) -> str:
        return f"Lomax (shape {self.shape:.6g}, scale {self.scale:.6g})"

    def landmarks(self) -> tuple[float, float]:
        return self.support()[0], self.scale / (1 + self.shape)

    def log_density(self, x: Floats) -> Floats:
        return math.log(self.shape / self.scale) - (self.shape + 1) * np.log1p((x - self.support()[0]) / self.scale)

    def log_sf(self, x: float) -> float:
        return -self.shape * math.log1p((x - self.support()[0]) / self.scale)

    def moments(self, order: int) -> Moments:
        ratios = (k * exact(self.scale) / (exact(self.shape) - k) for k in self.finite_orders(order))
        return list(accumulate(ratios, mul))

    def log_slope(self) -> LogSlope:
        return [-self.shape - 1], [self.scale, 1.0]


FAMILY = Family(
    "lomax",
    "Pareto from 0: P(Y > y) = (1 + y/scale)^−shape. Moments of order shape and above are infinite. "
    "With alpha and theta, as in Loss Models, it may be called pareto.",
    (Form({"shape": SHAPE, "scale": SCALE}, Lomax),),
    example="shape: 3.5, scale: 2500",
    aliases={"alpha": "shape", "theta": "scale"},
)
