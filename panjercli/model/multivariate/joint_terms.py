"""The independent terms of a vector of totals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...numerics.arrays import Floats
from ..counts.base import Count
from ..counts.binomial import Binomial
from ..periods import YearTotal
from ..severity import mapped
from ..terms import Compound, Term
from .vectors import Axis, VectorCurve, VectorLaw, VectorSeverity, VectorTable


class JointCompound(NamedTuple):
    frequency: Count
    law: VectorLaw


class JointPolicies(NamedTuple):
    """Rows of like policies that each pay a fixed vector at most once. `amounts` has a row for each axis."""

    q: Floats
    lives: Floats
    amounts: Floats


JointTerm: TypeAlias = JointCompound | JointPolicies


def joint_terms(terms: Sequence[Term | JointTerm], axes: Sequence[Axis]) -> list[JointTerm]:
    """With each claim turned into the vector of these functions of it. A joint term is such already."""
    mapped_terms: list[JointTerm] = []
    rows = [np.zeros((len(axes) + 2, 0))]
    for term in terms:
        if isinstance(term, JointCompound):
            mapped_terms.append(term)
            continue
        if isinstance(term, JointPolicies):
            rows.append(np.vstack(term))
            continue
        if not isinstance(term, Compound):
            if (used := term.q * term.lives > 0).any():
                amounts = (mapped(term.amount[used], axis.of_amount()) for axis in axes)
                rows.append(np.array([term.q[used], term.lives[used], *amounts]))
            continue
        count, severity = term
        if not count.support()[1]:
            continue
        if isinstance(severity, VectorSeverity):
            law = severity.under(axes)
        elif isinstance(severity, YearTotal):
            totals = np.array([severity.mapped(axis.of_amount()).totals for axis in axes])
            law = VectorTable(totals[:, severity.weights > 0], severity.chances[severity.weights > 0])
        else:
            law = VectorCurve(severity.tabulated(), [axis.of_amount() for axis in axes])
        if (
            isinstance(count, Binomial)
            and isinstance(law, VectorTable)
            and law.amounts.shape[1] == 1
            and law.amounts.min() >= 0
        ):
            rows.append(np.vstack((np.array([[count.prob], [count.n]]), law.amounts)))
        else:
            mapped_terms.append(JointCompound(count, law))
    table = np.hstack(rows)
    table = table[:, table[2:].any(axis=0)]
    return [*mapped_terms, JointPolicies(table[0], table[1], table[2:])] if table.shape[1] else mapped_terms
