"""Ruin at the ends of years, for totals on a lattice.

With j steps of room and a premium of d steps, one more year gives
ψ′(j) = P(S > j + d) + Σ P(S = s) ψ(j + d − s), over the s up to j + d. Every term is positive.

Costs:  O(years × points × log points).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import ROUNDING, Floats
from ...numerics.effort import Meter
from ...numerics.products import convolve

# Beyond the room that is asked for, chances below this share of the one there are dropped.
_DROPPED = 1e-13
# What the dropped chances, and the climbs that are not followed, may take from a chance.
_LOST = 1e-10


class Walk(NamedTuple):
    """The chance of ruin for each room, with its relative round-off; and that with no room and one year fewer."""

    chances: Floats
    noise: Floats
    before: float


def falling(sf: Floats) -> Floats:
    """Chances that are read with errors may rise by as much, and then the larger one holds."""
    return np.minimum(np.maximum.accumulate(sf[::-1])[::-1], 1)


def walk(sf: Floats, premiums: Sequence[int], asked: int, length: int, meter: Meter) -> Walk:
    """For rooms below `asked`, of which those below `length` are followed.

    `sf` is P(S > s) from s = 0, and must reach `length` plus the largest of the years' `premiums`.
    """
    pmf = np.trim_zeros(-np.diff(sf, prepend=1.0), "b")
    chances, relative, absolute, before = np.zeros(1), _LOST, 0.0, 0.0
    for year, premium in enumerate(reversed(premiums)):
        meter.reach(year / len(premiums))
        before, reach = float(chances[0]), max(length + premium, 1)
        sums = sf[:reach].copy()
        if len(pmf) and chances.any():
            product = convolve(pmf, chances, reach, meter)
            sums[: len(product.values)] += product.values
            relative, absolute = relative + product.relative + 64 * ROUNDING, absolute + product.absolute
        # Round-off alone can take a sum of chances past 1.
        chances = np.minimum(np.append(np.ones(max(-premium, 0)), sums[max(premium, 0) :])[:length], 1)
        kept = np.flatnonzero(chances > _DROPPED / len(premiums) * chances[asked - 1])
        chances = chances[: int(kept.max(initial=0)) + 1]
    chances = np.append(chances[:asked], np.zeros(max(asked - len(chances), 0)))
    return Walk(chances, relative + (np.fmin(absolute / chances, 1) if absolute else np.zeros(asked)), before)
