"""The values of something that is drawn once a year, by the chance of a lesser or a greater one."""

from __future__ import annotations

import math
import struct
from functools import lru_cache

import numpy as np

from ..numerics.arrays import Floats, distinct
from ..numerics.quadrature import gauss_legendre
from .continuous_part import ContinuousPart
from .severity import Severity

# Values of a parameter that are less likely than this are neither checked nor computed with.
REMOTE = 1e-12
# A table has this many values on either side of the bulk.
_TABLE = 120


def mass_of(part: ContinuousPart) -> float:
    return 1.0 if part == ContinuousPart.whole(part.law) else part.mass()


def value_beyond(part: ContinuousPart, share: float, side: int) -> float:
    """The value beyond which, towards that side, lies this share of the part's probability. It is never an end."""
    value = _from_table(part, share, side)
    return _by_halving(part, share, side) if value is None else value


@lru_cache(maxsize=64)
def _table(part: ContinuousPart) -> tuple[Floats, Floats, Floats]:
    """Values between which the density is smooth, and the probabilities below and above each."""
    edges, centre = part.edges(4)
    middle = int(edges.searchsorted(centre))
    edges = edges[max(middle - _TABLE, 0) : middle + _TABLE]
    halves = 2.0 ** -np.arange(1, 60)
    towards = [
        end + (own - end) * halves for end, own in ((part.low, edges[1]), (part.high, edges[-2])) if end in edges
    ]
    edges = distinct(np.concatenate((edges, *towards)))
    # Next to an end that is not 0, a value has too few digits for quadrature.
    near = [np.abs(edges - end) <= 1e-4 * abs(end) for end in (part.low, part.high) if math.isfinite(end)]
    edges = edges[~np.any([np.zeros(len(edges), bool), *near], axis=0)]
    return edges, *(part.cdf_and_sf(edges) if len(edges) else (edges, edges))


def _from_table(part: ContinuousPart, share: float, side: int) -> float | None:
    """By Newton's method on the density alone, since many a cdf would load SciPy. None outside the table."""
    edges, below, above = _table(part)
    if not len(edges):
        return None
    edges, beyond, wanted = edges[::-side], (above[::-1] if side > 0 else below), share * (below[0] + above[0])
    if not 0 < (index := int(beyond.searchsorted(wanted))) < len(edges):
        return None
    (nodes, weights), (start, end), rest = gauss_legendre(24), edges[index - 1 : index + 1], wanted - beyond[index - 1]
    value = end
    for _ in range(30):
        density = np.exp(part.log_density(np.append(start + (value - start) * nodes, value)))
        mass = abs(value - start) * (weights @ density[:-1])
        move = side * (mass - rest) / density[-1]
        value = min(max(value + move, min(start, end)), max(start, end))
        if abs(move) <= 1e-10 * abs(end - start):
            return float(value)
    return None


def _by_halving(part: ContinuousPart, share: float, side: int) -> float:
    whole = part == ContinuousPart.whole(part.law)
    wanted = share * mass_of(part)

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
    values += [value_beyond(part, chance / mass, side) for part in law.pieces if (mass := mass_of(part)) > 2 * chance]
    return side * max(side * value for value in values or [usual_value(law)])


def usual_value(law: Severity) -> float:
    """The median of its weightiest part."""
    part = max(law.pieces, key=mass_of, default=None)
    if part and mass_of(part) > law.probabilities.sum():
        median = value_beyond(part, 0.5, -1)
        return short if part.low < (short := float(f"{median:.12g}")) < part.high else median
    masses = np.cumsum(law.probabilities)
    return float(law.amounts[masses.searchsorted(masses[-1] / 2)])
