"""A count split by chance into marked claims and the rest: the law of the one, and that of the other given it."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import DEPTH, Floats, Integers, log_sum
from ...numerics.special import log_binomial_term
from ...numerics.wide import Wide
from .base import Count
from .binomial import Binomial
from .compound import thinned
from .negative_binomial import NegativeBinomial
from .poisson import Poisson
from .table import Tabulated

# Joint probabilities are worked out about this many at a time.
_BLOCK = 2**13


class Split:
    """Each claim is marked with the probability `share`, and not with `other`. Each is accurate when it is small."""

    def __init__(self, count: Count, share: float, other: float) -> None:
        self.count, self.share, self.other = count, share, other
        # Near 1, a binomial probability would not keep the digits of its complement.
        plain = isinstance(count, Binomial) and max(count.prob * share, count.prob * other) <= 0.9
        self.closed = plain or isinstance(count, Poisson | NegativeBinomial)
        self.independent = isinstance(count, Poisson)
        if not self.closed:
            self._n = count.numbers(DEPTH)
            self._logs = count.log_pmf(self._n)
            self._block: tuple[int, Floats] = (-1, np.zeros(0))

    def marked(self, depth: float) -> tuple[Integers, Floats, float, float]:
        """The numbers of marked claims, their probabilities, and bounds on those of lesser and greater numbers."""
        if self.closed:
            kept = thinned(self.count, self.share)
            least, greatest = kept.support()
            low = max(math.floor(kept.ranges(DEPTH)[0][0]), least)
            numbers = np.arange(low, math.floor(min(kept.reach(depth + 2), greatest)) + 1)
            logs = kept.log_pmf(numbers) if greatest else np.zeros(1)
        else:
            greatest, mean = int(self._n[-1]), float(self._n[self._logs > -depth - 20][-1]) * self.share
            low = max(math.floor(self._n[0] * self.share - math.sqrt(2 * DEPTH * self._n[0] * self.share)), 0)
            numbers = np.arange(low, math.floor(min(Poisson(mean).reach(depth + 2), greatest)) + 1)
            logs = np.array([log_sum(self._joint(marked)[1]) for marked in numbers.tolist()])
        chances = np.exp(logs)
        used = (chances > 0) & (np.cumsum(chances[::-1])[::-1] > math.exp(-depth - 1))
        rare = np.cumsum(chances) < math.exp(-depth)
        used &= ~rare
        whole = numbers[used][-1] == (greatest if self.share else 0)
        return numbers[used], chances[used], float(chances[rare].sum()), 0.0 if whole else math.exp(-depth)

    def rest(self, marked: int) -> Count:
        count = self.count
        if isinstance(count, Poisson):
            return count.thinned(self.other)
        if isinstance(count, NegativeBinomial):
            return NegativeBinomial(count.r + marked, count.beta * self.other / (1 + count.beta * self.share))
        if isinstance(count, Binomial) and (self.closed or not count.complement):
            unmarked = count.prob * self.other
            return Binomial(count.n - marked, unmarked / (unmarked + count.complement) if unmarked else 0.0)
        rest, logs = self._joint(marked)
        logs = logs - log_sum(logs)
        return Tabulated(rest[logs > -DEPTH], Wide.from_logs(logs[logs > -DEPTH]), None, count.pmf_error)

    def _joint(self, marked: int) -> tuple[Integers, Floats]:
        """The numbers of other claims, and the log probability of each together with that many marked ones."""
        rows = max(_BLOCK // len(self._n), 1)
        start = marked // rows * rows
        if start != self._block[0]:
            numbers, n = np.meshgrid(np.arange(start, start + rows, dtype=float), self._n, indexing="ij")
            ways = log_binomial_term(numbers, np.maximum(n - numbers, 0), self.share, self.other)
            self._block = start, self._logs + ways
        here = slice(int(self._n.searchsorted(marked)), None)
        return self._n[here] - marked, self._block[1][marked - start, here]
