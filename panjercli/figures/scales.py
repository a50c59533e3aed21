"""The windows of one source, a window for each scale, each refined until a figure read off it is good enough.

P(S ≤ x) needs only the claims up to x, and E(S − x)⁺ = E S − x + E(x − S)⁺. So a window ends just past x.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..distribution.base import tail_chance
from ..numerics.arrays import ROUNDING, Floats, Integers
from .source import RandomAmount, UnreachedError
from .window import USABLE, Estimates, ScaleWindow

# A tail with less than this share of the probability is read off a tilted window, if the source has one.
_FAR, _FAR_POINTS = 1e-5, 2**14
_MOST_MOVES, _HOPELESS, _DEAR = 400, 100, 2**13
# The relative error of a mean that comes from quadrature.
_MEAN_ERROR = 2e-14
# The round-off in a chance of no loss that comes from quadrature, and the most that a tie may be of its level's tail.
_NO_LOSS_ROUNDING, _TIE = 1e-13, 1e-7


class Var(NamedTuple):
    """A VaR, how far off it may be, the error of the cdf there, and the window that it is from."""

    value: float
    error: float
    doubt: float
    window: ScaleWindow | None


class Scales:
    """Callers say what error is `allowed`. Past a source's ample points, `slack` times as much is accepted."""

    def __init__(self, source: RandomAmount, slack: float) -> None:
        self.source, self.slack = source, slack
        self.windows: dict[float, ScaleWindow] = {}
        self._tilted: dict[float, ScaleWindow | None] = {}

    def _scale(self, x: Floats) -> Integers:
        """The power of four that makes a window for each amount."""
        source = self.source
        widths = np.clip((x - source.lowest) / USABLE, max(source.narrowest, 1e-250), None)
        return np.ceil(np.log2(widths / source.unit) / 2).astype(int)

    def _window(self, scale: float) -> ScaleWindow:
        if scale not in self.windows:
            if not abs(2 * scale + math.log2(self.source.unit)) < 330:
                raise UnreachedError
            self.windows[scale] = ScaleWindow(self.source, self.source.lowest, self.source.unit * 4.0**scale)
        return self.windows[scale]

    def window_at(self, x: float) -> ScaleWindow:
        return self._window(int(self._scale(np.array([x]))[0]))

    def _refined(self, window: ScaleWindow, excess: float, settled: bool) -> bool:
        """Refines the window if the error is `excess` times what is allowed, and that can help."""
        most = self.source.most_points if not excess <= self.slack else self.source.ample_points
        if excess <= 1 or settled or window.exact or window.points >= most:
            return False
        window.refine()
        return True

    def value_at_risk(self, p: float, allowed: Callable[[float, float, float], float]) -> Var:
        """`allowed` gives, for a VaR with its error and that of the cdf, how many times too large they are."""
        source = self.source
        level = source.some - tail_chance(p) if p > 0.5 else p - source.none
        # A level may be the very chance of no loss, as for a layer that attaches at a point of an exceedance curve.
        doubt = source.lost + _NO_LOSS_ROUNDING * (min(p, source.some) if source.fixed_atoms else 1)
        tie = doubt if doubt < _TIE * min(p, tail_chance(p)) else -source.lost
        if not source.lowest and level <= 4 * ROUNDING * min(p, source.some) + tie:
            return Var(0.0, 0.0, 0.0, None)
        scale, risen = float(self._scale(np.array([source.guess(p)]))[0]), False
        # A window that exists costs nothing to try.
        scale = next((own for own in (scale, scale - 1, scale + 1) if own in self.windows), scale)
        narrowed = False
        for _ in range(_MOST_MOVES):
            window = self._window(scale)
            if (x := window.crossing(level)) is None:
                if window.low + window.width / 8 > source.highest or window.floor(np.zeros(1), 0)[0] > 1 - p:
                    raise UnreachedError
                scale, risen = math.floor(scale) + 1, True
                continue
            error, doubt = window.bracket(x, level)
            own = int(self._scale(np.array([max(x, source.lowest + window.width / 256)]))[0])
            if (excess := allowed(x, error, doubt)) > 1 and own < scale and not risen:
                scale = own
                continue
            half = window.half_holds(x)
            if half and not narrowed and excess > self.slack and window.points >= source.ample_points:
                # Many points will be needed, and a window half as wide needs half as many.
                scale, narrowed, risen = scale - 0.5, True, True
                continue
            settled = doubt < 2 * window.floor(np.array([x]), 0)[0]
            if not (self._refined(window, excess, settled) or (excess > 1 and settled and window.keep_more_digits())):
                return Var(min(x, source.highest), error, doubt, window)
        raise UnreachedError

    def _half_of(self, window: ScaleWindow, x: float) -> ScaleWindow | None:
        """One that needs half as many points, if it would hold the amount."""
        return self._window(round(math.log2(window.width / self.source.unit) - 1) / 2) if window.half_holds(x) else None

    def _sharpened(self, window: ScaleWindow, x: Floats, order: int, allowed: Floats) -> Estimates:
        while True:
            estimate = window.integral(x, order)
            open_ones = estimate.error >= 2 * window.floor(x, order)
            if (~open_ones & (estimate.error > allowed)).any() and window.keep_more_digits():
                continue
            excess = np.max(estimate.error / allowed, where=open_ones, initial=0.0)
            if excess > self.slack and window.points >= _DEAR and (half := self._half_of(window, float(x.max()))):
                window = half
                continue
            # The last doubling is kept for a VaR. Under a tower, a remote cover would take all the points in vain.
            hopeless = float(excess) > _HOPELESS * self.slack and not self.source.fixed_atoms
            if not self._refined(
                window, float(excess), window.points >= self.source.most_points // (16 if hopeless else 2)
            ):
                return estimate

    def _windows_of(self, x: Floats) -> Iterator[tuple[ScaleWindow, Integers]]:
        """Each with the places of the amounts that it serves."""
        inside = np.flatnonzero((x > self.source.lowest) & (x < math.inf))
        scales = self._scale(x[inside])
        for scale in sorted(set(scales.tolist())):
            own = inside[scales == scale]
            if (half := self.windows.get(scale - 0.5)) and (near := x[own] - half.low <= USABLE * half.width).any():
                yield half, own[near]
                own = own[~near]
            if len(own):
                yield self._window(scale), own

    def integral(self, x: Floats, order: int, allowed: Floats | float) -> Estimates:
        """E((x − S)^order; S ≤ x and S ≠ 0) / order!."""
        values, errors, allowed = np.zeros(len(x)), np.zeros(len(x)), np.broadcast_to(allowed, x.shape)
        for window, own in self._windows_of(x):
            values[own], errors[own] = self._sharpened(window, x[own], order, allowed[own])
        return Estimates(values, errors)

    def values(self, x: Floats) -> Floats:
        """P(S ≤ x and S ≠ 0) as the windows have it now, with no error, which is much quicker."""
        values = np.zeros(len(x))
        for window, own in self._windows_of(x):
            values[own] = window.tables[-1].integral(x[own], 0)
        return values

    def atom(self, x: Floats) -> Floats:
        """P(S = x), of the atoms that are kept apart."""
        masses = self.source.none * (x == 0)
        for window, own in self._windows_of(np.where(x <= self.source.highest, x, -math.inf)):
            masses[own] += window.tables[-1].atoms.at(x[own])
        return masses

    def far_atom(self, x: float, near: float) -> float:
        """The same in a slight tail, where `near` is what the usual window has."""
        window = self._far_window(x) if x > 0 else None
        return float(window.tables[-1].atoms.at(np.array([-x]))[0]) if window and window.unit else near

    def _far_window(self, x: float) -> ScaleWindow | None:
        if x not in self._tilted:
            self._tilted[x] = None
            if tilted := self.source.far_tail(x):
                tilt, reach, cap = tilted
                width = self.source.unit * 2.0 ** math.ceil(math.log2(reach / USABLE / self.source.unit))
                with suppress(UnreachedError):
                    self._tilted[x] = ScaleWindow(self.source, -USABLE * width, width, (tilt * width, cap))
        return self._tilted[x]

    def far(self, x: float, order: int, relative: float, allowed: float = 0.0) -> tuple[float, float] | None:
        """E((S − x)^order; S > x) / order! with its relative accuracy, where the tail beyond x is slight and light."""
        source, at = self.source, np.array([x])
        if x <= 0 or source.some - self.integral(at, 0, math.inf).value[0] > _FAR * source.some:
            return None
        if (window := self._far_window(x)) is None:
            return None
        while True:
            value, error = (float(own[0]) for own in window.integral(-at, order))
            if window.points >= _FAR_POINTS or not self._refined(
                window, error / max(relative * abs(value), allowed, 1e-300), False
            ):
                return value - (0 if order else float(window.tables[-1].atoms.at(-at)[0])), error

    def sf(self, x: Floats, allowed: Floats | float) -> Estimates:
        source, inside = self.source, x < self.source.highest
        below, errors = self.integral(np.where(inside, x, -math.inf), 0, allowed)
        return Estimates(np.where(inside, source.some - below + source.none * (x < 0), 0.0), errors)

    def stop_loss(self, x: Floats, allowed: Floats | float) -> Estimates:
        """E(S − x)⁺. An infinite mean counts as 0 in it, which leaves the difference at two amounts right."""
        source, inside = self.source, x < self.source.highest
        mean = source.mean if math.isfinite(source.mean) else 0.0
        below, errors = self.integral(np.where(inside, x, -math.inf), 1, allowed)
        values = mean - x * (source.some + source.none * (x < 0)) + below
        return Estimates(np.where(inside, values, 0.0), inside * (errors + _MEAN_ERROR * abs(mean)))

    def excess_moment(self, x: float, order: int, allowed: float, relative: float) -> tuple[Fraction, float]:
        """E((S − x)^order; S > x) for x ≥ 0, with infinite moments as 0. It is in fractions, so that moments far larger
        than a layer's cancel exactly between its ends."""
        if x >= self.source.highest:
            return Fraction(0), 0.0
        times, at = math.factorial(order), np.array([x])
        rough = float(self.integral(at, order, math.inf).error[0]) * times
        if rough > allowed and (far := self.far(x, order, relative, allowed / times)) and far[1] * times < rough / 100:
            return Fraction(far[0]) * times, far[1] * times
        raw = [Fraction(self.source.some), *self.raw_moments()]
        whole = sum(math.comb(order, k) * raw[k] * Fraction(-x) ** (order - k) for k in range(order + 1))
        value, error = self.integral(at, order, allowed / times)
        return whole - Fraction(float(value[0])) * times * (-1) ** order, float(error[0]) * times

    def raw_moments(self) -> list[Fraction]:
        """E S, E S² and E S³, with 0 for those that are infinite."""
        _, variance, sd, skewness = self.source.moments
        cumulants = self.source.mean, variance, (skewness or 0.0) * sd**3 if sd < 1e100 else math.inf
        mean, second, third = (Fraction(own) if math.isfinite(own) else Fraction(0) for own in cumulants)
        raw = mean, second + mean**2, third + 3 * mean * second + mean**3
        return [moment if math.isfinite(own) else Fraction(0) for moment, own in zip(raw, cumulants, strict=True)]
