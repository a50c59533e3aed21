"""A count, given that it lies within a range."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...numerics.arrays import DEPTH, Floats, Integers, Real, log_sum
from ...numerics.moments import Moments, cumulants_of, exact, moments_of
from ...spec.families import ParameterError
from .base import Analytic, Blend, Count, PanjerClass, Recurrence, WiderRecurrence
from .table import ByTable

# A range whose probability is below e^−_RAREST counts as impossible.
_RAREST = 1e7


class Restricted(ByTable):
    """N given low ≤ N ≤ high. `log_mass` is the log probability of that."""

    def __init__(self, base: Count, low: int, high: float) -> None:
        least, greatest = base.support()
        self.base, self.low, self.high = base, max(low, least), min(high, greatest)
        self.pmf_error = base.pmf_error
        self.heavy = base.heavy and self.high == math.inf
        self.log_mass = self._log_mass() if self.low <= self.high else -math.inf
        if self.log_mass == -math.inf:
            raise ParameterError("leaves no possible number of claims.")

    def _below(self) -> Floats:
        """The probabilities of the base at 0..low − 1."""
        least = self.base.support()[0]
        return np.append(np.zeros(least), np.exp(self.base.log_pmf(np.arange(least, self.low))))

    def _drops_nothing(self, depth: float) -> bool:
        return all(self.low <= low and high <= self.high for low, high in self.base.ranges(depth))

    def analytic(self, depth: float = DEPTH, most: float | None = None) -> Analytic:
        if not self.heavy and self._drops_nothing(depth):
            return self.base.analytic(depth)
        return super().analytic(depth, most)

    def _log_mass(self) -> float:
        if self.heavy:
            if self.low == 1:
                return math.log(-math.expm1(self.base.log_all(-math.inf)))
            return float(np.log1p(-min(self._below().sum(), 1)))
        if self._drops_nothing(DEPTH):
            return 0.0
        depth = DEPTH
        while depth < _RAREST:
            n = self.base.numbers(depth, self.high)
            log_mass = log_sum(self.base.log_pmf(n[n >= self.low], depth))
            if log_mass > 50 - depth:
                return log_mass
            depth *= 4
        return -math.inf

    def describe(self) -> str:
        return self.base.describe() + (f", at most {self.high:.0f}" if self.high < self.base.support()[1] else "")

    def support(self) -> tuple[int, float]:
        return self.low, self.high

    def _deeper(self, depth: float) -> float:
        return depth - self.log_mass if self.log_mass < -20 else depth

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return self.base.log_pmf(n, self._deeper(depth)) - self.log_mass

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        whole = self.base.ranges(depth - self.log_mass)
        inside = [(max(low, self.low), min(high, self.high)) for low, high in whole]
        return [(low, high) for low, high in inside if low <= high] or [(self.low, self.low)]

    def factorial_cumulants(self, order: int) -> Moments:
        if not self.heavy:
            return self.analytic().factorial_cumulants(order)
        below, mass = [exact(p) for p in self._below()], exact(self.log_mass).exp()
        whole = moments_of(self.base.factorial_cumulants(order))
        dropped = (sum((math.perm(n, k) * p for n, p in enumerate(below)), Decimal(0)) for k in range(1, order + 1))
        return cumulants_of([(moment - part) / mass for moment, part in zip(whole, dropped, strict=False)])

    def log_all(self, t: float) -> Real:
        if not self.heavy or t < -1e-3:
            return super().log_all(t)
        below = self._below()
        change = np.expm1(self.base.log_all(t)) - below @ np.expm1(t * np.arange(len(below)))
        return np.log1p(change / math.exp(self.log_mass))

    def panjer_tail(self) -> PanjerClass | None:
        return self.base.panjer_tail() if self.low <= 1 and self.high == self.base.support()[1] else None

    def recursion(self) -> Recurrence | WiderRecurrence | Blend | None:
        own = self.base.recursion()
        if isinstance(own, Recurrence):
            return own._replace(forcing=self._forcing(own))
        if isinstance(own, WiderRecurrence):
            return own._replace(plain=own.plain._replace(forcing=self._forcing(own.plain, own.later)))
        if own is None or self.high < self.base.support()[1]:
            return None
        weight = math.exp(-self.log_mass)
        return Blend((-weight * self._below()).tolist(), [(weight, 0, self.base)])

    def _forcing(self, law: Recurrence, later: Sequence[Sequence[float]] = ()) -> list[tuple[int, float, float]]:
        """The terms that cross an end of the range: those that enter it are added, and those that leave it removed."""
        forcing = [(n, factor, log - self.log_mass) for n, factor, log in law.forcing if self.low <= n <= self.high]
        order, (least, greatest) = len(law.a), self.base.support()
        sources = {*range(max(self.low - order, least), self.low)}
        if self.high < greatest:
            sources |= {*range(max(int(self.high) - order + 1, self.low), int(self.high) + 1)}
        numbers = np.array(sorted(sources), np.int64)
        for m, log in zip(numbers.tolist(), self.log_pmf(numbers).tolist(), strict=True):
            for i, (a, c) in enumerate(zip(law.a, law.c, strict=True), 1):
                if crossing := (self.low <= m + i <= self.high) - (m >= self.low):
                    wider = sum(row[i - j - 1] * j / (m + i - j) for j, row in enumerate(later[: i - 1], 1))
                    forcing.append((m + i, crossing * (a * m + c + wider) / (m + i), log))
        return forcing
