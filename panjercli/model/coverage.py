"""What a policy pays of a loss Y: coinsurance · min(((1 + inflation)·Y − deductible)⁺, limit)."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from ..numerics.arrays import Floats
from .severity import Segment, Severity, mapped


class Coverage(NamedTuple):
    """The terms are fractions, so that a loss that inflates to exactly the deductible does not exceed it.

    A `franchise` takes nothing off a loss that exceeds the deductible.
    """

    deductible: Fraction
    limit: Fraction | None
    coinsurance: Fraction
    inflation: Fraction
    franchise: bool

    @property
    def threshold(self) -> Fraction:
        """The largest loss, before inflation, on which nothing is paid."""
        return self.deductible / (1 + self.inflation)

    def payment(self, loss: Severity) -> Severity:
        return loss.mapped(self._segments(), ", ".join((loss.words, *self._words())))

    def payments(self, losses: Floats) -> Floats:
        return mapped(losses, self._segments())

    def _segments(self) -> list[Segment]:
        growth, share = 1 + self.inflation, self.coinsurance
        kept = Fraction(0) if self.franchise else self.deductible
        end = math.inf if self.limit is None else (kept + self.limit) / growth
        segments = [Segment(self.threshold), Segment(end, -share * kept, share * growth)]
        if self.limit is not None:
            segments.append(Segment(math.inf, share * self.limit))
        return segments

    def _words(self) -> list[str]:
        terms = {
            "inflation": self.inflation,
            "franchise" if self.franchise else "deductible": self.deductible,
            "limit": self.limit,
            "coinsurance": None if self.coinsurance == 1 else self.coinsurance,
        }
        return [f"{name} {float(value):.12g}" for name, value in terms.items() if value]
