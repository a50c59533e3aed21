"""Policies on the lattice, as columns."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..model.terms import PolicyTable
from ..numerics.arrays import (
    Floats,
    Integers,
    Mask,
    Real,
    group_starts,
    sorting_order,
    sums_by_key,
)
from ..numerics.logarithm import log_series
from .step import rounded


class Rows(NamedTuple):
    """Policies in order of their amounts, all above 0. `claim` has a row for the amount, and if any amount is split
    between two points, a row for the next point."""

    amounts: Integers
    claim: Floats
    none: Floats
    lives: Floats

    def where(self, chosen: Mask | Integers | slice) -> Rows:
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        claim = self.claim[:, chosen]
        split = len(claim) > 1 and claim[1].any()
        return Rows(self.amounts[chosen], claim[: 1 + split], self.none[chosen], self.lives[chosen])

    def merged(self) -> Rows:
        """Like rows joined into one."""
        rows = self.where(np.lexsort((*self.claim, self.amounts)))
        starts = group_starts(rows.amounts, *rows.claim)
        return rows.where(starts)._replace(lives=np.add.reduceat(rows.lives, starts)) if len(starts) else rows

    def chance(self) -> Floats:
        return self.claim[0] if len(self.claim) == 1 else self.claim.sum(axis=0)

    def is_split(self) -> Mask:
        return self.claim[1] > 0 if len(self.claim) > 1 else np.zeros(len(self.amounts), bool)

    def points(self) -> Integers:
        return self.amounts + np.arange(len(self.claim))[:, None]

    def means(self) -> Floats:
        """Of one policy in each row."""
        return (self.claim * self.points()).sum(axis=0)

    def mean_and_variance(self) -> tuple[float, float]:
        means = self.means()
        squares = self.none * means**2 + (self.claim * (self.points() - means) ** 2).sum(axis=0)
        return float((self.lives * means).sum()), float(self.lives @ squares)

    def outcome_pairs(self) -> tuple[Integers, Floats]:
        """Each gap between two outcomes of one policy, and Σ p p′ over all the pairs of outcomes with that gap."""
        gaps, pairs = self.points().ravel(), (self.claim * self.none * self.lives).ravel()
        if len(self.claim) > 1:
            gaps, pairs = np.append(gaps, 1), np.append(pairs, self.lives @ self.claim.prod(axis=0))
        return sums_by_key(gaps, pairs)

    def log_none(self) -> Real:
        """log P(no claim), as a long double."""
        chance = self.chance()
        logs = np.log1p(-np.minimum(chance, 0.5))
        likely = np.flatnonzero(chance > 0.5)
        logs[likely] = np.log(self.none[likely])
        return (self.lives * logs).sum(dtype=np.longdouble)

    def tilted(self, theta: Real) -> tuple[Rows, Real]:
        """The rows under the weights e^(θx), and each one's log E e^(θX), in the precision of θ."""
        growth = theta * self.points()
        if float(abs(theta)) * (int(self.amounts.max(initial=0)) + 1) < 0.5:
            changes = self.claim * np.expm1(growth)
            change = changes.sum(axis=0)
            claim, none, logs = (self.claim + changes) / (1 + change), self.none / (1 + change), np.log1p(change)
        else:
            claim_logs = np.log(self.claim.astype(growth.dtype)) + growth
            none_logs = np.log(self.none.astype(growth.dtype))
            top = np.maximum(claim_logs.max(axis=0), none_logs)
            claim, none = np.exp(claim_logs - top), np.exp(none_logs - top)
            total = claim.sum(axis=0) + none
            change = (self.claim * np.expm1(np.minimum(growth, 700))).sum(axis=0)
            near = (np.abs(change) < 0.5) & (growth[0] < 690)
            claim, none, logs = claim / total, none / total, np.where(near, np.log1p(change), top + np.log(total))
        return self._replace(claim=claim.astype(float, copy=False), none=none.astype(float, copy=False)), logs

    def log_series(self, last: int | None = None) -> tuple[Integers, Floats]:
        """log E z^S − log P(S = 0). Every row's odds of a claim must be below 1, or 1 with a `last`."""
        return log_series(self.amounts, self.claim / self.none, self.lives, last)

    def reversed(self) -> Rows:
        """The amounts that are not claimed, for rows that are not split."""
        return Rows(self.amounts, self.none[None], self.claim[0], self.lives)

    def full_amount(self) -> int:
        """The total if every policy claims its (lower) amount."""
        total = float(np.einsum("i,i", self.lives, self.amounts))
        if total < 2**53:
            return int(total)
        return sum(
            int(lives) * amount for lives, amount in zip(self.lives.tolist(), self.amounts.tolist(), strict=True)
        )


def _sorted(amounts: Integers, order: Integers) -> Integers:
    """Where many rows share each amount, counting them is faster than fetching them from all over memory."""
    if amounts[order[0]] >= 0 and amounts[order[-1]] < len(amounts) // 16:
        counts = np.bincount(amounts)
        return np.repeat(np.arange(len(counts)), counts)
    return amounts[order]


def policy_rows(table: PolicyTable, step: Fraction, rule: str) -> Rows:
    amounts, shares = rounded(table.amount, step, rule)
    order = sorting_order(amounts)
    q, amounts = table.q.take(order), _sorted(amounts, order)
    lives = table.lives if table.lives.min() == table.lives.max() else table.lives[order]
    claim, none = q[None], 1 - q
    # From the written digits: 1 − 0.999999 in floats is wrong from the eleventh digit.
    likely = np.flatnonzero(q > 0.5)
    short = likely[np.round(q[likely], 14) == q[likely]]
    none[short] = np.round(none[short], 14)
    if shares.any():
        shares = shares[order]
        claim = np.stack((q * (1 - shares), q * shares))
        # What is rounded down to 0 is no claim.
        small = slice(int(amounts.searchsorted(1)))
        none[small] += claim[0, small]
        claim[0, small], amounts[small] = claim[1, small], 1
        claim[1, small] = 0
    return Rows(amounts, claim, none, lives).where((amounts > 0) & (claim[0] > 0) & (lives > 0))
