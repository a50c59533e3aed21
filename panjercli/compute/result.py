"""From a plan to its distribution, and from that to the record that the user gets."""

from __future__ import annotations

import math

from ..approximations.base import Approximation
from ..distribution.base import Distribution
from ..distribution.notices import doubtful_levels
from ..distribution.on_lattice import LatticeDistribution
from ..distribution.shifted import Shifted, plus, shifted_quantile, varying_bounds, varying_part
from ..distribution.tolerance import Figure, missed_tolerance
from ..model.risks import Portfolio, compounds_of, route_for
from ..numerics.effort import Effort
from ..request import Request
from ..results.result import NO_SHAPE, Quantile, Result, Story
from ..solvers.base import Method
from ..solvers.joint_counts import behind
from .plan import Plan, lattice_distribution, make_plan, route_of


def compute(portfolio: Portfolio, request: Request, method: Method, effort: Effort) -> Result:
    plan = make_plan(portfolio, request, method, effort)
    if request.rows:
        return result_of(*_at_round_amounts(plan, request.rows, effort), effort)
    return result_of(plan, distribution_of(plan, effort), effort)


def _at_round_amounts(plan: Plan, rows: int, effort: Effort) -> tuple[Plan, Distribution]:
    """The figures show where the rows should be. A lattice must then be made again, to reach the last."""
    from ..distribution.round_rows import round_rows

    request, grid = plan.request, plan.portfolio.grid
    distribution = distribution_of(plan._replace(request=request._replace(columns=(), figures=True)), effort)
    own, fixed = varying_part(distribution), plan.portfolio.fixed
    if fixed is not None and not {"pmf", "log_pmf"}.isdisjoint(request.columns):
        # The amounts that have a probability are counted from the fixed one.
        at = [plus(x, fixed) for x in round_rows(own, rows, request.quantiles, plan.varying().portfolio.grid).tolist()]
    else:
        at = round_rows(distribution, rows, request.quantiles, grid).tolist()
    plan = plan._replace(request=request._replace(at=tuple(at), figures=True))
    if isinstance(own, LatticeDistribution):
        portfolio = plan.portfolio._replace(grid=grid._replace(step=own.step))
        again = lattice_distribution(plan._replace(portfolio=portfolio).varying(), effort)
        again.choice = own.choice
        return plan, again if fixed is None else Shifted(again, fixed)
    return plan, distribution


def distribution_of(plan: Plan, effort: Effort) -> Distribution:
    if (fixed := plan.portfolio.fixed) is not None:
        return Shifted(distribution_of(plan.varying(), effort), fixed)
    if plan.as_written:
        from .as_written import best_distribution

        return best_distribution(plan, effort) or lattice_distribution(plan, effort)
    return route_of(plan.portfolio).distribution(plan, effort)


def _with_errors(
    plan: Plan, distribution: LatticeDistribution, quantiles: tuple[Quantile, ...], effort: Effort
) -> tuple[Quantile, ...]:
    """An approximation's figures are not meant to be the model's, and have a bound of their own."""
    if isinstance(plan.method, Approximation) or not (plan.request.figures and quantiles):
        return quantiles
    if distribution.law.discretization is None and not plan.method.gives_density:
        return tuple(row._replace(error=0.0) for row in quantiles)
    if not plan.request.errors:
        return quantiles
    from .as_written import with_errors

    return with_errors(plan, effort, quantiles, plan.portfolio.grid.step is None and not distribution.choice.warning)


def _missed(quantiles: tuple[Quantile, ...], tolerance: float) -> str | None:
    """For a lattice that was taken to meet the tolerance, where the model's own figures show that it does not."""
    errors = {Figure("VaR", row.p): row.error for row in quantiles if row.error}
    return missed_tolerance(errors, tolerance, "{} is missed", "For more digits, set a small step.")


def result_of(plan: Plan, distribution: Distribution, effort: Effort) -> Result:
    portfolio, request, approximate = plan.portfolio, plan.request, isinstance(plan.method, Approximation)
    bounds, account = distribution.bounds() if request.bounds else None, distribution.account()
    table, of_table = distribution.table(request, bounds) if request.columns else ({}, [])
    own = varying_part(distribution)
    quantiles = tuple(own.quantile(p, varying_bounds(bounds)) for p in plan.levels)
    if isinstance(own, LatticeDistribution):
        quantiles = _with_errors(plan.varying(), own, quantiles, effort)
    if (fixed := portfolio.fixed) is not None:
        quantiles = tuple(shifted_quantile(row, fixed) for row in quantiles)
    provenance = distribution.provenance | bounds.provenance if bounds else distribution.provenance
    if portfolio.joint_counts:
        # A marginal that only serves a box is asked for no errors, and there the box says what it has to.
        terms = list(compounds_of(portfolio.risk)) if route_for(portfolio.risk) else portfolio.risk.terms()
        provenance |= behind(plan.method, terms, explained=request.errors)
    warnings = [*portfolio.warnings, *account.warnings, *of_table]
    if plan.as_written and isinstance(own, LatticeDistribution) and not own.choice.warning:
        warnings.append(_missed(quantiles, portfolio.grid.tolerance))
    for p in (row.p for row in quantiles if row.var is None):
        warnings.append(f"the cdf by {provenance.main} never reaches {p}, so that quantile is left empty.")
    if request.figures:
        warnings.append(doubtful_levels(distribution, quantiles))
    if request.figures and approximate and math.isnan(distribution.moments.sd):
        warnings.append(
            "the sd is left empty: the approximation has negative probabilities, or a tail too heavy to follow. "
            "Use --method auto for it."
        )
    shape = distribution.shape() if request.chart or isinstance(own, LatticeDistribution) else NO_SHAPE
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
        _story=Story(
            *words,
            provenance,
            shape,
            approximate,
            portfolio.tables,
            portfolio.grid.automatic and plan.method.automatic,
            portfolio.one_line,
        ),
        order=account.order,
        efficiency=account.efficiency,
    )
