"""The largest of the claims, each put on the lattice. Its law is held at the points where it can change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.counts.base import Count
from ..model.counts.poisson import Poisson
from ..model.largest import Largest, count_cgf, count_log_slope, from_logs, log_chance
from ..model.terms import Compound, PolicyTable, Term
from ..numerics.arrays import ROUNDING, Floats, Integers, running_sum, sums_after, sums_by_key
from ..numerics.quadrature import gauss_legendre
from .claims import Claims
from .discretize import discretize
from .lattice import Lattice, Model
from .step import FARTHEST, rounded

# The relative error of the log of a cdf.
LOG_ERROR = 128 * ROUNDING
# A rise of the cgf by less than this share of it is integrated, since a difference would lose digits.
_SLIGHT = 0.01


class WholeClaims(Model):
    """A model in which a claim that is itself a sum stays one claim."""

    def __init__(self, terms: Sequence[Term]) -> None:
        super().__init__([])
        self.terms = [term for term in terms if term.expected_claims() > 0]
        self.compounds = [term for term in self.terms if isinstance(term, Compound)]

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
    log_pmf[points == 0] = np.logaddexp(log_pmf[points == 0], log_none)
    errors += LOG_ERROR * np.minimum(1 - logs, 1e3)
    return Jumps(points, log_pmf, errors, *from_logs(logs, log_none, 1.0 * (points < 0)))


def _compound_factor(count: Count, claims: Claims) -> _Factor:
    pmf = np.append(0.0, claims.pmf)
    cdf = running_sum(pmf)
    t = log_chance(cdf, sums_after(pmf, claims.overflow.mass))
    # Far on the left, the cdf of a claim is below the range of floats.
    faint = int(np.count_nonzero(cdf < 1e-280))
    t[1:faint] = np.logaddexp.accumulate(claims.logs[: faint - 1])
    logs, errors = count_cgf(count, t), np.zeros(len(claims.points))
    if isinstance(count, Poisson):
        return _Factor(claims.points, logs, claims.logs + math.log(count.mean), errors)
    rises = np.where(logs[:-1] > -np.inf, np.maximum(np.diff(logs), 0), np.inf)
    log_rises, errors = np.log(rises), np.nan_to_num(LOG_ERROR * np.abs(logs[:-1]) / rises, posinf=1.0)
    slight = np.flatnonzero(~(rises > _SLIGHT * np.abs(logs[:-1])) & (logs[:-1] > -np.inf) & (t[1:] > -700))
    # The rise is the integral of P′/P over the claim's cdf, which is smooth down to 0.
    shares = np.minimum(np.exp(claims.logs[slight] - t[slight + 1]), 1)
    estimates = []
    for order in (3, 4):
        nodes, weights = gauss_legendre(order)
        inner = (t[slight + 1, None] + np.log1p(-shares[:, None] * nodes)).ravel()
        slopes = (count_log_slope(count, inner) - inner).reshape(-1, order)
        estimates.append(claims.logs[slight] + slopes[:, 0] + np.log(np.exp(slopes - slopes[:, :1]) @ weights))
    gaps = np.abs(estimates[1] - estimates[0])
    better = gaps < errors[slight]
    better |= rises[slight] == 0
    log_rises[slight[better]], errors[slight[better]] = estimates[1][better], gaps[better]
    first = np.flatnonzero((t[1:] <= -700) & (logs[:-1] > -np.inf))
    if len(first):
        # There only a single claim counts.
        log_rises[first], errors[first] = claims.logs[first] + count.log_pmf(np.ones(1, np.int64))[0] - logs[0], 0
    return _Factor(claims.points, logs, log_rises, np.nan_to_num(errors, nan=1.0))


def _table_factor(table: PolicyTable, lattice: Lattice) -> _Factor:
    q, amount, lives = (column[table.q * table.lives > 0] for column in table)
    points, shares = rounded(amount, lattice.step, lattice.rule)
    split = shares > 0
    lower, upper = lives * np.log1p(q * (1 - shares) / (1 - q)), -lives * np.log1p(-q * shares)
    points, rises = sums_by_key(np.append(points, points[split] + 1), np.append(lower, upper[split]))
    return _Factor(points, -sums_after(np.append(0.0, rises)), np.log(rises), np.zeros(len(points)))
