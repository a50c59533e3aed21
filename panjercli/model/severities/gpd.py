"""P(X > x) = (1 + shape·z)^(−1/shape) with z = (x − location)/scale, and e^(−z) at shape 0."""

from __future__ import annotations

import math
from itertools import accumulate
from operator import mul

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact, moved
from ...numerics.written import affine, as_fraction
from ...spec.families import Family, Form
from ...spec.nodes import Range
from .base import AMOUNT, SCALE, ByLogTail, LogSlope

# Below this size, a shape changes no digit of the law.
_NO_SHAPE = 1e-30
_SHAPE = Range("from -100 to 100", -100, 100)


class GeneralizedPareto(ByLogTail):
    def __init__(self, shape: float, scale: float, location: float | None) -> None:
        self.shape, self.scale, self.location = shape if abs(shape) > _NO_SHAPE else 0.0, scale, location or 0.0
        self.end = math.inf
        if self.shape > 0:
            self.heavy, self.tail_index = True, float(1 / as_fraction(shape))
        elif self.shape < 0:
            self.end = affine(scale, as_fraction(self.location), -1 / as_fraction(shape))

    def describe(self) -> str:
        return f"generalized Pareto (shape {self.shape:.6g}, scale {self.scale:.6g}, location {self.location:.6g})"

    def support(self) -> tuple[float, float]:
        return self.location, self.end

    def landmarks(self) -> tuple[float, float]:
        return self.location, self.scale / (1 + abs(self.shape))

    def _log_tail(self, x: Floats) -> Floats:
        z = (x - self.location) / self.scale
        if self.shape == 0:
            return -z
        logs = np.log1p(self.shape * z)
        if self.shape < 0:
            logs = np.where(self.shape * z < -0.5, np.log((x - self.end) * self.shape / self.scale), logs)
        return -logs / self.shape

    def log_density(self, x: Floats) -> Floats:
        return (0 * x if self.shape == -1 else (1 + self.shape) * self._log_tail(x)) - math.log(self.scale)

    def log_sf(self, x: float) -> float:
        return float(self._log_tail(np.array(x)))

    def moments(self, order: int) -> Moments:
        ratios = (k * exact(self.scale) / (1 - k * exact(self.shape)) for k in self.finite_orders(order))
        return moved(list(accumulate(ratios, mul)), exact(self.location))

    def log_slope(self) -> LogSlope:
        if self.shape in (0, -1):
            return [-(1 + self.shape) / self.scale], [1.0]
        return [-1 - self.shape], [self.scale - self.shape * self.location, self.shape]


FAMILY = Family(
    "gpd",
    "Generalized Pareto: P(Y > y) = (1 + shape·(y − location)/scale)^(−1/shape). Shape 0 is exponential, and a "
    "negative one is bounded. The location is 0 unless given.",
    (Form({"shape": _SHAPE, "scale": SCALE, "location": AMOUNT}, GeneralizedPareto, optional=("location",)),),
    example="shape: 0.15, scale: 800, location: 100",
)
