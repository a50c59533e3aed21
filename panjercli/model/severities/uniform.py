"""A constant density from `low` to `high`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact, moved
from ...spec.families import Family, Form, ParameterError
from ..continuous_part import ContinuousPart
from ..severity import Severity
from .base import AMOUNT, Continuous, LogSlope


class Uniform(Continuous):
    def __init__(self, low: float, high: float) -> None:
        if low >= high:
            raise ParameterError("needs a min below its max. For a constant, write amount.")
        self.low, self.high = low, high

    def describe(self) -> str:
        return f"uniform (min {self.low:.6g}, max {self.high:.6g})"

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def landmarks(self) -> tuple[float, float]:
        return (self.low + self.high) / 2, self.high - self.low

    def log_density(self, x: Floats) -> Floats:
        return np.full(np.shape(x), -math.log(self.high - self.low))

    def cdf(self, x: float) -> float:
        return (x - self.low) / (self.high - self.low)

    def sf(self, x: float) -> float:
        return (self.high - x) / (self.high - self.low)

    def moments(self, order: int) -> Moments:
        standard = [exact(1) / (k + 1) for k in range(1, order + 1)]
        return moved(standard, exact(self.low), exact(self.high) - exact(self.low))

    def log_slope(self) -> LogSlope:
        return [0.0], [1.0]


def histogram(breaks: Sequence[float], probabilities: Sequence[float]) -> Severity:
    """Uniform between breaks that rise."""
    bins = zip(pairwise(breaks), probabilities, strict=True)
    pieces = tuple(ContinuousPart(Uniform(*ends), *ends, weight) for ends, weight in bins if weight)
    return Severity.of_pieces(f"a histogram from {breaks[0]:.12g} to {breaks[-1]:.12g}", pieces)


FAMILY = Family(
    "uniform",
    "Every amount from min to max is as likely as the next.",
    (Form({"min": AMOUNT, "max": AMOUNT}, Uniform),),
    example="min: 0, max: 2000",
    ambiguous={"scale": "in SciPy it is the width, not the top. Write min for loc, and max for loc + scale."},
)
