"""P(X > x) = (1 + (x/scale)^power)^(−shape)."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact, gamma_ratio
from ...numerics.written import as_fraction
from ...spec.families import Family, Form
from .base import POWER, SCALE, SHAPE, ByLogTail


class Burr(ByLogTail):
    heavy = True

    def __init__(self, shape: float, power: float, scale: float) -> None:
        self.shape, self.power, self.scale = shape, power, scale
        self.tail_index = float(as_fraction(shape) * as_fraction(power))

    def describe(self) -> str:
        return f"Burr (shape1 {self.shape:.6g}, shape2 {self.power:.6g}, scale {self.scale:.6g})"

    def landmarks(self) -> tuple[float, float]:
        centre = self.scale * max(self.shape, 1) ** (-1 / self.power)
        return centre, centre * min(1 / self.power, 1)

    def log_density(self, x: Floats) -> Floats:
        odds = self.power * np.log(x / self.scale)
        return math.log(self.tail_index) - np.log(x) - np.logaddexp(0, -odds) - self.shape * np.logaddexp(0, odds)

    def log_sf(self, x: float) -> float:
        return float(-self.shape * np.logaddexp(0, self.power * np.log(x / self.scale)))

    def moments(self, order: int) -> Moments:
        shape, power, scale = exact(self.shape), exact(self.power), exact(self.scale)
        orders = self.finite_orders(order)
        return [scale**k * gamma_ratio(exact(1), k / power) * gamma_ratio(shape, -k / power) for k in orders]


FAMILY = Family(
    "burr",
    "P(Y > y) = (1 + (y/scale)^shape2)^−shape1. Moments of order shape1·shape2 and above are infinite.",
    (Form({"shape1": SHAPE, "shape2": POWER, "scale": SCALE}, Burr),),
    example="shape1: 3, shape2: 2, scale: 1500",
)
