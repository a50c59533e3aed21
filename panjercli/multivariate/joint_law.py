"""The joint law on the rows of a box, by any method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import limits
from ..approximations.base import exact_method
from ..approximations.order_r_law import OrderRMethod
from ..compute.result import compute
from ..distribution.audit import audit_mass, settle_signs
from ..errors import ComputeError
from ..lattice.step import amounts_at
from ..lattice.total import LatticeTotal
from ..lattice.vectors import Box, Cloud, VectorCompound, VectorTerm, total_along
from ..model.multivariate.joint import Joint
from ..model.multivariate.joint_terms import JointCompound, JointTerm
from ..model.multivariate.vectors import Counted
from ..numerics.arrays import Floats
from ..numerics.effort import Effort, Meter, TooLargeError
from ..numerics.provenance import Provenance
from ..request import Request
from ..results.joint import JointResult
from ..results.result import Errors, Result
from ..solvers.base import ExactMethod, Method, Settings
from ..solvers.joint_counts import NO_RECURSION, convolved
from ..solvers.multivariate.box import MOST_CLASSES, by_packing, by_transform, split_classes
from ..solvers.multivariate.by_rows import by_rows
from ..solvers.solution import Solution
from .box_plan import BoxLaw, BoxPlan, covariances, plan_box, too_many_cells

# The absolute error that `auto` promises in a joint law.
JOINT_PROMISE = 1e-13
# No more than e^−_LEVEL wraps round on an axis.
_LEVEL = 33.0
# Damping may magnify round-off by e to this power.
_MAGNIFIED = 3.0
# Up to this many cells, `auto` keeps the digits of every one, as far as a moment's repairs allow.
_FEW_CELLS, _REPAIR_SECONDS = 2**14, 0.05
# The margins of a transform may take this many times the cells that a law may have.
_MARGINS = 4
# The round-off in a cell of a year that is added up from a table of counts.
_YEAR_ERROR = 1e-14


def solve_box(plan: BoxPlan, method: Method, effort: Effort) -> BoxLaw:
    """On a box that ends with the rows, and starts early enough for their cdf."""
    meter = Meter(effort, points=limits.LATTICE_POINTS, cells=_MARGINS * limits.BOX_CELLS)
    try:
        if isinstance(method, OrderRMethod) and not plan.joint.has_aggregate_terms:
            from .order_r import order_r_box

            return order_r_box(plan, method, effort)
        exact = exact_method(method, "it gives no joint law of these views")
        if plan.joint.has_aggregate_terms:
            from .aggregate_terms import reinsured_box

            return reinsured_box(plan, exact, meter)
        return _exact_law(plan, exact, meter)
    except TooLargeError as error:
        longer = max((error.cells or 0) / plan.rows.cells, 1) ** (1 / len(plan.steps))
        lows = [float(low * step) for low, step in zip(plan.rows.lows, plan.steps, strict=True)]
        raise too_many_cells(plan.joint, plan.steps, lows, [size * longer for size in plan.rows.shape]) from None


def _exact_law(plan: BoxPlan, method: ExactMethod, meter: Meter) -> BoxLaw:
    model = _counted_terms(plan.joint)
    counts = [term.law for term in model if isinstance(term, JointCompound) and isinstance(term.law, Counted)]
    if not counts:
        return _audited(_of_terms(plan, plan.terms(), method, meter), plan)
    from ..solvers.multivariate.vernic import ByRecursion

    years = ByRecursion()
    terms = plan.terms(year_solver=years if method.joins_lines else None)
    provenance = years.provenance
    if not method.joins_lines or not all(own.vernic for own in counts):
        provenance |= convolved(method.name if method.joins_lines else None, NO_RECURSION)
    if _is_one_year(model) and isinstance(year := terms[0], VectorCompound) and not method.transform:
        law = _on_box(year.claims, plan, provenance)
    else:
        law = _of_terms(plan, terms, method, meter)
    return _audited(law._replace(provenance=law.provenance | provenance, roundoff=law.roundoff + years.error), plan)


def _counted_terms(joint: Joint) -> list[JointTerm]:
    """All the terms, if some have a joint count."""
    return joint.terms() if joint.portfolio.joint_counts and not joint.has_aggregate_terms else []


def _is_one_year(terms: Sequence[JointTerm]) -> bool:
    """Whether the whole risk is one year under counts of Vernic's class."""
    if len(terms) != 1 or not isinstance(year := terms[0], JointCompound):
        return False
    return isinstance(year.law, Counted) and bool(year.law.vernic) and year.frequency.support() == (1, 1)


def _on_box(year: Cloud, plan: BoxPlan, provenance: Provenance) -> BoxLaw:
    """For a year that is the whole risk, so that nothing is left to add up."""
    box = _between(np.minimum(year.points.min(axis=1), plan.rows.lows).tolist(), plan.highs)
    inside = (year.points <= np.array(plan.highs)[:, None]).all(axis=0)
    cells = box.strides @ year.points - box.strides @ box.lows
    pmf = np.asarray(np.bincount(cells[inside], year.masses[inside], box.cells), float).reshape(box.shape)
    return BoxLaw(box, pmf, provenance, _YEAR_ERROR)


def _of_terms(plan: BoxPlan, terms: Sequence[VectorTerm], method: ExactMethod, meter: Meter) -> BoxLaw:
    highs = plan.highs
    if method.joins_lines and min(plan.rows.lows) >= 0 and (rows := by_rows(terms, highs)):
        return BoxLaw(_between([0, 0], highs), rows[0], Provenance.of(method.name), rows[1])
    totals = [total_along(terms, weights) for weights in np.eye(len(highs), dtype=np.int64)]
    lows = [min(total.reach(_LEVEL, -1), low) for total, low in zip(totals, plan.rows.lows, strict=True)]
    kept = _between(lows, highs)
    whole = _between(lows, [max(total.reach(_LEVEL, 1), high) for total, high in zip(totals, highs, strict=True)])
    # What lies beyond the first axis lands on no cell.
    packed = whole._replace(shape=(kept.shape[0], *whole.shape[1:]))
    few = packed.cells <= _FEW_CELLS and split_classes(terms) <= MOST_CLASSES and not any(plan.descents)
    if method.transform or (method.automatic and not few):
        meter.begin("transforms")
        box, tilts = _damped(totals, kept, whole)
        meter.hold(box.cells, len(highs))
        pmf, error, _, provenance = by_transform(terms, box, meter, tilts, highs)
        law = BoxLaw(_between(box.lows, highs), pmf, provenance, error + math.exp(-_LEVEL))
    else:
        meter.hold(packed.cells, len(highs))
        # A named method is held only to absolute errors, and so needs no repairs.
        own = Meter(Effort(_REPAIR_SECONDS if method.automatic else 0.0))
        solution = by_packing(terms, packed, method, method.automatic, own)
        pmf = solution.values.reshape(packed.shape)[tuple(map(slice, kept.shape))]
        law = BoxLaw(kept, pmf, solution.provenance, float(solution.errors.max()) + math.exp(-_LEVEL))
    return law


def _between(lows: Sequence[int], highs: Sequence[int]) -> Box:
    return Box(tuple(lows), tuple(high - low + 1 for low, high in zip(lows, highs, strict=True)))


def _damped(totals: Sequence[LatticeTotal], kept: Box, whole: Box) -> tuple[Box, list[float]]:
    """Where the law goes on far beyond the rows, weights e^(θx) with θ < 0 shorten the axis.

    By Hölder's inequality they magnify round-off by no more than the mean over the axes of K(dθ) − dθ · high.
    """
    lows, sizes, tilts = list(whole.lows), list(whole.shape), [0.0] * len(totals)
    for axis, total in enumerate(totals):
        high = kept.lows[axis] + kept.shape[axis] - 1
        if whole.shape[axis] <= 1.5 * kept.shape[axis] or total.kept_support[0] < 0:
            continue
        # What lies before the box would be magnified as it wraps round, so the box starts at the least total.
        low = int(min(total.kept_support[0], lows[axis]))
        rates = (-np.exp2(np.arange(-8, 20) / 4) / (high - low + 1)).tolist()
        mild = (
            rate for rate in rates if total.rough_tilt(len(totals) * rate).cgf - len(totals) * rate * high <= _MAGNIFIED
        )
        theta = min(mild, default=0.0)
        size = high - low + 1
        while size < whole.shape[axis] and total.log_tail_bound(low + size, 1) + theta * size > -_LEVEL:
            size += size // 8 + 1
        if size < whole.shape[axis]:
            lows[axis], sizes[axis], tilts[axis] = low, size, theta
    return Box(tuple(lows), tuple(sizes)), tilts


def _audited(law: BoxLaw, plan: BoxPlan) -> BoxLaw:
    """The mass in the box lies between what the marginals allow, which come by another route."""
    flat = Solution(0, law.pmf.reshape(-1), np.broadcast_to(law.roundoff, law.pmf.size), law.provenance)
    if (flat.values < -law.roundoff).any():
        settle_signs(flat)
    np.maximum(law.pmf, 0, out=law.pmf)
    if plan.rows.shape == tuple(own.grid.points for own in plan.marginals):
        outside = sum(own.errors.tail_mass for own in plan.marginals)
        mass = float(law.pmf.sum())
        audit_mass(flat, mass + min(max(1 - mass, 0), outside), law.roundoff)
    return law


def _bounds(plan: BoxPlan, method: Method, law: BoxLaw, effort: Effort) -> tuple[Floats, Floats]:
    """Of the cdf on the rows, for an approximation of some order."""
    from .cdf_bounds import cdf_bounds, with_rule

    assert isinstance(method, OrderRMethod)
    up = down = law
    if any(own.grid.discretization for own in plan.marginals):
        method, used = method.with_settings(Settings(law.order)), plan.joint.portfolio.grid.discretization
        up, down = (
            law if rule == used else solve_box(with_rule(plan, rule), method, effort)
            for rule in ("round_up", "round_down")
        )
    lower, upper = (np.ascontiguousarray(own[law.box.slices(plan.rows)]) for own in cdf_bounds(up, down))
    return lower, upper


def on_rows(law: BoxLaw, rows: Box) -> tuple[Floats, Floats]:
    """The pmf and the cdf."""
    cdf = np.cumsum(law.pmf, axis=-1)
    for axis in range(cdf.ndim - 1):
        np.cumsum(cdf, axis=axis, out=cdf)
    here = law.box.slices(rows)
    if law.epsilon is None and law.order is None:
        np.minimum(cdf, 1, out=cdf, where=cdf <= 1 + 1e-11)
    return np.ascontiguousarray(law.pmf[here]), np.ascontiguousarray(cdf[here])


def _marginals(plan: BoxPlan, request: Request, method: Method, law: BoxLaw, effort: Effort) -> list[Result]:
    """Each dimension by the method that is named, and of the joint law's order. The plan's are those of `auto`."""
    if method.automatic:
        return list(plan.marginals)
    if isinstance(method, ExactMethod) and method.joins_lines and _is_one_year(_counted_terms(plan.joint)):
        # Vernic's recursion has no form for one dimension.
        return list(plan.marginals)
    if isinstance(method, OrderRMethod):
        method = method.with_settings(Settings(law.order))
    marginals = []
    asked = Request(request.quantiles, columns=(), bounds=request.bounds, errors=False, shows_range=False)
    for axis, (step, exact) in enumerate(zip(plan.steps, plan.marginals, strict=True)):
        portfolio = plan.joint.marginal(axis)
        portfolio = portfolio._replace(grid=portfolio.grid._replace(step=float(step)))
        try:
            marginals.append(compute(portfolio, asked, method, effort))
        except ComputeError:
            term, reason = f"the quantiles of {portfolio.view.name}", "it cannot give that dimension by itself"
            provenance = exact._story.provenance.handed_over(method.name, term, reason)
            marginals.append(replace(exact, _story=exact._story._replace(provenance=provenance)))
    return marginals


def joint_result(joint: Joint, request: Request, method: Method, effort: Effort) -> JointResult:
    plan = plan_box(joint, request, effort)
    law = solve_box(plan, method, effort)
    pmf, cdf = on_rows(law, plan.rows)
    warnings, mass = list(dict.fromkeys((*joint.portfolio.warnings, *plan.warnings))), float(pmf.sum())
    if not np.isfinite(mass):
        raise ComputeError(f"--method {method.name} has left the range of floating point. Use --method auto.")
    if method.automatic and law.roundoff > JOINT_PROMISE:
        warnings.append(f"pmf is right only to {law.roundoff:.0e}, absolute; more would cost too much.")
    if law.epsilon is not None and law.epsilon >= 1:
        warnings.append(f"the error bound is epsilon = {law.epsilon:.3g}, which says nothing. Raise --order.")
    marginals = _marginals(plan, request, method, law, effort)
    provenance = Provenance.joined((law.provenance, *(own._story.provenance for own in marginals)))
    for name, own in zip(joint.names, marginals, strict=True):
        told = (*joint.portfolio.warnings, *own._story.provenance.notes())
        warnings += [f"{name}: {note}" for note in own.warnings if note not in told]
    axes = [amounts_at(plan.rows.coordinates(axis).ravel(), step) for axis, step in enumerate(plan.steps)]
    grids = [
        own.grid._replace(min=float(x[0]), max=float(x[-1]), points=len(x))
        for own, x in zip(plan.marginals, axes, strict=True)
    ]
    tails = [own.errors.tail_mass for own in plan.marginals]
    gaps = (max(getattr(own.errors, key) or 0.0 for own in plan.marginals) for key in ("mean", "sd"))
    outside = 1 - mass if 1 - mass > 1e-10 and law.order is None else sum(tails)
    lower, upper = _bounds(plan, method, law, effort) if request.bounds else (None, None)
    return JointResult(
        joint.portfolio.name,
        joint.names,
        provenance.main,
        tuple(grids),
        tuple(own.moments for own in marginals),
        _correlation(plan, law),
        tuple(own.quantiles for own in marginals),
        Errors(outside, law.roundoff, next(gaps), next(gaps), law.delta, law.epsilon),
        (*dict.fromkeys(warnings), *provenance.notes()),
        tuple(axes),
        pmf,
        cdf,
        law.order,
        joint.portfolio.risk.describe(),
        plan.reasons,
        provenance,
        _tables=joint.portfolio.tables,
        cdf_lower=lower,
        cdf_upper=upper,
    )


def _correlation(plan: BoxPlan, law: BoxLaw) -> Floats:
    """From formulas, or for views that have none, from a box that holds the whole law."""
    count = len(plan.steps)
    covariance = np.full((count, count), math.nan)
    if not plan.joint.has_aggregate_terms:
        from .cumulants import mixed_cumulants

        for orders, value in mixed_cumulants(plan.joint, 2).items():
            if len(axes := np.repeat(np.arange(count), orders)) == 2:
                covariance[axes[0], axes[1]] = covariance[axes[1], axes[0]] = float(value)
    elif law.pmf.sum() > 1 - 1e-9:
        covariance = covariances(law.box, law.pmf)[0]
    sds = np.sqrt(np.diag(covariance))
    correlation = covariance / np.multiply.outer(sds, sds)
    np.fill_diagonal(correlation, np.where(sds > 0, 1.0, math.nan))
    return correlation
