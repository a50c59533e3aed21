"""Bounds on a view under aggregate terms, from its laws on the lattice.

No view falls when a claim grows, so rounding everything down, and up, brackets it. Under `mean_preserving` the view
moves by at most Σ |D_i| and the roundings of totals, where the D_i are sums of centred errors. For each choice of
their signs that is one centred sum, to which the √N bound of the plain totals applies.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..distribution.bounds import Deviation, deviations, intervals, narrowed_quantile, tail_value
from ..distribution.lookup import TabulatedLaw
from ..distribution.measures import Interval, Places
from ..lattice.lattice import Aggregate
from ..model.terms import Compound
from ..numerics.provenance import Provenance
from .setting import Tabulation


class ReinsuredBounds:
    """All amounts are in steps."""

    def __init__(
        self, down: TabulatedLaw, centred: TabulatedLaw, up: TabulatedLaw, deviations: Sequence[Deviation] = ()
    ) -> None:
        self.down, self.centred, self.up, self.deviations = down, centred, up, list(deviations)
        self.provenance = Provenance.joined(own.provenance for own in (centred, down, up))

    def at(self, places: Places) -> tuple[Interval, Interval]:
        (down_cdf, down_excess), (up_cdf, up_excess) = intervals(self.down, places), intervals(self.up, places)
        cdf, stop_loss = Interval(up_cdf.lower, down_cdf.upper), Interval(down_excess.lower, up_excess.upper)
        for steps, probability, beyond in self.deviations:
            (left_cdf, left_excess), (right_cdf, right_excess) = (
                intervals(self.centred, places._replace(points=places.points + side * math.ceil(steps)))
                for side in (-1, 1)
            )
            np.maximum(cdf.lower, left_cdf.lower - probability, out=cdf.lower)
            np.minimum(cdf.upper, right_cdf.upper + probability, out=cdf.upper)
            np.maximum(stop_loss.lower, right_excess.lower - beyond, out=stop_loss.lower)
            np.minimum(stop_loss.upper, left_excess.upper + beyond, out=stop_loss.upper)
        return Interval(*np.clip(cdf, 0, 1)), stop_loss._replace(lower=np.maximum(stop_loss.lower, 0))

    def value_at_risk(self, p: float) -> tuple[float, float]:
        lower, upper = self.down.quantile_at_least(p), self.up.quantile_at_most(p)
        return narrowed_quantile(lower, upper, p, self.centred, self.deviations)

    def tail_value_at_risk(self, p: float) -> tuple[float, float]:
        if self.centred.formula_mean == math.inf:
            return math.inf, math.inf
        lower, upper = tail_value(self.centred, p)
        apart = min((steps + beyond / (1 - p) for steps, _, beyond in self.deviations), default=math.inf)
        return max(lower - apart, tail_value(self.down, p)[0]), min(upper + apart, tail_value(self.up, p)[1])


def moved_claims(steepest: Aggregate, tabulation: Tabulation, step: float) -> Iterator[Deviation]:
    """How far rounding can move a view that grows no faster than the total `steepest`."""
    if tabulation.width == math.inf:
        return

    def cgf(t: float) -> float:
        """Of the number of claims that count for the view. Policies have no larger one than a Poisson count."""
        total = 0.0
        for term in steepest.terms:
            if isinstance(term, Compound):
                share = float(np.log1p((1 - term.severity.zero_probability()) * np.expm1(t)))
                total += term.frequency.upper_cgf(share)
            else:
                total += float((term.q * term.lives) @ (term.amount > 0)) * float(np.expm1(t))
        return total

    width, signs = tabulation.width / step, 2.0**tabulation.sums
    for steps, probability, beyond in deviations(cgf, math.log(signs)):
        yield Deviation(steps * width + tabulation.slack / step, probability * signs, beyond * width * signs)
