"""Each row's mean over the worst outcomes of a table of policies, from the tail of one total.

Let w mark those outcomes, and G(y) = E w(S + y). Poisson claims of the amount a, at the rate λ, add λ · a · G(a).
A policy with odds ρ = q/(1 − q) is such claims at each multiple k · a, with rates of both signs, and so it adds
a · Σ −(−ρ)^k G(ka). Under a common factor Θ all claims are Poisson, and S is taken under the size-biased law of Θ.
Each sector adds such a share. Any other class counts as a line.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.common_factor import factor_claims
from ..model.counts.binomial import Binomial
from ..model.counts.companions import size_biased
from ..model.counts.poisson import Poisson
from ..model.risks import MixedPolicies, Policies, PolicyClass, Sectors
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable
from ..numerics.arrays import ROUNDING, Complexes, Floats, Integers
from .beside_atoms import atom_near, sf_beside_atoms
from .box import DampedBox
from .claims import Claims
from .parts import DEPTH, SERIES_Q, Part, parts_of
from .scales import Scales
from .shares import Portion, WorstOutcomes, line_sums, portion_sums
from .source import RandomAmount, UnreachedError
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


def policy_sums(worst: WorstOutcomes, risk: Policies | MixedPolicies | Sectors, means: Floats) -> Estimates:
    """E(X; worst), with a row for each row of the table and a column for each level."""
    if not isinstance(risk, Policies):
        return _under_factors(worst, risk, means)
    table, end = risk.table, _SERIES_END * worst.aim * float(worst.chances.min())
    others = [*_likely_classes(table), *(group for group in risk.classes if not _is_listed(group))]
    claims = _OwnedClaims.joined([*_series(table, end), *map(_claims_of, filter(_is_listed, risk.classes))])
    sums, errors = _claim_sums(worst, worst.scales, claims, means)
    errors += 2 * end * (table.q * table.amount * table.lives)[:, None]
    lines = [Aggregate([group.compound]).terms for group in others]
    return _with_classes(Estimates(sums, errors), others, line_sums(worst, lines, _class_means(others, means)))


def _under_factors(worst: WorstOutcomes, risk: MixedPolicies | Sectors, means: Floats) -> Estimates:
    table, classes, factors = risk.policies.table, risk.policies.classes, factor_claims(risk)
    if any(claim.summands and claim.pieces for (_, claim), _, _ in factors):
        raise UnreachedError
    fixed = _OwnedClaims(np.arange(len(means)), table.amount, table.q * table.lives * table.amount)
    claims = _OwnedClaims.joined([fixed, *(_claims_of(own) for own in classes if not own.compound.severity.pieces)])
    order = claims.amounts.argsort()
    claims = _OwnedClaims(claims.owners[order], claims.amounts[order], claims.totals[order])
    others = [group for group in classes if group.compound.severity.pieces]
    sums, errors = np.zeros((2, len(means), len(worst.var)))
    known: dict[Hashable, Complexes] = {}
    for factor in factors:
        (count, claim), scales = factor.compound, factor.mean * factor.weights
        rest = [other.compound for other in factors if other is not factor]
        biased = worst.scales
        if not isinstance(count, Poisson):
            biased = Scales(_size_biased(biased.source, factor.compound, rest, known), biased.slack)
        own = _claim_sums(worst, biased, claims._replace(totals=claims.totals * scales[claims.owners]), means)
        if held := [group for group in others if scales[group.rows].any()]:
            rates = [compound.expected_claims() * fractions * scales[rows] for compound, rows, fractions, _ in held]
            held = [group._replace(fractions=rate / rate.sum()) for group, rate in zip(held, rates, strict=True)]
            laws = [(group.compound.severity, float(rate.sum())) for group, rate in zip(held, rates, strict=True)]
            part, unit = Part(count, Claims.of(claim)), 1 / factor.compound.expected_claims()
            portions = ([Portion(part, Claims.of(law, unit * rate))] for law, rate in laws)
            own_means = np.array([rate * float(next(iter(law.moments(1)), math.inf)) for law, rate in laws])
            own = _with_classes(own, held, portion_sums(worst, portions, own_means))
        sums, errors = sums + own.value, errors + own.error
    return Estimates(sums, errors)


def _size_biased(
    total: RandomAmount, own: Compound, rest: Sequence[Compound], known: dict[Hashable, Complexes]
) -> RandomAmount:
    biased = Compound(size_biased(own.frequency), own.severity)
    if rest and isinstance(total, PlainTotal) and not len(total.lone_atoms.amounts):
        return _OneReplaced(total, own, biased, known)
    return PlainTotal(Aggregate([biased, *rest]))


class _OneReplaced(RandomAmount):
    """A total with more claims in one of its terms. `known` has the transforms of the whole, which sectors share."""

    def __init__(self, total: PlainTotal, old: Compound, new: Compound, known: dict[Hashable, Complexes]) -> None:
        self.total, self._known = total, known
        terms = ((sign, term) for sign, own in ((-1, old), (1, new)) for term in Aggregate([own]).terms)
        self._changes = [(sign, part) for sign, term in terms for part in parts_of(term)]
        self.log_none = total.log_none + sum(sign * part.log_no_claim for sign, part in self._changes)
        self.none, self.some, self.highest = math.exp(self.log_none), -math.expm1(self.log_none), total.highest
        self.lowest, self.narrowest, self.unit = total.lowest, total.narrowest, total.unit
        self.ample_points, self.table_error, self.lost = total.ample_points, total.table_error, total.lost

    def guess(self, p: float) -> float:
        return self.total.guess(p)

    def transform(self, box: DampedBox, fineness: int) -> Complexes:
        if (key := (box.step, box.first, box.points, box.period, box.rate, box.only)) not in self._known:
            self._known[key] = self.total.logs(box)
        span = DEPTH + box.rate * box.points
        change = sum(sign * part.log_pgf(box.less_one(part.claims), span) for sign, part in self._changes)
        whole = np.exp(self._known[key] + change + box.log_shift)
        return whole - np.exp(self.log_none + box.log_shift) if self.none else whole

    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        return self.total.atom_step(low, high, points)

    def ripple(self, step: float) -> float:
        return self.total.ripple(step)


def _class_means(classes: Sequence[PolicyClass], means: Floats) -> Floats:
    return np.array([means[group.rows].sum() for group in classes])


def _with_classes(of_rows: Estimates, classes: Sequence[PolicyClass], of_classes: Estimates) -> Estimates:
    for (_, rows, fractions, _), own, error in zip(classes, *of_classes, strict=True):
        of_rows.value[rows], of_rows.error[rows] = np.outer(fractions, own), np.outer(fractions, error)
    return of_rows


def _is_listed(group: PolicyClass) -> bool:
    count, severity = group.compound
    return isinstance(count, Poisson) and not severity.pieces


def _claims_of(group: PolicyClass) -> _OwnedClaims:
    (_, severity), rows, fractions, _ = group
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
