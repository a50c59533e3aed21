"""Policies under a common factor are one mixed Poisson sum (Sundt and Vernic, 2009, section 7.4).

Given the factor Θ, policy i has Poisson(Θ·λ_i) claims. The total then has Poisson(Θ·Σλ_i) claims, each of which is
policy i's with probability λ_i/Σλ_i, whatever Θ is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats, sums_by_key
from .counts.mixed_poisson import mixed_poisson
from .counts.poisson import Poisson
from .risks import Collective, Events, Lines, MixedLines, MixedPolicies, Policies, Profile
from .severity import Severity
from .terms import Compound, PolicyTable

# Whole amounts below this are sorted by radix, which is several times quicker.
_SMALL_AMOUNT = 2**16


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
        for compound, rows, fractions in policies.classes
    ]
    table = policies.table if weights is None else policies.table._replace(q=policies.table.q * weights)
    if rate := float((table.q * table.lives).sum()):
        parts.append((rate, _pooled(table, rate)))
    return poisson_sum("the policies' amounts", parts)


def poisson_sum(words: str, parts: Sequence[tuple[float, Severity]]) -> Compound:
    """Of independent Poisson claims, with these means and severities."""
    if not (total := math.fsum(rate for rate, _ in parts)):
        return Compound(Poisson(0.0), Severity.constant(0.0))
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
