"""The laws of claims that are vectors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from ...numerics.arrays import Floats, Integers
from ..severity import Segment, Severity

Map: TypeAlias = Sequence[Segment]


class VectorTable(NamedTuple):
    """`amounts` has a row for each axis, and a column for each outcome."""

    amounts: Floats
    probabilities: Floats


class VectorCurve(NamedTuple):
    """Each coordinate is a piecewise linear map of one and the same amount."""

    severity: Severity
    maps: Sequence[Map]


class Independent(NamedTuple):
    """The sum of independent vectors."""

    parts: Sequence[VectorLaw]


class Mixture(NamedTuple):
    weights: Floats
    parts: Sequence[VectorLaw]


class Counted(NamedTuple):
    """A whole year under a joint count: with each probability, that column of `numbers` of each kind of claim."""

    numbers: Integers
    probabilities: Floats
    kinds: Sequence[VectorLaw]


VectorLaw: TypeAlias = VectorTable | VectorCurve | Independent | Mixture | Counted


def each(parts: Sequence[Severity | None]) -> Independent:
    """Independent components, of which None is 0."""
    maps = [[[Segment(math.inf, 0, int(axis == own))] for axis in range(len(parts))] for own in range(len(parts))]
    return Independent([VectorCurve(part, own) for part, own in zip(parts, maps, strict=True) if part])


def axis_of(curve: VectorCurve) -> int:
    """Of a component that `each` has made."""
    return next(axis for axis, own in enumerate(curve.maps) if own[0].slope)


def with_claims(
    law: VectorLaw, change: Callable[[VectorTable | Independent, float], VectorLaw], rate: float = 1.0
) -> VectorLaw:
    """Changes each kind of single claim in a law as it was read, given how many of them are expected."""
    if isinstance(law, Mixture):
        parts = zip(law.parts, law.weights.tolist(), strict=True)
        return law._replace(parts=[with_claims(part, change, rate * weight) for part, weight in parts])
    if isinstance(law, Counted):
        kinds = zip(law.kinds, (law.numbers @ law.probabilities).tolist(), strict=True)
        return law._replace(kinds=[with_claims(kind, change, rate * mean) for kind, mean in kinds])
    assert not isinstance(law, VectorCurve)
    return change(law, rate)


def added_maps(maps: Sequence[Map]) -> Map:
    if len(maps) == 1:
        return maps[0]
    segments = []
    for end in sorted({math.inf, *(segment.end for own in maps for segment in own)}):
        here = [next(segment for segment in own if segment.end >= end) for own in maps]
        shift, slope = sum(Fraction(own.shift) for own in here), sum(Fraction(own.slope) for own in here)
        segments.append(Segment(end, shift, slope))
    return segments


def as_written(amounts: Floats) -> Floats:
    """Sums rounded to 15 digits, so that 0.1 + 0.2 is 0.3."""
    if (amounts == np.rint(amounts)).all():
        return amounts
    scale = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(amounts).max())), 0, 22)
    rounded = np.rint(amounts * scale) / scale
    return np.where(np.abs(rounded - amounts) <= 1e-15 * np.abs(amounts), rounded, amounts)
