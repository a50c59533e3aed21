"""P(X > x) = exp(−(x/scale)^shape): the transformed gamma law whose first shape is 1."""

from __future__ import annotations

import numpy as np

from ...spec.families import Family, Form
from .base import POWER, SCALE, ByLogTail
from .transformed_gamma import TransformedGamma


class Weibull(ByLogTail, TransformedGamma):
    def __init__(self, shape: float, scale: float) -> None:
        super().__init__(1.0, shape, scale)

    def describe(self) -> str:
        return f"Weibull (shape {self.power:.6g}, scale {self.scale:.6g})"

    def log_sf(self, x: float) -> float:
        return -float(np.power(x / self.scale, self.power))


FAMILY = Family(
    "weibull",
    "P(Y > y) = exp(−(y/scale)^shape). The tail is heavy if shape is below 1.",
    (Form({"shape": POWER, "scale": SCALE}, Weibull),),
    example="shape: 1.5, scale: 1000",
)
