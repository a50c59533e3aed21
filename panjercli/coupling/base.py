"""What a way of adding up the lines must give. Each figure comes in several versions, whose spread shows its error."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .margin import Margin


class WeightedTotals(NamedTuple):
    """`of_lines` has a row for each line: its first three moments about its mean, in these outcomes."""

    totals: Floats
    weights: Floats
    of_lines: Floats


def line_moments(values: Floats, weights: Floats, mean: float) -> list[float]:
    gaps = values - mean
    weighted = gaps * weights
    return [float(weighted.sum()), float(weighted @ gaps), float((weighted * gaps) @ gaps)]


class CoupledSum(ABC):
    """Results have a row for each version. A line with an infinite mean counts only up to the end of its curve."""

    method: str
    words: str
    # Why it can do no better.
    limit = "with the lines' distributions as finely as they can be tabulated"
    # How many years are simulated, and whether an amount costs so much that a long table must be interpolated.
    years, dear = 0, False

    def __init__(self, margins: Sequence[Margin]) -> None:
        self.margins = margins
        self.lowest, self.highest = (math.fsum(own.curve.amounts[end] for own in margins) for end in (0, -1))
        self.mean, self.lumped = math.fsum(own.mean for own in margins), sum(own.lumped for own in margins)
        self.size = sum(float(np.abs(own.curve.quantile(np.array([-2.0, 2.0]))).max()) for own in margins)

    def beside(self, x: Floats, side: int) -> Floats:
        """Just above or below, by more than the round-off of a sum. So no outcome is ever at such an amount."""
        return x + side * (2e-13 * np.maximum(np.abs(x), min(self.size, -self.lowest)) + 1e-300)

    @abstractmethod
    def sf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def stop_loss(self, x: Floats) -> Floats: ...

    @abstractmethod
    def parts(self, x: Floats) -> Floats:
        """E(Xᵢ; S > x), by version, line and amount."""

    @abstractmethod
    def outcomes(self) -> Iterator[WeightedTotals]:
        """A list for each version, for moments."""

    @abstractmethod
    def outcome_in(self, low: float, high: float) -> float | None:
        """An amount above low and up to high that may have a chance of its own."""

    def plain_sf(self, x: Floats) -> Floats:
        return self.judged(self.sf(x))[0]

    def judged(self, versions: Floats) -> tuple[Floats, Floats]:
        """The value and its error."""
        return versions[0], np.abs(versions[1] - versions[0])

    def judged_moments(self, versions: Floats) -> tuple[Floats, Floats]:
        return self.judged(versions)

    def unseen(self, sf: Floats) -> Floats | float:
        """An error in these chances that all versions share."""
        return self.lumped

    def blur(self, p: float) -> float:
        """An error in the amounts near that level that all versions share."""
        return 0.0

    def joint_extremes(self) -> float:
        """At most, the share of one line's outcomes beyond `outcomes` in which another is as extreme."""
        return 1.0

    def refine(self) -> bool:
        """Lessen the errors, if that can be afforded."""
        return False
