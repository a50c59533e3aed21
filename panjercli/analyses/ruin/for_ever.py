"""The formula of Pollaczek and Khinchine: the deepest fall of the surplus is a geometric sum of ladder heights.

With w the chances of a new low by each height, and t(k) = Σ w(j) over j > k, the tail of that sum solves
ψ(k) = t(k) + Σ w(j) ψ(k − j). That is Panjer's recursion for a geometric count, summed over the tail.

Needs:  Poisson claims of 0 or more, and a premium above their mean.
Costs:  O(points × log² points) for each scale of capital.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ... import limits
from ...errors import ComputeError
from ...numerics import kernel
from ...numerics.arrays import LN2, ROUNDING, Floats, log_sum
from ...numerics.effort import Meter
from ..premiums.cumulant_function import TiltedMoments
from .curve import RuinChances
from .ladder import Arrivals, LadderCells
from .refinement import LEVELS, STENCIL, RefinedCurve, Rung

# The cells of a window's coarsest lattice, and those of them that lie past its top.
_CELLS, _SPARE = 128, STENCIL
_BOUND_CELLS = 2**15
# Bounds are widened by this share, for the quadrature.
_BOUND_MARGIN = 1e-10
# Cramér's asymptote is tried from so many times a remote claim on, in so many windows.
_REMOTE, _CLAIMS_OUT, _TRIES = -12.0, 4.0, 3


def geometric_tail(heights: Floats, tails: Floats, escape: float, meter: Meter) -> tuple[Floats, Floats]:
    """log ψ and its relative round-off, from w, t and the chance that no new low comes."""
    points, moves = np.arange(len(tails)), escape + float(tails[0])
    if not tails[0]:
        return np.full(len(tails), -np.inf), np.zeros(len(tails))
    log_heights, log_tails = np.log(np.append(0.0, heights[1:]) / moves), np.log(tails / moves)
    # Under this tilt a light tail is level, so that fast products keep its digits.
    censored, low, high = np.append(log_heights[:-1], np.logaddexp(log_heights[-1], log_tails[-1])), 0.0, 700.0
    while (high - low) * len(tails) > 1:
        middle = (low + high) / 2
        low, high = (middle, high) if log_sum(censored + middle * points) < 0 else (low, middle)
    weights, source = np.exp(log_heights + low * points), np.exp(log_tails - log_tails[0] + low * points)
    weights = weights[: max(int(np.flatnonzero(weights).max(initial=0)), 1) + 1]
    recursion = kernel.Recursion(weights * points[: len(weights)], weights, source * points)
    values, scales, noise, floor = kernel.solve(recursion, len(tails), meter, kernel.Needs(len(tails), len(tails)))
    logs = np.log(np.maximum(values, 0)) + scales * LN2 + log_tails[0] - low * points
    return logs, np.fmin(noise + floor / np.abs(values), 1) + 4 * ROUNDING * points


class ForEver(RefinedCurve):
    """`margin` is the premium less the mean. `adjustment` is the coefficient with the moments there, if any."""

    ample_level, last_level, to_the_left = 7, 11, STENCIL // 2

    def __init__(
        self,
        arrivals: Arrivals,
        premium: float,
        margin: float,
        adjustment: tuple[float, TiltedMoments] | None,
        step: float | None,
        meter: Meter,
    ) -> None:
        super().__init__()
        self.arrivals, self.premium, self.margin, self.adjustment = arrivals, premium, margin, adjustment
        self.bound_step, self.meter = step, meter
        self.at_zero, self.escape = float(arrivals.excess(np.zeros(1))[0]) / premium, margin / premium
        claims = arrivals.rate * arrivals.severity.probability(0.0, math.inf)
        self.size = 4 * self.at_zero * premium / claims
        self._first_cells: dict[int, LadderCells] = {}
        self._bounds: dict[tuple[int, int], tuple[float, Floats]] = {}
        self._asymptotes: dict[tuple[int, float], float] = {}

    def by_one_jump(self, capitals: Floats) -> Floats:
        return self.arrivals.excess(capitals) / self.premium

    def rung(self, window: int, level: int) -> Rung:
        own = max(level, LEVELS - 1)
        step = self.top(window) / (_CELLS - _SPARE) / 2**own
        if not (cells := self._first_cells.get(window) if level < LEVELS else None):
            cells = self.arrivals.cells(step * np.arange((_CELLS << own) + 1))
            self._first_cells.setdefault(window, cells)
        for _ in range(own - level):
            cells, step = cells.doubled(), 2 * step
        whole, rising, beyond = (part / self.premium for part in cells)
        tails = beyond[1:] + rising
        logs, noise = geometric_tail(whole - rising + np.append(0.0, rising[:-1]), tails, self.escape, self.meter)
        # The first new low alone gives ψ at least t, which round-off must not undo.
        rest = np.maximum(np.exp(logs) - self.escape * tails, self.at_zero * tails)
        return Rung(step, np.log(rest), self.escape, noise)

    def _asymptote(self, capitals: Floats) -> Floats:
        """Cramér's: (P − E S)/(K′(R) − P) · e^(−Ru), where K is the cumulant function of a year."""
        assert self.adjustment
        coefficient, tilted = self.adjustment
        return self.margin / (tilted.mean - self.premium) * np.exp(-coefficient * capitals)

    @cached_property
    def _first_far_window(self) -> int:
        return next(iter(self.windows(np.array([max(_CLAIMS_OUT * self.arrivals.severity.reach(_REMOTE), self.size)]))))

    def _asymptote_from(self, furthest: float, aim: float) -> tuple[float, float]:
        """A capital below the furthest at which the curve is seen to have joined its asymptote, and the error there."""
        for window in range(self._first_far_window, self._first_far_window + _TRIES) if self.adjustment else ():
            if (top := self.top(window)) >= furthest:
                break
            if (window, aim) not in self._asymptotes:
                capitals = top * np.linspace(0.5, 1, 24)
                values, errors = super().at(capitals, aim / 2)
                self._asymptotes[window, aim] = float((np.abs(values / self._asymptote(capitals) - 1) + errors).max())
            if self._asymptotes[window, aim] <= min(aim, 1e-3):
                return top, self._asymptotes[window, aim]
        return math.inf, 0.0

    def _slight_loading(self, chances: Floats) -> Floats:
        """The margin is a difference, and the adjustment coefficient is no better than it."""
        return 1e-14 / self.escape * np.abs(np.log(np.where(chances > 0, chances, 1)))

    def at(self, capitals: Floats, aim: float) -> RuinChances:
        values, errors = np.where(capitals > 0, 0.0, self.at_zero), np.zeros(len(capitals))
        # Past this, Lundberg's bound is below the least float.
        open_ones = (capitals > 0) & (capitals * (self.adjustment[0] if self.adjustment else 0.0) < 746)
        start, error = self._asymptote_from(float(capitals[open_ones].max(initial=0)), aim)
        if (far := open_ones & (capitals > start)).any():
            values[far], errors[far] = self._asymptote(capitals[far]), error
        values[open_ones & ~far], errors[open_ones & ~far] = super().at(capitals[open_ones & ~far], aim)
        return RuinChances(values, np.minimum(errors + self._slight_loading(values), 1))

    def capital(self, chance: float, aim: float) -> tuple[float, float]:
        if self.adjustment and (fall := float(np.log(self._asymptote(np.zeros(1))[0] / chance))) > 0:
            capital = fall / self.adjustment[0]
            start, error = self._asymptote_from(capital, aim)
            if start < capital:
                return capital, error / fall + 1e-14 / self.escape
        return super().capital(chance, aim)

    def bound(self, capitals: Floats, side: int) -> Floats:
        """With each ladder height rounded to that side. A height is never a whole number of steps, so ruin is certain
        once those that were rounded down reach the capital."""
        bounds = np.zeros(len(capitals))
        for window, own in self.windows(capitals).items():
            if (window, side) not in self._bounds:
                self._bounds[window, side] = self._rounded(window, side)
            step, chances = self._bounds[window, side]
            places = capitals[own] / step
            bounds[own] = chances[(np.floor(places + 1e-9) if side > 0 else np.ceil(places - 1e-9) - 1).astype(int)]
        if side > 0 and self.adjustment:
            bounds = np.minimum(bounds, np.exp(-self.adjustment[0] * (1 - _BOUND_MARGIN) * capitals))
        return np.where(capitals > 0, bounds, self.at_zero)

    def _rounded(self, window: int, side: int) -> tuple[float, Floats]:
        step = self.bound_step or self.top(window) / (_BOUND_CELLS - 2)
        if (points := self.top(window) / step + 2) > limits.AUTOMATIC_POINTS:
            raise ComputeError(
                f"with a step of {step:.12g}, the bounds need {points:,.0f} lattice points, and the limit is "
                f"{limits.AUTOMATIC_POINTS:,}. Use a larger step, or leave the step out."
            )
        whole, _, beyond = (part / self.premium for part in self.arrivals.cells(step * np.arange(round(points) + 1)))
        heights, tails = (np.append(0.0, whole[:-1]), beyond[:-1]) if side > 0 else (whole, beyond[1:])
        logs, noise = geometric_tail(heights, tails, self.escape, self.meter)
        return step, np.clip(np.exp(logs) * (1 + side * (noise + _BOUND_MARGIN)), 0, 1)
