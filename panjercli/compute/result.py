"""From a plan to its distribution, and from that to the record that the user gets."""

from __future__ import annotations

import math

from ..approximations.base import Approximation
from ..distribution.base import Distribution
from ..distribution.notices import doubtful_levels
from ..model.risks import Portfolio
from ..numerics.effort import Effort
from ..request import Request
from ..results.result import Result, Story
from ..solvers.base import Method
from .plan import Plan, make_plan, route_of


def compute(portfolio: Portfolio, request: Request, method: Method, effort: Effort) -> Result:
    plan = make_plan(portfolio, request, method, effort)
    return result_of(plan, distribution_of(plan, effort))


def distribution_of(plan: Plan, effort: Effort) -> Distribution:
    return route_of(plan.portfolio).distribution(plan, effort)


def result_of(plan: Plan, distribution: Distribution) -> Result:
    portfolio, request, approximate = plan.portfolio, plan.request, isinstance(plan.method, Approximation)
    bounds, account = distribution.bounds() if request.bounds else None, distribution.account()
    table, of_table = distribution.table(request, bounds) if request.columns else ({}, [])
    quantiles = tuple(distribution.quantile(p, bounds) for p in plan.levels)
    provenance = distribution.provenance | bounds.provenance if bounds else distribution.provenance
    warnings = [*portfolio.warnings, *account.warnings, *of_table]
    for p in (row.p for row in quantiles if row.var is None):
        warnings.append(f"the cdf by {provenance.main} never reaches {p}, so that quantile is left empty.")
    if request.figures:
        warnings.append(doubtful_levels(distribution, quantiles))
    if request.figures and approximate and math.isnan(distribution.moments.sd):
        warnings.append(
            "the sd is left empty: the approximation has negative probabilities, or a tail too heavy to follow. "
            "Use --method auto for it."
        )
    words = portfolio.risk.describe(), account.step_reason, account.remark
    return Result(
        name=portfolio.name,
        view=portfolio.view.name,
        method=provenance.main,
        grid=account.grid,
        moments=distribution.moments,
        quantiles=quantiles,
        errors=account.errors,
        warnings=(*filter(None, warnings), *provenance.notes()),
        table=table,
        bounded=request.bounds,
        _story=Story(*words, provenance, distribution.shape(), approximate, portfolio.tables),
        order=account.order,
    )
