"""N − k, for a count N that is at least k. In Panjer's class, p(n) = (a + b/(n + k)) p(n − 1).

Source: Sundt and Vernic (2009), formula (2.73).
"""

from __future__ import annotations

import math
from decimal import Decimal

from ...numerics.arrays import DEPTH, Complexes, Floats, Integers, Real
from ...numerics.moments import Moments, added
from .base import Count, Displacement, NearOne
from .blended import Blended
from .table import ByTable


class Displaced(ByTable):
    def __init__(self, words: str, base: Count, by: int) -> None:
        self.words, self.base, self.by = words, base, by
        self.heavy, self.pmf_error = base.heavy, base.pmf_error

    def describe(self) -> str:
        return self.words

    def support(self) -> tuple[int, float]:
        least, greatest = self.base.support()
        return least - self.by, greatest - self.by

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return self.base.log_pmf(n + self.by, depth)

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        return [(low - self.by, high - self.by) for low, high in self.base.ranges(depth)]

    def factorial_cumulants(self, order: int) -> Moments:
        if not self.heavy:
            return self.analytic().factorial_cumulants(order)
        constant = [Decimal(-self.by * (-1) ** k * math.factorial(k)) for k in range(order)]
        return added([self.base.factorial_cumulants(order), constant])

    def log_all(self, t: float) -> Real:
        """Near t = 0 no table holds enough of a heavy tail."""
        return self.base.log_all(t) - self.by * t if self.heavy and t > -0.1 else super().log_all(t)

    def near_one(self, v: Complexes, most: float = math.inf) -> NearOne | None:
        base, by = self.base, self.by
        if not isinstance(base, Blended) or any(shift < by for _, shift, _ in base.parts):
            return None
        parts = [(weight, shift - by, count) for weight, shift, count in base.parts]
        return Blended(self.words, base.head[by:], parts).near_one(v, most)

    def recursion(self) -> Displacement | None:
        return Displacement(self.base, self.by) if self.base.recursion() else None
