"""Years of claims, and what treaties make of each year. A period table, a history and a simulation are all such."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

from ..numerics.arrays import ROUNDING, Floats, Integers
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.written import as_written
from .payoff import Payoff

_PARTS = (10**2, 10**4, 10**6, 10**9)
# A share of an amount in cents has up to this many more digits.
_SHARE_DIGITS = 4


class ClaimYears:
    """Each claim has the number of its `year`, counted from 0, and its size in `parts` to the unit of money."""

    def __init__(self, year: Integers, sizes: Floats, years: int, parts: int = 1) -> None:
        self.year, self.sizes, self.years, self.parts = year, sizes, years, parts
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
            from .claim_function import ListedClaims, values_of

            values = as_written(values_of(function, ListedClaims(self.amounts)) * self.parts)
            return np.bincount(self.year, values, self.years).astype(float)
        ends = [-math.inf, *(float(knot * self.parts) for knot in function.knots), math.inf]
        pieces = zip(ends, ends[1:], function.slopes, strict=False)
        return sum((float(slope) * self._band(low, high) for low, high, slope in pieces if slope), np.zeros(self.years))

    def _band(self, low: float, high: float) -> Floats:
        if (low, high) not in self._bands:
            year, sizes = self._claims_above(low)
            parts = sizes if high == math.inf else np.minimum(sizes, high)
            sums = np.bincount(year, parts if low == -math.inf else parts - low, self.years)
            self._bands[low, high] = sums.astype(float, copy=False)
        return self._bands[low, high]

    def _claims_above(self, low: float) -> tuple[Integers, Floats]:
        """Each layer of a tower looks only at the claims that reach the one beneath it."""
        nearest = max(own for own in self._above if own <= low)
        year, sizes = self._above[nearest]
        if nearest == low:
            return year, sizes
        rows = np.flatnonzero(sizes > low)
        above = year[rows], sizes[rows]
        if 4 * len(rows) < len(sizes):
            self._above[low] = above
        return above


def value_in_parts(payoff: Payoff, totals: Mapping[PiecewiseLinear, Floats], years: int, parts: int) -> Floats:
    """In money, from the totals of its leaves in so many parts to the unit."""

    def applied(function: PiecewiseLinear, z: Floats) -> Floats:
        return PiecewiseLinear((knot * Fraction(parts) for knot in function.knots), function.slopes).at(z)

    zero: Floats = np.zeros(years)
    values = payoff.value(totals.__getitem__, applied, zero)
    if parts == 1:
        return values
    short = np.round(values, _SHARE_DIGITS)
    return np.where(np.abs(short - values) <= 16 * ROUNDING * np.abs(values), short, values) / parts
