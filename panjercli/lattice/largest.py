"""The largest of the claims, each put on the lattice. Its law is held at the points where it can change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import ComputeError
from ..model.counts.base import Count
from ..model.counts.poisson import Poisson
from ..model.largest import Largest, count_cgf, count_log_slope, from_logs, log_chance
from ..model.terms import Compound, PolicyTable, Term
from ..numerics.arrays import ROUNDING, Floats, Integers, running_sum, sums_after, sums_by_key
from ..numerics.quadrature import gauss_legendre
from .lattice import Aggregate, Lattice
from .severity import LatticeSeverity, discretize
from .step import FARTHEST, rounded

# The relative error of the log of a cdf.
LOG_ERROR = 128 * ROUNDING
# A rise of the cgf by less than this share of it is integrated, since a difference would lose digits.
_SLIGHT = 0.01
# That integral takes ever more nodes, until two results agree to _SETTLED.
_ORDERS, _SETTLED = (2, 3, 5, 9, 17, 33), 1e-11
# Below e^_FAINT, a claim's cdf leaves the range of floats.
_FAINT = -700.0
# The table of a heavy count stops short, which does not tell under the weights e^(−_DAMPING · n).
_DAMPING = 0.02


class WholeClaims(Aggregate):
    """A model in which a claim that is itself a sum stays one claim."""

    def __init__(self, terms: Sequence[Term]) -> None:
        super().__init__([])
        self.terms = [term for term in terms if term.expected_claims() > 0]
        if any(term.expected_claims() == math.inf for term in self.terms):
            raise ComputeError("--view largest needs a finite mean number of claims. Give the frequency a max.")
        self.compounds = [term for term in self.terms if isinstance(term, Compound)]

    @cached_property
    def heavy(self) -> bool:
        """However many claims there are, the tail of the largest is that of a claim."""
        return any(term.severity.heavy for term in self.compounds)

    @cached_property
    def largest(self) -> Largest:
        return Largest(self.terms)


class Jumps(NamedTuple):
    """The law at some points, in order. `errors` are those of the pmf, relative."""

    points: Integers
    log_pmf: Floats
    errors: Floats
    cdf: Floats
    sf: Floats


class _Factor(NamedTuple):
    """A term's log P(no claim above x): `logs` has it before the first point and at each, and `log_rises` its rises."""

    points: Integers
    logs: Floats
    log_rises: Floats
    errors: Floats


def largest_jumps(lattice: Lattice, cut: int) -> Jumps:
    """Up to the point `cut` if some claim has a density, and otherwise in full."""
    factors = []
    for term in lattice.model.terms:
        if isinstance(term, Compound):
            claims = discretize(
                term.severity, lattice.step, lattice.rule, cut if lattice.model.continuous else 2 * int(FARTHEST)
            )
            factors.append(_compound_factor(term.frequency, claims))
        else:
            factors.append(_table_factor(term, lattice))
    points = np.sort(np.concatenate([np.zeros(1, np.int64), *(factor.points for factor in factors)]), kind="stable")
    points = points[np.append(True, np.diff(points) > 0) & ((points <= cut) | (not lattice.model.continuous))]
    logs, log_rises, errors = np.zeros(len(points)), np.full(len(points), -np.inf), np.zeros(len(points))
    for factor in factors:
        logs += factor.logs[factor.points.searchsorted(points, side="right")]
        used = int(factor.points.searchsorted(points[-1], side="right"))
        index = points.searchsorted(factor.points[:used])
        log_rises[index] = np.logaddexp(log_rises[index], factor.log_rises[:used])
        errors[index] = np.maximum(errors[index], factor.errors[:used])
    log_none = sum(float(factor.logs[0]) for factor in factors)
    log_pmf = logs + np.where(log_rises < -40, log_rises, np.log(-np.expm1(-np.exp(log_rises))))
    log_pmf[logs == -np.inf] = -np.inf
    zero = int(points.searchsorted(0))
    claimed, log_pmf[zero] = log_pmf[zero], np.logaddexp(log_pmf[zero], log_none)
    errors[zero] *= np.fmin(np.exp(claimed - log_pmf[zero]), 1)
    errors += LOG_ERROR * np.minimum(1 - logs, 1e3)
    return Jumps(points, log_pmf, errors, *from_logs(logs, log_none, 1.0 * (points < 0)))


def _compound_factor(count: Count, claims: LatticeSeverity) -> _Factor:
    pmf = np.append(0.0, claims.pmf)
    cdf = running_sum(pmf)
    t = log_chance(cdf, sums_after(pmf, claims.overflow.mass))
    # Far on the left, the cdf of a claim is below the range of floats.
    faint = int(np.count_nonzero(cdf < 1e-280))
    t[1:faint] = np.logaddexp.accumulate(claims.logs[: faint - 1])
    # Where the cgf is flat, its last digit would make the cdf fall here and there.
    logs, errors = np.maximum.accumulate(count_cgf(count, t)), np.zeros(len(claims.points))
    if isinstance(count, Poisson):
        return _Factor(claims.points, logs, claims.logs + math.log(count.mean), errors)
    rises = np.where(logs[:-1] > -np.inf, np.diff(logs), np.inf)
    log_rises, errors = np.log(rises), np.nan_to_num(LOG_ERROR * np.abs(logs[:-1]) / rises, posinf=1.0)
    slight = np.flatnonzero(~(rises > _SLIGHT * np.abs(logs[:-1])) & (logs[:-1] > -np.inf) & (t[1:] > _FAINT))
    if count.heavy:
        slight = slight[t[slight + 1] < -_DAMPING]
    integrated, gaps = _integrated_rises(count, claims.logs[slight], t[slight + 1])
    better = (gaps < errors[slight]) | (rises[slight] == 0)
    log_rises[slight[better]], errors[slight[better]] = integrated[better], gaps[better]
    if logs[0] > -np.inf and len(lone := np.flatnonzero(t[1:] <= _FAINT)):
        # There only a single claim counts.
        single = float(count.log_pmf(np.ones(1, np.int64))[0])
        log_rises[lone], errors[lone] = claims.logs[lone] + single - logs[0], single == -math.inf
    return _Factor(claims.points, logs, log_rises, errors)


def _integrated_rises(count: Count, log_masses: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The logs of ∫ P′/P over stretches of a claim's cdf, given the logs of their lengths and ends; and the errors."""
    shares = np.minimum(np.exp(log_masses - ends), 1)
    log_rises, gaps, left = np.full(len(ends), np.inf), np.ones(len(ends)), np.arange(len(ends))
    for order in _ORDERS:
        nodes, weights = gauss_legendre(order)
        t = (ends[left, None] + np.log1p(-shares[left, None] * nodes)).ravel()
        slopes = (count_log_slope(count, t) - t).reshape(-1, order)
        logs = log_masses[left] + np.logaddexp.reduce(slopes + np.log(weights), axis=1)
        gaps[left], log_rises[left] = np.fmin(np.abs(logs - log_rises[left]), 1), logs
        left = left[(gaps[left] > _SETTLED) & (logs > -np.inf)]
    return log_rises, gaps


def _table_factor(table: PolicyTable, lattice: Lattice) -> _Factor:
    q, amount, lives = (column[table.q * table.lives > 0] for column in table)
    points, shares = rounded(amount, lattice.step, lattice.rule)
    split = shares > 0
    lower, upper = lives * np.log1p(q * (1 - shares) / (1 - q)), -lives * np.log1p(-q * shares)
    points, rises = sums_by_key(np.append(points, points[split] + 1), np.append(lower, upper[split]))
    return _Factor(points, -sums_after(np.append(0.0, rises)), np.log(rises), np.zeros(len(points)))
