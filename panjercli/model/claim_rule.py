"""What one treaty makes of one amount: a map that may jump, and a part that depends on the risk's sum insured."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.piecewise_linear import IDENTITY, ZERO, Number, PiecewiseLinear
from ..numerics.written import as_fraction, as_written
from .severity import Segment, added_maps, mapped, segments_of

_NOTHING = (Segment(math.inf),)


class ClaimRule(NamedTuple):
    """x goes to segments(x) + x · by_sum(V)/V, for the sum insured V. Rules that are equal are written alike."""

    segments: tuple[Segment, ...] = _NOTHING
    by_sum: PiecewiseLinear = ZERO

    @classmethod
    def of(cls, function: PiecewiseLinear) -> ClaimRule:
        return cls(tuple(segments_of(function)))

    @classmethod
    def made(cls, segments: Iterable[Segment], by_sum: PiecewiseLinear = ZERO) -> ClaimRule:
        if not by_sum.knots:
            return cls(_tidied(own._replace(slope=own.slope + by_sum.slopes[0]) for own in segments))
        first, *others = tidy = _tidied(segments)
        return cls(tidy, by_sum) if others else cls(_NOTHING, by_sum + IDENTITY * Fraction(first.slope))

    @property
    def factor(self) -> Fraction | None:
        """If it only multiplies."""
        return None if self.by_sum or self.segments[1:] else Fraction(self.segments[0].slope)

    @property
    def line(self) -> PiecewiseLinear | None:
        """If it is a plain function."""
        line = self._without_jumps()
        return line if ClaimRule.of(line) == self else None

    def _without_jumps(self) -> PiecewiseLinear:
        ends = (Fraction(own.end) for own in self.segments[:-1])
        return PiecewiseLinear(ends, (Fraction(own.slope) for own in self.segments))

    def _jumps(self) -> list[tuple[Fraction, Fraction]]:
        """Each one's place, and the value just after it."""
        jumps = []
        for before, after in zip(self.segments, self.segments[1:], strict=False):
            place = Fraction(before.end)
            low, high = (Fraction(own.shift) + Fraction(own.slope) * place for own in (before, after))
            jumps += [(place, high)] * (low != high)
        return jumps

    @property
    def last_jump(self) -> Fraction:
        return max((place for place, _ in self._jumps()), default=Fraction(0))

    def outline(self) -> PiecewiseLinear:
        """A plain function with its knots, which is nowhere below it, and grows without end only if it can."""
        ramps = (PiecewiseLinear([place], [height / place, 0]) for place, height in self._jumps())
        return sum(ramps, self._without_jumps() + IDENTITY * max(self.by_sum.slopes))

    def past_jumps(self) -> PiecewiseLinear:
        """A plain function that agrees with the segments beyond the last jump."""
        if not (jumps := self._jumps()):
            return self._without_jumps()
        (place, height), line = jumps[-1], self._without_jumps()
        knots = [place, *(knot for knot in line.knots if knot > place)]
        return PiecewiseLinear(knots, [height / place, *map(line.slope_after, knots)])

    def plus(self, other: ClaimRule) -> ClaimRule:
        return ClaimRule.made(added_maps([self.segments, other.segments]), self.by_sum + other.by_sum)

    def times(self, factor: Number) -> ClaimRule:
        segments = (Segment(end, shift * factor, slope * factor) for end, shift, slope in self.segments)
        return ClaimRule.made(segments, self.by_sum * factor)

    def after(self, inner: ClaimRule) -> ClaimRule | None:
        """x → self(inner(x)), if one rule can say that."""
        if inner.by_sum or (self.by_sum and inner.factor is None):
            return None
        start: float | Fraction = -math.inf
        segments = []
        for end, shift, slope in inner.segments:
            for own in self.segments:
                reach = (own.end - shift) / Fraction(slope) if slope else math.inf if shift <= own.end else -math.inf
                if (reach := min(reach, end)) > start:
                    segments.append(Segment(start := reach, own.shift + own.slope * shift, own.slope * slope))
        return ClaimRule.made(segments, self.by_sum * (inner.factor or 0))

    def given(self, insured: float | None) -> ClaimRule:
        """For a risk with that sum insured."""
        if not self.by_sum:
            return self
        assert insured is not None
        value = as_fraction(insured)
        return ClaimRule.made(
            self.segments, IDENTITY * (self.by_sum(value) / value if value else self.by_sum.slopes[0])
        )

    def at(self, x: Floats, insured: Floats | None) -> Floats:
        if not self.by_sum:
            return mapped(x, self.segments)
        assert insured is not None
        part = x * mapped(insured, segments_of(self.by_sum)) / np.where(insured != 0, insured, 1.0)
        return as_written(part if self.segments == _NOTHING else part + mapped(x, self.segments))


def _tidied(segments: Iterable[Segment]) -> tuple[Segment, ...]:
    own: Sequence[Segment] = list(segments)
    return tuple(first for first, following in zip(own, [*own[1:], ()], strict=True) if first[1:] != following[1:])
