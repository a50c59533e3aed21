"""The law of some dimensions, given the values of the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cache

import numpy as np

from ..approximations.base import exact_method
from ..compute.plan import Plan
from ..compute.result import result_of
from ..distribution.audit import audit_mass, settle_signs
from ..distribution.lookup import TabulatedLaw
from ..distribution.measures import UNKNOWN, Estimate, Measures, Places, Span, tabulate_measures
from ..distribution.step import StepChoice
from ..errors import InputError, listed
from ..lattice.lattice import Lattice
from ..lattice.step import FARTHEST, amounts_at, place
from ..lattice.vectors import Box
from ..model.multivariate.joint import Joint
from ..model.terms import cumulants
from ..model.view import Total
from ..numerics.arrays import ROUNDING, Floats, Integers
from ..numerics.censored_pmf import power_sums
from ..numerics.effort import Effort
from ..numerics.moments import Moments, cumulants_of, exact, many_digits, moved
from ..reinsurance.subject_loss import SubjectLoss, payoff_of
from ..request import Request
from ..results import result
from ..results.joint import JointResult
from ..results.result import Errors, Result
from ..solvers import auto
from ..solvers.base import Method
from ..solvers.joint_counts import behind
from ..solvers.multivariate.conditional import CELL_ERROR, check_cells, on_box
from ..solvers.solution import FLOOR, Solution
from .box_plan import BoxLaw, BoxPlan, covariances, plan_box
from .conditional_cells import NOTED, Condition, ConditionalCells, axis_models, find_cells
from .joint_law import on_rows
from .options import check_box_request

# Errors that add up to more than this share of the conditional law are refused.
_REFUSED = 1e-5
# A first probability this many times all that could lie before it is the start of the law.
_CLIFF = 1e10


def conditional(
    joint: Joint, given: Mapping[str, float], request: Request, method: Method, effort: Effort
) -> Result | JointResult:
    fixed = [joint.index(name, "--given") for name in given]
    others = [axis for axis in range(len(joint.names)) if axis not in fixed]
    if len(set(fixed)) < len(fixed):
        raise InputError("--given names a dimension twice. Keep one value.")
    _check(request, [joint.names[axis] for axis in others])
    method = exact_method(method, "a conditional law needs the exact joint law")
    joint = joint.combined({joint.names[axis]: [axis] for axis in fixed + others})
    # A given axis has no rows, so a range for the rows is not its own.
    grids = (grid._replace(min=None, max=None) for grid in joint.grids[: len(fixed)])
    joint = joint._replace(grids=(*grids, *joint.grids[len(fixed) :]))
    plan, models = plan_box(joint, request, effort, math.inf), axis_models(joint)
    point, notes = _point(plan, list(given.values()))
    condition = Condition(plan, point, models)
    solved = find_cells(condition, request, method, effort)
    cells, doubt = solved.cells, float(solved.cells.errors.sum()) + solved.outside
    if not doubt <= _REFUSED:
        raise condition.too_rare()
    if joint.portfolio.joint_counts:
        cells = cells._replace(provenance=cells.provenance | behind(method, (), explained=True))
    flat = Solution(0, cells.values.ravel(), cells.errors.ravel(), cells.provenance)
    audit_mass(flat, mass := float(flat.values.sum()), doubt + NOTED * 100)
    settle_signs(flat)
    solved = solved._replace(cells=cells._replace(values=flat.values.reshape(cells.box.shape) / mass))
    if doubt > NOTED:
        notes.append(f"given {condition.words}, the probabilities are right only to {doubt:.0e} in all, absolute.")
    warnings = tuple(dict.fromkeys((*joint.portfolio.warnings, *plan.warnings, *notes)))
    if len(others) == 1:
        return _marginal(condition, solved, 0, request, warnings, method, effort)
    return _joint(condition, solved, request, warnings, method, effort)


def _check(request: Request, left: Sequence[str]) -> None:
    if not left:
        raise InputError("the condition leaves no dimension to give the law of. Condition on fewer.")
    if request.bounds:
        raise InputError("a conditional law has no error bounds. Leave out --bounds, or use --marginal for --given.")
    if "density" in request.columns:
        raise InputError("a conditional law is on a lattice, and has no density. Use the column pmf.")
    if len(left) > 1:
        check_box_request(request, left)


def _point(plan: BoxPlan, values: Sequence[float]) -> tuple[Integers, list[str]]:
    """Where the lattice only stands in for the amounts, a value goes to its nearest point, with a warning."""
    points, notes = [], []
    for name, value, step, marginal in zip(plan.joint.names, values, plan.steps, plan.marginals, strict=False):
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


def _heavy_moments(condition: Condition, effort: Effort) -> Callable[[int], Moments]:
    """Of the second of two axes, in steps."""
    from .partial_moments import PartialMoments, Powers

    point, lattice = int(condition.point[0]), condition.lattice(1)
    partial = PartialMoments(condition.plan.joint.terms(), 0, condition.lattice(0), point, auto.METHOD, effort)

    @cache
    def raw(order: int) -> Moments:
        powers, finite = Powers(1, order, lattice.step, lattice.rule), len(cumulants(lattice.model.terms, order))
        values, errors = (own[:, 0] for own in partial.conditional(powers, finite, point, point))
        if not (errors <= NOTED * np.abs(values)).all():
            raise condition.too_rare()
        unit = exact(lattice.step)
        return [Decimal(value) / unit**j for j, value in enumerate(values.tolist(), 1) if value < math.inf]

    return raw


def _marginal(
    condition: Condition,
    solved: ConditionalCells,
    index: int,
    request: Request,
    warnings: Sequence[str],
    method: Method,
    effort: Effort,
) -> Result:
    """Of one of the axes that are left."""
    plan, axis, (box, values, errors, provenance) = condition.plan, condition.others[index], solved.cells
    across = tuple(own for own in range(values.ndim) if own != index)
    solution = Solution(box.lows[index], values.sum(axis=across), errors.sum(axis=across), provenance)
    portfolio, lattice = plan.joint.marginal(axis), condition.lattice(axis)
    least = SubjectLoss(portfolio.risk).ends(payoff_of(portfolio))[0]
    lowest = min(float(np.floor(place(least, lattice.step))), solution.first)
    heavy = None if solved.end is None else (solved.end, _heavy_moments(condition, effort))
    law = ConditionalLaw(solution, lattice, lowest, solved.outside, portfolio.grid.tail, request.at is not None, heavy)
    law.effort, law.promised, law.rule = effort, method.automatic, plan.marginals[axis].grid.discretization
    portfolio = portfolio._replace(view=Total(f"{plan.joint.names[axis]} given {condition.words}"), warnings=warnings)
    choice = StepChoice(lattice.step, lattice, plan.reasons[axis])
    own = Plan(portfolio, request._replace(errors=False), method, choice)
    return result_of(own, own.in_money(law, choice, law.moments()), effort)


def _joint(
    condition: Condition,
    solved: ConditionalCells,
    request: Request,
    warnings: tuple[str, ...],
    method: Method,
    effort: Effort,
) -> JointResult:
    plan, given, (box, values, errors, provenance) = condition.plan, len(condition.point), solved.cells
    summary, steps = Request(request.quantiles, columns=()), plan.steps[given:]
    marginals = [_marginal(condition, solved, index, summary, (), method, effort) for index in range(len(steps))]
    firsts = (round(place(own.grid.min, step)) for own, step in zip(marginals, steps, strict=True))
    rows = Box(tuple(firsts), tuple(own.grid.points for own in marginals))
    lows = tuple(map(min, box.lows, rows.lows))
    held = Box(lows, tuple(first + size - low for low, first, size in zip(lows, *rows, strict=True)))
    check_cells(held.cells)
    roundoff = float(errors.max()) + solved.outside
    pmf, cdf = on_rows(BoxLaw(held, on_box(values, box, held), provenance, roundoff), rows)
    covariance, offsets = covariances(box, values)
    # An axis that the condition fixes has a variance of mere round-off.
    noise = np.array([(errors * own * own).sum() + 1e-24 for own in offsets])
    sds = np.where(np.diag(covariance) > noise, np.sqrt(np.diag(covariance)), math.nan)
    correlation = covariance / np.multiply.outer(sds, sds)
    np.fill_diagonal(correlation, sds / sds)
    mass, portfolio = float(pmf.sum()), plan.joint.portfolio
    outside = 1 - mass if 1 - mass > 1e-10 else sum(own.errors.tail_mass for own in marginals)
    return JointResult(
        portfolio.name,
        plan.joint.names[given:],
        provenance.main,
        tuple(own.grid for own in marginals),
        tuple(own.moments for own in marginals),
        correlation,
        tuple(own.quantiles for own in marginals),
        Errors(outside, roundoff, 0.0, 0.0),
        (*warnings, *provenance.notes()),
        tuple(amounts_at(rows.coordinates(axis).ravel(), step) for axis, step in enumerate(steps)),
        pmf,
        cdf,
        risk=f"{portfolio.risk.describe()}; given {condition.words}",
        step_reasons=plan.reasons[given:],
        _provenance=provenance,
        _tables=portfolio.tables,
    )


class ConditionalLaw(TabulatedLaw):
    """The solution leaves out the probability `outside` on each side, and nothing lies below `lowest`.

    Of a heavy tail it is right only up to `end`, and `raw` gives the moments up to an order, as far as they are finite.
    With `single`, rows are asked for one by one, and any that lacks its own digits gets a warning.
    """

    no_logarithm = "it is too small for floating point, or lost in round-off"
    # The discretisation, unless every amount lies on the lattice.
    rule: str | None = None

    def __init__(
        self,
        solution: Solution,
        lattice: Lattice,
        lowest: float,
        outside: float,
        tail: float | None,
        single: bool,
        heavy: tuple[int, Callable[[int], Moments]] | None = None,
    ) -> None:
        first, values, errors = solution.first, solution.values, solution.errors
        self.lattice, self.provenance, self.single, self.lowest = lattice, solution.provenance, single, lowest
        self.roundoff, end = float(errors.max()) + outside, first + len(values) - 1
        start = int((values + errors > 10 * outside + FLOOR).argmax())
        if values[start] > _CLIFF * max(outside, errors[start], FLOOR):
            # The law starts at a cliff, which is the least total that the condition allows.
            self.lowest = first + start
        before = outside * (first > lowest)
        if heavy:
            end, self.raw = heavy
            with many_digits(3):
                self.cumulants = cumulants_of(self.raw(3))
            beyond = slice(end + 1 - first, None)
            after, stop_loss = Estimate(float(values[beyond].sum()), float(errors[beyond].sum()) + outside), UNKNOWN
        else:
            centre = first + round(float(values @ np.arange(len(values))))
            offsets = np.arange(first - centre, end + 1.0 - centre)
            about = power_sums(values, offsets, 3)
            # Where the condition fixes the total, what lies beside it is round-off.
            about[1:] *= about[2] > errors @ offsets**2
            with many_digits(3):
                self.cumulants = cumulants_of(moved([Decimal(float(own)) for own in about[1:]], Decimal(centre)))
                self.cumulants[1] = max(self.cumulants[1], Decimal(0))
            after, stop_loss = Estimate(0.0, outside), Estimate(0.0, outside * len(values))
        self.is_open = bool(heavy)
        self.mean, self.variance = [*map(float, self.cumulants), math.inf, math.inf][:2]
        body = tabulate_measures(solution, end, self.mean, ROUNDING, before, after, stop_loss)
        self.hold(body, (self.lowest, math.inf if heavy or outside else end), self.mean, tail)

    @property
    def discretization(self) -> str | None:
        return self.rule

    def moments(self) -> result.Moments:
        with many_digits(3):
            unit = exact(self.lattice.step)
            return result.Moments.of([cumulant * unit**k for k, cumulant in enumerate(self.cumulants, 1)])

    def table_at(self, places: Places) -> tuple[Measures, Measures]:
        values, errors = super().table_at(places)
        if self.single:
            return values, errors
        # In a table, the promise of a joint law is absolute, and a sum gathers the errors of its cells.
        allowed = CELL_ERROR * float(self.width) ** np.array([0, 1, 1, 2])
        return values, Measures(*(np.where(own > most, own, 0.0) for own, most in zip(errors, allowed, strict=True)))

    def log_pmf(self, places: Places, pmf: Floats, errors: Floats) -> Floats:
        errors = self.at(places)[1].pmf
        impossible = (places.points < self.lowest) | (self.computed(places.points) & (pmf + errors == 0))
        logs = np.where(errors < 1e-3 * pmf, np.log(pmf), np.nan)
        return np.where(impossible | (places.fractions > 0), -np.inf, logs)

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        return Span(self.body, self.raw if self.is_open else None)
