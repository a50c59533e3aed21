"""The values of something that is drawn once a year, by the chance of a lesser or a greater one."""

from __future__ import annotations

import math
import struct

import numpy as np

from .continuous_part import ContinuousPart
from .severity import Severity

# Values of a parameter that are less likely than this are neither checked nor computed with.
REMOTE = 1e-12


def value_beyond(part: ContinuousPart, share: float, side: int) -> float:
    """The value beyond which, towards that side, lies this share of the part's probability. It is never an end."""
    whole = part == ContinuousPart.whole(part.law)
    wanted = share * (1.0 if whole else part.mass())

    def beyond(value: float) -> float:
        if whole:
            return part.law.sf(value) if side > 0 else part.law.cdf(value)
        rest = part.between(value, math.inf) if side > 0 else part.between(-math.inf, value)
        return rest.mass() if rest else 0.0

    centre, spread = part.law.landmarks()
    centre, spread = min(max(part.shift + part.slope * centre, part.low), part.high), part.slope * spread
    ends = [part.low, part.high]
    for index, way in enumerate((-1, 1)):
        distance = spread
        while math.isinf(ends[index]):
            if distance > 1e100 or way * side * (beyond(centre + way * distance) - wanted) < 0:
                ends[index] = centre + way * distance
            distance *= 2
    # Halving the floats between two values, and not the distance, keeps the digits of one next to 0.
    low, high = first, last = _rank(ends[0]), _rank(ends[1])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if side * (beyond(_ranked(middle)) - wanted) > 0 else (low, middle)
    return _ranked(max(min(high, last - 1), first + 1))


def _rank(value: float) -> int:
    return int(math.copysign(1, value)) * int(struct.unpack("q", struct.pack("d", abs(value)))[0])


def _ranked(rank: int) -> float:
    return math.copysign(struct.unpack("d", struct.pack("q", abs(rank)))[0], rank)


def extreme(law: Severity, chance: float, side: int) -> float:
    """The farthest value towards that side that is reached with more than about this chance."""
    amounts, masses = law.amounts[::-side], law.probabilities[::-side]
    values = amounts[np.cumsum(masses) > chance][:1].tolist()
    values += [value_beyond(part, chance / mass, side) for part in law.pieces if (mass := part.mass()) > 2 * chance]
    return side * max(side * value for value in values or [usual_value(law)])


def usual_value(law: Severity) -> float:
    """The median of its weightiest part."""
    part = max(law.pieces, key=ContinuousPart.mass, default=None)
    if part and part.mass() > law.probabilities.sum():
        median = value_beyond(part, 0.5, -1)
        return short if part.low < (short := float(f"{median:.12g}")) < part.high else median
    masses = np.cumsum(law.probabilities)
    return float(law.amounts[masses.searchsorted(masses[-1] / 2)])
