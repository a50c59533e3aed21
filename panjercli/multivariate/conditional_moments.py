"""The moments of the other dimensions at each value of one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..approximations.base import exact_method
from ..compute.plan import Plan, make_plan
from ..compute.result import distribution_of, result_of
from ..distribution.notices import where
from ..errors import ComputeError, InputError
from ..lattice.lattice import Aggregate
from ..lattice.step import places
from ..model.multivariate.joint import Joint
from ..model.terms import cumulants
from ..numerics.arrays import ROUNDING, Floats, Mask
from ..numerics.effort import Effort
from ..numerics.provenance import Provenance
from ..numerics.written import as_fraction
from ..request import Request
from ..results.conditional_moments import ConditionalMoments
from ..solvers.base import ExactMethod, Method
from .box_plan import BoxPlan, plan_box
from .conditional_cells import axis_models, wide_plan
from .joint_law import solve_box
from .partial_moments import PartialMoments, Powers

# The work grows as the cube of the order, and beyond this one the powers of large amounts leave the range of floats.
HIGHEST_ORDER = 20
# A figure with a larger relative error than the first gets a warning, and than the second is left empty.
_NOTED, _NOISE = 1e-6, 1e-2
# The terms that add up to a probability below this have lost digits to underflow.
_LEAST_PMF = 1e-295


def conditional_moments(
    joint: Joint, name: str, order: int | None, method: Method, effort: Effort
) -> ConditionalMoments:
    """With an `order`, the raw moments up to it follow each mean and variance."""
    given = joint.index(name, "--conditional-moments")
    if order is not None and not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"--order: the value is {order}, but must be a whole number from 1 to {HIGHEST_ORDER}.")
    method = exact_method(method, "conditional moments need the exact law")
    axes = [given, *(axis for axis in range(len(joint.names)) if axis != given)]
    joint = joint.combined({joint.names[axis]: [axis] for axis in axes})
    portfolio, models, request = joint.marginal(0), axis_models(joint), Request(columns=("x", "pmf"), figures=False)
    warnings: list[str] = []
    if joint.has_aggregate_terms:
        plan = plan_box(joint, request, effort, math.inf)
        portfolio = portfolio._replace(grid=portfolio.grid._replace(step=float(plan.steps[0])))
        warnings += plan.warnings
    marginal_plan = make_plan(portfolio, request, method, effort)
    marginal = result_of(marginal_plan, distribution_of(marginal_plan, effort), effort)
    x, pmf, highest = marginal.x, marginal.pmf, max(order or 0, 2)
    if joint.has_aggregate_terms:
        sums, provenance = _from_boxes(plan, models, x, highest, method, effort)
    else:
        sums, provenance = _from_claims(joint, marginal_plan, models, x, highest, method, effort)
    provenance = marginal._story.provenance | provenance
    table, faint = {"x": x, "pmf": pmf}, (pmf > 0) & (pmf < _LEAST_PMF)
    if faint.any():
        warnings.append(f"the moments are left empty {where(x, faint)}: pmf is too near the least float.")
    for other, model, (values, errors) in zip(joint.names[1:], models[1:], sums, strict=True):
        (mean, square), (mean_error, square_error) = values[:2], errors[:2]
        variance = np.where(square == math.inf, square, square - mean * mean)
        error = np.where(square == math.inf, 0.0, square_error + 2 * np.abs(mean) * mean_error + 4 * ROUNDING * square)
        # An error far below the spacing of the amounts tells nothing, however small the figure is.
        grain = float(model.exact_step or 0) / 100
        spread = np.sqrt(np.nan_to_num(square, posinf=0.0)) * model.signed + grain
        columns = {f"mean_{other}": (mean, mean_error, spread), f"variance_{other}": (variance, error, grain**2)}
        columns |= {f"raw_{j + 1}_{other}": (values[j], errors[j], spread ** (j + 1)) for j in range(order or 0)}
        for column, figures in columns.items():
            size = np.nan_to_num(square, posinf=0.0) if column == f"variance_{other}" else 0.0
            table[column] = _settled(column, x, pmf >= _LEAST_PMF, *figures, size, warnings)
    of_pmf = [note for note in marginal.warnings if note not in marginal._story.provenance.notes()]
    notes = tuple(dict.fromkeys((*joint.portfolio.warnings, *of_pmf, *warnings, *provenance.notes())))
    return ConditionalMoments(joint.portfolio.name, joint.names[0], table, notes, provenance.names)


def _settled(
    column: str,
    x: Floats,
    possible: Mask,
    values: Floats,
    errors: Floats,
    slight: Floats | float,
    size: Floats | float,
    warnings: list[str],
) -> Floats:
    """Errors are weighed against the value and `slight`. A variance is a difference of two numbers of that `size`."""
    values = np.where(np.abs(values) <= errors, 0.0, values)
    scale = np.abs(values) + slight
    lost = possible & ~(errors <= _NOISE * scale + _NOTED / 1000 * size)
    if (short := possible & ~lost & (errors > _NOTED * scale)).any():
        worst = float((errors / scale)[short].max())
        words = f"{worst:.0e}, relative" if worst <= _NOISE else f"{errors[short].max():.0e}, absolute"
        warnings.append(f"{column} is right only to {words}, {where(x, short)}.")
    if lost.any():
        warnings.append(f"{column} is left empty {where(x, lost)}: it is lost in round-off there.")
    return np.where(possible & ~lost, values, math.nan)


def _from_claims(
    joint: Joint,
    marginal_plan: Plan,
    models: Sequence[Aggregate],
    x: Floats,
    order: int,
    method: ExactMethod,
    effort: Effort,
) -> tuple[list[tuple[Floats, Floats]], Provenance]:
    """The raw moments of each other axis, and their errors. Such an axis is on a lattice only if its step is given."""
    assert marginal_plan.choice
    lattice, sums = marginal_plan.choice.lattice, []
    points = np.floor(places(x, lattice.step)).astype(np.int64)
    first, last = int(points[0]), int(points[-1])
    partial = PartialMoments(joint.terms(), 0, lattice, last, method, effort)
    for axis, grid in enumerate(joint.grids[1:], 1):
        powers = Powers(axis, order, as_fraction(grid.step) if grid.step else None, grid.discretization)
        values, errors = partial.conditional(powers, len(cumulants(models[axis].terms, order)), first, last)
        sums.append((values[:, points - first], errors[:, points - first]))
    return sums, partial.provenance


def _from_boxes(
    plan: BoxPlan, models: Sequence[Aggregate], x: Floats, order: int, method: Method, effort: Effort
) -> tuple[list[tuple[Floats, Floats]], Provenance]:
    """The same for views that are not sums over the claims, from the joint law of each pair."""
    joint, moments, provenance = plan.joint, [], Provenance()
    for axis, name in enumerate(joint.names[1:], 1):
        if models[axis].heavy:
            raise ComputeError(
                f"{name} has a heavy tail, and under terms on the year's total its conditional moments would need a "
                "box that holds it all. Limit the claims, or use views with no such terms."
            )
        pair = joint.combined({joint.names[0]: [0], name: [axis]})
        steps = plan.steps[0], plan.steps[axis]
        wide, left = wide_plan(plan._replace(joint=pair, steps=steps), [x[-1]], [models[0], models[axis]], effort)
        law = solve_box(wide, method, effort)
        rows = np.rint(places(x, steps[0])).astype(np.int64) - law.box.lows[0]
        cells = law.pmf[np.maximum(rows, 0)] * (rows >= 0)[:, None]
        powers = (law.box.coordinates(1) * float(steps[1])) ** np.arange(1, order + 1)[:, None]
        mass = cells.sum(axis=1)
        values = powers @ cells.T / mass
        # The round-off of a box under aggregate terms bounds the errors of all its cells together.
        doubt = left + law.roundoff * (1 if pair.has_aggregate_terms else law.box.shape[1])
        moments.append((values, doubt * (np.abs(powers).max(axis=1)[:, None] + np.abs(values)) / mass))
        provenance |= law.provenance
    return moments, provenance
