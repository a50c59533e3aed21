"""P(X > x) = (scale/x)^shape: the Pareto law of the first kind, which is the Lomax law moved up by its scale."""

from __future__ import annotations

import math

from ...numerics.moments import Moments, exact
from ...spec.families import Family, Form
from .base import SCALE, SHAPE, LogSlope
from .lomax import Lomax


class Pareto1(Lomax):
    def describe(self) -> str:
        return f"Pareto (shape {self.shape:.6g}, min {self.scale:.6g})"

    def support(self) -> tuple[float, float]:
        return self.scale, math.inf

    def moments(self, order: int) -> Moments:
        shape = exact(self.shape)
        return [shape * exact(self.scale) ** k / (shape - k) for k in self.finite_orders(order)]

    def log_slope(self) -> LogSlope:
        return [-self.shape - 1], [0.0, 1.0]


FAMILY = Family(
    "pareto1",
    "Pareto from min: P(Y > y) = (min/y)^shape. Moments of order shape and above are infinite.",
    (Form({"shape": SHAPE, "min": SCALE}, Pareto1),),
    example="shape: 4.5, min: 1000",
    aliases={"alpha": "shape", "theta": "min"},
)
