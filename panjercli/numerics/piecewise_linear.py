"""Continuous piecewise linear functions through the origin, in exact fractions."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from .arrays import Floats

Number = Fraction | int


class PiecewiseLinear:
    """It has `slopes[i]` up to `knots[i]`, and its last slope beyond them all. No knot is below 0.

    A subclass is a function of more than a claim's size. In a sum, the one of higher `rank` decides the kind.
    """

    rank = 0
    # Whether its knots and slopes give only an outline of it, and no values.
    outlined = False

    def __init__(self, knots: Iterable[Number] = (), slopes: Iterable[Number] = (0,)) -> None:
        first, *later = map(Fraction, slopes)
        turns = [turn for turn in zip(knots, [first, *later], later, strict=False) if turn[1] != turn[2]]
        self.knots = tuple(Fraction(knot) for knot, _, _ in turns)
        self.slopes = (first, *(slope for _, _, slope in turns))

    @classmethod
    def band(cls, start: Fraction, width: Fraction | None) -> PiecewiseLinear:
        """min((x − start)⁺, width), where None is no limit."""
        return cls([start], [0, 1]) if width is None else cls([start, start + width], [0, 1, 0])

    @classmethod
    def traced(cls, knots: Iterable[Fraction], function: Callable[[Fraction], Fraction]) -> PiecewiseLinear:
        knots = sorted(set(knots))
        points = [Fraction(-1), *knots, max(knots, default=Fraction(0)) + 1]
        values = [function(point) for point in points]
        return cls(knots, ((values[i + 1] - values[i]) / (points[i + 1] - points[i]) for i in range(len(knots) + 1)))

    @cached_property
    def shifts(self) -> tuple[Fraction, ...]:
        """Each piece is shift + slope · x."""
        shifts = [Fraction(0)]
        for knot, before, after in zip(self.knots, self.slopes, self.slopes[1:], strict=False):
            shifts.append(shifts[-1] + (before - after) * knot)
        return tuple(shifts)

    def __eq__(self, other: object) -> bool:
        return type(other) is PiecewiseLinear and (self.knots, self.slopes) == (other.knots, other.slopes)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.knots, self.slopes))

    def __bool__(self) -> bool:
        return any(self.slopes)

    def __call__(self, x: Number) -> Fraction:
        piece = bisect_left(self.knots, x)
        return self.shifts[piece] + self.slopes[piece] * x

    def __add__(self, other: PiecewiseLinear) -> PiecewiseLinear:
        if not (self and other):
            return self if self else other
        knots = sorted({*self.knots, *other.knots})
        later = (self.slope_after(knot) + other.slope_after(knot) for knot in knots)
        return PiecewiseLinear(knots, (self.slopes[0] + other.slopes[0], *later))

    def __sub__(self, other: PiecewiseLinear) -> PiecewiseLinear:
        return self + other * -1

    def __mul__(self, factor: Number) -> PiecewiseLinear:
        return PiecewiseLinear(self.knots, (slope * factor for slope in self.slopes))

    def of(self, inner: PiecewiseLinear) -> PiecewiseLinear:
        """x → self(inner(x)), for an inner line that never falls."""
        ends = (end for knot in self.knots for end in (inner.first_at(knot), inner.last_at(knot)) if end is not None)
        return PiecewiseLinear.traced((*inner.knots, *ends), lambda x: self(inner(x)))

    def then(self, outer: PiecewiseLinear) -> PiecewiseLinear:
        return outer if self == IDENTITY else outer.of(self)

    def on_line(self, name: str) -> PiecewiseLinear:
        """For the claims of that line of business."""
        return self

    def on_lines(self) -> tuple[PiecewiseLinear, ...]:
        """All that `on_line` can give."""
        return (self,)

    def multiple_of(self, other: PiecewiseLinear) -> Fraction | None:
        """The factor by which the other line gives this one, if there is one."""
        factor = max(self.slopes) / max(other.slopes) if max(other.slopes) else Fraction(bool(self))
        return factor if other * factor == self else None

    def slope_after(self, x: Number) -> Fraction:
        return self.slopes[bisect_right(self.knots, x)]

    @property
    def last_knot(self) -> Fraction:
        return max(self.knots, default=Fraction(0))

    def first_at(self, value: Number) -> Fraction | None:
        """The least x ≥ 0 at which a line that never falls has reached the value, or None if it never does."""
        if value <= 0:
            return Fraction(0)
        piece = sum(self(knot) < value for knot in self.knots)
        return (value - self.shifts[piece]) / self.slopes[piece] if self.slopes[piece] else None

    def last_at(self, value: Number) -> Fraction | None:
        """The greatest x at which it has not yet passed a value of 0 or more, or None if it never does."""
        piece = sum(self(knot) <= value for knot in self.knots)
        return (value - self.shifts[piece]) / self.slopes[piece] if self.slopes[piece] else None

    def at(self, x: Floats) -> Floats:
        """In floats. Each piece is measured from its own start, so that nothing cancels just past a knot."""
        if not self.knots:
            return float(self.slopes[0]) * x
        knots, starts, heights, slopes = self._floats
        piece = knots.searchsorted(x)
        return heights[piece] + slopes[piece] * (x - starts[piece])

    def limit(self, x: float) -> float:
        """At one float, which may be infinite."""
        if math.isfinite(x):
            return float(self(Fraction(x)))
        return x if self.slopes[-(x > 0)] else float(self.shifts[-(x > 0)])

    @cached_property
    def _floats(self) -> tuple[Floats, ...]:
        starts = (Fraction(0), *self.knots)
        return tuple(np.array(row, float) for row in (self.knots, starts, [*map(self, starts)], self.slopes))


ZERO, IDENTITY = PiecewiseLinear(), PiecewiseLinear((), [1])
