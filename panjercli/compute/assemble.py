"""Plans a run, computes its law, and puts the result together."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import limits
from ..distribution.extent import Wanted, check_points
from ..distribution.lattice_law import LatticeLaw
from ..distribution.lookup import Places
from ..distribution.notices import doubtful_levels, empty_bound
from ..distribution.solved import NO_POINTS
from ..distribution.step import StepChoice, choose_step, terms_unit
from ..distribution.total_law import for_solver, total_law
from ..errors import ComputeError, InputError
from ..lattice.lattice import Aggregate
from ..lattice.step import FARTHEST, amounts_at, place, places
from ..model.grid import GridOptions
from ..model.risks import Portfolio
from ..model.terms import cumulants
from ..numerics.arrays import Floats, Integers
from ..numerics.effort import Effort
from ..numerics.moments import exact
from ..request import DEFAULT_QUANTILES, Request, summed_column
from ..results.result import Errors, Grid, Moments, Quantile, Result, Story
from ..solvers import SOLVERS
from ..solvers.base import Solver
from ..solvers.running import check_model

if TYPE_CHECKING:
    from ..reinsurance.law import ReinsuredLaw


class Plan(NamedTuple):
    """A view that terms on a year's total bend has its `law` already, which came with its step."""

    portfolio: Portfolio
    request: Request
    choice: StepChoice
    wanted: Wanted
    law: ReinsuredLaw | None = None


def make_plan(
    portfolio: Portfolio,
    request: Request,
    effort: Effort,
    solver: Solver | None = None,
    measures: Callable[[LatticeLaw], dict[str, float]] = lambda law: {},
) -> Plan:
    """`solver` and `measures` are for a bent view: its method, and further figures that must meet the tolerance."""
    grid, law = portfolio.grid, None

    def wanted_on(step: Fraction) -> Wanted:
        at = request.at is not None
        low = None if grid.min is None or at else math.floor(place(grid.min, step))
        high = None if grid.max is None or at else math.floor(place(grid.max, step))
        beyond = math.floor(place(max(request.at), step)) if request.at else low or 0
        quantiles = request.quantiles if request.figures or not (at or high is not None) else ()
        return Wanted(quantiles, grid.tail, low, high, beyond, whole=not at, printed=bool(request.columns))

    if request.at is None and max(abs(grid.min or 0), abs(grid.max or 0)) > limits.LARGEST_TOTAL:
        raise ComputeError("no table can reach as far as grid.min or grid.max. For single amounts far out, use --at.")
    if portfolio.view == "largest":
        from ..distribution.largest_step import choose_largest_step

        choice = choose_largest_step(portfolio.risk.terms(), grid, request.quantiles, wanted_on)
    elif portfolio.amount:
        from ..reinsurance.step import Asked, reinsured_law

        def points_on(step: Fraction) -> Integers:
            return NO_POINTS if (asked := _asked(request, step)) is None else asked.points

        asked = Asked(request.quantiles, wanted_on, points_on, measures=measures)
        choice, law = reinsured_law(portfolio, asked, solver or SOLVERS["auto"], effort)
    else:
        shown = request.figures or request.at is None or request.quantiles != DEFAULT_QUANTILES
        shown |= grid.tolerance != GridOptions().tolerance
        model = Aggregate(portfolio.risk.terms())
        choice = choose_step(
            model, grid, request.quantiles, wanted_on, effort, shown, terms_unit(portfolio), request.points
        )
    wanted = wanted_on(choice.lattice.step)
    if wanted.high is not None and wanted.printed and wanted.low is not None:
        check_points((wanted.high - wanted.low) * float(choice.lattice.step / choice.step), choice.lattice, "the table")
    if (
        request.at is None
        and grid.min is not None
        and grid.max is not None
        and math.ceil(place(grid.min, choice.step)) > place(grid.max, choice.step)
    ):
        raise InputError(
            f"no multiple of the step {float(choice.step):.12g} lies between grid.min and grid.max. "
            "Widen the range, or use --at."
        )
    return Plan(portfolio, request, choice, wanted, law)


def compute(plan: Plan, solver: Solver, effort: Effort) -> Result:
    plan = plan_for(plan, solver)
    return assemble(plan, law_of(plan, solver, effort), solver, effort)


def assemble(plan: Plan, law: LatticeLaw, solver: Solver, effort: Effort) -> Result:
    portfolio, request, choice, wanted, _ = plan
    step = law.lattice.step
    rows = _row_range(plan, law)
    bounds = law.bounds(_asked(request, step), effort) if request.bounds else None
    moments = law.moments() or model_moments(portfolio)
    errors = _errors(law, moments, rows, choice)
    warnings: list[str | None] = [*portfolio.warnings, choice.warning, law.step_warning(errors), empty_bound(law)]
    if request.figures and solver.returns == "approximation" and math.isnan(moments.sd):
        warnings.append(
            "the sd is left empty: the approximation has negative probabilities, or a tail too heavy to follow. "
            "Use --method auto for it."
        )
    table: dict[str, Floats] = {}
    if request.columns:
        from ..distribution.table import make_table

        table, more = make_table(law, bounds, request, choice.step, rows)
        warnings += more
    quantiles = []
    for p in wanted.quantiles:
        quantile = _quantile(law, p)
        if quantile.var is None:
            warnings.append(f"the cdf by {law.provenance.main} never reaches {p}, so that quantile is left empty.")
        if bounds:
            ends = (*bounds.value_at_risk(p), *bounds.tail_value_at_risk(p))
            quantile = Quantile(*quantile[:4], *(_money(end, step) for end in ends))
        quantiles.append(quantile)
    warnings += [doubtful_levels(law, quantiles)] if request.figures else []
    first, last = amounts_at(np.array(rows), choice.step).tolist()
    bins, (low, high) = law.shape()
    shape_range = _money(low, step), _money(high, step)
    provenance = law.provenance | bounds.provenance if bounds else law.provenance
    warnings += provenance.notes()
    return Result(
        name=portfolio.name,
        view=portfolio.view,
        method=provenance.main,
        grid=Grid(float(choice.step), first, last, rows[1] - rows[0] + 1, law.discretization),
        moments=moments,
        quantiles=tuple(quantiles),
        errors=errors,
        warnings=tuple(warning for warning in warnings if warning),
        table=table,
        bounded=request.bounds,
        _story=Story(
            portfolio.risk.describe(),
            choice.reason,
            provenance,
            bins,
            shape_range,
            law.remark,
            solver.returns == "approximation",
            law.own_moments(moments),
            tables=portfolio.tables,
        ),
        order=law.order,
    )


def plan_for(plan: Plan, solver: Solver) -> Plan:
    return plan if plan.portfolio.amount else plan._replace(choice=for_solver(plan.choice, plan.portfolio.risk, solver))


def check_request(plan: Plan, solver: Solver) -> None:
    """Refuses what this method cannot give for this view."""
    request, name = plan.request, solver.name
    if plan.portfolio.view == "largest" and name != "auto":
        raise InputError(f"--view largest comes from a formula, and not from --method {name}. Use --method auto.")
    if request.bounds and solver.returns != "exact law" and not solver.bounded:
        raise InputError(f"--method {name} has no error bounds. Leave out --bounds, or use --method auto.")
    if solver.returns != "density" and "density" in request.columns:
        raise InputError("the column density comes only from --method integral. Use that, or the column pmf.")
    for column in request.columns if solver.returns == "density" else ():
        if column == "log_pmf" or summed_column(column):
            raise InputError(f"--method {name} gives a continuous law, which has no {column}. Use --method auto.")
    if not plan.portfolio.amount:
        check_model(solver, plan.choice.lattice.model)


def _asked(request: Request, step: Fraction) -> Places | None:
    return None if request.at is None else Places.of(places(np.array(request.at), step))


def law_of(plan: Plan, solver: Solver, effort: Effort) -> LatticeLaw:
    check_request(plan, solver)
    portfolio, request, choice, wanted, _ = plan
    asked = _asked(request, choice.lattice.step)
    points = NO_POINTS if asked is None else asked.points
    if portfolio.view == "largest":
        from ..distribution.largest import LargestLaw

        return LargestLaw(choice.lattice, wanted, "log_pmf" in request.columns)
    if portfolio.amount:
        from ..reinsurance.step import Asked, reinsured_law

        fixed = portfolio._replace(grid=portfolio.grid._replace(step=float(choice.step)))
        return (
            plan.law
            or reinsured_law(fixed, Asked(request.quantiles, lambda _: wanted, lambda _: points), solver, effort)[1]
        )
    with_pmf = bool({"pmf", "log_pmf", "cumulative_0", "tail_0"} & set(request.columns))
    return total_law(portfolio.risk, choice, wanted, solver, effort, points, with_pmf and asked is None)


def model_moments(portfolio: Portfolio) -> Moments:
    if portfolio.view == "largest":
        from ..model.largest import Largest

        found = Largest(portfolio.risk.terms()).cumulants(3)
    else:
        found = cumulants(Aggregate(portfolio.risk.terms()).terms, 3)
    return Moments.of(found)


def _row_range(plan: Plan, law: LatticeLaw) -> tuple[int, int]:
    """The first and last row, in the steps of the rows."""
    grid, step = plan.portfolio.grid, plan.choice.step
    ratio = int(law.lattice.step / step)
    start, end = (point * ratio for point in law.table_range(ratio))
    if plan.request.at is None:
        if grid.min is not None:
            start = math.ceil(place(grid.min, step))
            end = max(end, start)
        if grid.max is not None:
            end = math.floor(place(grid.max, step))
            # A table that would start after its last row starts at the least total, if that is near.
            lowest = law.lowest * ratio
            start = start if start <= end else int(lowest) if grid.min is None and 0 <= end - lowest <= 1000 else end
    return start, end


def _money(steps: float, step: Fraction) -> float:
    if abs(steps) < FARTHEST and steps == int(steps):
        return float(int(steps) * step)
    return steps * step.numerator / step.denominator


def _quantile(law: LatticeLaw, p: float) -> Quantile:
    point, step = law.quantile(p), law.lattice.step
    if point is None:
        return Quantile(p, None, None, None)
    values, _ = law.at(Places(np.array([point]), np.zeros(1)))
    stop_loss, above = float(values.stop_loss[0]), float(values.sf[0])
    tvar, cte = point + stop_loss / float(1 - exact(p)), _money(point + stop_loss / above, step) if above else None
    return Quantile(p, _money(point, step), _money(tvar, step), cte)


def moment_errors(law: LatticeLaw, moments: Moments) -> tuple[float | None, float | None]:
    """How far the law's mean and sd are from the model's, relative. None where the model's is infinite."""
    step = float(law.lattice.step)

    def gap(computed: float, model: float, scale: float) -> float | None:
        return None if model == math.inf else abs(computed - model) / (abs(model) or scale)

    mean = gap(law.mean * step, moments.mean, moments.sd or step)
    sd = gap(math.sqrt(law.variance) * step, moments.sd, abs(moments.mean) or step)
    return mean, sd


def _errors(law: LatticeLaw, moments: Moments, rows: tuple[int, int], choice: StepChoice) -> Errors:
    ratio = int(law.lattice.step / choice.step)
    outside = law.mass_outside((rows[0] - 1) // ratio + 1, rows[1] // ratio)
    return Errors(outside, law.roundoff, *moment_errors(law, moments), law.delta, law.epsilon)
