"""The shares of a few parts with fixed amounts, from a list of the outcomes up to the VaR.

E(X; worst) is E X less its mean over the other outcomes, so none above the VaR is needed. The independent terms are
dealt into two halves, which are listed apart and never multiplied out.

Needs:  no negative or continuous claim, and a step on which all amounts lie, however fine.
Costs:  O(parts × outcomes of a half).
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...distribution.base import tail_chance
from ...lattice.step import common_step
from ...model.common_factor import factor_claims
from ...model.counts.base import Count
from ...model.counts.binomial import Binomial
from ...model.counts.poisson import Poisson
from ...model.risks import MixedPolicies, Portfolio, Risk, Sectors
from ...model.terms import PolicyTable
from ...numerics.arrays import DEPTH, Floats, Integers, distinct, sums_by_key
from ...results.allocation import Allocation
from ...results.result import Quantile
from .parts import Owned, Owners, parts_and_terms
from .verdict import Shares, allocation_of

# Past these the list is given up: parts, claims of one count, and amounts.
MOST_PARTS, _MOST_CLAIMS, _MOST_AMOUNTS = 250, 60, 2000
# So it is past so many pairs of outcomes at a time, or in all; or if the parts' sums would be so many numbers.
_PAIRS_AT_ONCE, _MOST_PAIRS, _MOST_SUMS = 2**18, 2**20, 2**23
# With this many terms and that many expected claims, the outcomes are too many to try.
_MANY_TERMS, _MANY_CLAIMS = 40, 4.0
# An outcome is left out if its chance is below the first of these shares of the tail's; or if need be, the second.
_SLIGHT = 1e-12, 1e-9
# Past so many pairs, outcomes are paired in grades, within which the logarithms of their chances differ by this.
_FEW_PAIRS, _GRADE = 2**13, 1.5
# The round-off in a sum of chances.
_ROUND_OFF = 2e-14
# A VaR is taken if it is sure to be this near, relative, or if its chance is within that share of the tail of a tie.
_NEAR, _TIE = 1e-6, 1e-9
# The list is made again, this many times as long, until it passes the highest VaR.
_GROWTH = 1.25


class _TooManyError(Exception):
    """The outcomes are too many to list."""


class _Listed(NamedTuple):
    """Totals in whole steps and in order, their chances, and for each part X, E(X; that total)."""

    totals: Integers
    chances: Floats
    parts: Mapping[int, Floats]

    def times(self, factor: float) -> _Listed:
        return _Listed(self.totals, self.chances * factor, {part: own * factor for part, own in self.parts.items()})

    @staticmethod
    def joined(lists: Sequence[_Listed]) -> _Listed:
        totals, places = np.unique(np.concatenate([own.totals for own in lists]), return_inverse=True)
        chances, parts = np.zeros(len(totals)), dict[int, Floats]()
        for own, where in zip(lists, np.split(places, np.cumsum([len(own.totals) for own in lists])), strict=False):
            np.add.at(chances, where, own.chances)
            for part, sums in own.parts.items():
                np.add.at(parts.setdefault(part, np.zeros(len(totals))), where, sums)
        return _Listed(totals, chances, parts)

    def up_to(self, x: Integers) -> Floats:
        cumulative = np.append(0.0, np.cumsum(self.chances, dtype=np.longdouble)).astype(float)
        return cumulative[self.totals.searchsorted(x, "right")]


_NOTHING = _Listed(np.zeros(1, np.int64), np.ones(1), {})


class _OwnedCompound:
    """A count of claims. Each entry of the others is an amount of a claim, its chance, and the part that it is for."""

    def __init__(self, count: Count, amounts: Floats, chances: Floats, owners: Integers) -> None:
        self.count, self.amounts, self.chances, self.owners = count, amounts, chances, owners

    @cached_property
    def pmf(self) -> Floats:
        pmf, numbers = np.zeros(_MOST_CLAIMS + 1), self.count.numbers(DEPTH, _MOST_CLAIMS)
        pmf[numbers] = np.exp(self.count.log_pmf(numbers)) if len(numbers) else 0.0
        return pmf

    def claim(self, step: float, by_part: bool) -> _Listed:
        points = np.rint(self.amounts / step).astype(np.int64)
        parts = {part: points * self.chances * (self.owners == part) for part in set(self.owners.tolist()) if by_part}
        return _Listed.joined([_Listed(points, self.chances, parts)])


class _Lister:
    """Lists the outcomes up to the `top`, but for those with a chance below the `floor`, which add up to `lost`."""

    def __init__(self, top: int, floor: float) -> None:
        self.top, self.floor, self.lost, self.pairs = top, floor, 0.0, 0

    def halves(self, terms: Sequence[_OwnedCompound], step: float, by_part: bool) -> list[_Listed]:
        lists, halves = [self._compound(term.pmf, term.claim(step, by_part)) for term in terms], [_NOTHING, _NOTHING]
        for own in sorted(lists, key=lambda own: -len(own.totals)):
            halves.sort(key=lambda half: len(half.totals))
            halves[0] = self._sum(own, halves[0])
            if len(halves[0].totals) * len(terms) > _MOST_SUMS:
                raise _TooManyError
        return halves

    def _compound(self, pmf: Floats, claim: _Listed) -> _Listed:
        power, lists = _NOTHING, []
        for chance, more in zip(pmf.tolist(), (1 - np.cumsum(pmf)).tolist(), strict=True):
            lists.append(power.times(chance))
            if more < _ROUND_OFF or not len((power := self._sum(claim, power, more)).totals):
                return _Listed.joined(lists)
        raise _TooManyError

    def _pairs(self, one: _Listed, other: _Listed, weight: float) -> tuple[Integers, Integers]:
        """Those up to the top. The less likely an outcome of `one` is, the fewer of the other's it is paired with."""
        lefts, rights, pairs = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], 0
        grades = np.log(one.chances + 1e-300) // (_GRADE if len(one.totals) * len(other.totals) > _FEW_PAIRS else 1e3)
        for own in (np.flatnonzero(grades == grade) for grade in distinct(grades)):
            likely, room = other.chances * (weight * one.chances[own].max()) > self.floor, self.top - one.totals[own]
            slight = _Listed(other.totals[~likely], other.chances[~likely], {})
            self.lost += weight * float(one.chances[own] @ slight.up_to(room))
            lengths = other.totals[likely].searchsorted(room, "right")
            pairs += (count := int(lengths.sum()))
            if pairs > _PAIRS_AT_ONCE or self.pairs + pairs > _MOST_PAIRS:
                raise _TooManyError
            lefts.append(np.repeat(own, lengths))
            rights.append(np.flatnonzero(likely)[np.arange(count) - np.repeat(np.cumsum(lengths) - lengths, lengths)])
        self.pairs += pairs
        return np.concatenate(lefts), np.concatenate(rights)

    def _sum(self, one: _Listed, other: _Listed, weight: float = 1.0) -> _Listed:
        """Of two that are independent. It is used with a chance of `weight` at most."""
        left, right = self._pairs(one, other, weight)
        chances = one.chances[left] * other.chances[right]
        kept = chances * weight > self.floor
        self.lost += weight * float(chances[~kept].sum())
        left, right = left[kept], right[kept]
        totals, places = np.unique(one.totals[left] + other.totals[right], return_inverse=True)
        parts = dict[int, Floats]()
        for own, at, beside in ((one, left, other.chances[right]), (other, right, one.chances[left])):
            for part, sums in own.parts.items():
                parts[part] = np.bincount(places, sums[at] * beside, len(totals)) + parts.get(part, 0.0)
        return _Listed(totals, np.bincount(places, chances[kept], len(totals)).astype(float), parts)


def allocate_listed(portfolio: Portfolio, risk: Risk, levels: Sequence[float]) -> Allocation | None:
    """For those levels up to which the outcomes can be listed, if any. `risk` is the portfolio's, in its parts."""
    names, means, owned = parts_and_terms(risk, portfolio.name)
    if not 1 < len(names) <= MOST_PARTS or not 0 < means.sum() < math.inf:
        return None
    try:
        terms, step = _terms(risk, owned)
        claims = sum(term.count.mean_and_variance()[0] for term in terms)
        if len(terms) > _MANY_TERMS and claims > _MANY_CLAIMS:
            return None
        shares = _shares(terms, step, means, levels)
    except _TooManyError:
        return None
    if not (met := shares.errors <= portfolio.grid.tolerance).any():
        return None
    shares = Shares(list(compress(shares.quantiles, met)), shares.values[:, met], shares.errors[met])
    return allocation_of(portfolio, names, means, shares, float(step), ["enumeration"], [])


def heaviest_atom(risk: Risk, low: float, high: float, floor: float) -> float:
    """A chance that one total between these amounts has at least. It is 0 if none above the `floor` is found."""
    try:
        terms, step = _terms(risk, parts_and_terms(risk, None)[2])
        first, last = math.ceil(low / step), math.floor(high / step)
        one, other = _Lister(last, floor).halves(terms, float(step), by_part=False)
    except _TooManyError:
        return 0.0
    places = other.totals.searchsorted(first - one.totals)
    inside = places < other.totals.searchsorted(last - one.totals, "right")
    totals, chances = (
        one.totals[inside] + other.totals[places[inside]],
        one.chances[inside] * other.chances[places[inside]],
    )
    return float(sums_by_key(totals, chances)[1].max(initial=0))


def _terms(risk: Risk, owned: Owned) -> tuple[list[_OwnedCompound], Fraction]:
    """With the step on which their amounts lie."""
    terms = list(_under_factors(risk) if isinstance(risk, MixedPolicies | Sectors) else _independent(owned))
    amounts = np.concatenate([np.zeros(1), *(term.amounts for term in terms)])
    if len(amounts) > _MOST_AMOUNTS or amounts.min() < 0 or not (step := common_step(amounts)):
        raise _TooManyError
    return terms, step


def _independent(owned: Owned) -> Iterator[_OwnedCompound]:
    for owners, term in owned:
        if isinstance(term, PolicyTable):
            if len(rows := np.flatnonzero(term.q * term.lives * term.amount)) > MOST_PARTS:
                raise _TooManyError
            for row in rows.tolist():
                lives, part = Binomial(term.lives[row].item(), term.q[row].item()), owners.parts[0] if owners else row
                yield _OwnedCompound(lives, term.amount[[row]], np.ones(1), np.array([part]))
        else:
            assert owners
            count, claim = term
            if claim.pieces or claim.summands or len(claim.amounts) > _MOST_AMOUNTS:
                raise _TooManyError
            chances = np.outer(owners.fractions, claim.probabilities).ravel()
            parts = np.repeat(owners.parts, len(claim.amounts))
            yield _OwnedCompound(count, np.tile(claim.amounts, len(owners.parts)), chances, parts)


def _under_factors(risk: MixedPolicies | Sectors) -> Iterator[_OwnedCompound]:
    """A factor's claims fall on the rows in proportion to their rates."""
    table, classes = risk.policies.table, risk.policies.classes
    # A row that pays nothing still has its claims in the count.
    rows = [_OwnedCompound(Poisson(1.0), table.amount, table.q * table.lives, np.arange(len(table.q)))]
    rows += _independent([(Owners(group.rows, group.fractions), group.compound) for group in classes])
    amounts, owners = np.concatenate([own.amounts for own in rows]), np.concatenate([own.owners for own in rows])
    rates = np.concatenate([own.chances * own.count.mean_and_variance()[0] for own in rows])
    for (count, _), _, weights in factor_claims(risk):
        held = (own := rates * weights[owners]) > 0
        yield _OwnedCompound(count, amounts[held], own[held] / own.sum(), owners[held])


def _cdf(one: _Listed, other: _Listed, x: int) -> float:
    return float(one.chances @ other.up_to(x - one.totals))


def _vars(
    terms: Sequence[_OwnedCompound], unit: float, top: int, levels: Sequence[float]
) -> dict[float, tuple[int, float]]:
    """For each level that can be reached, the VaR in steps and the floor that it took."""
    found, rest = {}, sorted(set(levels))
    for slight in _SLIGHT:
        with suppress(_TooManyError):
            while rest and top < 2**52:
                lister = _Lister(top, slight * tail_chance(rest[-1] if slight == _SLIGHT[0] else rest[0]))
                one, other = lister.halves(terms, unit, by_part=False)
                cdf = partial(_cdf, one, other)
                while rest and cdf(top) >= (level := rest[0] - _ROUND_OFF - lister.lost):
                    point = bisect_left(range(top + 1), level, key=cdf)
                    # What is lost may hide the VaR, unless it is so little that the level is a tie.
                    if lister.lost > _TIE * tail_chance(rest[0]) and cdf(math.floor(point * (1 + _NEAR))) < rest[0]:
                        raise _TooManyError
                    found[rest.pop(0)] = point, lister.floor
                top = math.ceil(top * _GROWTH)
    return found


def _shares(terms: Sequence[_OwnedCompound], step: Fraction, means: Floats, levels: Sequence[float]) -> Shares:
    unit = float(step)
    if not (found := _vars(terms, unit, math.ceil(float(means.sum()) / unit / 2), levels)):
        raise _TooManyError
    levels, (top, floor) = [p for p in levels if p in found], found[max(found)]
    (one, other), lost = (lister := _Lister(top, floor)).halves(terms, unit, by_part=True), lister.lost
    points, chances = [found[p][0] for p in levels], np.array([tail_chance(p) for p in levels])
    cdf = partial(_cdf, one, other)
    sums = np.zeros((len(means), len(levels)))
    for column, (p, point) in enumerate(zip(levels, points, strict=True)):
        before = cdf(point - 1)
        outside = (p - before) / (cdf(point) - before or 1.0)
        for own, rest in ((one, other), (other, one)):
            weights = outside * rest.up_to(point - own.totals) + (1 - outside) * rest.up_to(point - 1 - own.totals)
            for part, values in own.parts.items():
                sums[part, column] += unit * (values @ weights)
    values = (means[:, None] - sums) / chances
    totals = zip(levels, points, values.sum(axis=0).tolist(), strict=True)
    quantiles = [
        Quantile(p, float(point * step), tvar, None, error=_NEAR * (lost > _TIE * tail_chance(p)))
        for p, point, tvar in totals
    ]
    return Shares(quantiles, values, 2 * (lost + len(terms) * _ROUND_OFF) / chances)
