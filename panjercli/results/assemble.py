"""Plans a run, computes its law, and puts the result together."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import limits
from ..errors import ComputeError, InputError
from ..lattice.lattice import Model
from ..lattice.step import FARTHEST, amounts_at, place, places
from ..model.risks import Portfolio
from ..model.terms import cumulants
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.moments import exact
from ..solvers.base import Solver
from . import notices
from .distribution import NO_POINTS, Distribution, Places
from .extent import Wanted, check_points
from .request import Request
from .result import Errors, Grid, Moments, Quantile, Result, Story
from .step_choice import StepChoice, choose_step

# A report's chart is drawn from this many bins at most.
_SHAPE_BINS = 60


class Plan(NamedTuple):
    portfolio: Portfolio
    request: Request
    choice: StepChoice
    wanted: Wanted


def make_plan(portfolio: Portfolio, request: Request, effort: Effort) -> Plan:
    grid = portfolio.grid

    def wanted_on(step: Fraction) -> Wanted:
        at = request.at is not None
        low = None if grid.min is None or at else math.floor(place(grid.min, step))
        high = None if grid.max is None or at else math.floor(place(grid.max, step))
        beyond = math.floor(place(max(request.at), step)) if request.at else low or 0
        quantiles = request.quantiles if request.figures or not (at or high is not None) else ()
        return Wanted(quantiles, grid.tail, low, high, beyond, whole=not at, printed=bool(request.columns))

    if request.at is None and max(abs(grid.min or 0), abs(grid.max or 0)) > limits.LARGEST_TOTAL:
        raise ComputeError("no table can reach as far as grid.min or grid.max. For single amounts far out, use --at.")
    choice = choose_step(Model(portfolio.risk.terms()), grid, request.quantiles, wanted_on, effort)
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
    return Plan(portfolio, request, choice, wanted)


def compute(plan: Plan, solver: Solver, effort: Effort) -> Result:
    portfolio, request, choice, wanted = plan
    lattice = choice.lattice
    asked = None if request.at is None else Places.of(places(np.array(request.at), lattice.step))
    with_pmf = bool({"pmf", "log_pmf"} & set(request.columns))
    points = NO_POINTS if asked is None else asked.points
    distribution = Distribution(lattice, solver, wanted, effort, with_pmf and asked is None, points)
    rows = _row_range(plan, distribution)
    bounds = None
    if request.bounds:
        from .bounds import Bounds

        bounds = Bounds(distribution, asked, effort)
    moments = model_moments(portfolio)
    errors = _errors(distribution, moments, rows, choice)
    warnings = [*portfolio.warnings, choice.warning, notices.coarse_step(distribution, errors)]
    table: dict[str, Floats] = {}
    if request.columns:
        from .table import make_table

        table, more = make_table(distribution, bounds, request, choice.step, rows, asked)
        warnings += more
    quantiles = []
    for p in wanted.quantiles:
        quantile = _quantile(distribution, p)
        if bounds:
            ends = (*bounds.value_at_risk(p), *bounds.tail_value_at_risk(p))
            quantile = Quantile(*quantile[:4], *(_money(end, lattice.step) for end in ends))
        quantiles.append(quantile)
    first, last = amounts_at(np.array(rows), choice.step).tolist()
    return Result(
        name=portfolio.name,
        view=portfolio.view,
        method=distribution.methods[0],
        grid=Grid(float(choice.step), first, last, rows[1] - rows[0] + 1, None if lattice.exact else lattice.rule),
        moments=moments,
        quantiles=tuple(quantiles),
        errors=errors,
        warnings=tuple(warning for warning in warnings if warning),
        table=table,
        bounded=request.bounds,
        _story=Story(portfolio.risk.describe(), choice.reason, tuple(distribution.methods), *_shape(distribution)),
    )


def model_moments(portfolio: Portfolio) -> Moments:
    found = cumulants(Model(portfolio.risk.terms()).terms, 3)
    mean, variance, third = (*found, None, None, None)[:3]
    if variance is None:
        return Moments(math.inf if mean is None else float(mean), math.inf, math.inf, None)
    skewness = None if not variance else math.inf if third is None else float(third / variance / variance.sqrt())
    return Moments(float(found[0]), float(variance), float(variance.sqrt()), skewness)


def _row_range(plan: Plan, distribution: Distribution) -> tuple[int, int]:
    """The first and last row, in the steps of the rows."""
    grid, step = plan.portfolio.grid, plan.choice.step
    ratio = int(plan.choice.lattice.step / step)
    start, end = (point * ratio for point in distribution.table_range(ratio))
    if plan.request.at is None:
        if grid.min is not None:
            start = math.ceil(place(grid.min, step))
            end = max(end, start)
        if grid.max is not None:
            end = math.floor(place(grid.max, step))
            # A table that would start after its last row starts at the least total, if that is near.
            lowest = distribution.total.support[0] * ratio
            start = start if start <= end else int(lowest) if grid.min is None and 0 <= end - lowest <= 1000 else end
    return start, end


def _money(steps: float, step: Fraction) -> float:
    if abs(steps) < FARTHEST and steps == int(steps):
        return float(int(steps) * step)
    return steps * step.numerator / step.denominator


def _quantile(distribution: Distribution, p: float) -> Quantile:
    point, step = distribution.quantile(p), distribution.lattice.step
    if point is None:
        return Quantile(p, None, None, None)
    values = distribution.body.values
    excess, above = (float(column[point - distribution.body.first]) for column in (values.excess, values.sf))
    tvar, cte = point + excess / float(1 - exact(p)), _money(point + excess / above, step) if above else None
    return Quantile(p, _money(point, step), _money(tvar, step), cte)


def _errors(distribution: Distribution, moments: Moments, rows: tuple[int, int], choice: StepChoice) -> Errors:
    step = float(choice.lattice.step)
    ratio = int(choice.lattice.step / choice.step)
    ends, _ = distribution.at(Places(np.array([(rows[0] - 1) // ratio, rows[1] // ratio]), np.zeros(2)))
    roundoff = max(float(law.errors.pmf.max()) for law in (distribution.body, *distribution.far))

    def gap(computed: float, model: float, scale: float) -> float | None:
        return None if model == math.inf else abs(computed - model) / (abs(model) or scale)

    mean = gap(distribution.mean * step, moments.mean, moments.sd or step)
    sd = gap(math.sqrt(distribution.variance) * step, moments.sd, abs(moments.mean) or step)
    return Errors(float(ends.cdf[0] + ends.sf[1]), roundoff, mean, sd)


def _shape(distribution: Distribution) -> tuple[Floats, tuple[float, float]]:
    body = distribution.body
    top = 1 - 0.005 * min(float(body.values.sf[0]) * 2, 1)
    low, high = np.minimum(body.values.cdf.searchsorted((0.0005, top)), len(body.values.cdf) - 1).tolist()
    width = (high - low) // _SHAPE_BINS + 1
    bins = np.add.reduceat(
        body.values.pmf[: low + -(-(high - low + 1) // width) * width], np.arange(low, high + 1, width)
    )
    step = distribution.lattice.step
    return bins, (_money(body.first + low, step), _money(body.first + low + len(bins) * width - 1, step))
