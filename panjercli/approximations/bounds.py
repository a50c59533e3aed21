"""From an approximation and its error bound to bounds on the exact law on the lattice.

With ε = e^δ − 1, the approximate cdf is within ε·F(x) of the exact F(x) (Sundt and Vernic, 2009, Corollary 10.1). So F
lies between it over 1 + ε and it over 1 − ε, and so does the sum of F before x, which is the stop loss less mean − x.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..distribution.measures import Interval, Measures, MeasureTable, Places
from ..distribution.solved import SolvedLaw
from ..model.terms import cumulants
from ..numerics.arrays import ROUNDING, Floats, Integers
from ..numerics.provenance import Provenance
from .frame import Frame

# Bounds on the cdf and on the stop loss at consecutive points.
Limits = Callable[[Integers], tuple[Interval, Interval]]
# An allowance for the round-off in epsilon itself.
_EPSILON_SLACK = 1 + 1e-9


class EnclosedLaw(SolvedLaw):
    """A law that is known only within limits: its values are their middles, and its errors reach to their ends.

    It takes the range and the model of `exact`.
    """

    def __init__(self, exact: Frame, limits: Limits, provenance: Provenance) -> None:
        self.provenance, self.effort = provenance, exact.effort
        self.lattice, self.wanted, self.total, self.extent = exact.lattice, exact.wanted, exact.total, exact.extent
        points = np.arange(exact.extent.first, exact.extent.end + 1)
        cdf, stop_loss = limits(points)
        # The exact cdf rises and the exact stop loss falls, so a bound at one point holds on one side of it too.
        # In steps, the stop loss is never below the sf.
        least = np.fmax(np.fmax(cdf.lower, 1 - ROUNDING - stop_loss.upper), 0)
        chances, spread = _middle(np.maximum.accumulate(least), _least_onward(np.fmin(cdf.upper, 1)))
        mean = self.total.mean_and_variance[0]
        losses: Floats = np.full(len(points), math.inf)
        loss_spread: Floats = np.zeros(len(points))
        if mean < math.inf:
            lower = np.fmax(stop_loss.lower, np.maximum(mean * (1 - 8 * ROUNDING) - points, 0))
            # No claim is negative, so the stop loss is at most the mean.
            upper = np.fmin(stop_loss.upper, mean * (1 + 8 * ROUNDING))
            losses, loss_spread = _middle(-_least_onward(-lower), np.minimum.accumulate(upper))
        values = Measures(np.zeros(len(points)), chances, 1 - chances, losses)
        errors = Measures(np.ones(len(points)), spread, spread + ROUNDING, loss_spread)
        body = MeasureTable(exact.extent.first, values, errors, exact.chance_before())
        self.hold(body, self.total.support, mean, exact.tail)

    def at(self, places: Places) -> tuple[Measures, Measures]:
        """The stop loss is linear between lattice points, and so its limits there are those of its neighbours."""
        points, fractions = places
        here = super().at(Places.whole(points))
        if not fractions.any() or self.total.mean_and_variance[0] == math.inf:
            return here
        values, errors = (
            own._replace(stop_loss=(1 - fractions) * own.stop_loss + fractions * following.stop_loss)
            for own, following in zip(here, super().at(Places.whole(points + 1)), strict=True)
        )
        return values, errors


def _least_onward(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]


def _middle(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return (lower + upper) / 2, (upper - lower) / 2 + 2 * ROUNDING * upper


def within_epsilon(values: Floats, errors: Floats, epsilon: float) -> Interval:
    """What lies within epsilon times its own size of these values."""
    epsilon *= _EPSILON_SLACK
    upper = (values + errors) / (1 - epsilon) if epsilon < 1 else np.full(values.shape, math.inf)
    return Interval((values - errors) / (1 + epsilon), upper)


def by_epsilon(
    points: Integers, values: Measures, errors: Measures, mean: float, epsilon: float
) -> tuple[Interval, Interval]:
    """`mean` is that of the exact law on the lattice, and the one that the approximation's stop loss starts from."""
    rounding = 8 * ROUNDING * (mean + points + np.abs(values.stop_loss))
    below = within_epsilon(values.stop_loss - (mean - points), errors.stop_loss + rounding, epsilon)
    stop_loss = Interval(below.lower + (mean - points) - rounding, below.upper + (mean - points) + rounding)
    return within_epsilon(values.cdf, errors.cdf, epsilon), stop_loss


def mean_moved(exact: Frame) -> float:
    """The model's mean less the lattice's, in steps. An approximation's stop loss starts from the model's."""
    lattice, mean = exact.lattice, exact.total.mean_and_variance[0]
    if lattice.exact or lattice.rule == "mean_preserving" or mean == np.inf:
        return 0.0
    return float(cumulants(lattice.model.terms, 1)[0]) / float(lattice.step) - mean
