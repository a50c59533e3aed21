"""What every counting law knows."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ...numerics.arrays import Complexes, Floats, Integers, Real
from ...numerics.moments import Moments


class PanjerClass(NamedTuple):
    """scale · p(n) = (a + b/n) p(n − 1), with `total` = a + b and `rest` = scale − a.

    The sums are kept because forming them would lose digits, and the scale because it is 0 for a fixed count.
    """

    a: float
    total: float
    scale: float
    rest: float


class Count(ABC):
    """The law of a number of claims N."""

    @abstractmethod
    def describe(self) -> str:
        """A few words for reports."""

    def support(self) -> tuple[int, float]:
        """The least and the greatest possible N."""
        return 0, math.inf

    @abstractmethod
    def log_pmf(self, n: Integers) -> Floats:
        """log P(N = n), for n within the support."""

    @abstractmethod
    def factorial_cumulants(self, order: int) -> Moments:
        """The derivatives of log E (1 + u)^N at 0, as far as they are finite."""

    @abstractmethod
    def cgf(self, t: Real) -> Real:
        """log E e^(tN), in the precision of t: inf where it diverges, and log P(N = 0) at t = −inf."""

    @abstractmethod
    def tilted_moments(self, t: float) -> tuple[float, float]:
        """The mean and variance of N when P(N = n) is weighted by e^(tn)."""

    @abstractmethod
    def log_pgf(self, u: Complexes, t: Real) -> tuple[Complexes, Floats | float]:
        """log E (1 + u)^N under the weights e^(tn), for |1 + u| ≤ 1, and the size of its derivative in u.

        The result has the precision of u.
        """

    def mean_and_variance(self) -> tuple[float, float]:
        return self.tilted_moments(0.0)

    def analytic(self) -> Count:
        """The law in a form that has `cgf`, `tilted_moments` and `log_pgf`."""
        return self

    def panjer_tail(self) -> PanjerClass | None:
        """The coefficients of Panjer's recursion, if they hold from n = 2 on: the (a, b, 1) class."""
        return self.panjer_class()

    def panjer_class(self) -> PanjerClass | None:
        """The coefficients of Panjer's recursion, if the law has them."""
        return None
