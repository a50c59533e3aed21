"""A count of claims of which some are marked, by passing an amount.

With P the count's generating function, the outcomes with m marked claims weigh P⁽ᵐ⁾(1 + u) · chanceᵐ / m!, where 1 + u
is the transform of an unmarked claim.
"""

from __future__ import annotations

import math

import numpy as np

from ..model.counts.base import Count
from ..model.counts.compound import Compounded
from ..numerics.arrays import Complexes, Floats, complex_log1p, powers
from ..numerics.fourier import fast_size
from .source import UnreachedError

# The most marked claims that are followed, and the most claims of a count that has only a table.
_MOST_MARKED, _MOST_TABULATED = 600, 1200
# So many more numbers than are followed keep the rarer ones from wrapping round.
_SPARE = 16


def log_factorials(length: int) -> Floats:
    return np.array([math.lgamma(n + 1) for n in range(length)])


class MarkedCount:
    """At most the `share` of the claims is marked. Numbers less likely than `rare` are left out."""

    def __init__(self, count: Count, share: float, rare: float) -> None:
        self.count, self.share, self.law = count, share, count.panjer_class()
        if not count.mean_and_variance()[0] * share < _MOST_MARKED / 2:
            raise UnreachedError
        self.long = self.law is None and count.reach(40.0) > _MOST_TABULATED
        if self.long and (count.heavy or not isinstance(count, Compounded)):
            raise UnreachedError
        if self.law is None and not self.long:
            self.numbers = count.numbers(40.0)
            self.logs = count.log_pmf(self.numbers)
        self.most = int(min(_MOST_MARKED, count.support()[1]))
        likely = np.flatnonzero(self.pmf(share) > rare)
        if not len(likely) or likely[-1] == _MOST_MARKED:
            raise UnreachedError
        self.most = int(likely[-1])

    def pmf(self, chance: float) -> Floats:
        logs, weights = self.weights(chance, np.array([-min(chance, 1.0)], complex), self.most)
        return (np.exp(logs) * weights[:, 0]).real

    def weights(self, chance: float, u: Complexes, most: int) -> tuple[Complexes, Complexes]:
        """The logarithm of a common factor, and a row of weights for each number of marked claims. A Poisson count's
        are the same at every u, and have one column."""
        marked = np.arange(most + 1)
        if self.long:
            return self._by_cauchy(chance, u, most)
        if self.law is None:
            numbers, factorials = self.numbers, log_factorials(int(self.numbers[-1]) + most + 1)
            rest = np.arange(int(numbers[-1]) + 1)
            logs = np.full(len(rest) + most, -np.inf)
            logs[numbers] = self.logs
            both = marked[:, None] + rest
            terms = logs[both] + factorials[both] - factorials[rest] - factorials[marked, None]
            terms[1:] += marked[1:, None] * np.log(chance)
            return 0 * u, (np.exp(terms) @ powers(1 + u, len(rest) - 1)).astype(complex)
        a, total = self.law.a / self.law.rest, self.law.total / self.law.rest
        ratios = np.maximum(total + a * marked[:-1], 0) * chance / marked[1:]
        if a < 0:
            # A binomial count's generating function has zeros, so its powers are not built up by division.
            logs = complex_log1p(-a * u)
            logs = np.maximum(logs.real, -700) + 1j * np.nan_to_num(logs.imag)
            sizes, trials = np.append(0.0, np.cumsum(np.log(ratios))), round(total / -a)
            common = (trials - most) * logs
            rows: Complexes = np.exp(sizes[:, None] + (most - marked)[:, None] * logs)
            return common, rows
        if not a:
            return total * u, np.cumprod(np.append(1 + 0j, ratios))[:, None]
        rows, factor = np.ones((most + 1, len(u)), complex), 1 / (1 - a * u)
        for number, ratio in enumerate(ratios.tolist()):
            np.multiply(rows[number], ratio * factor, out=rows[number + 1])
        return self.count.analytic().log_pgf(u, np.zeros(len(u)), 0.0)[0], rows

    def _by_cauchy(self, chance: float, u: Complexes, most: int) -> tuple[Complexes, Complexes]:
        """The weights are the coefficients of P(1 + u + chance · t), which its values on the unit circle give."""
        points = fast_size(max(self.most, most) + _SPARE)
        around = (u + chance * np.exp(2j * np.pi * np.arange(points) / points)[:, None]).ravel()
        logs = self.count.analytic().log_pgf(around, np.zeros(len(around)), 0.0)[0].reshape(points, -1)
        common = logs.real.max(axis=0).astype(complex)
        return common, np.fft.fft(np.exp(logs - common).astype(complex), axis=0)[: most + 1] / points
