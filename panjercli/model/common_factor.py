"""Policies under a common factor are one mixed Poisson sum (Sundt and Vernic, 2009, section 7.4).

Given the factor Θ, policy i has Poisson(Θ·λ_i) claims. The total then has Poisson(Θ·Σλ_i) claims, each of which is
policy i's with probability λ_i/Σλ_i, whatever Θ is.
"""

from __future__ import annotations

import math

import numpy as np

from ..numerics.arrays import sums_by_key
from .counts.mixed_poisson import mixed_poisson
from .counts.poisson import Poisson
from .risks import MixedPolicies, Policies
from .severity import Severity
from .terms import Compound, PolicyTable

# Whole amounts below this are sorted by radix, which is several times quicker.
_SMALL_AMOUNT = 2**16


def under_factor(policies: Policies, factor: Severity) -> MixedPolicies:
    parts = [(group.compound.expected_claims(), group.compound.severity) for group in policies.classes]
    if rate := float((policies.table.q * policies.table.lives).sum()):
        parts.append((rate, _pooled(policies.table, rate)))
    total = math.fsum(rate for rate, _ in parts)
    if not total or factor.support()[1] == 0:
        return MixedPolicies(policies, factor, Compound(Poisson(0.0), Severity.constant(0.0)))
    weighted = [(rate / total, severity) for rate, severity in parts]
    one_law = len({severity for _, severity in parts}) == 1
    claim = parts[0][1] if one_law else Severity.mixture("the policies' amounts", weighted)
    return MixedPolicies(policies, factor, Compound(mixed_poisson(factor, total), claim))


def _pooled(table: PolicyTable, rate: float) -> Severity:
    amounts, rates = table.amount, table.q * table.lives
    if amounts.max() < _SMALL_AMOUNT and np.array_equal(whole := amounts.astype(np.int64), amounts):
        whole, sums = sums_by_key(whole, rates)
        return Severity("the policies' amounts", whole.astype(float), sums / rate)
    return Severity("the policies' amounts", amounts, rates / rate)
