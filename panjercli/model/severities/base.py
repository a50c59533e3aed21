"""What every continuous law knows."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from decimal import Decimal

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact
from ...spec.families import ParameterError
from ...spec.nodes import Range

# Within these ranges, no amount or power that the computation needs overflows.
SCALE = Range("from 1e-100 to 1e100", 1e-100, 1e100)
SHAPE = Range("from 1e-6 to 1e12", 1e-6, 1e12)
CV = Range("from 1e-6 to 1000", 1e-6, 1e3)
POWER = Range("from 0.02 to 1e6", 0.02, 1e6)
AMOUNT = Range("from -1e100 to 1e100", -1e100, 1e100)

# The numerator and the denominator of a ratio of polynomials, each with its constant first.
LogSlope = tuple[list[float], list[float]]


def cv_of(mean: float, sd: float) -> float:
    if not CV.holds(sd / mean):
        raise ParameterError(f"has an sd of {sd / mean:.3g} times its mean, and that ratio must be {CV.words}.")
    return sd / mean


class Continuous(ABC):
    """A law with a density that is smooth inside its support. Limited moments and cells come from quadrature."""

    # True if no exponential moment is finite.
    heavy = False
    # The same of the left tail.
    heavy_left = False
    # The density falls like x^(−tail_index − 1), so moments of this order and above are infinite.
    tail_index = math.inf

    @abstractmethod
    def describe(self) -> str:
        """A few words for reports."""

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @abstractmethod
    def landmarks(self) -> tuple[float, float]:
        """A point in the bulk of the law, and roughly the distance over which the density changes there."""

    @abstractmethod
    def log_density(self, x: Floats) -> Floats:
        """For x inside the support. It must stay accurate where the density itself would underflow."""

    @abstractmethod
    def cdf(self, x: float) -> float:
        """P(X ≤ x) for x inside the support, accurate when it is small."""

    @abstractmethod
    def sf(self, x: float) -> float:
        """P(X > x) for x inside the support, accurate when it is small."""

    def moments(self, order: int) -> Moments | None:
        """E X, ..., E X^order as far as they are finite, or None where there is no formula."""
        return None

    def far_moment(self, x: float, power: int) -> Decimal:
        """E(X^power; X > x), which is finite, for an x so far out that a power tail has taken its limiting form."""
        if self.tail_index - power > 1:
            return Decimal(0)
        log_height = float(self.log_density(np.array([x]))[0]) + (power + 1) * math.log(x)
        return exact(log_height).exp() / (exact(self.tail_index) - power)

    def log_slope(self) -> LogSlope | None:
        """u′/u for the density u, in its lowest terms, if that is a ratio of polynomials: Willmot's class."""
        return None

    def finite_orders(self, order: int) -> range:
        """Those of the orders 1..order whose moments are finite."""
        return range(1, order + 1 if order < self.tail_index else math.ceil(self.tail_index))


class ByLogTail(Continuous):
    """A law whose log P(X > x) has a closed form, from which both tails follow with all their digits."""

    @abstractmethod
    def log_sf(self, x: float) -> float: ...

    def cdf(self, x: float) -> float:
        return -math.expm1(self.log_sf(x))

    def sf(self, x: float) -> float:
        return math.exp(self.log_sf(x))
