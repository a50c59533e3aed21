"""log X is gamma, so the density is rate^shape · (log x)^(shape − 1) · x^(−rate − 1)/Γ(shape), from 1."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact
from ...spec.families import Family, Form, ParameterError
from .base import POWER, SHAPE, Continuous
from .gamma import Gamma

# As for the mu of a lognormal law.
_LARGEST_MEAN_LOG = 200


class Loggamma(Continuous):
    heavy = True

    def __init__(self, shape: float, rate: float) -> None:
        if shape > _LARGEST_MEAN_LOG * rate:
            raise ParameterError(
                f"has shape/rate = {shape / rate:.6g}, but that is the mean of the logarithm of a claim, and may be "
                f"{_LARGEST_MEAN_LOG} at most."
            )
        self.shape, self.rate, self.tail_index = shape, rate, rate
        self._log = Gamma(shape, 1 / rate)

    def describe(self) -> str:
        return f"loggamma (shape {self.shape:.6g}, rate {self.rate:.6g})"

    def support(self) -> tuple[float, float]:
        return 1.0, math.inf

    def landmarks(self) -> tuple[float, float]:
        shape = max(self.shape, 1)
        mode = math.exp((shape - 1) / (self.rate + 1))
        return mode, mode * min(math.sqrt(shape) / (self.rate + 1), 1)

    def log_density(self, x: Floats) -> Floats:
        logs = np.log(x)
        return self._log.log_density(logs) - logs

    def cdf(self, x: float) -> float:
        return self._log.cdf(math.log(x))

    def sf(self, x: float) -> float:
        return self._log.sf(math.log(x))

    def moments(self, order: int) -> Moments:
        return [self._moment(k) for k in self.finite_orders(order)]

    def far_moment(self, x: float, power: int) -> Decimal:
        """The logarithm never settles to a constant. Weighted by x^power, the law is loggamma with a lower rate."""
        return self._moment(power) * exact(Gamma(self.shape, 1 / float(exact(self.rate) - power)).sf(math.log(x)))

    def _moment(self, power: int) -> Decimal:
        return (exact(self.rate) / (exact(self.rate) - power)) ** exact(self.shape)


FAMILY = Family(
    "loggamma",
    "log Y is gamma, so amounts start at 1: set their unit with multiplier. Moments of order rate and above are "
    "infinite.",
    (Form({"shape": SHAPE, "rate": POWER}, Loggamma),),
    example="shape: 35, rate: 5.5",
    aliases={"shapelog": "shape", "ratelog": "rate"},
)
