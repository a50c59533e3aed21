"""Years of claims, and what treaties make of each year. A period table, a history and a simulation are all such."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..numerics.arrays import ROUNDING, Floats, Integers
from ..numerics.piecewise_linear import PiecewiseLinear
from .payoff import Payoff
from .severity import Segment

if TYPE_CHECKING:
    from .claim_function import Source

_PARTS = (10**2, 10**4, 10**6, 10**9)
# A share of an amount in cents has up to this many more digits.
_SHARE_DIGITS = 4


class Marks(NamedTuple):
    """What treaties may see of claims beside their sizes. `insured` is in money, for each claim or for all alike. Where
    the claims are sums, `within` has the amounts in them, with the place of each one's claim for its year."""

    insured: Floats | float | None = None
    within: ClaimYears | None = None

    def of_rows(self, rows: Integers) -> Marks:
        """Of these claims, which are in order."""
        insured, within = self
        if within:
            places = np.full(within.years, -1)
            places[rows] = np.arange(len(rows))
            kept = places[within.year] >= 0
            within = ClaimYears(places[within.year[kept]], within.sizes[kept], len(rows), within.parts)
        return Marks(insured[rows] if isinstance(insured, np.ndarray) else insured, within)


UNMARKED = Marks()


class ClaimYears:
    """Each claim has the number of its `year`, counted from 0, and its size in `parts` to the unit of money."""

    def __init__(self, year: Integers, sizes: Floats, years: int, parts: int = 1, marks: Marks = UNMARKED) -> None:
        self.year, self.sizes, self.years, self.parts, self.marks = year, sizes, years, parts, marks
        self._sources: dict[Source, Floats] = {None: sizes}
        self._bands: dict[tuple[float, float], Floats] = {}
        self._above: dict[float, tuple[Integers, Floats]] = {-math.inf: (year, sizes)}

    @classmethod
    def of(cls, year: Integers, amounts: Floats, years: int) -> ClaimYears:
        """Amounts with a few decimals are held as whole numbers, whose sums have no round-off."""
        for parts in _PARTS:
            whole = np.rint(amounts * parts)
            if float(np.abs(whole).max(initial=0)) < 2**50 and np.array_equal(whole / parts, amounts):
                return cls(year, whole, years, parts)
        return cls(year, amounts, years)

    @classmethod
    def one_each(cls, amounts: Floats) -> ClaimYears:
        return cls(np.arange(len(amounts)), amounts, len(amounts))

    @property
    def amounts(self) -> Floats:
        return self.sizes / self.parts

    def changed(self, change: Callable[[Floats], Floats]) -> ClaimYears:
        return ClaimYears.of(self.year, change(self.amounts), self.years)

    def count(self) -> Integers:
        return np.bincount(self.year, minlength=self.years)

    def largest(self, none: float = 0.0) -> Floats:
        """With `none` for a year with no claim."""
        largest = np.full(self.years, -np.inf)
        np.maximum.at(largest, self.year, self.sizes)
        return np.where(largest > -np.inf, largest / self.parts, none)

    def value(self, payoff: Payoff) -> Floats:
        """In each year."""
        return value_in_parts(payoff, {leaf: self.total(leaf) for leaf in payoff.leaves()}, self.years, self.parts)

    def total(self, function: PiecewiseLinear) -> Floats:
        """In parts. It is summed band by band, so that a large claim costs a layer none of its digits."""
        if function.outlined:
            return np.bincount(self.year, self.each(function), self.years).astype(float, copy=False)
        bands = _bands_of(function, self.parts)
        return sum((slope * self._band(low, high) for low, high, slope in bands), np.zeros(self.years))

    def each(self, function: PiecewiseLinear) -> Floats:
        """What it makes of each claim, in parts."""
        values = np.zeros(len(self.sizes))
        for source, pieces, by_sum in _rules_in_parts(function, self.parts):
            sizes = self._source(source)
            values += _along(sizes, pieces)
            if by_sum:
                assert self.marks.insured is not None
                insured = np.atleast_1d(self.marks.insured)
                values += sizes * by_sum.at(insured) / np.where(insured != 0, insured, 1.0)
        return values

    def _source(self, source: Source) -> Floats:
        """It loses its round-off, which would decide on which side of a franchise it falls."""
        if source not in self._sources:
            assert source is not None
            if isinstance(source, PiecewiseLinear):
                values = self.each(source)
            else:
                within = self.marks.within
                values = within.total(source.function) if within else self.each(source.function)
            self._sources[source] = without_round_off(values, self.parts)
        return self._sources[source]

    def _band(self, low: float, high: float) -> Floats:
        if (low, high) not in self._bands:
            year, sizes = self._claims_above(low)
            parts = sizes if (low, high) == (-math.inf, math.inf) else sizes.clip(low, high)
            if low > -math.inf:
                parts -= low
            sums = np.bincount(year, parts, self.years)
            self._bands[low, high] = sums.astype(float, copy=False)
        return self._bands[low, high]

    def _claims_above(self, low: float) -> tuple[Integers, Floats]:
        """And others, unless those are most. A layer looks only at the claims that reach the one beneath it."""
        nearest = max(own for own in self._above if own <= low)
        year, sizes = self._above[nearest]
        if nearest == low:
            return year, sizes
        if 3 * np.count_nonzero(above := sizes > low) < len(sizes):
            rows = np.flatnonzero(above)
            year, sizes = year.take(rows), sizes.take(rows)
        self._above[low] = year, sizes
        return year, sizes


@lru_cache(1024)
def _bands_of(function: PiecewiseLinear, parts: int) -> list[tuple[float, float, float]]:
    """The ends and the slope of each piece that rises."""
    ends = [-math.inf, *(float(knot * parts) for knot in function.knots), math.inf]
    return [
        (low, high, float(slope)) for low, high, slope in zip(ends, ends[1:], function.slopes, strict=False) if slope
    ]


class _Piece(NamedTuple):
    """Just past its `start`, it has that `height`."""

    start: float
    height: float
    slope: float


@lru_cache(1024)
def _rules_in_parts(function: PiecewiseLinear, parts: int) -> list[tuple[Source, list[_Piece], PiecewiseLinear]]:
    from .claim_function import rules_of

    def pieces(segments: Sequence[Segment]) -> list[_Piece]:
        starts = (Fraction(0), *(Fraction(own.end) for own in segments[:-1]))
        return [
            _Piece(float(start * parts), float((shift + slope * start) * parts), float(slope))
            for start, (_, shift, slope) in zip(starts, segments, strict=True)
        ]

    return [(source, pieces(rule.segments), rule.by_sum) for source, rule in rules_of(function).items()]


def _along(sizes: Floats, pieces: Sequence[_Piece]) -> Floats:
    """The first piece goes through the origin, and each later one looks only at the claims that passed the last."""
    values, rows = pieces[0].slope * sizes, None
    for start, height, slope in pieces[1:]:
        above = np.flatnonzero(sizes > start)
        rows, sizes = above if rows is None else rows[above], sizes[above]
        values[rows] = height + slope * (sizes - start)
    return values


def without_round_off(values: Floats, parts: int) -> Floats:
    if parts == 1:
        return values
    short = np.round(values, _SHARE_DIGITS)
    return np.where(np.abs(short - values) <= 16 * ROUNDING * np.abs(values), short, values)


def value_in_parts(payoff: Payoff, totals: Mapping[PiecewiseLinear, Floats], years: int, parts: int) -> Floats:
    """In money, from the totals of its leaves in so many parts to the unit."""

    def applied(function: PiecewiseLinear, z: Floats) -> Floats:
        return PiecewiseLinear((knot * Fraction(parts) for knot in function.knots), function.slopes).at(z)

    zero: Floats = np.zeros(years)
    return without_round_off(payoff.value(totals.__getitem__, applied, zero), parts) / parts
