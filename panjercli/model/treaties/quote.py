"""What a treaty costs: its premium, and what is paid back of that."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ...numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear


class Quote(NamedTuple):
    """All is in money, for the share placed. In a year in which the treaty pays L, the commission and the profit share
    come to `paid_back` − `lost`(L). `words` are its terms but the premium, joined by commas."""

    premium: Fraction
    paid_back: Fraction = Fraction(0)
    lost: PiecewiseLinear = ZERO
    words: str = ""
    # With a corridor: the yearly terms of the cover without it.
    before_corridor: PiecewiseLinear | None = None

    def with_commission(self, scale: list[tuple[Fraction, Fraction]]) -> Quote:
        """At each loss ratio, that share of the premium. It is straight between them, and flat beyond."""
        slopes = ((low - high) / (end - start) for (start, low), (end, high) in pairwise(scale))
        lost = PiecewiseLinear((ratio * self.premium for ratio, _ in scale), [0, *slopes, 0])
        return self._replace(paid_back=scale[0][1] * self.premium, lost=lost)

    def with_profit_share(self, share: Fraction, expenses: Fraction) -> Quote:
        """Of (premium · (1 − expenses) − commission − L)⁺. A steep scale can make that profit rise with L."""
        start, spent = self.premium * (1 - expenses) - self.paid_back, IDENTITY - self.lost
        roots = ((start - shift) / slope for shift, slope in zip(spent.shifts, spent.slopes, strict=True) if slope)
        knots = [Fraction(0), *spent.knots, *(root for root in roots if root > 0)]
        fall = PiecewiseLinear.traced(knots, lambda paid: -max(start - spent(paid), Fraction(0)))
        return self._replace(paid_back=self.paid_back + share * max(start, Fraction(0)), lost=self.lost + fall * share)


def outside_corridor(start: Fraction, end: Fraction) -> PiecewiseLinear:
    """What is paid of an amount, if the part of it between these two stays with the cedant."""
    return PiecewiseLinear([start, end], [1, 0, 1])
