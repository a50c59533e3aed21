"""P(X > x) = (least/x)^shape, from `least`: the Pareto law of the first kind."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact
from ...spec.families import Family, Form
from .base import SCALE, SHAPE, ByLogTail, LogSlope


class Pareto1(ByLogTail):
    heavy = True

    def __init__(self, shape: float, least: float) -> None:
        self.shape = self.tail_index = shape
        self.least = least

    def describe(self) -> str:
        return f"Pareto (shape {self.shape:.6g}, min {self.least:.6g})"

    def support(self) -> tuple[float, float]:
        return self.least, math.inf

    def landmarks(self) -> tuple[float, float]:
        return self.least, self.least / (1 + self.shape)

    def log_density(self, x: Floats) -> Floats:
        return math.log(self.shape / self.least) - (self.shape + 1) * np.log1p((x - self.least) / self.least)

    def log_sf(self, x: float) -> float:
        return -self.shape * math.log1p((x - self.least) / self.least)

    def moments(self, order: int) -> Moments:
        shape = exact(self.shape)
        return [shape * exact(self.least) ** k / (shape - k) for k in self.finite_orders(order)]

    def log_slope(self) -> LogSlope:
        return [-self.shape - 1], [0.0, 1.0]


FAMILY = Family(
    "pareto1",
    "Pareto from min: P(Y > y) = (min/y)^shape. Moments of order shape and above are infinite.",
    (Form({"shape": SHAPE, "min": SCALE}, Pareto1),),
    example="shape: 4.5, min: 1000",
    aliases={"alpha": "shape", "theta": "min"},
)
