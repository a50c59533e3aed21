"""The cells of a joint law at which its first axes have given values, accurate relative to their own sum.

Packed with those axes outermost, the cells are one range of a total, which any solver can give. An outcome outside the
box lands on some cell within it, so the box leaves out far less than the probability of the condition. Where that is a
long recursion, `auto` tilts the claims until the condition is likely, and takes a transform of the tilted law.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import ComputeError
from ...lattice.joint_tilt import Conditioned
from ...lattice.step import FARTHEST
from ...lattice.total import LatticeTotal
from ...lattice.vectors import Box, VectorCompound, VectorTerm, total_along
from ...numerics.arrays import DEPTH, LONG_ROUNDING, ROUNDING, Floats, Integers, Real
from ...numerics.effort import Meter
from ...numerics.provenance import Provenance
from .. import auto, fft
from ..base import ExactMethod
from ..fft import plan_window, solve_window
from ..running import is_certain, run_method
from ..solution import NAMED_ERROR, PROMISE, SMALLEST, TOLERANCE, Demand
from .box import joint_form

# The promise of `auto` for a cell of a joint law, as a share of the mass.
CELL_ERROR = 1e-13
# A box leaves out e^−_LEVEL of the law that it is made for.
_LEVEL = 46.0
# A method that keeps every digit is taken at once if it costs this many nominal seconds at most.
_CHEAP_SECONDS = 0.05
# Slopes are counted in this many parts of a step.
_PARTS = 256
# The probability of the condition only sizes boxes and checks a sum, for which this relative error is small enough.
_ROUGH = 1e-7
# Each tail gets this many windows at most, and each aims this many standard deviations past the last sure row.
_WINDOWS, _LEAD = 12, 2.5
# A table is not promised the digits of its tails, so their windows may cost only this many nominal seconds.
_TAIL_SECONDS = 0.5
# Tables of counts go no deeper than this.
_DEEPEST = 1e6


class Slice(NamedTuple):
    """Probabilities on a box of the other axes, and their errors, as shares of the probability of the condition."""

    box: Box
    values: Floats
    errors: Floats
    provenance: Provenance

    def improved(self, other: Slice) -> Slice:
        better = other.errors < self.errors
        values, errors = np.where(better, other.values, self.values), np.where(better, other.errors, self.errors)
        used = (own.provenance for own, cells in ((self, ~better), (other, better)) if cells.any())
        return Slice(self.box, values, errors, Provenance.joined(used))

    def meets(self, absolute: float) -> bool:
        return bool((self.errors <= absolute + PROMISE * self.values).all())


class Chance(NamedTuple):
    """The logarithm of the probability of a condition, and the depth to which the tables of counts must go for it."""

    log: float
    depth: float


def chance_of(terms: Sequence[VectorTerm], point: Integers, meter: Meter) -> Chance:
    """For terms that have only the given axes."""
    depth = DEPTH
    if _is_unreachable(terms, point):
        return Chance(-math.inf, depth)
    while True:
        model = Conditioned(terms, point, len(point), depth)
        theta, bound = _bound(model)
        log = _log_chance(model, theta, bound, meter) if bound > -math.inf else bound
        least = log if log > -math.inf else bound
        if not model.is_cut_short or depth >= min(DEPTH / 2 - least, _DEEPEST):
            return Chance(log, depth)
        depth = min(DEPTH - least, 8 * depth)


def _is_unreachable(terms: Sequence[VectorTerm], point: Integers) -> bool:
    """Whether some value has a sign that no claim has, or lacks a divisor that all claims share."""
    own = [term.claims.points if isinstance(term, VectorCompound) else term.places.astype(np.int64) for term in terms]
    points = np.hstack([np.zeros((len(point), 1), np.int64), *own])
    divisors = np.gcd.reduce(points, axis=1)
    signs = (np.sign(points) == np.sign(point)[:, None]).any(axis=1)
    return bool((~signs | (np.gcd(divisors, point) != divisors)).any())


def _bound(model: Conditioned) -> tuple[Floats, float]:
    """The tilt that makes the condition likely, and Chernoff's bound on the logarithm of its probability."""
    point = model.point
    ends = [model.along(weights).kept_support for weights in np.eye(len(point), dtype=np.int64)]
    if not all(low <= value <= high for value, (low, high) in zip(point.tolist(), ends, strict=True)):
        return np.zeros(len(point)), -math.inf
    theta = model.saddle(point)
    return theta, model.curvature(theta).cgf - float(theta @ point)


def _log_chance(model: Conditioned, theta: Floats, bound: float, meter: Meter) -> float:
    cell = _by_transform(model, theta, Box((), ()), bound, meter)
    if cell.errors < _ROUGH * cell.values:
        return bound + math.log(cell.values)
    level = _LEVEL - max(bound, -DEPTH)
    while True:
        total, demand, _ = _packed(model, _box(model.along, model, theta, level), deep=True)
        solution = run_method(auto.METHOD, total, demand, meter)
        assert solution.logs is not None and solution.log_errors is not None
        log = float(solution.logs[0])
        if not solution.log_errors[0] <= log + math.log(_ROUGH):
            raise ComputeError(
                "the condition is impossible, or so much rarer than its neighbours that telling it from 0 would cost "
                "too much. Give a value that the claims can add up to, or use a larger step."
            )
        # What lands on the cell from outside the box only adds to it, so a 0 is sure.
        if log == -math.inf or level >= _LEVEL / 2 - log or model.dimensions == 1:
            return log
        level = _LEVEL - log


def solve_slice(
    model: Conditioned,
    log_chance: float,
    level: float,
    method: ExactMethod,
    meter: Meter,
    logarithms: bool = False,
) -> Slice:
    """On a box that leaves out e^−level of the conditional law on each side. With `logarithms`, an
    error is 0 wherever the cell is known to be impossible."""
    given, theta = len(model.point), model.saddle(model.point)
    terms, cgf = model.tilted(theta)
    rarity = max(float(cgf - theta[:given] @ model.point) - log_chance, 0.0)
    tilted = _box(lambda weights: total_along(terms, weights), model, theta, level + rarity)
    plain = _box(model.along, model, theta, level - log_chance)
    box = _shared(_inner(tilted, given), _inner(plain, given))
    check_cells(box.cells)
    deep = logarithms or log_chance - level < math.log(SMALLEST)

    def by_solver() -> Slice:
        total, demand, inner = _packed(model, plain, deep)
        own = joint_form(method, total, demand)
        check_cells(demand.length if own.automatic else demand.last - min(total.reach(_LEVEL, -1), 0))
        solution = run_method(own, total, demand, meter)
        if solution.logs is None or solution.log_errors is None:
            values, errors = np.array([solution.values, solution.errors + SMALLEST]) * math.exp(-log_chance)
        else:
            values, errors = np.exp(solution.logs - log_chance), np.exp(solution.log_errors - log_chance)
            errors += 2 * ROUNDING * (level - log_chance) * values + SMALLEST * (solution.log_errors > -np.inf)
        # Outcomes outside the box may have added to any cell that is not 0.
        errors += 2 * model.dimensions * math.exp(-level) * (values != 0)
        return Slice(box, on_box(values, inner, box), on_box(errors, inner, box), solution.provenance)

    if not (method.automatic or method.transform):
        solved = by_solver()
        if not solved.meets(CELL_ERROR):
            # Terms of both signs make a method's own estimate too high. A transform does not share its round-off.
            other = _by_transform(model, theta, box, log_chance, meter)
            solved = solved._replace(errors=np.fmin(solved.errors, np.abs(solved.values - other.values) + other.errors))
    elif (seconds := _positive_seconds(model, plain) if method.automatic else math.inf) <= _CHEAP_SECONDS:
        solved = by_solver()
        if not solved.meets(CELL_ERROR):
            solved = solved.improved(_by_transform(model, theta, box, log_chance, meter))
    else:
        try:
            solved = _by_transform(model, theta, box, log_chance, meter, seconds)
        except ComputeError:
            if seconds == math.inf:
                raise
            return by_solver()
        if method.automatic and not solved.meets(CELL_ERROR):
            solved = solved.improved(by_solver())
        elif len(box.shape) == 1:
            spare = meter if logarithms else Meter(meter.left.at_most(_TAIL_SECONDS))
            solved = _with_tails(solved, model, theta, log_chance, level, spare)
    if not method.automatic and not solved.meets(NAMED_ERROR):
        raise method.refusal("its round-off is too large beside the probability of the condition")
    return solved


def _positive_seconds(model: Conditioned, box: Box) -> float:
    """The cost of the cheapest method that adds only positive terms."""
    if (abs(int(model.point[0])) + 1) * box.cells > limits.BOX_CELLS:
        return math.inf
    total, demand, _ = _packed(model, box, deep=False)
    if is_certain(total):
        return 0.0
    return min((own.seconds(total, demand) for own in auto.positive_methods(total, demand)), default=math.inf)


def check_cells(cells: float) -> None:
    if cells > limits.BOX_CELLS:
        raise ComputeError(
            f"this conditional law needs {cells:.3g} cells, and the limit is {limits.BOX_CELLS:,}. Use a larger step, "
            "or keep fewer dimensions with --marginal."
        )


def _box(along: Callable[[Integers], LatticeTotal], model: Conditioned, theta: Floats, level: float) -> Box:
    """It holds the given point, and what lands on the slice from outside it has about e^−level of the law.

    Such an outcome has some axis Y above the box while the first, X, is at most its value x, or Y below while X is at
    least x. So the tails of Y − c(X − x) bound it for any c ≥ 0, and the slope of Y on X makes them short.
    """
    x, axes = int(model.point[0]), np.eye(model.dimensions, dtype=np.int64)
    lows, shape = [x], [1]
    for axis, slope in enumerate(np.rint(_PARTS * model.slopes(theta)).astype(np.int64).tolist()[1:], 1):
        total = along(axes[axis])
        low, high = total.reach(level, -1), total.reach(level, 1)
        if slope > 0:
            total = along(_PARTS * axes[axis] - slope * axes[0])
            least, most = ((total.reach(level, side) + slope * x) // _PARTS for side in (-1, 1))
            low, high = max(low, least), min(high, most)
        ends = [low, high, *model.point[axis : axis + 1].tolist()]
        lows.append(min(ends))
        shape.append(max(ends) - min(ends) + 1)
    return Box(tuple(lows), tuple(shape))


def _inner(box: Box, given: int) -> Box:
    return Box(box.lows[given:], box.shape[given:])


def _shared(a: Box, b: Box) -> Box:
    lows = tuple(map(max, a.lows, b.lows))
    stops = (min(own.lows[axis] + own.shape[axis] for own in (a, b)) for axis in range(len(lows)))
    return Box(lows, tuple(max(stop - low, 0) for low, stop in zip(lows, stops, strict=True)))


def on_box(cells: Floats, source: Box, target: Box) -> Floats:
    """From one box to another, with 0 where the first has no cell."""
    moved, shared = np.zeros(target.shape), _shared(source, target)
    if shared.cells:
        moved[target.slices(shared)] = cells.reshape(source.shape)[source.slices(shared)]
    return moved


def _range(model: Conditioned, box: Box) -> tuple[int, int, Box]:
    """The first and last packed total of the slice, and the box of its cells."""
    inner = _inner(box, len(model.point))
    check_cells(inner.cells)
    if box.cells * (abs(int(model.point[0])) + 2) > FARTHEST:
        check_cells(box.cells * (abs(int(model.point[0])) + 2))
    first = int(box.strides @ np.array([*model.point, *inner.lows]))
    return first, first + inner.cells - 1, inner


def _packed(model: Conditioned, box: Box, deep: bool) -> tuple[LatticeTotal, Demand, Box]:
    first, last, inner = _range(model, box)
    return model.along(box.strides), Demand(first, last, np.ones(inner.cells, bool), deep=deep), inner


def _by_transform(
    model: Conditioned, theta: Floats, box: Box, log_chance: float, meter: Meter, seconds: float = math.inf
) -> Slice:
    """One window of the law under the tilt θ, unless it costs more than that. One for a tail draws on the effort."""
    meter.begin("transforms")
    given, (terms, cgf) = len(model.point), model.tilted(theta)
    own = _box(lambda weights: total_along(terms, weights), model, theta, _LEVEL)
    first, last, inner = _range(model, own)
    total = total_along(terms, own.strides)
    if is_certain(total):
        solution = run_method(fft.METHOD, total, Demand(first, last), meter)
    else:
        window = plan_window(total, 0.0, first, last)
        check_cells(window.size)
        if window.seconds() > seconds or (theta[given:].any() and not meter.spend(window.seconds())):
            raise ComputeError("this transform of the conditional law would cost too much.")
        solution = solve_window(window, first, last, deep=False)
    logs: Real = cgf - theta[:given].astype(np.longdouble) @ model.point - log_chance
    for axis, slope in enumerate(theta[given:]):
        logs = logs - np.longdouble(slope) * box.coordinates(axis)
    scale = np.exp(np.minimum(logs, 700)).astype(float)
    values = on_box(solution.values, inner, box) * scale
    errors = (on_box(solution.errors, inner, box) + 2 * model.dimensions * math.exp(-_LEVEL)) * scale
    errors += 8 * (ROUNDING + LONG_ROUNDING * (abs(float(cgf)) - log_chance)) * np.abs(values) + SMALLEST
    return Slice(box, values, errors, solution.provenance)


def _with_tails(
    solved: Slice, model: Conditioned, centre: Floats, log_chance: float, level: float, meter: Meter
) -> Slice:
    """Windows that are tilted along the one axis left, further and further out, give its tails their own digits."""
    least = math.exp(-level) / PROMISE
    for side in (-1, 1):
        theta, reached = centre, -math.inf
        for _ in range(_WINDOWS):
            sure = np.flatnonzero(solved.errors <= TOLERANCE * solved.values)[::side]
            if not len(sure) or side * sure[-1] <= reached:
                break
            edge, reached = int(sure[-1]), side * int(sure[-1])
            beyond = (np.abs(solved.values) + solved.errors)[edge::side]
            if len(beyond) == 1 or beyond.sum() < least:
                break
            spread = model.curvature(theta).covariance
            variance = spread[-1, -1] - spread[-1, :-1] @ np.linalg.pinv(spread[:-1, :-1]) @ spread[:-1, -1]
            aim = edge + side * min(_LEAD * math.sqrt(max(variance, 0.0)) + 1, len(beyond) - 1.3)
            theta = model.saddle(np.append(model.point, solved.box.lows[0] + aim), theta)
            try:
                solved = solved.improved(_by_transform(model, theta, solved.box, log_chance, meter))
            except ComputeError:
                # Such a window is too wide, and the errors say what it would have mended.
                break
    return solved
