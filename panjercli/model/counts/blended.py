"""A mixture of counts, each perhaps shifted, with given probabilities of the first few numbers beside them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...numerics.arrays import DEPTH, Floats, Integers, Real
from ...numerics.moments import Moments, added, cumulants_of, exact, moments_of
from .base import Count
from .binomial import Binomial
from .recursions import Blend, PanjerClass


class Blended(Count):
    """`head` has the probabilities of 0, 1, ..., and each of `parts` is a weight above 0, a shift and a count."""

    def __init__(self, words: str, head: Sequence[float], parts: Sequence[tuple[float, int, Count]]) -> None:
        self.words, self.head, self.parts = words, head, parts
        self.heavy = any(count.heavy for _, _, count in parts)
        # The head is a mixture of fixed counts.
        self._all = [*((p, n, Binomial(0, 1.0)) for n, p in enumerate(head) if p), *parts]

    def describe(self) -> str:
        return self.words

    def support(self) -> tuple[int, float]:
        ends = [(shift + count.support()[0], shift + count.support()[1]) for _, shift, count in self._all]
        return min(low for low, _ in ends), max(high for _, high in ends)

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        logs = np.full(len(n), -np.inf)
        for weight, shift, count in self._all:
            (least, greatest), found = count.support(), count.ranges(depth)
            low, high = max(least, min(low for low, _ in found)), min(greatest, max(high for _, high in found))
            if len(here := np.flatnonzero((n >= shift + low) & (n <= shift + high))):
                logs[here] = np.logaddexp(logs[here], math.log(weight) + count.log_pmf(n[here] - shift, depth))
        return logs

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        return [
            (max(low, count.support()[0]) + shift, min(high, count.support()[1]) + shift)
            for _, shift, count in self._all
            for low, high in count.ranges(depth)
        ]

    def factorial_cumulants(self, order: int) -> Moments:
        weighted, total = [], sum((exact(weight) for weight, _, _ in self._all), Decimal(0))
        for weight, shift, count in self._all:
            cumulants = added([Binomial(shift, 1.0).factorial_cumulants(order), count.factorial_cumulants(order)])
            weighted.append([exact(weight) / total * moment for moment in moments_of(cumulants)])
        return cumulants_of(added(weighted))

    def log_all(self, t: float) -> Real:
        weights = np.array([weight for weight, _, _ in self._all])
        logs = np.array([(shift * t if shift else 0.0) + count.log_all(t) for _, shift, count in self._all])
        change = weights @ np.expm1(logs)
        return np.log1p(change) if change > -0.5 else np.logaddexp.reduce(np.log(weights) + logs)

    def summands(self) -> list[Count]:
        if len(self.parts) == 1 and not any(self.head):
            _, shift, base = self.parts[0]
            if shift > 0:
                return [*base.summands(), Binomial(shift, 1.0)]
        return [self]

    def panjer_tail(self) -> PanjerClass | None:
        if len(self.head) == 1 and len(self.parts) == 1 and not self.parts[0][1]:
            return self.parts[0][2].panjer_tail()
        return None

    def recursion(self) -> Blend | None:
        return Blend(self.head, self.parts) if all(count.recursion() for _, _, count in self.parts) else None
