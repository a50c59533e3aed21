"""The chance of ruin as a function of the capital, and the capital for a chance."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ... import limits
from ...numerics.arrays import Floats

# A chance below this has lost digits to underflow, and its error is not judged.
LEAST_CHANCE = 1e-290
# A search narrows its range by this factor, so many times.
_SPLIT, _ROUNDS = 64, 6


class RuinChances(NamedTuple):
    """With estimates of their relative errors."""

    values: Floats
    errors: Floats


class RuinCurve(ABC):
    """For capitals of 0 or more. Over about `size`, the chance changes."""

    size: float

    @abstractmethod
    def at(self, capitals: Floats, aim: float) -> RuinChances:
        """To that relative error, where it can be had."""

    @abstractmethod
    def bound(self, capitals: Floats, side: int) -> Floats:
        """From below for the side −1, and from above for 1."""

    @abstractmethod
    def capital(self, chance: float, aim: float) -> tuple[float, float]:
        """The least with at most that chance of ruin, and its relative error."""

    def capital_bound(self, chance: float, side: int) -> float:
        def bound(capitals: Floats) -> Floats:
            return self.bound(capitals, side)

        if bound(np.zeros(1))[0] <= chance:
            return 0.0
        high = enough(bound, chance, self.size)
        if high == math.inf:
            return high if side > 0 else limits.LARGEST_TOTAL
        return crossing(bound, chance, high / 2 * (high > self.size), high)[side > 0]


class Settled(RuinCurve):
    """Ruin is certain, or it cannot happen."""

    size = 1.0

    def __init__(self, chance: float) -> None:
        self.chance = chance

    def at(self, capitals: Floats, aim: float) -> RuinChances:
        return RuinChances(np.full(len(capitals), self.chance), np.zeros(len(capitals)))

    def bound(self, capitals: Floats, side: int) -> Floats:
        return np.full(len(capitals), self.chance)

    def capital(self, chance: float, aim: float) -> tuple[float, float]:
        return math.inf if self.chance else 0.0, 0.0

    def capital_bound(self, chance: float, side: int) -> float:
        return self.capital(chance, 0.0)[0]


def enough(chances: Callable[[Floats], Floats], chance: float, start: float, factor: float = 2.0) -> float:
    """The first of the capitals start · factor^k with at most that chance. It is infinite if floats hold none."""
    while start <= limits.LARGEST_TOTAL:
        if chances(np.array([start]))[0] <= chance:
            return start
        start *= factor
    return math.inf


def crossing(chances: Callable[[Floats], Floats], chance: float, low: float, high: float) -> tuple[float, float]:
    """Two capitals, close together, between which the chance falls to that one."""
    for _ in range(_ROUNDS):
        capitals = np.linspace(low, high, _SPLIT + 1)
        first = int(np.argmax(np.append(chances(capitals[1:-1]) <= chance, True)))
        low, high = capitals[first : first + 2].tolist()
    return low, high
