"""One line's distribution as a rising curve of amounts against logits, which is straight between its knots.

An atom is a run of knots with one amount, and a gap is two knots with one logit.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.copulas.base import level, minus_log_level
from ..numerics.arrays import Floats, sums_after
from ..results.result import Moments

# Every curve runs from minus this logit to it, and leaves out a chance of 2e-16 at each end.
EDGE = 36.0


def logits_of(cdf: Floats, sf: Floats) -> Floats:
    return np.clip(np.log(np.maximum(cdf, 1e-300)) - np.log(np.maximum(sf, 1e-300)), -EDGE, EDGE)


def chance_between(low: Floats, high: Floats) -> Floats:
    return level(high) * level(-low) * -np.expm1(low - high)


def _mean_sf(low: Floats, high: Floats) -> Floats:
    """The mean of 1 − u, as its logit runs evenly from low to high."""
    width = high - low
    ratio = (minus_log_level(low) - minus_log_level(high)) / np.maximum(width, 1e-4)
    return np.where(width > 1e-4, ratio, level(-(low + high) / 2))


class QuantileCurve:
    """The last amount stands for all beyond it, and `excess` is the stop loss there, where that is finite."""

    def __init__(self, amounts: Floats, logits: Floats, excess: float = 0.0) -> None:
        self.amounts, self.logits, self.excess = amounts, logits, excess

    @classmethod
    def through(cls, amounts: Floats, before: Floats, after: Floats, excess: float = 0.0) -> QuantileCurve:
        """From the logits of P(X < x) and P(X ≤ x) at distinct amounts. Round-off may have put them out of order."""
        x, logits = amounts.repeat(2), np.maximum.accumulate(np.column_stack((before, after)).ravel())
        logits[[0, -1]] = -EDGE, EDGE
        new = np.append(True, (np.diff(x) > 0) | (np.diff(logits) > 0))
        return cls(x[new], logits[new], excess)

    def logit_at(self, x: Floats) -> Floats:
        return np.interp(x, self.amounts, self.logits, -EDGE, EDGE)

    def quantile(self, logits: Floats) -> Floats:
        """At a gap, its upper end."""
        return np.interp(logits, self.logits, self.amounts)

    def lower_quantile(self, logits: Floats) -> Floats:
        return np.interp(-logits, -self.logits[::-1], self.amounts[::-1])

    @cached_property
    def _stop_losses(self) -> Floats:
        areas = np.diff(self.amounts) * _mean_sf(self.logits[:-1], self.logits[1:])
        return sums_after(np.append(0.0, areas)) + self.excess

    def stop_loss(self, x: Floats) -> Floats:
        following = np.minimum(self.amounts.searchsorted(x, "right"), len(self.amounts) - 1)
        width = np.maximum(self.amounts[following] - x, 0)
        return self._stop_losses[following] + width * _mean_sf(self.logit_at(x), self.logits[following])

    @cached_property
    def atoms(self) -> Floats:
        return np.unique(self.amounts[1:][np.diff(self.amounts) == 0])

    def with_knots(self, logits: Floats) -> QuantileCurve:
        """The same curve."""
        logits = np.setdiff1d(logits, self.logits)
        places = self.logits.searchsorted(logits)
        amounts = np.insert(self.amounts, places, self.quantile(logits))
        return QuantileCurve(amounts, np.insert(self.logits, places, logits), self.excess)


class Margin(NamedTuple):
    """`worse` is the curve with all its errors added on the side of larger amounts. `lumped` is the chance beyond its
    ends. A `listed` line is all atoms, which are exact, and are multiples of its `step` if it has one."""

    curve: QuantileCurve
    worse: QuantileCurve
    moments: Moments
    lumped: float = 0.0
    listed: bool = False
    step: float = math.nan

    @property
    def mean(self) -> float:
        """An infinite mean is replaced by that of the curve."""
        lowest = self.curve.amounts[:1]
        return self.moments.mean if self.moments.mean < math.inf else float((lowest + self.curve.stop_loss(lowest))[0])
