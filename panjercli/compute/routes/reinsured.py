"""A view under aggregate terms. What a step costs shows only as the work runs, so the step comes with the law."""

from __future__ import annotations

from ...distribution.on_lattice import LatticeDistribution
from ...distribution.step import SHORT_EXACT, StepChoice
from ...numerics.effort import Effort
from ...reinsurance.subject_loss import SubjectLoss, payoff_of
from ..plan import Outlook, Plan, Route

# A joint law on an exact lattice is quick if the terms span no more points than this.
_SHORT_TERMS = 2000


class _Reinsured(Route):
    def moves_amounts(self, plan: Plan, effort: Effort) -> bool:
        subject, payoff = SubjectLoss(plan.portfolio.risk), payoff_of(plan.portfolio)
        if subject.has_joint_count or (subject.dimensions(payoff) and not payoff.is_chain):
            return False
        if (exact := subject.exact_step(payoff)) is None:
            return True
        models = [subject.model(leaf) for leaf in payoff.leaves()]
        if not exact or any(model.heavy_count for model in models):
            return False
        points = max(model.rough_points(exact) for model in models)
        return points > SHORT_EXACT or (not payoff.is_chain and payoff.settles() > _SHORT_TERMS * exact)

    def distribution(self, plan: Plan, effort: Effort) -> LatticeDistribution:
        from ...reinsurance.law import ReinsuredLaw
        from ...reinsurance.step import Asked, reinsured_law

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
