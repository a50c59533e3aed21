"""Policies that claim once at most, which is what the approximations of the individual model are made for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.counts.binomial import Binomial
from ..model.terms import PolicyTable, Term
from ..numerics.arrays import Floats


def with_whole_claims(terms: Sequence[Term]) -> Aggregate:
    """A model in which a claim that is a sum stays one claim, and is not folded into the count."""

    def whole(term: Term) -> Term:
        if isinstance(term, PolicyTable) or not term.severity.summands:
            return term
        return term._replace(severity=term.severity.tabulated())

    return Aggregate([whole(term) for term in terms])


def other_count(model: Aggregate) -> str | None:
    """The objection to a term that is not such policies."""
    for term in model.compounds:
        if not isinstance(term.frequency, Binomial):
            return (
                "it approximates independent policies with a q and one claim at most, "
                f"and here a number of claims is {term.frequency.describe()}"
            )
    return None


def lives_and_q(term: Term) -> tuple[Floats, Floats]:
    """For each row of a table, or for a term of like policies as one row."""
    if isinstance(term, PolicyTable):
        return term.lives, term.q
    assert isinstance(term.frequency, Binomial)
    return np.array([float(term.frequency.n)]), np.array([term.frequency.prob])


def claim_chances(term: Term) -> Floats:
    """The probability in each row of a claim that is not 0."""
    lives, q = lives_and_q(term)
    paying = term.amount != 0 if isinstance(term, PolicyTable) else 1 - term.severity.zero_probability()
    return q * paying * (lives > 0)
