"""A view under aggregate terms. What a step costs shows only as the work runs, so the step comes with the law."""

from __future__ import annotations

from ...distribution.on_lattice import LatticeDistribution
from ...distribution.step import StepChoice
from ...numerics.effort import Effort
from ...reinsurance.law import ReinsuredLaw
from ...reinsurance.step import Asked, reinsured_law
from ..plan import Outlook, Plan, Route


class _Reinsured(Route):
    def distribution(self, plan: Plan, effort: Effort) -> LatticeDistribution:
        def measures(trial: ReinsuredLaw) -> dict[str, float]:
            choice = StepChoice(trial.lattice.step, trial.lattice, "")
            return plan.measures(plan.in_money(trial, choice, trial.moments()))

        asked = Asked(plan.request.quantiles, plan.wanted_on, plan.points_on, measures=measures)
        choice, law = reinsured_law(plan.portfolio, asked, plan.method, effort)
        plan.check_rows(choice)
        return plan.in_money(law, choice, law.moments())

    def outlook(self, plan: Plan, effort: Effort) -> Outlook:
        distribution = self.distribution(plan, effort)
        law, choice, automatic = distribution.law, distribution.choice, plan.method.automatic
        reason = "terms on a year's total need the law of what they apply to" if automatic else "it is asked for"
        rows = *law.table_range(1), choice.lattice.model.heavy
        return Outlook(choice, distribution.moments, law.discretization, *rows, law.provenance.main, reason)


ROUTE = _Reinsured()
