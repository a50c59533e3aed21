"""The claims beside a given one: P(N* = n) = (n + 1) P(N = n + 1)/E N, with generating function P′/P′(1).

For a mixed Poisson count this is the count under the size-biased mixing law.
"""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.moments import Moments, cumulants_of, moments_of
from .base import Count
from .binomial import Binomial
from .negative_binomial import NegativeBinomial
from .poisson import Poisson
from .table import ByTable

# The depth at which the count is cut settles geometrically, and slowly only where its mean is barely finite.
_ROUNDS = 40


class Companions(ByTable):
    """`count` has a finite mean above 0."""

    def __init__(self, count: Count) -> None:
        self.count, self.heavy = count, count.heavy
        self._log_mean = math.log(count.mean_and_variance()[0])

    def describe(self) -> str:
        return f"the size-biased form of {self.count.describe()}"

    def support(self) -> tuple[int, float]:
        least, greatest = self.count.support()
        return max(least - 1, 0), greatest - 1

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        deeper = depth + max(math.log(n.max(initial=0) + 1) - self._log_mean, 0)
        return np.log(n + 1.0) - self._log_mean + self.count.log_pmf(n + 1, deeper)

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        """The tail beyond n weighs about n/E N times as much as the count's own."""
        deeper = depth
        for _ in range(_ROUNDS):
            needed = depth + 2 + max(math.log(min(self.count.reach(deeper), 1e100) + 1) - self._log_mean, 0)
            if needed <= deeper:
                break
            deeper = needed + 1
        return [(low - 1, high) for low, high in self.count.ranges(deeper)]

    def factorial_cumulants(self, order: int) -> Moments:
        mean, *higher = moments_of(self.count.factorial_cumulants(order + 1))
        return cumulants_of([moment / mean for moment in higher])


def size_biased(count: Count) -> Count:
    """Of a count with a finite mean above 0: in closed form, where there is one."""
    if isinstance(count, Binomial):
        return Binomial(count.n - 1, count.prob)
    if isinstance(count, NegativeBinomial):
        return NegativeBinomial(count.r + 1, count.beta)
    return count if isinstance(count, Poisson) else count.others() or Companions(count)
