"""A law on one lattice, computed where it is wanted: its body, and short solutions around amounts far out."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..lattice.lattice import Lattice
from ..model.grid import DEFAULT_TAIL
from ..numerics.arrays import ROUNDING, Integers, Mask, distinct
from ..numerics.effort import Effort, Meter
from ..numerics.provenance import Provenance
from ..solvers.base import ExactMethod
from ..solvers.running import run_method
from ..solvers.solution import FLOOR, HEAVY_ALLOWANCE, SMALLEST, Demand, Solution
from .audit import audited_moments, settle_signs
from .extent import (
    MARGIN,
    OVERSHOOT,
    UNDERFLOW,
    Extent,
    Outline,
    Wanted,
    body_extent,
    check_points,
    exact_total,
    outline,
)
from .lookup import TabulatedLaw
from .measures import UNKNOWN, Estimate, MeasureTable, closing_sums, tabulate_measures

NO_POINTS = np.zeros(0, np.int64)


def body_demand(extent: Extent, rows: bool, points: Integers = NO_POINTS) -> Demand:
    """`rows` asks for the digits of every probability from start to end, and `points` for those of a few."""
    total, first, start, end, last, closed = extent
    beyond = -math.expm1(total.large_claims.log_none) if closed and total.heavy else 0.0
    points = points[(points >= start) & (points <= end)]
    mask: Mask | None = None
    if rows or len(points):
        mask = np.zeros(last - first + 1, bool)
        mask[slice(start - first, end - first + 1) if rows else points - first] = True
    return Demand(first, last, mask, start, end, 0.0 if closed else HEAVY_ALLOWANCE, beyond=beyond)


class SolvedLaw(TabulatedLaw):
    """`rows` says that the probabilities of a table are wanted, and `points` are those asked for singly.

    `rough` stands for the first estimate of the range.
    """

    def __init__(
        self,
        lattice: Lattice,
        method: ExactMethod,
        wanted: Wanted,
        effort: Effort,
        rows: bool = False,
        points: Integers = NO_POINTS,
        rough: Outline | None = None,
    ) -> None:
        self.lattice, self.method, self.wanted, self.effort = lattice, method, wanted, effort
        self.provenance = Provenance()
        self.table_error = lattice.model.table_error
        self.tail, rough = wanted.tail or DEFAULT_TAIL, rough or outline(lattice, wanted)
        while True:
            extent = body_extent(lattice, wanted, rough, method.automatic)
            self.extent, solution, body = self._solve(extent, rows, points)
            if not rough.cut_short or body.values.sf[-1] <= self._least_tail():
                break
            rough = rough._replace(end=rough.end + (rough.points + 1) // 2)
        self.total = self.extent.total
        self.hold(body, self.total.support, self.total.mean_and_variance[0], wanted.tail)
        self.mean, self.variance = audited_moments(self.body, solution, self.total, self.extent.closed)
        for outside in (points < self.extent.start, points > self.extent.end):
            for cluster in clusters(points[outside], self.width):
                self._solve_far(cluster)
        self.lowest, self.promised = self.support[0], method.automatic
        self.roundoff = max(float(own.errors.pmf.max()) for own in (self.body, *self.far))

    def _least_tail(self) -> float:
        """What may be left beyond the body."""
        wanted = self.wanted
        table = wanted.tail if wanted.whole and wanted.high is None else None
        return min(1 - max(wanted.quantiles, default=0.0), table or 1.0)

    def run(self, extent: Extent, demand: Demand) -> Solution:
        solution = run_method(self.method, extent.total, demand, meter := Meter(self.effort))
        self.effort = meter.left
        self.provenance |= solution.provenance
        return solution

    def _solve(
        self, extent: Extent, rows: bool, points: Integers, side: int = 0
    ) -> tuple[Extent, Solution, MeasureTable]:
        """The law from first to end. With a `side`, it lies in that tail, and the other is not known."""
        total = extent.total
        mean, distortion = total.mean_and_variance[0], total.distortion(0.0)
        while True:
            demand = body_demand(extent, rows, points)
            demand = demand._replace(cdf_from=None) if side > 0 else demand._replace(sf_to=None) if side else demand
            solution = self.run(extent, demand)
            if self.lattice.model.continuous or total.tabulated:
                # Far out, a cell's probability is the exponential of a large number, and as uncertain as that.
                solution.errors += (
                    np.abs(solution.values) * ROUNDING * 4 * np.abs(np.log(np.abs(solution.values) + FLOOR))
                )
            settle_signs(solution)
            before = math.inf if side > 0 else math.exp(total.censored.log_tail_bound(extent.first - 1, -1))
            if side < 0:
                law = tabulate_measures(solution, extent.end, mean, distortion, before, UNKNOWN, UNKNOWN)
            elif extent.closed:
                law = tabulate_measures(
                    solution, extent.end, mean, distortion, before, *closing_sums(solution, extent.end, total)
                )
            else:
                law = _open_law(solution, extent, before)
                self.provenance |= solution.provenance
            wider = self._widened(extent, law, points, side)
            if wider == extent:
                return extent, solution, law
            extent = wider

    def _widened(self, extent: Extent, law: MeasureTable, points: Integers, side: int) -> Extent:
        """A tail can be far below its bound, as in a gap between amounts. Its sum must then go further."""
        total, first, start, end, last, closed = extent
        points = points[(points >= start) & (points <= end)]
        if closed and side >= 0:
            anchor = end if self.wanted.high is not None else int(points.max(initial=self._table_end(law)))
            level = -math.log(max(law.values.sf[anchor - first], SMALLEST))
            if total.log_tail_bound(last + 1, 1) > 4 - level - MARGIN:
                last = max(total.reach(level + MARGIN, 1), last)
        if side <= 0:
            anchor = start if self.wanted.low is not None else int(points.min(initial=end))
            level = -math.log(max(law.values.cdf[anchor - first], SMALLEST))
            if law.before > math.exp(4 - level - MARGIN):
                first = min(total.censored.reach(level + MARGIN, -1), first)
        affordable = last - first <= max(4 * (extent.last - extent.first), 2**23)
        return extent._replace(first=first, last=last) if affordable else extent

    def _solve_far(self, points: Integers) -> None:
        low, high = self.total.support
        side = 1 if points[0] > self.extent.end else -1
        points = points[(points >= low) & (points <= high)]
        if len(points) and side > 0 and not self.extent.closed:
            return
        total = exact_total(self.lattice, int(points.max(initial=0)) + 2 * self.width)
        floor = total.censored
        points = points[points <= total.reach(UNDERFLOW, 1) if side > 0 else points >= floor.reach(UNDERFLOW, -1)]
        if len(points):
            start, end = int(points[0]), int(points[-1])
            if side > 0:
                last = total.reach(min(-total.log_tail_bound(end, 1), UNDERFLOW) + OVERSHOOT + MARGIN, 1)
                extent = Extent(total, start, start, end, max(last, end))
            else:
                first = floor.reach(min(-floor.log_tail_bound(start, -1), UNDERFLOW) + OVERSHOOT + MARGIN, -1)
                extent = Extent(total.up_to(end) if low >= 0 else total, min(first, start), start, end, end)
            check_points((extent.last - extent.first) / 2, self.lattice, "the tail that far out")
            self.far.append(self._solve(extent, False, points, side)[2])


def clusters(points: Integers, gap: int) -> Iterator[Integers]:
    """The distinct points in order, in groups that are further apart than `gap`."""
    if len(points):
        points = distinct(points)
        yield from np.split(points, np.flatnonzero(np.diff(points) >= gap) + 1)


def _open_law(solution: Solution, extent: Extent, before: float) -> MeasureTable:
    """The tail is 1 less the rest. A long recursion drifts too much for that, and one damped transform does not."""
    total, end = extent.total, extent.end
    mean, distortion = total.mean_and_variance[0], total.distortion(0.0)
    error = solution.error_of_sum()
    if error > 0.9 * HEAVY_ALLOWANCE:
        from ..solvers.fft import central_window, solve_window

        demand = body_demand(extent, rows=False)
        damped = solve_window(central_window(total, demand), demand.first, demand.last, deep=False)
        if damped.error_of_sum() < error:
            sums = tabulate_measures(damped, end, mean, distortion, before, None, UNKNOWN)
            after = Estimate(float(sums.values.sf[-1]), float(sums.errors.sf[-1]))
            law = tabulate_measures(solution, end, mean, distortion, before, after, UNKNOWN)
            solution.provenance |= damped.provenance
            better = sums.errors.stop_loss < law.errors.stop_loss
            np.copyto(law.values.stop_loss, sums.values.stop_loss, where=better)
            np.copyto(law.errors.stop_loss, sums.errors.stop_loss, where=better)
            return law
    return tabulate_measures(solution, end, mean, distortion, before, None, UNKNOWN)
