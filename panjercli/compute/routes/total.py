"""The total of a risk's claims, by any method."""

from __future__ import annotations

import math

from ...approximations.base import Approximation, Problem, as_seen_by, total_law
from ...distribution.extent import body_extent, outline
from ...distribution.on_lattice import LatticeDistribution
from ...distribution.solved import body_demand
from ...distribution.step import SHORT_EXACT, StepChoice, choose_step, exact_lattice_fits, terms_unit
from ...lattice.lattice import Aggregate
from ...model.grid import GridOptions
from ...model.risks import Portfolio
from ...model.terms import cumulants
from ...numerics.effort import Effort
from ...numerics.provenance import FORMULA
from ...request import DEFAULT_QUANTILES
from ...results.result import Moments
from ...solvers import auto
from ...solvers.base import ExactMethod
from ...solvers.running import check_conditions, is_certain
from ..plan import Outlook, Plan, Route

_WITH_PMF = {"pmf", "log_pmf", "cumulative_0", "tail_0"}


class _Total(Route):
    def choose_step(self, plan: Plan, effort: Effort) -> StepChoice:
        portfolio, request = plan[:2]
        shown = request.figures or request.at is None or request.quantiles != DEFAULT_QUANTILES
        shown |= portfolio.grid.tolerance != GridOptions().tolerance
        model, unit = plan.model or Aggregate(portfolio.risk.terms()), terms_unit(portfolio)
        nearest = min((abs(x) for x in request.at or () if x), default=math.inf)
        return choose_step(
            model, portfolio.grid, request.quantiles, plan.wanted_on, effort, shown, unit, request.points, nearest
        )

    def moves_amounts(self, plan: Plan, effort: Effort) -> bool:
        shared = plan.subject[0].model(plan.subject[1].claim) if plan.subject else plan.model
        model = shared or Aggregate(plan.portfolio.risk.terms())
        if plan.subject and model.exact_step:
            # A programme has many views. Their long exact lattices take one transform each, in place of many.
            return model.rough_points(model.exact_step) > SHORT_EXACT and not model.heavy_count
        return not exact_lattice_fits(model, plan.wanted_on, effort)

    def moments(self, portfolio: Portfolio) -> Moments:
        return Moments.of(cumulants(Aggregate(portfolio.risk.terms()).terms, 3))

    def distribution(self, plan: Plan, effort: Effort) -> LatticeDistribution:
        portfolio, request, method = plan[:3]
        choice = _checked_choice(plan)
        step, rows = choice.lattice.step, bool(_WITH_PMF & set(request.columns)) and request.at is None
        law = total_law(
            Problem(portfolio.risk, choice, plan.wanted_on(step), effort, plan.points_on(step), rows, plan.exact_rows),
            method,
        )
        distribution = plan.in_money(law, choice, self.moments(portfolio))
        exact = isinstance(method, ExactMethod) and not method.gives_density
        distribution.exact_at_zero = exact and portfolio.grid.step is None and not choice.lattice.model.signed
        return distribution

    def outlook(self, plan: Plan, effort: Effort) -> Outlook:
        choice, method = _checked_choice(plan), plan.method
        lattice, wanted = choice.lattice, plan.wanted_on(choice.lattice.step)
        rough = outline(lattice, wanted)
        extent = body_extent(lattice, wanted, rough, method.automatic)
        demand, name, reason = body_demand(extent, rows=True), method.name, "it is asked for"
        if isinstance(method, ExactMethod):
            check_conditions(method, extent.total, demand)
        elif isinstance(method, Approximation):
            reason += method.outlook(extent.total)
        if is_certain(extent.total):
            name, reason = FORMULA, "the total is certain, so there is nothing to compute"
        elif method.automatic:
            chosen, why = auto.choose(extent.total, demand)
            name, reason = chosen.name, f"for the full table, {why}"
        moments = self.moments(plan.portfolio)
        return Outlook(choice, moments, choice.discretization, extent.start, extent.end, rough.cut_short, name, reason)


def _checked_choice(plan: Plan) -> StepChoice:
    assert plan.choice
    choice = as_seen_by(plan.method, plan.choice, plan.portfolio.risk)
    plan.method.check_model(choice.lattice.model)
    return choice


ROUTE = _Total()
