"""Ruin within some years, for any distribution of the year's total less the premium, which is put on lattices."""

from __future__ import annotations

import math

import numpy as np

from ...figures.source import greedy_step
from ...numerics.arrays import Floats
from ...numerics.effort import Meter
from .curve import LEAST_CHANCE, RuinChances
from .refinement import LEVELS, SLACK, STENCIL, RefinedCurve, Rung
from .walk import Walk, falling, walk
from .year import Year

# The coarsest lattice has at least so many cells for the capitals and the climb.
_CELLS = 96
# The points times the years that a lattice may have: to reach the aim, and to meet the tolerance.
_AMPLE_WORK, _MOST_WORK = 2**18, 2**22
# The tail of a year is followed down to this share of the chance of ruin.
_DEEPER = 1e-7
# A rougher aim, as for a picture, needs no search for hidden jumps.
_JUMPS_SHOW = 1e-2


class WithinYears(RefinedCurve):
    # The curve may jump, and is continuous from the right.
    first_window, to_the_left = 0, 0

    def __init__(self, year: Year, premium: float, years: int, coefficient: float | None, meter: Meter) -> None:
        super().__init__()
        self.year, self.premium, self.years, self.meter = year, premium, years, meter
        self.climb = year.climb(premium, years)
        # By Lundberg's bound, little comes back from further up.
        self.usual_climb = min(self.climb, 30 / coefficient) if coefficient else self.climb
        some = math.exp(year.log_sf(np.array([year.low]))[0]) or 1.0
        spread = year.quantile(some / 20) - min(year.quantile(some * 0.95), premium)
        self.size = max(2 * spread, self.usual_climb / 2) or abs(premium) or 1.0
        self.most = max(years * (year.survival.end - premium), 0.0)
        self.ample_level, self.last_level = (
            min(max(int(math.log2(work / _CELLS / years)), LEVELS), most)
            for work, most in ((_AMPLE_WORK, 8), (_MOST_WORK, 11))
        )
        self.lumpy = year.is_lumpy
        self.last_level = self.ample_level if self.lumpy else self.last_level
        self._sides: dict[int, tuple[Rung, Rung]] = {}
        self._bounds: dict[tuple[int, int], Floats] = {}

    def step(self, window: int, level: int) -> float:
        """The likeliest totals, less the premium, lie on the lattice if they can."""
        widest = (self.top(window) + self.usual_climb) / _CELLS
        gains = [float(f"{abs(self.premium - atom):.14g}") for atom in (self.year.low, *self.year.atoms())]
        unit = greedy_step(filter(None, gains), widest / 8) or widest
        return unit * 2.0 ** (math.floor(math.log2(widest / unit) + 0.5) - level)

    def _edges(self, window: int, step: float) -> tuple[Floats, int, int, int]:
        """The totals at the lattice's points, the premium's place among them, and the rooms asked for and followed."""
        premium, asked = (
            math.ceil((self.premium - self.year.low) / step) + 1,
            int(self.top(window) / step) + STENCIL + 2,
        )
        length = asked + math.ceil(self.climb / step + 3 * math.sqrt(self.years))
        return self.premium + step * np.arange(-premium, max(length, 1 - premium) + 1), premium, asked, length

    def _walk(self, sf: Floats, premium: int, asked: int, length: int) -> Walk:
        return walk(falling(sf), [premium] * self.years, asked, length, self.meter)

    def rung(self, window: int, level: int, side: int = 0) -> Rung:
        step = self.step(window, level)
        edges, premium, asked, length = self._edges(window, step)
        sf = falling(self.year.averages(edges, side))
        chances, noise, before = self._walk(sf, premium, asked, length)
        first_year = np.append(np.ones(max(-premium, 0)), sf[max(premium, 0) :])[:asked]
        return Rung(
            step, np.log(np.maximum(chances - (1 - before) * first_year, before * first_year)), 1 - before, noise
        )

    def by_one_jump(self, capitals: Floats, side: int = 0) -> Floats:
        return np.exp(self.year.log_sf(capitals + self.premium, side))

    def model_errors(self, window: int, capitals: Floats, aim: float) -> Floats:
        """How far the chance rises when every chance of the year is raised by its error."""
        while True:
            if window not in self._sides:
                self._sides[window] = self.kept_rung(window, LEVELS - 1), self.rung(window, LEVELS - 1, 1)
            plain, raised = (
                self.on_rung(rung, capitals, self.by_one_jump(capitals, side))
                for side, rung in enumerate(self._sides[window])
            )
            errors = np.where(raised < LEAST_CHANCE, 0, np.fmin(np.abs(raised / plain - 1), 1))
            rough = errors > aim * SLACK / 10
            reach = float(capitals.max()) + self.premium + self.climb
            if not (rough.any() and self.year.follow(reach, _DEEPER * float(plain[rough].min()))):
                return errors
            self.rungs, self._sides, self._bounds = {}, {}, {}

    def at(self, capitals: Floats, aim: float) -> RuinChances:
        chances, possible = np.zeros((2, len(capitals))), capitals < self.most * (1 - 1e-14)
        chances[:, possible] = super().at(capitals[possible], aim)
        if self.lumpy and aim < _JUMPS_SHOW:
            # A jump may hide within a cell of every lattice, and only the bounds can tell.
            lower, upper = (self.bound(capitals, side) for side in (-1, 1))
            chances[0] = np.clip(chances[0], lower, upper)
            gaps = np.maximum(upper - chances[0], chances[0] - lower)
            chances[1] = np.where(gaps > LEAST_CHANCE, np.minimum(gaps / chances[0], 1), 0)
        return RuinChances(*chances)

    def capital(self, chance: float, aim: float) -> tuple[float, float]:
        capital, error = super().capital(chance, aim)
        if self.lumpy and 0 < capital < math.inf:
            lower, upper = (self.capital_bound(chance, side) for side in (-1, 1))
            capital = min(max(capital, lower), upper)
            error = min(max(upper - capital, capital - lower) / capital, 1.0) if capital else 0.0
        return capital, error

    def bound(self, capitals: Floats, side: int) -> Floats:
        """With each year's result rounded to that side, and its chances moved that way by their errors."""
        bounds = np.zeros(len(capitals))
        for window, own in self.windows(capitals).items():
            step = self.step(window, self.ample_level + 1)
            if (window, side) not in self._bounds:
                edges, *sizes = self._edges(window, step)
                sf = np.exp(self.year.log_sf(edges[:-1] if side > 0 else edges[1:] - 1e-9 * step, side))
                chances, noise, _ = self._walk(sf if side > 0 else np.minimum.accumulate(sf), *sizes)
                self._bounds[window, side] = np.clip(chances * (1 + side * noise), 0, 1)
            bounds[own] = self._bounds[window, side][(capitals[own] / step + 1e-9).astype(int)]
        return np.where(capitals < self.most * (1 - 1e-14), bounds, 0.0)
