"""The cells of a joint law that meet a condition: from the claims where that can be done, or else cut from a box."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..compute.result import compute
from ..distribution.extent import MARGIN
from ..errors import ComputeError, InputError, listed
from ..lattice.joint_tilt import Conditioned
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.step import place
from ..lattice.vectors import Box, Cloud, VectorCompound, VectorPolicies, VectorTerm, unsplit
from ..model.grid import DEFAULT_TAIL
from ..model.multivariate.joint import Joint
from ..model.multivariate.joint_terms import JointCompound
from ..model.multivariate.vectors import Counted, VectorCurve, VectorLaw, VectorTable
from ..numerics.arrays import DEPTH, Floats, Integers
from ..numerics.effort import Effort, Meter, TooLargeError
from ..reinsurance.subject_loss import eventual_total
from ..request import Request, summed_column
from ..solvers import auto
from ..solvers.base import ExactMethod
from ..solvers.multivariate.box import MOST_CLASSES, split_classes
from ..solvers.multivariate.conditional import CELL_ERROR, Slice, chance_of, check_cells, on_box, solve_slice
from .box_plan import BoxPlan, plan_box
from .joint_law import solve_box

# Errors that add up to more than this share of the conditional law are told.
NOTED = 1e-9
# Where several dimensions are left, each cell of margin costs much, so the box goes only this far past the tail.
_BOX_MARGIN = 10.0
# Claims are first cut as if the condition had the probability e^−_GUESS.
_GUESS = 30.0
# A box that is to be sliced leaves out this much, which is about its round-off.
_BOX_TAIL = 1e-15


class Condition(NamedTuple):
    """The first axes of the plan are at `point`. `models` has the claims of each axis."""

    plan: BoxPlan
    point: Integers
    models: Sequence[Aggregate]

    @property
    def words(self) -> str:
        plan = self.plan
        values = zip(plan.joint.names, self.point.tolist(), plan.steps, strict=False)
        return listed((f"{name} = {float(point * step):.15g}" for name, point, step in values), "and")

    @property
    def others(self) -> range:
        return range(len(self.point), len(self.models))

    def lattice(self, axis: int) -> Lattice:
        return Lattice(self.models[axis], self.plan.steps[axis], self.plan.joint.grids[axis].discretization)

    def impossible(self) -> InputError:
        faint = ", or too small to compute" if any(model.continuous for model in self.models[: len(self.point)]) else ""
        return InputError(
            f"--given: the probability of {self.words} is 0{faint}, so there is no law given it. "
            "--marginal shows the values that a dimension can take."
        )

    def too_rare(self) -> ComputeError:
        return ComputeError(
            f"the law given {self.words} cannot be computed accurately: the condition is too rare beside the "
            "round-off of the joint law, or beside what its box leaves out. Give a likelier value, use a larger step, "
            "or use views with no terms on the year's total."
        )


class ConditionalCells(NamedTuple):
    """The probability `outside` may lie beyond each side. Of a heavy tail, the cells are right up to `end`."""

    cells: Slice
    outside: float
    end: int | None = None


def find_cells(condition: Condition, request: Request, method: ExactMethod, effort: Effort) -> ConditionalCells:
    try:
        solved = None if condition.plan.joint.has_aggregate_terms else _from_claims(condition, request, method, effort)
    except TooLargeError:
        raise ComputeError(f"the claims take too many cells given {condition.words}. Use a larger step.") from None
    return solved or _from_box(condition, method, effort)


def axis_models(joint: Joint) -> list[Aggregate]:
    """The claims that shape the tail of each axis."""
    marginals = map(joint.marginal, range(len(joint.names)))
    return [eventual_total(own) for own in marginals]


def _asked(condition: Condition, axis: int, request: Request) -> list[int]:
    """The points that are asked for by their amounts."""
    grid, step = condition.plan.joint.grids[axis], condition.plan.steps[axis]
    amounts = request.at or [end for end in (grid.min, grid.max) if end is not None]
    return [math.floor(place(amount, step)) for amount in amounts]


def _from_claims(
    condition: Condition, request: Request, method: ExactMethod, effort: Effort
) -> ConditionalCells | None:
    """None if too many policies have amounts off the lattice."""
    plan, point, models = condition
    others, grid = condition.others, plan.joint.grids[-1]
    tail = min(grid.tail or DEFAULT_TAIL, DEFAULT_TAIL, *request.quantiles, *(1 - p for p in request.quantiles))
    level = -math.log(tail) + (MARGIN if len(others) == 1 else _BOX_MARGIN)
    level = DEPTH if "log_pmf" in request.columns or any(map(summed_column, request.columns)) else level
    heavy = [axis for axis in others if any(term.severity.heavy for term in models[axis].compounds)]
    asked, rarity, meter = _asked(condition, others[0], request), _GUESS, Meter(effort)
    cuts = {axis: _heavy_cut(condition, axis, request) for axis in heavy}
    while True:
        for axis in set(others) - set(heavy):
            if models[axis].continuous:
                cuts[axis] = condition.lattice(axis).largest_claim(min(level + rarity, DEPTH))
        terms = plan.terms([*point.tolist(), *map(cuts.get, others)])
        if split_classes(terms) > MOST_CLASSES:
            return None
        terms = list(unsplit(terms))
        log_chance, depth = chance_of([_on_first(term, len(point)) for term in terms], point, meter)
        if rarity < DEPTH and -log_chance > rarity and len(cuts) > len(heavy):
            rarity = min(5 - log_chance, DEPTH)
            continue
        if log_chance == -math.inf:
            raise condition.impossible()
        model = Conditioned(terms, point, len(models), depth)
        if any(own.continuous for own in models) and model.faint_share(model.saddle(point)) > CELL_ERROR / 1e3:
            raise ComputeError(f"{condition.words} rests on claims too rare for floating point. Give a nearer value.")
        passed = [axis for axis in heavy if _passes(terms, condition, axis, cuts[axis])]
        if passed and len(models) > 2:
            raise ComputeError(
                f"{plan.joint.names[passed[0]]} has a heavy tail given {condition.words}, and such a law is computed "
                "only for one dimension given one other. Limit the claims, or keep two dimensions with --marginal."
            )
        precise = request.at is not None or "log_pmf" in request.columns
        cells = solve_slice(model, log_chance, level, method, meter, precise)
        first, values = cells.box.lows[0], cells.values
        if passed:
            cut = cuts[passed[0]]
            left = min(1 - max(request.quantiles), grid.tail or 1.0)
            if cut >= first and values[cut + 1 - first :].sum() <= left:
                box = Box((first,), (max(len(values), cut + 1 - first),))
                padded = (on_box(own, cells.box, box) for own in (values, cells.errors))
                return ConditionalCells(Slice(box, next(padded), next(padded), cells.provenance), math.exp(-level), cut)
            cuts[passed[0]] = 2 * cut + 1
        elif len(others) == 1 and level < DEPTH and any(_is_far(values, own - first, tail) for own in asked):
            level = DEPTH
        else:
            return ConditionalCells(cells, math.exp(-level))


def _is_far(values: Floats, index: int, tail: float) -> bool:
    split = max(index + 1, 0)
    return bool(min(values[:split].sum(), values[split:].sum()) < tail)


def _on_first(term: VectorTerm, axes: int) -> VectorTerm:
    if isinstance(term, VectorPolicies):
        return term._replace(places=term.places[:axes])
    return VectorCompound(term.frequency, Cloud(term.claims.points[:axes], term.claims.masses))


def _curves(law: VectorLaw) -> Iterator[VectorCurve]:
    if isinstance(law, VectorCurve):
        yield law
    elif not isinstance(law, VectorTable):
        for part in law.kinds if isinstance(law, Counted) else law.parts:
            yield from _curves(part)


def _heavy_cut(condition: Condition, axis: int, request: Request) -> int:
    """Past the rows, and past any amount that moves in step with a given axis and leaves that within its value."""
    plan = condition.plan
    ends = [plan.highs[axis], 1, *(own + 1 for own in _asked(condition, axis, request))]
    for term in plan.joint.terms():
        for curve in _curves(term.law) if isinstance(term, JointCompound) else ():
            own = curve.maps[axis][-1]
            for given, point in enumerate(condition.point.tolist()):
                if (other := curve.maps[given][-1]).slope:
                    top = (max(point, 0) + plan.descents[given] + 3) * plan.steps[given]
                    amount = (top - Fraction(other.shift)) / Fraction(other.slope)
                    ends.append(math.ceil((Fraction(own.shift) + Fraction(own.slope) * amount) / plan.steps[axis]))
    check_cells(max(ends))
    return max(ends)


def _passes(terms: Sequence[VectorTerm], condition: Condition, axis: int, cut: int) -> bool:
    """Whether a claim that the condition allows can be above the cut on that axis."""
    given = len(condition.point)
    ceilings = (condition.point + condition.plan.descents[:given])[:, None]
    clouds = (term.claims.points if isinstance(term, VectorCompound) else term.places for term in terms)
    return any(((own[:given] <= ceilings).all(axis=0) & (own[axis] > cut)).any() for own in clouds)


def wide_plan(
    plan: BoxPlan, ends: Sequence[float], models: Sequence[Aggregate], effort: Effort
) -> tuple[BoxPlan, float]:
    """On the same steps, with the first axes up to these amounts, and the others as far as round-off lets them go.

    The number is the probability that those others leave out.
    """
    grids = []
    for axis, (grid, step) in enumerate(zip(plan.joint.grids, plan.steps, strict=True)):
        end, tail = ends[axis] if axis < len(ends) else None, grid.tail if models[axis].heavy else _BOX_TAIL
        grids.append(grid._replace(step=float(step), min=None, max=end, tail=tail))
    wide = plan_box(plan.joint._replace(grids=tuple(grids)), Request(), effort)
    left = [
        max(own.errors.tail_mass, 1 - max(row.p for row in own.quantiles) if high * step < own.grid.max - step else 0)
        for own, high, step in zip(wide.marginals, wide.highs, wide.steps, strict=True)
    ]
    return wide, sum(left[len(ends) :])


def _from_box(condition: Condition, method: ExactMethod, effort: Effort) -> ConditionalCells:
    plan, point, models = condition
    values = [float(own * step) for own, step in zip(point.tolist(), plan.steps, strict=False)]
    chances = []
    for axis, value in enumerate(values):
        own = plan.joint.marginal(axis)
        own = own._replace(grid=own.grid._replace(step=float(plan.steps[axis])))
        asked = Request(at=(value,), columns=("pmf",), figures=False)
        chances.append(compute(own, asked, auto.METHOD, effort))
        if not chances[-1].pmf[0]:
            raise condition.impossible()
    wide, left = wide_plan(plan, values, models, effort)
    law, given = solve_box(wide, method, effort), len(point)
    cells = law.pmf[tuple(point - law.box.lows[:given])]
    if not (mass := float(cells.sum())) > law.roundoff:
        raise condition.too_rare() if given == 1 else condition.impossible()
    if given == 1 and chances[0].grid.discretization is None:
        left = min(left, abs(float(chances[0].pmf[0]) - mass) + law.roundoff)
    if left > NOTED * mass and any(models[axis].heavy for axis in condition.others):
        raise ComputeError(
            f"given {condition.words}, the tail is too heavy for a box of these views. Limit the claims, or use views "
            "with no terms on the year's total."
        )
    box = Box(law.box.lows[given:], law.box.shape[given:])
    # The round-off of a box under aggregate terms bounds the errors of all its cells together.
    shared = law.roundoff * plan.joint.has_aggregate_terms
    errors = np.full(box.shape, (law.roundoff - shared) / mass)
    return ConditionalCells(Slice(box, cells / mass, errors, law.provenance), (left + shared) / mass)
