"""The independent terms that add up to the total claims."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, TypeAlias

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.moments import Moments, added, composed, many_digits
from .counts.base import Count
from .severity import Severity

# Rows are summed this many at a time, which keeps the work in the cache.
_CHUNK = 2**14


class Compound(NamedTuple):
    """A random number of independent claims with one severity."""

    frequency: Count
    severity: Severity

    def expected_claims(self) -> float:
        return self.frequency.mean_and_variance()[0]

    def whole(self) -> Compound:
        """With a claim that is a sum as one amount."""
        return self._replace(severity=self.severity.tabulated()) if self.severity.summands else self

    def flattened(self) -> Compound:
        """The same total, with claims that are not themselves sums where that can be had."""
        if self.severity.summands is None:
            return self
        from .counts.compound import Compounded

        inner = Compound(*self.severity.summands).flattened()
        return Compound(Compounded(self.frequency, inner.frequency), inner.severity)

    def cumulants(self, order: int) -> Moments:
        """log E e^(tS) is the factorial cumulant function of the count, taken at E e^(tY) − 1."""
        return composed(self.frequency.factorial_cumulants(order), self.severity.moments(order))


class PolicyTable(NamedTuple):
    """Policies that pay a fixed amount at most once. A row stands for `lives` like policies."""

    q: Floats
    amount: Floats
    lives: Floats

    def expected_claims(self) -> float:
        return float(self.q @ self.lives)

    def cumulants(self, order: int) -> Moments:
        """Σ lives · amount^k · κ_k(q), where κ_k are the cumulants of one trial."""
        unit = 2.0 ** math.frexp(float(self.amount.max()))[1]
        chunks = (PolicyTable(*(column[at : at + _CHUNK] for column in self)) for at in range(0, len(self.q), _CHUNK))
        sums = zip(*(chunk._cumulants_in(unit, order) for chunk in chunks), strict=True)
        return [Decimal(math.fsum(parts)) * Decimal(unit) ** k for k, parts in enumerate(sums, 1)]

    def _cumulants_in(self, unit: float, order: int) -> list[float]:
        scaled = self.amount / unit
        weights = self.lives * scaled
        sums = [(weights * self.q).sum()]
        # The k-th cumulant is v·P(v) or v·P(v)·(1 − 2q), with v = q(1 − q): a form that loses nothing near q = 1.
        variance, skew = self.q * (1 - self.q), 1 - 2 * self.q
        weights *= variance
        polynomial = [1]
        for k in range(2, order + 1):
            weights *= scaled
            factor = np.polyval(np.array(polynomial[::-1], float), variance) if len(polynomial) > 1 else 1.0
            sums.append((weights * factor * skew if k % 2 else weights * factor).sum())
            # The next cumulant is v times the derivative of this one in q.
            derived = [(j + 1) * c for j, c in enumerate(polynomial)]
            if k % 2:
                pairs = enumerate(zip([*derived, 0], [0, *polynomial], strict=True))
                derived = [c - (4 * j + 2) * lower for j, (c, lower) in pairs]
            polynomial = derived
        return sums


Term: TypeAlias = Compound | PolicyTable


def cumulants(terms: Sequence[Term], order: int) -> Moments:
    """Of the sum of the terms, as far as they are finite."""
    with many_digits(order):
        return added([[Decimal(0)] * order, *(term.cumulants(order) for term in terms)])


def holds_years(term: Term) -> bool:
    """Whether its one claim stands for all those of a year."""
    return isinstance(term, Compound) and term.severity.is_year


def greatest_total(term: Term) -> float:
    if isinstance(term, Compound):
        return term.frequency.support_of_sum(*term.severity.support())[1]
    return float((term.amount * term.lives) @ (term.q > 0))


def adds_nothing(term: Term) -> bool:
    if isinstance(term, PolicyTable):
        return not any(
            np.any(term.q[rows] * term.amount[rows] * term.lives[rows]) for rows in (slice(_CHUNK), slice(None))
        )
    return term.frequency.support()[1] == 0 or term.severity.support() == (0, 0)
