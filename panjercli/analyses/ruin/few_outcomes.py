"""Ruin within some years, where a year has so few outcomes that those of all the years can be listed.

The deepest fall within t years has the distribution of W(t) = max(W(t − 1) + S − P, 0) (Lindley, 1952).
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import ROUNDING, Floats, sums_after
from .curve import RuinChances, RuinCurve
from .year import Year

# The most sums that are formed, in all the years.
_MOST_SUMS = 2**22
# Amounts that differ by this share of the deepest fall are the same, but for round-off.
_SAME = 1e-13
# The relative error of the chances, and the most that those of a year may have.
_ERROR = 1e-10


class ListedFalls(RuinCurve):
    """`falls` are distinct and in order, and the first is 0."""

    def __init__(self, falls: Floats, chances: Floats, size: float, grain: float) -> None:
        self.falls, self.beyond, self.size, self.grain = falls, np.minimum(sums_after(chances), 1), size, grain

    def at(self, capitals: Floats, aim: float) -> RuinChances:
        places = self.falls.searchsorted(capitals + self.grain, "right") - 1
        return RuinChances(self.beyond[places], np.full(len(capitals), _ERROR))

    def bound(self, capitals: Floats, side: int) -> Floats:
        return np.minimum(self.at(capitals, 0.0).values * (1 + side * _ERROR), 1)

    def capital(self, chance: float, aim: float) -> tuple[float, float]:
        return float(f"{self.falls[np.argmax(self.beyond <= chance * (1 + 64 * ROUNDING))]:.13g}"), 0.0

    def capital_bound(self, chance: float, side: int) -> float:
        return self.capital(chance / (1 + side * _ERROR), 0.0)[0]


def listed_falls(year: Year, premium: float, years: int, size: float) -> ListedFalls | None:
    """None if the outcomes are too many, or are not known."""
    survival = year.survival
    if not (survival.stretches[0].stepped and survival.edge >= survival.end and year.table.doubts.max() < _ERROR):
        return None
    totals, masses = year.jumps()
    losses, masses = totals[masses > 0] - premium, masses[masses > 0]
    grain, falls, chances, room = (
        _SAME * years * max(float(np.abs(totals).max()), abs(premium)),
        np.zeros(1),
        np.ones(1),
        _MOST_SUMS,
    )
    for _ in range(years):
        if (room := room - len(falls) * len(losses)) < 0:
            return None
        sums = np.append(0.0, np.maximum(losses[:, None] + falls, 0))
        order = sums.argsort(kind="stable")
        starts = np.flatnonzero(np.diff(sums[order], prepend=-np.inf) > grain)
        falls, chances = sums[order][starts], np.add.reduceat(np.append(0.0, masses[:, None] * chances)[order], starts)
    return ListedFalls(falls, chances, size, grain)
