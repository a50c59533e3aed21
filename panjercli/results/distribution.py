"""A law on one lattice, computed where it is wanted: its body, and short stretches around amounts far out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Lattice
from ..model.grid import DEFAULT_TAIL
from ..numerics.arrays import ROUNDING, Floats, Integers, Mask
from ..numerics.effort import Effort
from ..numerics.moments import exact
from ..solvers.base import Solver
from ..solvers.running import run_solver
from ..solvers.stretch import FLOOR, HEAVY_ALLOWANCE, SMALLEST, Demand, Stretch
from .audit import audited_moments, settle_signs
from .extent import LONG_STRETCH, MARGIN, UNDERFLOW, Extent, Wanted, body_extent, check_points, exact_total, outline
from .law import UNKNOWN, Estimate, Law, Measures, build_law, closing_sums


class Places(NamedTuple):
    """Amounts in steps: the lattice point at or below each, and the fraction of a step beyond it."""

    points: Integers
    fractions: Floats

    @classmethod
    def of(cls, places: Floats) -> Places:
        points = np.floor(places)
        return cls(points.astype(np.int64), places - points)

    def are_rows(self) -> bool:
        """Whether these are consecutive lattice points."""
        return len(self.points) > 0 and not self.fractions.any() and bool((np.diff(self.points) == 1).all())


# Chernoff's bound is seldom more than e^_OVERSHOOT times the tail. Allowing for it saves a second pass.
_OVERSHOOT = 6.0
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


class Distribution:
    """`rows` says that the probabilities of a table are wanted, and `points` are those asked for singly."""

    def __init__(
        self,
        lattice: Lattice,
        solver: Solver,
        wanted: Wanted,
        effort: Effort,
        rows: bool = False,
        points: Integers = NO_POINTS,
    ) -> None:
        self.lattice, self.solver, self.wanted, self.effort = lattice, solver, wanted, effort
        self.methods: list[str] = []
        self.far: list[Law] = []
        rough = outline(lattice, wanted)
        while True:
            extent = body_extent(lattice, wanted, rough, solver.name == "auto")
            self.extent, stretch, self.body = self._solve(extent, rows, points)
            if not rough.cut_short or self.body.values.sf[-1] <= self._least_tail():
                break
            rough = rough._replace(end=rough.end + (rough.points + 1) // 2)
        self.total = self.extent.total
        self.mean, self.variance = audited_moments(self.body, stretch, self.total, self.extent.closed)
        for outside in (points < self.extent.start, points > self.extent.end):
            for cluster in clusters(points[outside], self.width):
                self._solve_far(cluster)

    @property
    def width(self) -> int:
        return self.extent.end - self.extent.first + 1

    def _least_tail(self) -> float:
        """What may be left beyond the body."""
        wanted = self.wanted
        table = wanted.tail if wanted.whole and wanted.high is None else None
        return min(1 - max(wanted.quantiles, default=0.0), table or 1.0)

    def run(self, extent: Extent, demand: Demand) -> Stretch:
        stretch = run_solver(self.solver, extent.total, demand, self.effort)
        self.methods += [method for method in stretch.methods if method not in self.methods]
        return stretch

    def _solve(self, extent: Extent, rows: bool, points: Integers, side: int = 0) -> tuple[Extent, Stretch, Law]:
        """The law from first to end. With a `side`, it lies in that tail, and the other is not known."""
        total = extent.total
        while True:
            demand = body_demand(extent, rows, points)
            demand = demand._replace(cdf_from=None) if side > 0 else demand._replace(sf_to=None) if side else demand
            stretch = self.run(extent, demand)
            if self.lattice.model.continuous or total.tabulated:
                # Far out, a cell's probability is the exponential of a large number, and as uncertain as that.
                stretch.errors += np.abs(stretch.values) * ROUNDING * 4 * np.abs(np.log(np.abs(stretch.values) + FLOOR))
            settle_signs(stretch)
            before = math.inf if side > 0 else math.exp(total.censored.log_tail_bound(extent.first - 1, -1))
            if side < 0:
                law = build_law(stretch, extent.end, total, before, UNKNOWN, UNKNOWN)
            elif extent.closed:
                law = build_law(stretch, extent.end, total, before, *closing_sums(stretch, extent.end, total))
            else:
                law = _open_law(stretch, extent, before)
            wider = self._widened(extent, law, points, side)
            if wider == extent:
                return extent, stretch, law
            extent = wider

    def _widened(self, extent: Extent, law: Law, points: Integers, side: int) -> Extent:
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
                last = total.reach(min(-total.log_tail_bound(end, 1), UNDERFLOW) + _OVERSHOOT + MARGIN, 1)
                extent = Extent(total, start, start, end, max(last, end))
            else:
                first = floor.reach(min(-floor.log_tail_bound(start, -1), UNDERFLOW) + _OVERSHOOT + MARGIN, -1)
                extent = Extent(total.up_to(end) if low >= 0 else total, min(first, start), start, end, end)
            check_points((extent.last - extent.first) / 2, self.lattice, "the tail that far out")
            self.far.append(self._solve(extent, False, points, side)[2])

    def _table_end(self, law: Law) -> int:
        within = law.values.sf <= (self.wanted.tail or DEFAULT_TAIL)
        return law.first + int(within.argmax()) if within.any() else law.end

    def table_range(self, rows_per_step: int = 1) -> tuple[int, int]:
        """The first and last point of a table for which neither is given."""
        body, lowest = self.body, self.total.support[0]
        end = self._table_end(body)
        start = min(body.first + int((body.values.cdf >= (self.wanted.tail or DEFAULT_TAIL)).argmax()), end)
        return int(lowest) if lowest >= 0 and (start - lowest) * rows_per_step <= LONG_STRETCH else start, end

    def quantile(self, p: float, leaning: int = 1, slack: float = 0.0) -> int | None:
        """The first point whose cdf is at least p + slack, or None if it is beyond the body.

        The cdf is taken to be off by its error in the direction `leaning`, so that by default a tie counts.
        """
        values, errors = self.body.values, self.body.errors
        if p > 0.5:
            reached = values.sf - leaning * errors.sf <= (float(1 - exact(p)) - slack) * (1 + 4 * leaning * ROUNDING)
        else:
            reached = values.cdf + leaning * errors.cdf >= (p + slack) * (1 - 4 * leaning * ROUNDING)
        return self.body.first + int(reached.argmax()) if reached.any() else None

    def at(self, places: Places) -> tuple[Measures, Measures]:
        """The measures at any amounts, and their errors. Outside what was computed, the errors are the tails' sizes."""
        points, fractions = places
        body, mean = self.body, self.total.mean_and_variance[0]
        if places.are_rows() and body.first <= points[0] and points[-1] <= body.end:
            here = slice(points[0] - body.first, points[-1] - body.first + 1)
            values, errors = (Measures(*(column[here] for column in part)) for part in (body.values, body.errors))
        else:
            left = points < body.first
            outside = np.where(
                left, body.before * (points >= self.total.support[0]), body.values.sf[-1] + body.errors.sf[-1]
            )
            outside[points > self.total.support[1]] = 0
            excess = np.where(left | (mean == math.inf), mean - points, 0.0)
            excess_errors = np.where(left, outside * self.width, body.values.excess[-1] + body.errors.excess[-1])
            values = Measures(np.zeros(len(points)), 1.0 - left, left.astype(float), excess)
            errors = Measures(outside, outside.copy(), outside.copy(), np.where(excess < math.inf, excess_errors, 0.0))
            for law in (body, *self.far):
                inside = np.flatnonzero((points >= law.first) & (points <= law.end))
                for target, source in zip((*values, *errors), (*law.values, *law.errors), strict=True):
                    target[inside] = source[points[inside] - law.first]
        if not fractions.any():
            return values, errors
        between = fractions > 0
        found = []
        for own, following in zip((values, errors), self.at(Places(points + 1, np.zeros(len(points)))), strict=True):
            excess = np.where(between, following.excess + (1 - fractions) * own.sf, own.excess)
            found.append(own._replace(pmf=np.where(between, 0.0, own.pmf), excess=excess))
        # The last point of a stretch has no computed neighbour.
        last = between & ~self.computed(points + 1) & self.computed(points)
        found[0].excess[last], found[1].excess[last] = (
            (values.excess - fractions * values.sf)[last],
            errors.excess[last],
        )
        return found[0], found[1]

    def computed(self, points: Integers) -> Mask:
        """Which points lie in a stretch that was computed. The others are impossible, or below the range of floats."""
        return np.any([(points >= law.first) & (points <= law.end) for law in (self.body, *self.far)], axis=0)


def clusters(points: Integers, gap: int) -> Iterator[Integers]:
    """The distinct points in order, in groups that are further apart than `gap`."""
    if len(points):
        points = np.unique(points)
        yield from np.split(points, np.flatnonzero(np.diff(points) >= gap) + 1)


def _open_law(stretch: Stretch, extent: Extent, before: float) -> Law:
    """The tail is 1 less the rest. A long recursion drifts too much for that, and one damped transform does not."""
    total, end = extent.total, extent.end
    error = float(stretch.errors_of_sums(1)[0])
    if error > 0.9 * HEAVY_ALLOWANCE:
        from ..solvers.fft import central_window, solve_window

        demand = body_demand(extent, rows=False)
        damped = solve_window(central_window(total, demand), demand.first, demand.last, deep=False)
        if damped.errors_of_sums(1)[0] < error:
            sums = build_law(damped, end, total, before, None, UNKNOWN)
            after = Estimate(float(sums.values.sf[-1]), float(sums.errors.sf[-1]))
            law = build_law(stretch, end, total, before, after, UNKNOWN)
            better = sums.errors.excess < law.errors.excess
            np.copyto(law.values.excess, sums.values.excess, where=better)
            np.copyto(law.errors.excess, sums.errors.excess, where=better)
            return law
    return build_law(stretch, end, total, before, None, UNKNOWN)
