"""Each policy's mean over a tail of the total, when the policies share a factor Θ.

A policy with Poisson(Θ·λ) claims Y adds λ · E Θ · E[Y · w(S* + Y)], where w marks the tail and S* is the total under
the size-biased law of Θ. One S* serves every policy. Sectors each have their own, and their shares add up.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from ...distribution.extent import Wanted
from ...distribution.measures import Places
from ...distribution.solved import SolvedLaw
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.severity import discretize
from ...lattice.step import rounded
from ...model.common_factor import factor_claims
from ...model.counts.companions import size_biased
from ...model.risks import MixedPolicies, Policies, Sectors
from ...model.severity import Severity
from ...model.terms import Compound
from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.effort import Effort
from ...numerics.provenance import Provenance
from ...solvers import auto
from .lines import Tail


def factor_shares(
    risk: MixedPolicies | Sectors, lattice: Lattice, tails: Sequence[Tail], effort: Effort
) -> tuple[Floats, Provenance]:
    """In lattice steps, with a row for each policy row and a column for each tail. Each E Θ is finite."""
    factors, shares, provenances = factor_claims(risk), np.zeros((len(risk.policies.table.q), len(tails))), []
    for factor in factors:
        others = [other.compound for other in factors if other is not factor]
        sums, provenance = _sums(risk.policies, factor.compound, others, lattice, tails, effort)
        held = factor.weights > 0
        shares[held] += sums[held] * (factor.mean * factor.weights[held, None])
        provenances.append(provenance)
    return shares / [tail.chance for tail in tails], reduce(or_, provenances)


def _sums(
    policies: Policies, own: Compound, others: list[Compound], lattice: Lattice, tails: Sequence[Tail], effort: Effort
) -> tuple[Floats, Provenance]:
    """λ · E[Y · w(S* + Y)] for each row, where S* has the size-biased factor in its `own` claims."""
    step, rule, table, classes = lattice.step, lattice.rule, policies.table, policies.classes
    count, claim = own
    descent = math.ceil(max(-claim.reach(-DEPTH, -1), 0) / float(step))
    top = max(tail.point for tail in tails) + descent
    biased = Lattice(Aggregate([Compound(size_biased(count), claim), *others]), step, rule)
    law = SolvedLaw(biased, auto.METHOD, Wanted((), high=top, beyond=top, whole=False), effort)

    def sized(amounts: Integers) -> Floats:
        """y · E w(S* + y) for each amount y."""
        shares = np.empty((len(amounts), len(tails)))
        for column, tail in enumerate(tails):
            values = law.at(Places.whole(tail.point - amounts))[0]
            shares[:, column] = amounts * (values.sf + tail.atom * values.pmf)
        return shares

    def of_one_claim(severity: Severity) -> Floats:
        # A claim above this cut puts the total in the tail, whatever the others are.
        claims = discretize(severity, step, rule, max(top - law.body.first, 0))
        return claims.pmf @ sized(claims.points) + claims.overflow.first

    points, upper = rounded(table.amount, step, rule)
    sums = sized(points)
    if upper.any():
        sums = sums * (1 - upper[:, None]) + sized(points + 1) * upper[:, None]
    sums *= (table.q * table.lives)[:, None]
    each = {severity: of_one_claim(severity) for severity in {group.compound.severity for group in classes}}
    for compound, rows, fractions, _ in classes:
        sums[rows] = fractions[:, None] * compound.expected_claims() * each[compound.severity]
    return sums, law.provenance
