"""The steps and the rows of a joint law, found from its marginals before any box is made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import limits
from ..compute.result import compute
from ..distribution.step import terms_unit
from ..distribution.tolerance import missed_tolerance
from ..distribution.trials import rounding_errors
from ..errors import ComputeError
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.step import aligned_step, place, round_step
from ..lattice.vector_lattice import VectorLattice, YearSolver
from ..lattice.vectors import Box, VectorTerm
from ..model.grid import DEFAULT_TAIL
from ..model.multivariate.joint import Joint
from ..model.risks import Portfolio
from ..model.terms import cumulants
from ..model.view import Total
from ..numerics.arrays import Floats
from ..numerics.effort import Effort, Meter
from ..numerics.provenance import Provenance
from ..numerics.written import as_fraction
from ..reinsurance.reach import reach
from ..reinsurance.subject_loss import SubjectLoss, payoff_of
from ..request import Request
from ..results.result import Result
from ..solvers import auto

# Round steps are chosen for about this many cells, with no fewer points than _LEAST_POINTS on an axis.
_ROUND_CELLS, _LEAST_POINTS = 2**20, 24
# Amounts that need more points than this on their own step are rounded, if the box is too small for them.
_SCATTERED = 2**14
# A joint law is promised only absolute errors, and from this many cells a year under a joint count makes use of that.
_ROUGH_CELLS = 2**16


class _Outlook(NamedTuple):
    """Of one axis: the step that is given or on which all amounts lie, and about where the rows start and end."""

    portfolio: Portfolio
    model: Aggregate
    step: Fraction | None
    low: float
    high: float

    def points(self, step: Fraction) -> float:
        return (self.high - self.low) / float(step) + 1


def _outlook(portfolio: Portfolio, request: Request) -> _Outlook:
    grid, subject, amount = portfolio.grid, SubjectLoss(portfolio.risk), payoff_of(portfolio)
    model = subject.model(amount.eventually())
    exact = subject.exact_step(amount)
    tail = grid.tail or (1 - max(request.quantiles) if model.heavy else DEFAULT_TAIL)
    high = reach(subject.model, amount, -math.log(tail)) if grid.max is None else grid.max
    low = -float(subject.descent) / 4
    if isinstance(portfolio.view, Total) and not model.heavy and grid.max is None:
        # The left tail is seldom longer than the right one.
        low = max(low, 2 * float(cumulants(model.terms, 1)[0]) - high)
    low = low if grid.min is None else grid.min
    step = as_fraction(grid.step) if grid.step else Fraction(1) if exact == 0 else exact
    return _Outlook(portfolio, model, step, min(low, high), high)


def _steps(outlooks: Sequence[_Outlook]) -> list[tuple[Fraction, str]]:
    fixed = {axis: own.step for axis, own in enumerate(outlooks) if own.step}
    # Beside an axis that is rounded anyway, a very fine one would leave it only a few points.
    if len(fixed) < len(outlooks) or math.prod(outlooks[axis].points(fixed[axis]) for axis in fixed) > limits.BOX_CELLS:
        kept = (
            axis
            for axis, step in fixed.items()
            if outlooks[axis].portfolio.grid.step or outlooks[axis].points(step) <= _SCATTERED
        )
        fixed = {axis: fixed[axis] for axis in kept}
    room = _ROUND_CELLS / math.prod(outlooks[axis].points(step) for axis, step in fixed.items())
    points = max(room ** (1 / max(len(outlooks) - len(fixed), 1)), _LEAST_POINTS)
    steps = []
    for axis, own in enumerate(outlooks):
        if axis in fixed:
            steps.append((fixed[axis], "it is given" if own.portfolio.grid.step else "every amount lies on it"))
            continue
        span = max(own.high - own.low, own.model.claim_size(3.0), 1e-200)
        near = span * max(1 / points, own.portfolio.grid.tolerance / 8)
        steps.append((aligned_step(near * 0.8, terms_unit(own.portfolio), above=True), _ROUND))
    return steps


_ROUND = f"it keeps the box near {_ROUND_CELLS:,} cells"


def axis_steps(joint: Joint, request: Request) -> list[Fraction]:
    return [step for step, _ in _steps([_outlook(joint.marginal(axis), request) for axis in range(len(joint.names))])]


class BoxPlan(NamedTuple):
    """`rows` are the lattice points that are printed. Negative claims take off no more than `descents` on each axis."""

    joint: Joint
    steps: tuple[Fraction, ...]
    rows: Box
    marginals: tuple[Result, ...]
    warnings: tuple[str, ...]
    reasons: tuple[str, ...]
    descents: tuple[int, ...]

    @property
    def highs(self) -> list[int]:
        return [low + size - 1 for low, size in zip(*self.rows, strict=True)]

    def terms(
        self, cuts: Sequence[int | None] | None = None, year_solver: YearSolver | None = None
    ) -> list[VectorTerm]:
        """Exact for the cells up to the cuts, which by default are the last rows. None keeps claims whole."""
        own = [
            None if cut is None else max(cut, 0) + descent
            for cut, descent in zip(cuts or self.highs, self.descents, strict=True)
        ]
        meter = Meter(points=limits.LATTICE_POINTS, cells=limits.BOX_CELLS)
        rule, rough_from = self.joint.portfolio.grid.discretization, math.inf if cuts else _ROUGH_CELLS
        return VectorLattice(self.steps, rule, own, meter, year_solver, rough_from=rough_from).terms(self.joint.terms())


def plan_box(joint: Joint, request: Request, effort: Effort, cells: float = limits.BOX_CELLS) -> BoxPlan:
    outlooks = [_outlook(joint.marginal(axis), request) for axis in range(len(joint.names))]
    steps, reasons = zip(*_steps(outlooks), strict=True)
    estimates = [own.points(step) for own, step in zip(outlooks, steps, strict=True)]
    # An estimate may be twice too long.
    if math.prod(max(points / 2, 1) for points in estimates) > cells:
        raise too_many_cells(joint, steps, [own.low for own in outlooks], estimates)
    marginals, ends, descents = [], [], []
    for own, step in zip(outlooks, steps, strict=True):
        portfolio = own.portfolio._replace(grid=own.portfolio.grid._replace(step=float(step)))
        asked = Request(request.quantiles, columns=(), errors=False)
        marginals.append(result := compute(portfolio, asked, auto.METHOD, effort))
        last = result.grid.max
        if own.model.heavy and portfolio.grid.tail is None and portfolio.grid.max is None:
            last = max(result.grid.min, *(row.var or 0 for row in result.quantiles))
        ends.append((round(place(result.grid.min, step)), round(place(last, step))))
        signed = own.model.signed and isinstance(portfolio.view, Total)
        descents.append(Lattice(own.model, step, "round_down").total(0).descent(100.0) if signed else 0)
    ends = _lengthened(ends, marginals, reasons) if cells < math.inf else ends
    rows = Box(tuple(low for low, _ in ends), tuple(high - low + 1 for low, high in ends))
    if rows.cells > cells:
        raise too_many_cells(
            joint, steps, [float(low * step) for low, step in zip(rows.lows, steps, strict=True)], rows.shape
        )
    warnings = list(joint.portfolio.warnings)
    for name, result, reason in zip(joint.names, marginals, reasons, strict=True):
        notes = [*result.warnings, *(_missed(result, joint.portfolio.grid.tolerance) if reason == _ROUND else ())]
        warnings += [f"{name}: {note}" for note in notes if note not in joint.portfolio.warnings]
    return BoxPlan(joint, steps, rows, tuple(marginals), tuple(warnings), reasons, tuple(descents))


def _lengthened(
    ends: list[tuple[int, int]], marginals: Sequence[Result], reasons: Sequence[str]
) -> list[tuple[int, int]]:
    """Heavy tails that stop at their highest quantile are followed further, while the box stays of a modest size."""
    sizes = [high - low + 1 for low, high in ends]
    wanted = [
        size if reason == _ROUND else own.grid.points
        for size, own, reason in zip(sizes, marginals, reasons, strict=True)
    ]
    short = sum(size < points for size, points in zip(sizes, wanted, strict=True))
    room = max(_ROUND_CELLS / math.prod(sizes), 1) ** (1 / max(short, 1))
    return [
        (low, low + min(int(size * room), points) - 1)
        for (low, _), size, points in zip(ends, sizes, wanted, strict=True)
    ]


def _missed(marginal: Result, tolerance: float) -> list[str]:
    step = marginal.grid.step
    errors = rounding_errors(((row.p, row.var or 0.0) for row in marginal.quantiles), step / 2)
    errors = errors or rounding_errors(((row.p, step) for row in marginal.quantiles), step)
    advice = "For sharper figures use --marginal or --sum, which need no box, or set a step."
    return list(filter(None, [missed_tolerance(errors, tolerance, "a box cannot meet {}", advice, step)]))


def too_many_cells(
    joint: Joint, steps: Sequence[Fraction], lows: Sequence[float], shape: Sequence[float]
) -> ComputeError:
    cells = math.prod(map(float, shape))
    # The longest axes are cut to one length, which leaves room for the margin of the transform.
    length = float(max(shape))
    while math.prod(1.6 * min(points, length) for points in shape) > limits.BOX_CELLS and length > 2:
        length /= 1.1
    wider = [
        step if points <= length else round_step(float(step) * points / length, above=True)
        for step, points in zip(steps, shape, strict=True)
    ]
    ends = [
        (np.ceil(low / float(step)) + int(min(points, length)) - 1) * float(step)
        for low, step, points in zip(lows, steps, shape, strict=True)
    ]

    def listing(numbers: Sequence[float | Fraction]) -> str:
        return ",".join(f"{float(number):.12g}" for number in numbers)

    return ComputeError(
        f"the joint law of {len(joint.names)} dimensions needs about {cells:.3g} cells, and the limit is "
        f"{limits.BOX_CELLS:,}. Use --step {listing(wider)}, or --max {listing(ends)}. "
        "--marginal and --sum need no box."
    )


class BoxLaw(NamedTuple):
    """`roundoff` is the largest error of a cell."""

    box: Box
    pmf: Floats
    provenance: Provenance
    roundoff: float
    order: int | None = None
    delta: float | None = None
    epsilon: float | None = None


def covariances(box: Box, pmf: Floats) -> tuple[Floats, list[Floats]]:
    """In steps, of a law that lies within the box; and for each axis, its points less their mean."""
    offsets = [(points := box.coordinates(axis)) - (pmf * points).sum() for axis in range(pmf.ndim)]
    return np.array([[(pmf * a * b).sum() for a in offsets] for b in offsets]), offsets
