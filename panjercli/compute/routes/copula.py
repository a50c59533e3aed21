"""Lines under a copula. A function of the gross total is computed from the lines' own distributions. Any other view
looks at single claims, and is simulated."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import reduce

import numpy as np

from ...coupling.distribution import CoupledTotal, ListedTotal, SteppedRows
from ...coupling.listed import listed_totals
from ...distribution.base import Distribution
from ...distribution.unrounded import Brief
from ...errors import InputError
from ...lattice.step import amounts_at
from ...model.copulas.base import LineCopula
from ...model.risks import Coupled, Lines, Portfolio, Risk, route_for
from ...model.view import Unapplied
from ...model.viewing import each_claim, with_risk
from ...numerics.effort import Effort
from ...numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ...numerics.provenance import Provenance
from ...numerics.written import as_fraction, shared_step
from ...request import Request
from ..coupled_lines import CoupledLines
from ..plan import Plan, Route, make_plan, route_of
from ..result import distribution_of


class _Copula(Route):
    def distribution(self, plan: Plan, effort: Effort) -> Distribution:
        portfolio = plan.portfolio
        if independent := without_copula(portfolio):
            own = make_plan(independent, plan.request, plan.method, effort)
            return distribution_of(own._replace(measures=plan.measures), effort)
        check_request(plan)
        if (function := function_of_total(portfolio)) is None:
            return _simulated(plan, effort)
        if not function:
            return _briefed(ListedTotal(np.zeros(1), np.ones(1), math.nan, portfolio.grid, Provenance()), plan)
        shared = plan.subject[0].shared if plan.subject else {}
        if CoupledLines not in shared:
            lines, request = CoupledLines(plan, effort), plan.request
            whole = bool(request.columns) and request.at is None
            shared[CoupledLines] = lines, listed_totals(lines.margins, lines.copula, lines.step, whole)
        lines, listed = shared[CoupledLines]
        if not listed:
            return coupled_total(lines, function, plan)
        (totals, chances), step = listed, _step_of(function, lines.step)
        values = function.at(totals if math.isnan(step) else totals * lines.step)
        if not math.isnan(step):
            values = amounts_at(np.rint(values / step).astype(np.int64), as_fraction(step))
        total = ListedTotal(values, chances, step, portfolio.grid, lines.provenance)
        if not function.knots:
            mean = float(function.slopes[0]) * math.fsum(own.mean for own in lines.margins)
            total.moments = total.own_moments = total.moments._replace(mean=mean)
        return _briefed(total, plan)


def without_copula(portfolio: Portfolio) -> Portfolio | None:
    """If the copula is that of independence."""
    risk = portfolio.risk
    assert isinstance(risk, Coupled) and isinstance(risk.copula, LineCopula)
    return with_risk(portfolio, risk.lines) if risk.copula.independent else None


def check_request(plan: Plan) -> None:
    if plan.request.bounds:
        raise InputError("--bounds cannot enclose a total under a copula. Leave it out: each figure has its error.")
    if not plan.method.automatic:
        raise InputError(
            f"--method {plan.method.name} needs independent lines, and these are joined by a copula. "
            "Use --method auto or simulation."
        )
    if plan.portfolio.grid.has_rule:
        raise InputError("under a copula no claim is moved to a lattice, so leave out grid.discretization.")


def function_of_total(portfolio: Portfolio) -> PiecewiseLinear | None:
    """The view as a function of the gross total, if it is one."""
    assert isinstance(portfolio.view, Unapplied)
    function, payoff = IDENTITY, portfolio.view.payoff
    while payoff and (term := payoff.only_term):
        function, payoff = function.of(term.function), term.inner
    if payoff is None or payoff.aggregate_terms or payoff.claim.knots or payoff.claim.outlined:
        return None
    return function.of(payoff.claim)


def coupled_total(lines: CoupledLines, function: PiecewiseLinear, plan: Plan) -> CoupledTotal:
    total = CoupledTotal(lines.total, function, _step_of(function, lines.step), plan.portfolio.grid, lines.provenance)
    _briefed(total, plan)
    total.settle()
    plan.measures(total)
    return total


def _briefed(total: SteppedRows, plan: Plan) -> SteppedRows:
    total.brief = Brief(plan.levels, plan.portfolio.grid.tolerance, Distribution.bounds)
    return total


def _step_of(function: PiecewiseLinear, step: float) -> float:
    """Of the function's values on a lattice."""
    if math.isnan(step):
        return step
    amounts = (*(slope * as_fraction(step) for slope in function.slopes), *map(abs, function.shifts))
    return float(reduce(shared_step, filter(None, amounts), Fraction(0)))


def _simulated(plan: Plan, effort: Effort) -> Distribution:
    """The mean of a plain total does not depend on the copula."""
    from .simulation import simulated

    years, portfolio = simulated(plan, effort), plan.portfolio
    view, risk = portfolio.view, portfolio.risk
    assert isinstance(view, Unapplied) and isinstance(risk, Coupled)
    if (not view.payoff.aggregate_terms) if view.payoff else view.name != "largest" and each_claim(view.name):
        means = [_mean(plan, Lines({name: line}), effort) for name, line in risk.lines.lines.items()]
        years.moments = years.own_moments = years.moments._replace(mean=math.fsum(means))
        routed = any(map(route_for, risk.lines.lines.values()))
        years.moment_errors = portfolio.grid.tolerance * routed, years.moment_errors[1]
    return years


def _mean(plan: Plan, line: Risk, effort: Effort) -> float:
    own = with_risk(plan.portfolio, line)
    moments = route_of(own).moments(own)
    return (
        moments or distribution_of(make_plan(own, Request((0.5,), columns=()), plan.method, effort), effort).moments
    ).mean


ROUTE = _Copula()
