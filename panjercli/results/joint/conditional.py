"""The law of some dimensions, given the values of the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from ...errors import ComputeError, InputError, listed
from ...lattice.joint_tilt import Conditioned
from ...lattice.lattice import Lattice, Model
from ...lattice.step import FARTHEST, amounts_at, place
from ...lattice.vectors import Box, Cloud, VectorCompound, VectorPolicies, VectorTerm
from ...model.amounts import Amount
from ...model.grid import DEFAULT_TAIL
from ...model.joint import Joint, JointCompound
from ...model.terms import cumulants
from ...model.vectors import Counted, Curve, Table, VectorLaw
from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.broken_line import IDENTITY
from ...numerics.effort import Effort, TooLargeError
from ...numerics.moments import Moments
from ...solvers import SOLVERS
from ...solvers.base import Solver
from ...solvers.box import MOST_CLASSES, split_classes
from ...solvers.running import refusal
from ...solvers.slices import CELL_ERROR, Slice, chance_of, check_cells, on_box, solve_slice
from ...solvers.stretch import Stretch
from ..assemble import Plan, assemble, compute, make_plan
from ..audit import audit_mass, settle_signs
from ..box_request import check_box_request
from ..extent import MARGIN, Wanted
from ..request import Request, summed_column
from ..result import Errors, Result
from ..step_choice import StepChoice
from ..treaties.setting import Subject
from .conditional_law import ConditionalLaw
from .frame import Frame, make_frame
from .law import BoxLaw, on_rows, solve_frame
from .result import JointResult

# Errors that add up to more than the first share of the conditional law are told, and more than the second refused.
_NOTED, _REFUSED = 1e-9, 1e-5
# Where several dimensions are left, each cell of margin costs much, so the box goes only this far past the tail.
_BOX_MARGIN = 10.0
# Claims are first cut as if the condition had the probability e^−_GUESS.
_GUESS = 30.0
# A box that is to be sliced leaves out this much, which is about its round-off.
BOX_TAIL = 1e-15


class _Condition(NamedTuple):
    """The first axes of the frame are at `point`. `models` has the claims of each axis."""

    frame: Frame
    point: Integers
    models: Sequence[Model]

    @property
    def words(self) -> str:
        frame = self.frame
        values = zip(frame.joint.names, self.point.tolist(), frame.steps, strict=False)
        return listed((f"{name} = {float(point * step):.15g}" for name, point, step in values), "and")

    @property
    def others(self) -> range:
        return range(len(self.point), len(self.models))

    def lattice(self, axis: int) -> Lattice:
        return Lattice(self.models[axis], self.frame.steps[axis], self.frame.joint.grids[axis].discretization)

    def impossible(self) -> InputError:
        faint = ", or too small to compute" if any(model.continuous for model in self.models[: len(self.point)]) else ""
        return InputError(
            f"--given: the probability of {self.words} is 0{faint}, so there is no law given it. "
            "--marginal shows the values that a dimension can take."
        )


class _Found(NamedTuple):
    """The probability `outside` may lie beyond each side. Of a heavy tail, the cells are right up to `end`."""

    cells: Slice
    outside: float
    end: int | None = None


def conditional(
    joint: Joint, given: Mapping[str, float], request: Request, solver: Solver, effort: Effort
) -> Result | JointResult:
    fixed = [joint.index(name, "--given") for name in given]
    others = [axis for axis in range(len(joint.names)) if axis not in fixed]
    if len(set(fixed)) < len(fixed):
        raise InputError("--given names a dimension twice. Keep one value.")
    _check(request, solver, [joint.names[axis] for axis in others])
    joint = joint.combined({joint.names[axis]: [axis] for axis in fixed + others})
    # A given axis has no rows, so a range for the rows is not its own.
    grids = (grid._replace(min=None, max=None) for grid in joint.grids[: len(fixed)])
    joint = joint._replace(grids=(*grids, *joint.grids[len(fixed) :]))
    frame, models = make_frame(joint, request, effort, math.inf), axis_models(joint)
    point, notes = _point(frame, list(given.values()))
    condition = _Condition(frame, point, models)
    try:
        found = None if joint.is_bent else _from_claims(condition, request, solver, effort)
    except TooLargeError:
        raise ComputeError(f"the claims take too many cells given {condition.words}. Use a larger step.") from None
    found = found or _from_box(condition, solver, effort)
    cells, doubt = found.cells, float(found.cells.errors.sum()) + found.outside
    if not doubt <= _REFUSED:
        raise _too_rare(condition)
    flat = Stretch(0, cells.values.ravel(), cells.errors.ravel(), cells.methods[0])
    audit_mass(flat, mass := float(flat.values.sum()), doubt + _NOTED * 100)
    settle_signs(flat)
    found = found._replace(cells=cells._replace(values=flat.values.reshape(cells.box.shape) / mass))
    if doubt > _NOTED:
        notes.append(f"given {condition.words}, the probabilities are right only to {doubt:.0e} in all, absolute.")
    warnings = tuple(dict.fromkeys((*joint.portfolio.warnings, *frame.warnings, *notes)))
    if len(others) == 1:
        return _marginal(condition, found, 0, request, warnings, solver, effort)
    return _joint(condition, found, request, warnings, solver, effort)


def axis_models(joint: Joint) -> list[Model]:
    """The claims that shape the tail of each axis."""
    marginals = map(joint.marginal, range(len(joint.names)))
    return [Subject(own.risk).model((own.amount or Amount(IDENTITY)).eventually()) for own in marginals]


def _check(request: Request, solver: Solver, left: Sequence[str]) -> None:
    if not left:
        raise InputError("the condition leaves no dimension to give the law of. Condition on fewer.")
    if request.bounds:
        raise InputError("a conditional law has no error bounds. Leave out --bounds, or use --marginal for --given.")
    if "density" in request.columns:
        raise InputError("a conditional law is on a lattice, and has no density. Use the column pmf.")
    if solver.returns != "exact law":
        raise refusal(solver, "a conditional law needs the exact joint law")
    if len(left) > 1:
        check_box_request(request, left)


def _too_rare(condition: _Condition) -> ComputeError:
    return ComputeError(
        f"the law given {condition.words} cannot be computed accurately: the condition is too rare beside the "
        "round-off of the joint law, or beside what its box leaves out. Give a likelier value, use a larger step, or "
        "use views with no terms on the year's total."
    )


def _point(frame: Frame, values: Sequence[float]) -> tuple[Integers, list[str]]:
    """Where the lattice only stands in for the amounts, a value goes to its nearest point, with a warning."""
    points, notes = [], []
    for name, value, step, marginal in zip(frame.joint.names, values, frame.steps, frame.marginals, strict=False):
        where, words = place(value, step), f"{name} = {value:.15g}"
        if not abs(where) < FARTHEST / 2**10:
            raise InputError(f"--given: {words} is beyond any lattice of step {float(step):.12g}. Give a nearer value.")
        if marginal.grid.discretization is not None:
            where = math.floor(where + 0.5)
            notes.append(
                f"{name} is rounded to a lattice of step {float(step):.12g}, so the condition {words} is taken to be "
                f"its lattice point {float(where * step):.15g}."
            )
        elif where % 1:
            near = (f"{float(point * step):.15g}" for point in (math.floor(where), math.ceil(where)))
            raise InputError(
                f"--given: the probability of {words} is 0, since {name} is always a multiple of {float(step):.12g}. "
                f"The nearest are {listed(near, 'and')}."
            )
        points.append(int(where))
    return np.array(points), notes


def _asked(condition: _Condition, axis: int, request: Request) -> list[int]:
    """The points that are asked for by their amounts."""
    grid, step = condition.frame.joint.grids[axis], condition.frame.steps[axis]
    amounts = request.at or [end for end in (grid.min, grid.max) if end is not None]
    return [math.floor(place(amount, step)) for amount in amounts]


def _from_claims(condition: _Condition, request: Request, solver: Solver, effort: Effort) -> _Found | None:
    """None if too many policies have amounts off the lattice."""
    frame, point, models = condition
    others, grid = condition.others, frame.joint.grids[-1]
    tail = min(grid.tail or DEFAULT_TAIL, DEFAULT_TAIL, *request.quantiles, *(1 - p for p in request.quantiles))
    level = -math.log(tail) + (MARGIN if len(others) == 1 else _BOX_MARGIN)
    level = DEPTH if "log_pmf" in request.columns or any(map(summed_column, request.columns)) else level
    heavy = [axis for axis in others if any(term.severity.heavy for term in models[axis].compounds)]
    asked, rarity = _asked(condition, others[0], request), _GUESS
    cuts = {axis: _heavy_cut(condition, axis, request) for axis in heavy}
    while True:
        for axis in set(others) - set(heavy):
            if models[axis].continuous:
                cuts[axis] = condition.lattice(axis).largest_claim(min(level + rarity, DEPTH))
        terms = frame.terms([*point.tolist(), *map(cuts.get, others)])
        if split_classes(terms) > MOST_CLASSES:
            return None
        terms = list(_unsplit(terms))
        log_chance, depth = chance_of([_on_first(term, len(point)) for term in terms], point, effort)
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
                f"{frame.joint.names[passed[0]]} has a heavy tail given {condition.words}, and such a law is computed "
                "only for one dimension given one other. Limit the claims, or keep two dimensions with --marginal."
            )
        precise = request.at is not None or "log_pmf" in request.columns
        cells = solve_slice(model, log_chance, level, solver, effort, precise)
        first, values = cells.box.lows[0], cells.values
        if passed:
            cut = cuts[passed[0]]
            left = min(1 - max(request.quantiles), grid.tail or 1.0)
            if cut >= first and values[cut + 1 - first :].sum() <= left:
                box = Box((first,), (max(len(values), cut + 1 - first),))
                padded = (on_box(own, cells.box, box) for own in (values, cells.errors))
                return _Found(Slice(box, next(padded), next(padded), cells.methods), math.exp(-level), cut)
            cuts[passed[0]] = 2 * cut + 1
        elif len(others) == 1 and level < DEPTH and any(_is_far(values, own - first, tail) for own in asked):
            level = DEPTH
        else:
            return _Found(cells, math.exp(-level))


def _is_far(values: Floats, index: int, tail: float) -> bool:
    split = max(index + 1, 0)
    return bool(min(values[:split].sum(), values[split:].sum()) < tail)


def _unsplit(terms: Sequence[VectorTerm]) -> Iterator[VectorTerm]:
    for term in terms:
        if isinstance(term, VectorPolicies) and (split := term.is_split()).any():
            yield from term.where(split).one_by_one()
            yield from [] if split.all() else [term.where(~split)]
        else:
            yield term


def _on_first(term: VectorTerm, axes: int) -> VectorTerm:
    if isinstance(term, VectorPolicies):
        return term._replace(places=term.places[:axes])
    return VectorCompound(term.frequency, Cloud(term.claims.points[:axes], term.claims.masses))


def _curves(law: VectorLaw) -> Iterator[Curve]:
    if isinstance(law, Curve):
        yield law
    elif not isinstance(law, Table):
        for part in law.kinds if isinstance(law, Counted) else law.parts:
            yield from _curves(part)


def _heavy_cut(condition: _Condition, axis: int, request: Request) -> int:
    """Past the rows, and past any amount that moves in step with a given axis and leaves that within its value."""
    frame, ends = (
        condition.frame,
        [condition.frame.highs[axis], 1, *(own + 1 for own in _asked(condition, axis, request))],
    )
    for term in frame.joint.terms():
        for curve in _curves(term.law) if isinstance(term, JointCompound) else ():
            own = curve.maps[axis][-1]
            for given, point in enumerate(condition.point.tolist()):
                if (other := curve.maps[given][-1]).slope:
                    top = (max(point, 0) + frame.descents[given] + 3) * frame.steps[given]
                    amount = (top - Fraction(other.shift)) / Fraction(other.slope)
                    ends.append(math.ceil((Fraction(own.shift) + Fraction(own.slope) * amount) / frame.steps[axis]))
    check_cells(max(ends))
    return max(ends)


def _passes(terms: Sequence[VectorTerm], condition: _Condition, axis: int, cut: int) -> bool:
    """Whether a claim that the condition allows can be above the cut on that axis."""
    given = len(condition.point)
    ceilings = (condition.point + condition.frame.descents[:given])[:, None]
    clouds = (term.claims.points if isinstance(term, VectorCompound) else term.places for term in terms)
    return any(((own[:given] <= ceilings).all(axis=0) & (own[axis] > cut)).any() for own in clouds)


def wide_frame(frame: Frame, ends: Sequence[float], models: Sequence[Model], effort: Effort) -> tuple[Frame, float]:
    """On the same steps, with the first axes up to these amounts, and the others as far as round-off lets them go.

    The number is the probability that those others leave out.
    """
    grids = []
    for axis, (grid, step) in enumerate(zip(frame.joint.grids, frame.steps, strict=True)):
        end, tail = ends[axis] if axis < len(ends) else None, grid.tail if models[axis].heavy else BOX_TAIL
        grids.append(grid._replace(step=float(step), min=None, max=end, tail=tail))
    wide = make_frame(frame.joint._replace(grids=tuple(grids)), Request(), effort)
    left = [
        max(own.errors.tail_mass, 1 - max(row.p for row in own.quantiles) if high * step < own.grid.max - step else 0)
        for own, high, step in zip(wide.marginals, wide.highs, wide.steps, strict=True)
    ]
    return wide, sum(left[len(ends) :])


def _from_box(condition: _Condition, solver: Solver, effort: Effort) -> _Found:
    frame, point, models = condition
    values = [float(own * step) for own, step in zip(point.tolist(), frame.steps, strict=False)]
    chances = []
    for axis, value in enumerate(values):
        own = frame.joint.marginal(axis)
        own = own._replace(grid=own.grid._replace(step=float(frame.steps[axis])))
        asked = Request(at=(value,), columns=("pmf",), figures=False)
        chances.append(compute(make_plan(own, asked, effort), SOLVERS["auto"], effort))
        if not chances[-1].pmf[0]:
            raise condition.impossible()
    wide, left = wide_frame(frame, values, models, effort)
    law, given = solve_frame(wide, solver, effort), len(point)
    cells = law.pmf[tuple(point - law.box.lows[:given])]
    if not (mass := float(cells.sum())) > law.roundoff:
        raise _too_rare(condition) if given == 1 else condition.impossible()
    if given == 1 and chances[0].grid.discretization is None:
        left = min(left, abs(float(chances[0].pmf[0]) - mass) + law.roundoff)
    if left > _NOTED * mass and any(models[axis].heavy for axis in condition.others):
        raise ComputeError(
            f"given {condition.words}, the tail is too heavy for a box of these views. Limit the claims, or use views "
            "with no terms on the year's total."
        )
    box = Box(law.box.lows[given:], law.box.shape[given:])
    # The round-off of a box of bent views bounds the errors of all its cells together.
    shared = law.roundoff * frame.joint.is_bent
    errors = np.full(box.shape, (law.roundoff - shared) / mass)
    return _Found(Slice(box, cells / mass, errors, law.methods), (left + shared) / mass)


def _heavy_moments(condition: _Condition, effort: Effort) -> Callable[[int], Moments]:
    """Of the second of two axes, in steps."""
    from .partial_moments import PartialMoments, Powers

    point, lattice = int(condition.point[0]), condition.lattice(1)
    partial = PartialMoments(condition.frame.joint.terms(), 0, condition.lattice(0), point, SOLVERS["auto"], effort)

    @cache
    def raw(order: int) -> Moments:
        powers, finite = Powers(1, order, lattice.step, lattice.rule), len(cumulants(lattice.model.terms, order))
        values, errors = (own[:, 0] for own in partial.conditional(powers, finite, point, point))
        if not (errors <= _NOTED * np.abs(values)).all():
            raise _too_rare(condition)
        unit = Decimal(lattice.step.numerator) / lattice.step.denominator
        return [Decimal(value) / unit**j for j, value in enumerate(values.tolist(), 1) if value < math.inf]

    return raw


def _marginal(
    condition: _Condition,
    found: _Found,
    index: int,
    request: Request,
    warnings: Sequence[str],
    solver: Solver,
    effort: Effort,
) -> Result:
    """Of one of the axes that are left."""
    frame, axis, (box, values, errors, methods) = condition.frame, condition.others[index], found.cells
    across = tuple(own for own in range(values.ndim) if own != index)
    stretch = Stretch(box.lows[index], values.sum(axis=across), errors.sum(axis=across), methods[0])
    stretch.methods = list(methods)
    portfolio, lattice = frame.joint.marginal(axis), condition.lattice(axis)
    least = Subject(portfolio.risk).ends(portfolio.amount or Amount(IDENTITY))[0]
    lowest = min(float(np.floor(place(least, lattice.step))), stretch.first)
    heavy = None if found.end is None else (found.end, _heavy_moments(condition, effort))
    law = ConditionalLaw(stretch, lattice, lowest, found.outside, portfolio.grid.tail, request.at is not None, heavy)
    law.promised, law.rule = solver.name == "auto", frame.marginals[axis].grid.discretization
    portfolio = portfolio._replace(view=f"{frame.joint.names[axis]} given {condition.words}", warnings=warnings)
    choice = StepChoice(lattice.step, lattice, frame.reasons[axis])
    return assemble(Plan(portfolio, request, choice, Wanted(request.quantiles)), law, solver, effort)


def _joint(
    condition: _Condition, found: _Found, request: Request, warnings: tuple[str, ...], solver: Solver, effort: Effort
) -> JointResult:
    frame, given, (box, values, errors, methods) = condition.frame, len(condition.point), found.cells
    summary, steps = Request(request.quantiles, columns=()), frame.steps[given:]
    marginals = [_marginal(condition, found, index, summary, (), solver, effort) for index in range(len(steps))]
    firsts = (round(place(own.grid.min, step)) for own, step in zip(marginals, steps, strict=True))
    rows = Box(tuple(firsts), tuple(own.grid.points for own in marginals))
    lows = tuple(map(min, box.lows, rows.lows))
    held = Box(lows, tuple(first + size - low for low, first, size in zip(lows, *rows, strict=True)))
    check_cells(held.cells)
    roundoff = float(errors.max()) + found.outside
    pmf, cdf = on_rows(BoxLaw(held, on_box(values, box, held), methods, roundoff), rows)
    offsets = [(points := box.coordinates(axis)) - (values * points).sum() for axis in range(len(steps))]
    covariance = np.array([[(values * a * b).sum() for a in offsets] for b in offsets])
    # An axis that the condition fixes has a variance of mere round-off.
    noise = np.array([(errors * own * own).sum() + 1e-24 for own in offsets])
    sds = np.where(np.diag(covariance) > noise, np.sqrt(np.diag(covariance)), math.nan)
    correlation = covariance / np.multiply.outer(sds, sds)
    np.fill_diagonal(correlation, sds / sds)
    mass, portfolio = float(pmf.sum()), frame.joint.portfolio
    outside = 1 - mass if 1 - mass > 1e-10 else sum(own.errors.tail_mass for own in marginals)
    return JointResult(
        portfolio.name,
        frame.joint.names[given:],
        methods[0],
        tuple(own.grid for own in marginals),
        tuple(own.moments for own in marginals),
        correlation,
        tuple(own.quantiles for own in marginals),
        Errors(outside, roundoff, 0.0, 0.0),
        warnings,
        tuple(amounts_at(rows.coordinates(axis).ravel(), step) for axis, step in enumerate(steps)),
        pmf,
        cdf,
        risk=f"{portfolio.risk.describe()}; given {condition.words}",
        step_reasons=frame.reasons[given:],
    )
