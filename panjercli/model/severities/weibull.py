"""P(X > x) = exp(−(x/scale)^shape): the transformed gamma law whose first shape is 1."""

from __future__ import annotations

import math

import numpy as np

from ...spec.families import Family, Form
from .base import POWER, SCALE, ByLogTail
from .transformed_gamma import TransformedGamma
from .two_quantiles import Quantiles, by_quantiles, implied


class Weibull(ByLogTail, TransformedGamma):
    def __init__(self, shape: float, scale: float) -> None:
        super().__init__(1.0, shape, scale)

    def describe(self) -> str:
        return f"Weibull (shape {self.power:.6g}, scale {self.scale:.6g})"

    def log_sf(self, x: float) -> float:
        return -float(np.power(x / self.scale, self.power))


def _through(quantiles: Quantiles) -> Weibull:
    centre, spread = quantiles.logs().line(lambda p: math.log(-math.log1p(-p)))
    return Weibull(implied("shape", 1 / spread, POWER), implied("scale", math.exp(centre), SCALE))


FAMILY = Family(
    "weibull",
    "P(Y > y) = exp(−(y/scale)^shape). The tail is heavy if shape is below 1.",
    (Form({"shape": POWER, "scale": SCALE}, Weibull), by_quantiles(_through)),
    example="shape: 1.5, scale: 1000",
)
