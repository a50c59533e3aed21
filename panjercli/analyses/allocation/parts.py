"""The parts of a risk that get a share, and the terms of the model that belong to each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...lattice.lattice import Aggregate
from ...model.common_factor import factor_claims
from ...model.risks import Lines, MixedPolicies, Policies, Risk, Sectors
from ...model.terms import Term, adds_nothing, cumulants
from ...numerics.arrays import Floats, Integers


class Owners(NamedTuple):
    """The parts that a term belongs to, and the fraction of it that is each one's."""

    parts: Integers
    fractions: Floats


Owned = list[tuple[Owners | None, Term]]


def _mean(terms: Sequence[Term]) -> float:
    return float(next(iter(cumulants(Aggregate(terms).terms, 1)), math.inf))


def parts_and_terms(risk: Risk, name: str | None) -> tuple[tuple[str, ...], Floats, Owned]:
    """The parts' names and means, and each term of the model with its owners: None for a table whose rows are parts."""
    owned: Owned
    if isinstance(risk, MixedPolicies | Sectors):
        names, means, _ = parts_and_terms(risk.policies, name)
        scales = sum((own.mean * own.weights for own in factor_claims(risk)), np.zeros(len(names)))
        return names, np.where(scales > 0, means, 0.0) * scales, []
    if isinstance(risk, Policies):
        table = risk.table
        names, means = (
            risk.row_names(),
            table.lives * table.amount * table.q,
        )
        for group in risk.classes:
            means[group.rows] = group.fractions * _mean([group.compound])
        owned = [(None, table), *((Owners(group.rows, group.fractions), group.compound) for group in risk.classes)]
    else:
        lines = risk.lines if isinstance(risk, Lines) else {name or "total": risk}
        names, means = tuple(lines), np.array([_mean(line.terms()) for line in lines.values()])
        owners = (Owners(np.array([index]), np.ones(1)) for index in range(len(lines)))
        owned = [(owner, term) for owner, line in zip(owners, lines.values(), strict=True) for term in line.terms()]
    return names, means, [(owner, term) for owner, term in owned if not adds_nothing(term)]
