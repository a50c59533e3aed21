"""The natural approximation: each of the M policies is given the average of their laws, so the count is binomial."""

from __future__ import annotations

from ..lattice.lattice import Aggregate
from ..model.counts.binomial import Binomial
from ..model.risks import Lines, Policies, Risk
from ..model.terms import PolicyTable, Term
from .pooling import PooledMethod, StandIn, pooled
from .single_claims import lives_and_q, with_whole_claims


def _policies(risk: Risk) -> float:
    """Those that cannot claim count too, and the model's terms no longer have them."""
    if isinstance(risk, Lines):
        return sum(map(_policies, risk.lines.values()))
    if isinstance(risk, Policies):
        # A policy with a binomial count of its own is a policy for each trial.
        extra = (_trials(group.compound) - risk.table.lives[group.rows].sum() for group in risk.classes)
        return float(risk.table.lives.sum() + sum(max(more, 0) for more in extra))
    return sum(map(_trials, risk.terms()))


def _trials(term: Term) -> float:
    if isinstance(term, PolicyTable):
        return float(term.lives.sum())
    return sum(float(lives_and_q(own)[0].sum()) for own in with_whole_claims([term]).terms)


def _stand_in(model: Aggregate, risk: Risk) -> StandIn:
    policies = _policies(risk)
    return StandIn(Aggregate(pooled(model.terms, lambda claims: Binomial(policies, claims / policies))))


METHOD = PooledMethod(
    name="natural",
    summary="An approximation: every policy is replaced by the average policy.",
    needs="Policies with one claim at most. It has no error bound.",
    costs="O(policies), and then that of auto.",
    source="Sundt and Vernic (2009), section 7.4.",
    stand_in=_stand_in,
    has_bounds=False,
)
