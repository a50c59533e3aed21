"""The law of a claim: atoms, and pieces of continuous laws. Every severity of a spec takes this one form."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..numerics.arrays import Floats, group_starts, running_sum, sums_after
from ..numerics.moments import Moments, added, exact, moved
from ..numerics.written import affine, affine_array, as_fraction
from .continuous_part import ContinuousPart
from .severities.base import Continuous

if TYPE_CHECKING:
    from ..numerics.piecewise_linear import PiecewiseLinear
    from .counts.base import Count

# Up to this many atoms, moments are summed in decimal, so that they come out as they would by hand.
_FEW_ATOMS = 64
# A condition less likely than this has lost digits to underflow.
LEAST_CONDITION = 1e-300
# A tail is kept down to this log probability until more is asked for. All of it would take 60 kB for each line.
_SHALLOW = -60.0


class Segment(NamedTuple):
    """Part of a map: y goes to shift + slope · y, from the end of the segment before up to and including `end`.

    The slope is 0 or more. A float is taken as it would be written, so give a computed value as a fraction.
    """

    end: float | Fraction
    shift: float | Fraction = 0
    slope: float | Fraction = 0


def _fraction(number: float | Fraction) -> Fraction:
    return number if isinstance(number, Fraction) else as_fraction(number)


def segments_of(function: PiecewiseLinear) -> list[Segment]:
    assert not function.outlined
    ends: list[float | Fraction] = [*function.knots, math.inf]
    return [Segment(*piece) for piece in zip(ends, function.shifts, function.slopes, strict=True)]


def added_maps(maps: Sequence[Sequence[Segment]]) -> Sequence[Segment]:
    if len(maps) == 1:
        return maps[0]
    segments = []
    for end in sorted({math.inf, *(segment.end for own in maps for segment in own)}):
        here = [next(segment for segment in own if segment.end >= end) for own in maps]
        shift, slope = sum(Fraction(own.shift) for own in here), sum(Fraction(own.slope) for own in here)
        segments.append(Segment(end, shift, slope))
    return segments


def mapped(amounts: Floats, segments: Sequence[Segment]) -> Floats:
    images, start = np.zeros(len(amounts)), -math.inf
    for end, shift, slope in segments:
        here = (amounts > start) & (amounts <= float(end))
        images[here] = affine_array(amounts[here], _fraction(shift), _fraction(slope))
        start = max(start, float(end))
    return images


class Severity:
    """`amounts` are distinct and in order, and each has a positive probability."""

    # The count and the amounts, if the claim is itself a sum.
    summands: tuple[Count, Severity] | None = None
    # Whether it stands for a claim with dimensions.
    is_vector = False
    # Whether it stands for all the claims of a year.
    is_year = False

    def __init__(
        self, words: str, amounts: Floats, probabilities: Floats, pieces: tuple[ContinuousPart, ...] = ()
    ) -> None:
        order = np.argsort(amounts, kind="stable")
        order = order[probabilities[order] > 0]
        starts = group_starts(amounts[order])
        self.words, self.pieces = words, pieces
        # Adding 0 turns −0 into 0.
        self.amounts = amounts[order][starts] + 0.0
        self.probabilities = np.add.reduceat(probabilities[order], starts) if len(starts) else np.zeros(0)

    @classmethod
    def constant(cls, amount: float) -> Severity:
        return cls(f"{amount:.12g} each", np.array([amount]), np.ones(1))

    @classmethod
    def continuous(cls, law: Continuous | Severity) -> Severity:
        """Of what a named family builds."""
        if isinstance(law, Severity):
            return law
        return cls.of_pieces(law.describe(), (ContinuousPart.whole(law),))

    @classmethod
    def of_pieces(cls, words: str, pieces: tuple[ContinuousPart, ...]) -> Severity:
        """With no atoms. Its mass is that of the pieces, which may be below 1."""
        return cls(words, np.zeros(0), np.zeros(0), pieces)

    @staticmethod
    def mixture(words: str, parts: Sequence[tuple[float, Severity]]) -> Severity:
        """Each severity with its weight. The weights add up to 1."""
        parts = [(weight, part) for weight, part in parts if weight > 0]
        return parts[0][1].mixed(words, parts)

    def mixed(self, words: str, parts: Sequence[tuple[float, Severity]]) -> Severity:
        """The mixture of laws of this one's kind."""
        weights: dict[ContinuousPart, float] = {}
        for weight, part in parts:
            for piece in part.pieces:
                shape = piece._replace(weight=1.0)
                weights[shape] = weights.get(shape, 0.0) + weight * piece.weight
        return Severity(
            words,
            np.concatenate([part.amounts for _, part in parts]),
            np.concatenate([weight * part.probabilities for weight, part in parts]),
            tuple(shape._replace(weight=weight) for shape, weight in weights.items() if weight > 0),
        )

    def mapped(self, segments: Sequence[Segment], words: str | None = None) -> Severity:
        """The law of a piecewise linear function of the claim, which may jump. The last segment ends at infinity."""
        amounts, probabilities, pieces = [], [], []
        start: float | Fraction = -math.inf
        for segment in segments:
            shift, slope, end = _fraction(segment.shift), _fraction(segment.slope), max(start, segment.end)
            atoms, within = self._within(float(start), float(end))
            amounts.append(affine_array(self.amounts[atoms], shift, slope))
            probabilities.append(self.probabilities[atoms])
            for piece in within:
                low = affine(start if piece.low == float(start) else piece.low, shift, slope) if slope else float(shift)
                high = affine(end if piece.high == float(end) else piece.high, shift, slope) if slope else low
                if low < high:
                    moved_shift = affine(piece.shift, shift, slope)
                    moved_slope = affine(piece.slope, Fraction(0), slope)
                    pieces.append(piece._replace(low=low, high=high, shift=moved_shift, slope=moved_slope))
                else:
                    amounts.append(np.array([low]))
                    probabilities.append(np.array([piece.mass()]))
            start = end
        return Severity(words or self.words, np.concatenate(amounts), np.concatenate(probabilities), tuple(pieces))

    def tabulated(self, words: str | None = None) -> Severity:
        """Just the atoms and pieces, so that a claim that is a sum stands as one claim."""
        return Severity(self.words if words is None else words, self.amounts, self.probabilities, self.pieces)

    def along(self, function: PiecewiseLinear) -> Severity:
        """The law of function(Y)."""
        return self.mapped(segments_of(function))

    def part(self, low: float, high: float) -> Severity:
        """The claim if low < Y ≤ high, and otherwise 0."""
        return self.mapped([Segment(low), Segment(high, 0, 1), Segment(math.inf)])

    def probability(self, low: float, high: float) -> float:
        """P(low < Y ≤ high), accurate when it is small."""
        atoms, pieces = self._within(low, high)
        return float(self.probabilities[atoms].sum()) + sum(piece.mass() for piece in pieces)

    def given(self, low: float, high: float) -> Severity:
        """The law given low < Y ≤ high, whose `probability` must be at least `LEAST_CONDITION`."""
        atoms, pieces = self._within(low, high)
        mass = self.probability(low, high)
        scaled = tuple(piece._replace(weight=piece.weight / mass) for piece in pieces)
        return Severity(self.words, self.amounts[atoms], self.probabilities[atoms] / mass, scaled)

    def _within(self, low: float, high: float) -> tuple[slice, list[ContinuousPart]]:
        first, stop = np.searchsorted(self.amounts, [low, high], side="right")
        return slice(first, stop), [cut for piece in self.pieces if (cut := piece.between(low, high))]

    def cdf_and_sf(self, amounts: Floats) -> tuple[Floats, Floats]:
        """P(Y ≤ y) and P(Y > y) at amounts that are in order, each accurate when it is small."""
        places, masses = np.searchsorted(self.amounts, amounts, side="right"), np.append(0.0, self.probabilities)
        cdf, sf = running_sum(masses)[places], sums_after(masses)[places]
        for piece in self.pieces:
            below, above = piece.cdf_and_sf(amounts)
            cdf, sf = cdf + below, sf + above
        # The smaller of the two has the smaller error.
        return np.where(cdf <= sf, cdf, 1 - sf), np.where(cdf <= sf, 1 - cdf, sf)

    @property
    def heavy(self) -> bool:
        return any(piece.heavy for piece in self.pieces)

    def support(self) -> tuple[float, float]:
        ends = [*self.amounts[:1], *self.amounts[-1:]]
        ends += [end for piece in self.pieces for end in (piece.low, piece.high)]
        return float(min(ends)), float(max(ends))

    def zero_probability(self) -> float:
        return float(self.probabilities[self.amounts == 0].sum())

    def reach(self, log_probability: float, side: int = 1) -> float:
        """An amount beyond which, towards that side, lies no more than about this much probability."""
        tails = [*self._rough_tails(side, log_probability < _SHALLOW)]
        if len(self.amounts):
            beyond = np.append(np.cumsum(self.probabilities[::side][:0:-1])[::-1], 0)
            tails.append((self.amounts[::side], np.log(beyond)))
        level = log_probability - math.log(len(tails))
        return side * max(side * float(amounts[np.argmax(logs <= level)]) for amounts, logs in tails)

    def _rough_tails(self, side: int, deep: bool) -> list[tuple[Floats, Floats]]:
        if (side, deep) not in self._tails:
            tails = [piece.rough_tail(side) for piece in self.pieces]
            if not deep:
                ends = [int(np.argmax(logs <= _SHALLOW - math.log(len(tails) + 1))) + 1 for _, logs in tails]
                tails = [(x[:end].copy(), logs[:end].copy()) for (x, logs), end in zip(tails, ends, strict=True)]
            self._tails[side, deep] = tails
        return self._tails[side, deep]

    @cached_property
    def _tails(self) -> dict[tuple[int, bool], list[tuple[Floats, Floats]]]:
        return {}

    def moments(self, order: int) -> Moments:
        """E Y, ..., E Y^order as far as they are finite."""
        parts = [piece.moments(order) for piece in self.pieces] + [self._atom_moments(order)]
        mass = sum(mass for mass, _ in parts)
        raw = [moment / mass for moment in added([moments for _, moments in parts])]
        if self.pieces and raw and (low := self.support()[0]) < 0:
            # Quadrature leaves round-off in the mean of a symmetric law, and errors are measured against the mean.
            size = min(-low, max(piece.slope * piece.law.landmarks()[1] for piece in self.pieces))
            raw[0] = raw[0] if abs(raw[0]) > 1e-14 * size else Decimal(0)
        return raw

    def _atom_moments(self, order: int) -> tuple[Decimal, Moments]:
        if len(self.amounts) <= _FEW_ATOMS:
            atoms = [(exact(y), exact(p)) for y, p in zip(self.amounts, self.probabilities, strict=True)]
            sums = [sum((p * y**k for y, p in atoms), Decimal(0)) for k in range(1, order + 1)]
            return sum((p for _, p in atoms), Decimal(0)), sums
        mass = float(self.probabilities.sum())
        centre = float((self.probabilities * self.amounts).sum()) / mass
        unit = float(np.abs(self.amounts - centre).max())
        about = [exact((self.probabilities * ((self.amounts - centre) / unit) ** k).sum()) for k in range(1, order + 1)]
        return exact(mass), moved(about, exact(centre), exact(unit), exact(mass))
