"""Each policy's mean over a tail of the total, when the policies share a factor Θ.

A policy with Poisson(Θ·λ) claims Y adds λ · E Θ · E[Y · w(S* + Y)], where w marks the tail and S* is the total under
the size-biased law of Θ. One S* serves every policy.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...distribution.extent import Wanted
from ...distribution.measures import Places
from ...distribution.solved import SolvedLaw
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.severity import discretize
from ...lattice.step import rounded
from ...model.counts.companions import size_biased
from ...model.risks import MixedPolicies
from ...model.severity import Severity
from ...model.terms import Compound
from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.effort import Effort
from ...numerics.provenance import Provenance
from ...solvers import auto
from .lines import Tail


def factor_shares(
    risk: MixedPolicies, lattice: Lattice, tails: Sequence[Tail], effort: Effort
) -> tuple[Floats, Provenance]:
    """In lattice steps, with a row for each policy row and a column for each tail. E Θ is finite and above 0."""
    step, rule, table, classes = lattice.step, lattice.rule, risk.policies.table, risk.policies.classes
    count, claim = risk.compound
    descent = math.ceil(max(-claim.reach(-DEPTH, -1), 0) / float(step))
    top = max(tail.point for tail in tails) + descent
    biased = Lattice(Aggregate([Compound(size_biased(count), claim)]), step, rule)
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
    for compound, rows, fractions in classes:
        sums[rows] = fractions[:, None] * compound.expected_claims() * each[compound.severity]
    return sums * risk.factor_mean() / [tail.chance for tail in tails], law.provenance
