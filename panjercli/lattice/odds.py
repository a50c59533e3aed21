"""A long table of unlikely claims, reduced once to the power sums of its odds.

With ρ = q/(1 − q), log E z^S = Σ_k (−1)^(k+1)/k · Σ lives · ρ^k (z^(k · amount) − 1). A tilt multiplies each ρ by
e^(θ · amount), so one pass over the policies for each k serves every tilt under which the series still converges fast.
"""

from __future__ import annotations

import math

import numpy as np

from ..numerics.arrays import (
    Floats,
    Integers,
    Real,
    group_starts,
    sums_by_key,
)
from .term import Tilt

# The largest tilted odds for which the series is used: it then has 56 terms.
_ODDS = 0.5
_SMALL = 2.0**-56


class OddsSums:
    """`amounts` are in order, and the policies of each amount form a group."""

    def __init__(self, amounts: Integers, odds: Floats, lives: Floats) -> None:
        self._starts = group_starts(amounts)
        self.amounts = amounts[self._starts]
        self._log_tops = np.log(np.maximum.reduceat(odds, self._starts))
        self._odds, self._powers = odds, odds * lives
        self._sums: list[Floats] = []

    def _terms(self, theta: Real) -> tuple[Integers, Floats] | None:
        """The powers of z and their untilted coefficients, as many as that tilt needs."""
        steepest = float((self._log_tops + max(theta, 0) * self.amounts).max())
        needed = math.ceil(math.log(_SMALL) / steepest) + 1 if steepest <= math.log(_ODDS) else math.inf
        # The untilted powers must stay within the range of floats.
        if not needed * max(float(theta) * int(self.amounts[-1]), 1) < 500:
            return None
        while len(self._sums) < needed:
            k = len(self._sums) + 1
            self._sums.append(np.add.reduceat(self._powers, self._starts) * ((-1) ** (k + 1) / k))
            self._powers *= self._odds
        return np.outer(np.arange(1, int(needed) + 1), self.amounts).ravel(), np.concatenate(self._sums[: int(needed)])

    def cgf(self, theta: Real) -> Real | None:
        """In the precision of θ."""
        terms = self._terms(theta)
        return None if terms is None else (terms[1] * np.expm1(theta * terms[0])).sum()

    def tilt(self, theta: float) -> Tilt | None:
        if (terms := self._terms(theta)) is None:
            return None
        points, changes = terms[0], terms[1] * np.expm1(theta * terms[0])
        moments = (terms[1] + changes) * points
        return Tilt(float(changes.sum()), float(moments.sum()), float(moments @ points))

    def claims(self, theta: float) -> float | None:
        if (terms := self._terms(theta)) is None:
            return None
        orders = terms[0] // np.tile(self.amounts, len(terms[0]) // len(self.amounts))
        return float((terms[1] * np.exp(theta * terms[0])) @ orders)

    def log_series(self, theta: float) -> tuple[Integers, Floats] | None:
        """log E z^S − log P(S = 0) under the tilt."""
        terms = self._terms(theta)
        return None if terms is None else sums_by_key(terms[0], terms[1] * np.exp(theta * terms[0]))
