"""Policies under a common factor are one mixed Poisson sum (Sundt and Vernic, 2009, section 7.4).

Given the factor Θ, policy i has Poisson(Θ·λ_i) claims. The total then has Poisson(Θ·Σλ_i) claims, each of which is
policy i's with probability λ_i/Σλ_i, whatever Θ is. Each sector of CreditRisk+ is such a sum.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, sums_by_key
from ..numerics.moments import many_digits
from .counts.mixed_poisson import mixed_poisson
from .counts.poisson import Poisson
from .risks import Collective, Events, Lines, MixedLines, MixedPolicies, Policies, PolicyClass, Profile, Sectors
from .severity import Severity
from .terms import Compound, PolicyTable, adds_nothing

# Whole amounts below this are sorted by radix, which is several times quicker.
_SMALL_AMOUNT = 2**16
# Weights that add up to within this of 1 leave the policy no risk of its own.
WEIGHT_ROUNDING = 1e-9


class FactorClaims(NamedTuple):
    """The claims that one factor drives, which are the `weights` of each row's. `mean` is the factor's."""

    compound: Compound
    mean: float
    weights: Floats


def factor_claims(risk: MixedPolicies | Sectors) -> list[FactorClaims]:
    """Of the factors that bring claims."""
    if isinstance(risk, MixedPolicies):
        every = [FactorClaims(risk.compound, _mean(risk.factor), np.ones(len(risk.policies.table.q)))]
    else:
        means = [*map(_mean, risk.factors.values()), 1.0]
        every = list(map(FactorClaims, risk.compounds, means, [*risk.weights.T, _own_weights(risk.weights)]))
    return [own for own in every if not adds_nothing(own.compound)]


def _mean(factor: Severity) -> float:
    with many_digits(1):
        return float(next(iter(factor.moments(1)), math.inf))


def _own_weights(weights: Floats) -> Floats:
    rest = 1 - weights.sum(axis=1)
    return np.where(rest > WEIGHT_ROUNDING, rest, 0.0)


def in_sectors(policies: Policies, factors: Mapping[str, Severity], weights: Floats) -> Sectors:
    # Each sector's severity sorts its amounts, which is quick once they are in order.
    order = slice(None) if policies.classes else policies.table.amount.argsort()
    rows = policies._replace(table=PolicyTable(*(column[order] for column in policies.table)))
    shared = [
        mixed(poisson_claims(rows, own[order]), law) for law, own in zip(factors.values(), weights.T, strict=True)
    ]
    return Sectors(policies, factors, weights, [*shared, poisson_claims(rows, _own_weights(weights)[order])])


def by_line(risk: MixedLines) -> MixedPolicies:
    """The same risk, with a row and a class for each of its Poisson lines."""
    assert risk.compound
    return MixedPolicies(as_classes(line_claims(risk.lines), list(risk.lines.lines)), risk.factor, risk.compound)


def as_classes(compounds: Sequence[Compound], names: Sequence[str]) -> Policies:
    classes = [PolicyClass(own, np.array([row]), np.ones(1)) for row, own in enumerate(compounds)]
    return Policies(PolicyTable(np.zeros(len(names)), np.zeros(len(names)), np.ones(len(names))), classes, names)


def under_factor(policies: Policies, factor: Severity) -> MixedPolicies:
    return MixedPolicies(policies, factor, mixed(poisson_claims(policies), factor))


def lines_under_factor(lines: Lines, factor: Severity) -> MixedLines:
    parts = line_claims(lines)
    if not all(isinstance(part.frequency, Poisson) for part in parts):
        return MixedLines(lines, factor)
    together = poisson_sum("the lines' amounts", [(part.expected_claims(), part.severity) for part in parts])
    return MixedLines(lines, factor, mixed(together, factor))


def line_claims(lines: Lines) -> list[Compound]:
    """The claims of each line that shares a factor, when that is 1."""
    claims = []
    for line in lines.lines.values():
        assert isinstance(line, Collective | Events | Policies | Profile)
        claims.append(poisson_claims(line) if isinstance(line, Policies) else line.compound)
    return claims


def poisson_claims(policies: Policies, weights: Floats | None = None) -> Compound:
    """When each policy has a Poisson number of claims, with its own mean times its weight."""
    parts = [
        (compound.expected_claims() * (1.0 if weights is None else float(fractions @ weights[rows])), compound.severity)
        for compound, rows, fractions, _ in policies.classes
    ]
    table = policies.table if weights is None else policies.table._replace(q=policies.table.q * weights)
    if rate := float((table.q * table.lives).sum()):
        parts.append((rate, _pooled(table, rate)))
    return poisson_sum("the policies' amounts", parts)


def poisson_sum(words: str, parts: Sequence[tuple[float, Severity]]) -> Compound:
    """Of independent Poisson claims, with these means and severities."""
    if not (total := math.fsum(rate for rate, _ in parts)):
        return Compound(Poisson(0.0), Severity.constant(0.0))
    parts = [(rate, severity) for rate, severity in parts if rate]
    one_law = len({severity for _, severity in parts}) == 1
    claim = parts[0][1] if one_law else Severity.mixture(words, [(rate / total, own) for rate, own in parts])
    return Compound(Poisson(total), claim)


def mixed(claims: Compound, factor: Severity) -> Compound:
    """These Poisson claims, with their mean count times the factor."""
    if not (rate := claims.expected_claims()) or factor.support()[1] == 0:
        return Compound(Poisson(0.0), Severity.constant(0.0))
    return Compound(mixed_poisson(factor, rate), claims.severity)


def _pooled(table: PolicyTable, rate: float) -> Severity:
    amounts, rates = table.amount, table.q * table.lives
    if not rates.all():
        amounts, rates = amounts[rates > 0], rates[rates > 0]
    if amounts.max() < _SMALL_AMOUNT and np.array_equal(whole := amounts.astype(np.int64), amounts):
        whole, sums = sums_by_key(whole, rates)
        return Severity("the policies' amounts", whole.astype(float), sums / rate)
    return Severity("the policies' amounts", amounts, rates / rate)
