"""The joint law on the rows of a frame, by any method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import limits
from ..compute.assemble import compute, make_plan
from ..distribution.audit import audit_mass, settle_signs
from ..errors import ComputeError
from ..lattice.step import amounts_at
from ..lattice.total import LatticeTotal
from ..lattice.vectors import Box, total_along
from ..model.multivariate.joint import Joint
from ..numerics.arrays import Floats
from ..numerics.effort import Budget, Effort, TooLargeError
from ..numerics.provenance import Provenance
from ..request import Request
from ..results.joint import JointResult
from ..results.result import Errors, Result
from ..solvers.base import Settings, Solver
from ..solvers.multivariate.box import MOST_CLASSES, by_packing, by_transform, split_classes
from ..solvers.running import refusal
from ..solvers.solution import Solution
from .axes import Axes, make_axes, too_many_cells
from .box_law import BoxLaw, covariances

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


def solve_axes(frame: Axes, solver: Solver, effort: Effort) -> BoxLaw:
    """On a box that ends with the rows, and starts early enough for their cdf."""
    if solver.returns != "exact law" and (frame.joint.has_aggregate_terms or not solver.truncation):
        raise refusal(solver, "it gives no joint law of these views")
    budget = Budget(math.inf, limits.LATTICE_POINTS, _MARGINS * limits.BOX_CELLS)
    try:
        if frame.joint.has_aggregate_terms:
            from .aggregate_terms import reinsured_box

            return reinsured_box(frame, solver, effort, budget)
        if solver.truncation:
            from .order_r import truncated_law

            return truncated_law(frame, solver, effort)
        return _exact_law(frame, solver, effort, budget)
    except TooLargeError as error:
        longer = max((error.cells or 0) / frame.rows.cells, 1) ** (1 / len(frame.steps))
        lows = [float(low * step) for low, step in zip(frame.rows.lows, frame.steps, strict=True)]
        raise too_many_cells(frame.joint, frame.steps, lows, [size * longer for size in frame.rows.shape]) from None


def _exact_law(frame: Axes, solver: Solver, effort: Effort, budget: Budget) -> BoxLaw:
    terms, highs = frame.terms(), frame.highs
    totals = [total_along(terms, weights) for weights in np.eye(len(highs), dtype=np.int64)]
    lows = [min(total.reach(_LEVEL, -1), low) for total, low in zip(totals, frame.rows.lows, strict=True)]
    kept = _between(lows, highs)
    whole = _between(lows, [max(total.reach(_LEVEL, 1), high) for total, high in zip(totals, highs, strict=True)])
    # What lies beyond the first axis lands on no cell.
    packed = whole._replace(shape=(kept.shape[0], *whole.shape[1:]))
    few = packed.cells <= _FEW_CELLS and split_classes(terms) <= MOST_CLASSES and not any(frame.descents)
    if solver.name == "fft" or (solver.automatic and not few):
        effort.begin("transforms")
        box, tilts = _damped(totals, kept, whole)
        budget.hold(box.cells, len(highs))
        pmf, error, _, provenance = by_transform(terms, box, budget, tilts, highs)
        law = BoxLaw(_between(box.lows, highs), pmf, provenance, error + math.exp(-_LEVEL))
    else:
        budget.hold(packed.cells, len(highs))
        # A named method is held only to absolute errors, and so needs no repairs.
        own = Effort(_REPAIR_SECONDS if solver.automatic else 0.0)
        solution = by_packing(terms, packed, solver, solver.automatic, own)
        pmf = solution.values.reshape(packed.shape)[tuple(map(slice, kept.shape))]
        law = BoxLaw(kept, pmf, solution.provenance, float(solution.errors.max()) + math.exp(-_LEVEL))
    _audit(law, frame)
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


def _audit(law: BoxLaw, frame: Axes) -> None:
    """The mass in the box lies between what the marginals allow, which come by another route."""
    flat = Solution(0, law.pmf.reshape(-1), np.broadcast_to(law.roundoff, law.pmf.size), law.provenance)
    if (flat.values < -law.roundoff).any():
        settle_signs(flat)
    np.maximum(law.pmf, 0, out=law.pmf)
    if frame.rows.shape == tuple(own.grid.points for own in frame.marginals):
        outside = sum(own.errors.tail_mass for own in frame.marginals)
        mass = float(law.pmf.sum())
        audit_mass(flat, mass + min(max(1 - mass, 0), outside), law.roundoff)


def on_rows(law: BoxLaw, rows: Box) -> tuple[Floats, Floats]:
    """The pmf and the cdf."""
    cdf = np.cumsum(law.pmf, axis=-1)
    for axis in range(cdf.ndim - 1):
        np.cumsum(cdf, axis=axis, out=cdf)
    here = tuple(slice(low - start, low - start + size) for start, low, size in zip(law.box.lows, *rows, strict=True))
    if law.epsilon is None and law.order is None:
        np.minimum(cdf, 1, out=cdf, where=cdf <= 1 + 1e-11)
    return np.ascontiguousarray(law.pmf[here]), np.ascontiguousarray(cdf[here])


def _marginals(frame: Axes, request: Request, solver: Solver, law: BoxLaw, effort: Effort) -> list[Result]:
    """Each dimension by the method that is named, and of the joint law's order. The frame's are those of `auto`."""
    if solver.automatic:
        return list(frame.marginals)
    if solver.truncation:
        solver = solver._replace(truncation=solver.truncation._replace(settings=Settings(law.order)))
    marginals = []
    for axis, (step, exact) in enumerate(zip(frame.steps, frame.marginals, strict=True)):
        portfolio = frame.joint.marginal(axis)
        portfolio = portfolio._replace(grid=portfolio.grid._replace(step=float(step)))
        try:
            plan = make_plan(portfolio, Request(request.quantiles, columns=()), effort, solver)
            marginals.append(compute(plan, solver, effort))
        except ComputeError:
            term, reason = f"the quantiles of {portfolio.view}", "it cannot give that dimension by itself"
            provenance = exact._story.provenance.handed_over(solver.name, term, reason)
            marginals.append(replace(exact, _story=exact._story._replace(provenance=provenance)))
    return marginals


def joint_result(joint: Joint, request: Request, solver: Solver, effort: Effort) -> JointResult:
    frame = make_axes(joint, request, effort)
    law = solve_axes(frame, solver, effort)
    pmf, cdf = on_rows(law, frame.rows)
    warnings, mass = list(dict.fromkeys((*joint.portfolio.warnings, *frame.warnings))), float(pmf.sum())
    if not np.isfinite(mass):
        raise ComputeError(f"--method {solver.name} has left the range of floating point. Use --method auto.")
    if solver.automatic and law.roundoff > JOINT_PROMISE:
        warnings.append(f"pmf is right only to {law.roundoff:.0e}, absolute; more would cost too much.")
    if law.epsilon is not None and law.epsilon >= 1:
        warnings.append(f"the error bound is epsilon = {law.epsilon:.3g}, which says nothing. Raise --order.")
    marginals = _marginals(frame, request, solver, law, effort)
    provenance = Provenance.joined((law.provenance, *(own._story.provenance for own in marginals)))
    for name, own in zip(joint.names, marginals, strict=True):
        told = (*joint.portfolio.warnings, *own._story.provenance.notes())
        warnings += [f"{name}: {note}" for note in own.warnings if note not in told]
    axes = [amounts_at(frame.rows.coordinates(axis).ravel(), step) for axis, step in enumerate(frame.steps)]
    grids = [
        own.grid._replace(min=float(x[0]), max=float(x[-1]), points=len(x))
        for own, x in zip(frame.marginals, axes, strict=True)
    ]
    tails = [own.errors.tail_mass for own in frame.marginals]
    gaps = (max(getattr(own.errors, key) or 0.0 for own in frame.marginals) for key in ("mean", "sd"))
    outside = 1 - mass if 1 - mass > 1e-10 and law.order is None else sum(tails)
    return JointResult(
        joint.portfolio.name,
        joint.names,
        provenance.main,
        tuple(grids),
        tuple(own.moments for own in marginals),
        _correlation(frame, law),
        tuple(own.quantiles for own in marginals),
        Errors(outside, law.roundoff, next(gaps), next(gaps), law.delta, law.epsilon),
        (*dict.fromkeys(warnings), *provenance.notes()),
        tuple(axes),
        pmf,
        cdf,
        law.order,
        joint.portfolio.risk.describe(),
        frame.reasons,
        provenance,
        _tables=joint.portfolio.tables,
    )


def _correlation(frame: Axes, law: BoxLaw) -> Floats:
    """From formulas, or for views that have none, from a box that holds the whole law."""
    count = len(frame.steps)
    covariance = np.full((count, count), math.nan)
    if not frame.joint.has_aggregate_terms:
        from .cumulants import mixed_cumulants

        for orders, value in mixed_cumulants(frame.joint, 2).items():
            if len(axes := np.repeat(np.arange(count), orders)) == 2:
                covariance[axes[0], axes[1]] = covariance[axes[1], axes[0]] = float(value)
    elif law.pmf.sum() > 1 - 1e-9:
        covariance = covariances(law.box, law.pmf)[0]
    sds = np.sqrt(np.diag(covariance))
    found = covariance / np.multiply.outer(sds, sds)
    np.fill_diagonal(found, np.where(sds > 0, 1.0, math.nan))
    return found
