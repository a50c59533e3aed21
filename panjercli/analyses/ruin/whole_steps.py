"""Ruin within some years, where the year's total lies on a lattice. Nothing is rounded, not even the premium.

The totals of t years ruin the capital u once they pass ⌊(u + tP)/step⌋ steps. Capitals that differ by whole steps
have the same rises of that barrier, and so share one walk.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ...distribution.on_lattice import LatticeDistribution
from ...distribution.outcomes import Outcomes
from ...lattice.step import amounts_at, common_step
from ...numerics.arrays import ROUNDING, Floats, Mask
from ...numerics.written import as_fraction
from .curve import LEAST_CHANCE, RuinChances, RuinCurve
from .walk import falling, walk
from .within_years import WithinYears
from .year import Year

# The most points of a walk, and the most points times years.
_MOST_POINTS, _MOST_WORK = 2**18, 2**22


def step_of(year: Year) -> Fraction | None:
    """That of the model, or the one that the user has asked for."""
    own = year.distribution
    if isinstance(own, LatticeDistribution):
        return own.law.lattice.step if own.law.discretization is None or not year.portfolio.grid.automatic else None
    if isinstance(own, Outcomes) or year.survival.stretches[0].stepped:
        return common_step(own.values if isinstance(own, Outcomes) else year.survival.stretches[0].edges)
    return None


class WholeSteps(RuinCurve):
    """Capitals that are too far out for the lattice are left to the `smooth` curve of the same year."""

    def __init__(self, smooth: WithinYears, step: Fraction) -> None:
        self.smooth, self.step, self.size = smooth, step, smooth.size
        self.premium, self.low = as_fraction(smooth.premium) / step, math.floor(smooth.year.low / step)
        self.climb = math.ceil(smooth.climb / step) + 2
        self.furthest = (
            min(_MOST_POINTS, _MOST_WORK // smooth.years) - self.climb - max(math.ceil(self.premium) - self.low, 0)
        )
        self.asked = 0
        self._sf: list[Floats] = []
        self._walks: dict[tuple[int, ...], RuinChances] = {}

    def _make_room(self, room: int) -> None:
        if room < self.asked:
            return
        year, self.asked, self._walks = self.smooth.year, max(room + 1, 2 * self.asked, 64), {}
        points = self.asked + self.climb + max(math.ceil(self.premium) - self.low, 0) + 1
        x = amounts_at(self.low + np.arange(points), self.step)
        if isinstance(year.distribution, LatticeDistribution):
            values, errors = year.lattice_up_to(float(x[-1])).measures(x)
            self._sf = [falling(np.maximum(values.sf, 0)), falling(values.sf + errors.sf)]
        else:
            self._sf = [falling(np.exp(year.log_sf(x + float(self.step) / 2, side))) for side in (0, 1)]

    def _walked(self, part: Fraction) -> RuinChances:
        """For the capitals that are this part of a step above a whole number of them."""
        barriers = (math.floor(part + year * self.premium) for year in range(self.smooth.years + 1))
        premiums = tuple(later - earlier - self.low for earlier, later in pairwise(barriers))
        if premiums not in self._walks:
            sf, raised = self._sf
            sizes = premiums, self.asked, self.asked + self.climb, self.smooth.meter
            chances, errors, _ = walk(sf, *sizes)
            if (raised > sf * (1 + 1e-10) + 1e-300).any():
                upper = walk(raised, *sizes).chances
                errors = errors + np.where(upper < LEAST_CHANCE, 0, np.fmin(np.abs(upper / chances - 1), 1))
            self._walks[premiums] = RuinChances(chances, errors)
        return self._walks[premiums]

    def _near(self, capitals: Floats) -> Mask:
        return capitals <= float(self.furthest * self.step)

    def at(self, capitals: Floats, aim: float) -> RuinChances:
        chances, near = np.zeros((2, len(capitals))), self._near(capitals)
        chances[:, ~near] = self.smooth.at(capitals[~near], aim)
        for index in sorted(np.flatnonzero(near), key=lambda index: -capitals[index]):
            room, part = divmod(as_fraction(capitals[index]) / self.step, 1)
            self._make_room(room)
            chances[:, index] = [own[room] for own in self._walked(part)]
        return RuinChances(*chances)

    def bound(self, capitals: Floats, side: int) -> Floats:
        bounds, near = np.zeros(len(capitals)), self._near(capitals)
        values, errors = self.at(capitals[near], 0.0)
        bounds[near], bounds[~near] = (
            np.clip(values * (1 + side * errors), 0, 1),
            self.smooth.bound(capitals[~near], side),
        )
        return bounds

    def _least(self, chance: float, side: int) -> float | None:
        """With the chances moved to that side by their errors. None if it lies too far out."""

        def suffice(part: Fraction) -> Mask:
            values, errors = self._walked(part)
            return values * (1 + side * errors) <= chance * (1 + 64 * ROUNDING)

        self._make_room(min(int(self.size / self.step), self.furthest))
        while not (whole := suffice(Fraction(0))).any():
            if self.asked > self.furthest:
                return None
            self._make_room(self.asked)
        if not (room := int(whole.argmax())):
            return 0.0
        # Within the step below, the chance falls only where a barrier rises.
        parts = sorted({-year * self.premium % 1 for year in range(1, self.smooth.years + 1)} - {0})
        first = bisect_left(parts, True, key=lambda part: bool(suffice(part)[room - 1]))
        return float((room - 1 + [*parts, Fraction(1)][first]) * self.step)

    def capital(self, chance: float, aim: float) -> tuple[float, float]:
        if (capital := self._least(chance, 0)) is None:
            return self.smooth.capital(chance, aim)
        if not capital or self.at(np.array([capital]), aim).errors[0] < 1e-8:
            return capital, 0.0
        return capital, min(max(abs(self.capital_bound(chance, side) / capital - 1) for side in (-1, 1)), 1.0)

    def capital_bound(self, chance: float, side: int) -> float:
        capital = self._least(chance, side)
        if capital is None:
            return self.smooth.capital_bound(chance, side)
        return capital
