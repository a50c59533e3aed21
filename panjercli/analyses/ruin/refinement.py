"""A curve that is read off lattices: a window for each scale of capital, whose step is halved until it is fine enough.

A lattice that preserves the mean gives, at its point k, the average of the chance over the k-th cell, with an error in
the square of the step. Richardson's rule takes that out of the logarithm, and so keeps the digits of a far tail. The
outcomes that one jump decides hold the corners of the curve. They are taken off the lattice, and added back exactly.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats, Mask
from .curve import LEAST_CHANCE, RuinChances, RuinCurve, crossing, enough

# Each window reaches this many times as far as the one before.
WIDER = 8.0
# A figure comes from so many lattices, and is interpolated through so many points of each.
LEVELS, STENCIL = 4, 6
# The relative error that quadrature and round-off leave.
_FLOOR = 1e-11
# Past the ample levels, this many times the aim is accepted.
SLACK = 100.0
_ROUGH = 0.05


class Rung(NamedTuple):
    """One lattice. `logs` are of the chance less `share` times that by one jump, and `noise` is their round-off."""

    step: float
    logs: Floats
    share: float
    noise: Floats


class RefinedCurve(RuinCurve):
    """The window w holds the capitals up to size · WIDER^w. Each level has half the step of the one before."""

    # The first window, and the levels that may be used to reach the aim and to meet the tolerance.
    first_window: float = -math.inf
    ample_level: int
    last_level: int
    # How many of the points that are interpolated lie to the left of a capital.
    to_the_left: int

    def __init__(self) -> None:
        self.rungs: dict[tuple[int, int], Rung] = {}
        self.levels: dict[int, int] = {}

    @abstractmethod
    def rung(self, window: int, level: int) -> Rung: ...

    @abstractmethod
    def by_one_jump(self, capitals: Floats) -> Floats: ...

    def model_errors(self, window: int, capitals: Floats, aim: float) -> Floats:
        """Those that no finer step removes."""
        return np.zeros(len(capitals))

    def top(self, window: int) -> float:
        return self.size * WIDER**window

    def windows(self, capitals: Floats) -> dict[int, Mask]:
        """Which capitals each window has."""
        scales = np.log(np.maximum(capitals / self.size, 1e-30)) / math.log(WIDER)
        own = np.maximum(np.ceil(scales - 1e-12), self.first_window).astype(int)
        return {window: own == window for window in sorted(set(own.tolist()))}

    def kept_rung(self, window: int, level: int) -> Rung:
        if (window, level) not in self.rungs:
            self.rungs[window, level] = self.rung(window, level)
        return self.rungs[window, level]

    def on_rung(self, rung: Rung, capitals: Floats, single: Floats) -> Floats:
        places = capitals / rung.step - 0.5
        first = np.clip(np.ceil(places).astype(int) - self.to_the_left, 0, len(rung.logs) - STENCIL)
        logs, offsets = rung.logs[first + np.arange(STENCIL)[:, None]], places - first
        weights = [
            math.prod((offsets - other) / (own - other) for other in range(STENCIL) if other != own)
            for own in range(STENCIL)
        ]
        smooth, cell = (logs * weights).sum(axis=0), rung.logs[(capitals / rung.step).astype(int)]
        # Where the chance ends, its logarithm is no curve to follow.
        return np.exp(np.where(np.abs(smooth - cell) < 30, smooth, cell)) + rung.share * single

    def _read(self, window: int, capitals: Floats) -> RuinChances:
        level, single = self.levels.setdefault(window, LEVELS - 1), self.by_one_jump(capitals)
        rungs = [self.kept_rung(window, level - back) for back in range(LEVELS)]
        plain = np.array([self.on_rung(rung, capitals, single) for rung in rungs])
        logs = np.log(plain)
        better = logs[:-1] + (logs[:-1] - logs[1:]) / 3
        # The second gap guards against a first that is small by chance.
        errors = np.expm1(np.maximum(1.5 * np.abs(better[0] - better[1]), np.abs(better[1] - better[2]) / 8))
        errors += 2 * rungs[0].noise[(capitals / rungs[0].step).astype(int)] + _FLOOR
        values = np.where(np.isfinite(better[0]), np.exp(better[0]), plain[0])
        values = np.where(values - 1 <= errors, np.minimum(values, 1), values)
        return RuinChances(values, np.where(plain[:2].max(axis=0) < LEAST_CHANCE, 0, np.fmin(errors, 1)))

    def _refined(self, window: int, excess: float) -> bool:
        """Goes to the next level, if the error is `excess` times the aim and there is one."""
        if excess <= 1 or self.levels[window] >= (self.ample_level if excess <= SLACK else self.last_level):
            return False
        self.levels[window] += 1
        return True

    def _sharpened(self, window: int, capitals: Floats, aim: float) -> RuinChances:
        of_model = self.model_errors(window, capitals, aim)
        while True:
            values, errors = self._read(window, capitals)
            if not self._refined(window, float((errors / np.maximum(max(aim, 4 * _FLOOR), of_model / 4)).max())):
                return RuinChances(values, np.minimum(errors + of_model, 1))

    def at(self, capitals: Floats, aim: float) -> RuinChances:
        chances = np.zeros((2, len(capitals)))
        for window, own in self.windows(capitals).items():
            chances[:, own] = self._sharpened(window, capitals[own], aim)
        return RuinChances(*chances)

    def capital(self, chance: float, aim: float) -> tuple[float, float]:
        (at_zero,), (error,) = self.at(np.zeros(1), _ROUGH)
        if abs(at_zero - chance) < 2 * error * chance:
            at_zero = self.at(np.zeros(1), aim).values[0]
        if at_zero <= chance:
            return 0.0, 0.0
        top = enough(lambda capitals: np.prod(self._upper(capitals), axis=0), chance, self.size, WIDER)
        if top == math.inf:
            return top, 1.0
        (window,) = self.windows(np.array([top]))
        while True:
            capital = crossing(lambda own: self._read(window, own).values, chance, 0.0, self.top(window))[1]  # noqa: B023
            if (narrower := next(iter(self.windows(np.array([capital]))))) < window:
                window = narrower
                continue
            of_model = float(self.model_errors(window, np.array([capital]), aim)[0])
            error = self._capital_error(window, capital, chance, 0.0)
            whole = self._capital_error(window, capital, chance, of_model) if of_model else error
            if not self._refined(window, error / max(aim, whole / 4, 1e-9)):
                return capital, whole

    def _upper(self, capitals: Floats) -> tuple[Floats, Floats]:
        values, errors = self.at(capitals, _ROUGH)
        return values, 1 + np.minimum(2 * errors, 2 * _ROUGH)

    def _capital_error(self, window: int, capital: float, chance: float, of_model: float) -> float:
        """The least relative distance from which on the chance is surely too large below, and small enough above."""
        distances = np.exp2(np.arange(-68, 0) / 2)
        capitals = np.minimum(capital * np.append(1 - distances, 1 + distances), self.top(window))
        values, errors = (own.reshape(2, -1) for own in self._read(window, capitals))
        errors = errors + of_model
        sure = (values[0] * (1 - errors[0]) > chance) & (values[1] * (1 + errors[1]) <= chance)
        return float(np.append(distances, 1.0)[np.argmax(np.append(sure[:-1] & sure[1:], [False, True]))])
