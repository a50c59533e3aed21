"""P(X > x) = 1/(1 + (x/scale)^shape): the Burr law whose first shape is 1."""

from __future__ import annotations

import math

from ...spec.families import Family, Form
from .base import POWER, SCALE
from .burr import Burr
from .two_quantiles import Quantiles, by_quantiles, implied


class Loglogistic(Burr):
    def __init__(self, shape: float, scale: float) -> None:
        super().__init__(1.0, shape, scale)

    def describe(self) -> str:
        return f"loglogistic (shape {self.power:.6g}, scale {self.scale:.6g})"


def _through(quantiles: Quantiles) -> Loglogistic:
    centre, spread = quantiles.logs().line(lambda p: math.log(p / (1 - p)))
    return Loglogistic(implied("shape", 1 / spread, POWER), implied("scale", math.exp(centre), SCALE))


FAMILY = Family(
    "loglogistic",
    "P(Y > y) = 1/(1 + (y/scale)^shape). Moments of order shape and above are infinite.",
    (Form({"shape": POWER, "scale": SCALE}, Loglogistic), by_quantiles(_through)),
    example="shape: 5, scale: 1000",
)
