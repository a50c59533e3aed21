"""Any view of any risk, from simulated years."""

from __future__ import annotations

from ...distribution.base import Bounds, Distribution
from ...distribution.unrounded import Brief
from ...errors import InputError
from ...figures.payoffs import core_of
from ...model.view import Unapplied
from ...numerics.effort import Effort
from ...simulation.distribution import Simulated
from ...simulation.simulation import Simulation
from ...simulation.views import SimulatedViews
from ..plan import Plan, Route


def simulated(plan: Plan, effort: Effort, view: Unapplied | None = None) -> Simulated:
    """Of the portfolio's own view, unless another is given. The later views of a programme get the same years."""
    portfolio, (payoffs, _) = plan.portfolio, plan.subject or (None, None)
    own = view or portfolio.view
    assert isinstance(own, Unapplied)
    if plan.request.bounds and view is None:
        _no_bounds(None)
    years = payoffs.shared.get(SimulatedViews) if payoffs else None
    if years is None or not years.has(own):
        method = plan.method if isinstance(plan.method, Simulation) else None
        others = [] if payoffs is None else list(payoffs.others)
        later = others[others.index(own.payoff) + 1 :] if own.payoff in others else others
        # With `auto`, independent terms have transforms for most views, but not for functions of this one's total.
        if view and own.payoff:
            core, cores = core_of(own.payoff)[0], {payoff: core_of(payoff)[0] for payoff in later}
            later = [payoff for payoff in later if cores[payoff] == core or not cores[payoff].is_flat]
        views = [own, *(Unapplied("", payoff) for payoff in dict.fromkeys(later) if payoff != own.payoff)]
        years = SimulatedViews(portfolio.risk, views, method, effort, years.years if years else 0)
        if payoffs:
            payoffs.shared[SimulatedViews] = years
    distribution: Simulated = years.take(own, (portfolio.grid.min, portfolio.grid.max))
    distribution.brief = Brief(plan.levels, portfolio.grid.tolerance, _no_bounds, plan.subject is None)
    distribution.rows_on = portfolio.grid.step
    plan.measures(distribution)
    return distribution


def _no_bounds(_: Distribution | None) -> Bounds:
    raise InputError("these figures are simulated, so no bound can enclose them. Leave out --bounds.")


class _Simulation(Route):
    def distribution(self, plan: Plan, effort: Effort) -> Distribution:
        if not (plan.method.automatic or plan.method.route):
            raise plan.method.refusal(f"the view {plan.portfolio.view.name} can only be simulated")
        return simulated(plan, effort)


ROUTE = _Simulation()
