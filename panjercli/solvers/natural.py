"""The natural approximation: each of the M policies is given the average of their laws, so the count is binomial."""

from __future__ import annotations

from ..lattice.lattice import Model
from ..model.counts.binomial import Binomial
from ..model.risks import Lines, Policies, Risk
from .base import BOTH, Solver
from .pooling import StandIn, pooled
from .single_claims import lives_and_q, other_count


def _policies(risk: Risk) -> float:
    """Those that cannot claim count too, and the model's terms no longer have them."""
    if isinstance(risk, Lines):
        return sum(map(_policies, risk.lines.values()))
    if isinstance(risk, Policies):
        lives = risk.table.lives.copy()
        for row, term in risk.others.items():
            # A policy with a binomial count of its own is a policy for each trial.
            lives[row] = max(lives[row], term.frequency.n if isinstance(term.frequency, Binomial) else 0)
        return float(lives.sum())
    return sum(float(lives_and_q(term)[0].sum()) for term in Model(risk.terms()).terms)


def _stand_in(model: Model, risk: Risk) -> StandIn:
    policies = _policies(risk)
    return StandIn(Model(pooled(model.terms, lambda claims: Binomial(policies, claims / policies))))


SOLVER = Solver(
    name="natural",
    summary="An approximation: every policy is replaced by the average policy.",
    needs="Policies with one claim at most. It has no error bound.",
    costs="O(policies), and then that of auto.",
    source="Sundt and Vernic (2009), section 7.4.",
    commands=BOTH,
    returns="approximation",
    model_objection=other_count,
    stand_in=_stand_in,
)
