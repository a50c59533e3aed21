"""Each row's mean over the worst outcomes of a table of policies, from the tail of one total.

Let w mark those outcomes, and G(y) = E w(S + y). Poisson claims of the amount a, at the rate λ, add λ · a · G(a).
A policy with odds ρ = q/(1 − q) is such claims at each multiple k · a, with rates of both signs, and so it adds
a · Σ −(−ρ)^k G(ka). Under a common factor Θ all claims are Poisson, and S is taken under the size-biased law of Θ.
Any other class counts as a line.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.counts.binomial import Binomial
from ..model.counts.companions import size_biased
from ..model.counts.poisson import Poisson
from ..model.risks import MixedPolicies, Policies, PolicyClass
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable
from ..numerics.arrays import ROUNDING, Floats, Integers
from .beside_atoms import atom_near, sf_beside_atoms
from .claims import Claims
from .parts import SERIES_Q, Part
from .scales import Scales
from .shares import Portion, WorstOutcomes, line_sums, portion_sums
from .source import UnreachedError
from .total import PlainTotal
from .window import Estimates

# A series stops at this share of the error that is aimed at.
_SERIES_END = 1e-2
# G is read at about this many amounts at a time, which bounds the memory.
_CHUNK = 2**16


class _OwnedClaims(NamedTuple):
    """Poisson claims, each with its owner, its amount and its expected total: the rate times the amount."""

    owners: Integers
    amounts: Floats
    totals: Floats

    @staticmethod
    def joined(parts: Sequence[_OwnedClaims]) -> _OwnedClaims:
        return _OwnedClaims(*map(np.concatenate, zip(*parts, strict=True)))


def policy_sums(worst: WorstOutcomes, risk: Policies | MixedPolicies, means: Floats) -> Estimates:
    """E(X; worst), with a row for each row of the table and a column for each level."""
    if isinstance(risk, MixedPolicies):
        return _under_a_factor(worst, risk, means)
    table, end = risk.table, _SERIES_END * worst.aim * float(worst.chances.min())
    others = [*_likely_classes(table), *(group for group in risk.classes if not _is_listed(group))]
    claims = _OwnedClaims.joined([*_series(table, end), *map(_claims_of, filter(_is_listed, risk.classes))])
    sums, errors = _claim_sums(worst, worst.scales, claims, means)
    errors += 2 * end * (table.q * table.amount * table.lives)[:, None]
    lines = [Aggregate([group.compound]).terms for group in others]
    return _with_classes(Estimates(sums, errors), others, line_sums(worst, lines, _class_means(others, means)))


def _under_a_factor(worst: WorstOutcomes, risk: MixedPolicies, means: Floats) -> Estimates:
    table, classes, (count, claim) = risk.policies.table, risk.policies.classes, risk.compound
    if claim.pieces and claim.summands:
        raise UnreachedError
    fixed = _OwnedClaims(np.arange(len(means)), table.amount, table.q * table.lives * table.amount)
    claims = _OwnedClaims.joined([fixed, *(_claims_of(own) for own in classes if not own.compound.severity.pieces)])
    biased = Scales(PlainTotal(Aggregate([Compound(size_biased(count), claim)])), worst.scales.slack)
    sums = _claim_sums(worst, biased, claims._replace(totals=claims.totals * risk.factor_mean()), means)
    if not (others := [group for group in classes if group.compound.severity.pieces]):
        return sums
    part, unit = Part(count, Claims.of(claim)), risk.factor_mean() / risk.compound.expected_claims()
    portions = ([Portion(part, Claims.of(own.severity, unit * own.expected_claims()))] for own, _, _ in others)
    return _with_classes(sums, others, portion_sums(worst, portions, _class_means(others, means)))


def _class_means(classes: Sequence[PolicyClass], means: Floats) -> Floats:
    return np.array([means[group.rows].sum() for group in classes])


def _with_classes(of_rows: Estimates, classes: Sequence[PolicyClass], of_classes: Estimates) -> Estimates:
    for (_, rows, fractions), own, error in zip(classes, *of_classes, strict=True):
        of_rows.value[rows], of_rows.error[rows] = np.outer(fractions, own), np.outer(fractions, error)
    return of_rows


def _is_listed(group: PolicyClass) -> bool:
    count, severity = group.compound
    return isinstance(count, Poisson) and not severity.pieces


def _claims_of(group: PolicyClass) -> _OwnedClaims:
    (_, severity), rows, fractions = group
    totals = np.outer(fractions, group.compound.expected_claims() * severity.probabilities * severity.amounts)
    return _OwnedClaims(np.repeat(rows, len(severity.amounts)), np.tile(severity.amounts, len(rows)), totals.ravel())


def _series(table: PolicyTable, end: float) -> Iterator[_OwnedClaims]:
    """Of the rows whose series converges quickly, down to the share `end` of its first term."""
    rows = np.flatnonzero((table.q <= SERIES_Q) & (table.q * table.amount * table.lives != 0))
    odds, powers, k = table.q[rows] / (1 - table.q[rows]), np.ones(len(rows)), 1
    while True:
        yield _OwnedClaims(rows, k * table.amount[rows], table.lives[rows] * table.amount[rows] * odds * powers)
        powers, k = -odds * powers, k + 1
        if not (going := np.abs(powers) > end).any():
            return
        rows, odds, powers = rows[going], odds[going], powers[going]


def _likely_classes(table: PolicyTable) -> Iterator[PolicyClass]:
    """The other rows, with like ones joined."""
    members: dict[tuple[float, float], list[int]] = {}
    for row in np.flatnonzero((table.q > SERIES_Q) & (table.amount * table.lives != 0)).tolist():
        members.setdefault((float(table.q[row]), float(table.amount[row])), []).append(row)
    for (q, amount), rows in members.items():
        lives = float(table.lives[rows].sum())
        compound = Compound(Binomial(lives, q), Severity.constant(amount))
        yield PolicyClass(compound, np.array(rows), table.lives[rows] / lives)


def _claim_sums(worst: WorstOutcomes, scales: Scales, claims: _OwnedClaims, means: Floats) -> Estimates:
    """Σ total · G(amount) for each owner, where `scales` has the S of G."""
    sums, errors = np.zeros((2, len(means), len(worst.var)))
    # In order of amount, a chunk spans little of a window, and its errors are sampled closely.
    paying = np.flatnonzero(claims.totals)
    order = paying[claims.amounts[paying].argsort()]
    for start in range(0, len(order), _CHUNK):
        chunk = order[start : start + _CHUNK]
        owners, amounts, totals = claims.owners[chunk], claims.amounts[chunk], claims.totals[chunk]
        allowed = worst.allowed(means[owners, None], len(means)) / np.abs(totals)[:, None]
        for level in range(len(worst.var)):
            chances, doubts = _chance_of_worst(worst, level, scales, amounts, allowed[:, level])
            sums[:, level] += np.bincount(owners, totals * chances, len(means))
            errors[:, level] += np.bincount(owners, np.abs(totals) * doubts, len(means))
    return Estimates(sums, errors)


def _chance_of_worst(worst: WorstOutcomes, level: int, scales: Scales, amounts: Floats, allowed: Floats) -> Estimates:
    """G at each amount."""
    var = float(worst.var[level])
    # The difference has lost digits, and an atom must still be found there.
    x, near = var - amounts, 16 * ROUNDING * np.maximum(abs(var), np.abs(amounts))
    above = sf_beside_atoms(scales, x, near, allowed)
    if not worst.has_atom[level]:
        return above
    return above._replace(value=above.value + (1 - worst.outside[level]) * atom_near(scales, x, near))
