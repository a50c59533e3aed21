"""A claim that is itself the total of a random number of amounts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from ..numerics.arrays import Floats
from ..numerics.moments import Moments, moments_of
from .continuous_part import ContinuousPart
from .severity import Segment, Severity
from .terms import Compound

if TYPE_CHECKING:
    from .multivariate.vernic import Vernic
    from .payoff import Payoff


class SumSolver(Protocol):
    """What a claim needs when its own law is that of a sum."""

    def law(self, summands: Sequence[Compound], up_to: float = math.inf, payoff: Payoff | None = None) -> Severity:
        """The law of the total or of a payoff, which has to be right only up to that amount."""

    def law_of_year(self, counts: Vernic, kinds: Sequence[Severity]) -> Severity:
        """The law of the total of two kinds of claim under those counts."""

    def warn(self, note: str) -> None:
        """Tells the user something of this claim."""


class SummedSeverity(Severity):
    """A plain one is folded into the count of claims, so its own law is computed only when that is asked for."""

    summands: Compound

    def __init__(self, summands: Compound, solver: SumSolver, capped: bool = False) -> None:
        """A `capped` one is only ever looked at up to one amount."""
        self.capped = capped
        self.words = f"each a sum (count: {summands.frequency.describe()}; amounts: {summands.severity.words})"
        self.summands, self.solver = summands, solver
        self._laws: dict[float | Payoff, Severity] = {}

    def _law(self, up_to: float = math.inf) -> Severity:
        # A light tail is tabulated to its end, once for all its views.
        up_to = up_to if self.heavy or self.capped else math.inf
        if up_to not in self._laws:
            self._laws[up_to] = self.solver.law([self.summands], up_to)
            self._laws[up_to].words = self.words
        return self._laws[up_to]

    def law_of(self, payoff: Payoff) -> Severity:
        """Of a payoff of its amounts."""
        if payoff not in self._laws:
            self._laws[payoff] = self.solver.law([self.summands], math.inf, payoff).tabulated(self.words)
        return self._laws[payoff]

    @property
    def amounts(self) -> Floats:  # type: ignore[override]
        return self._law().amounts

    @property
    def probabilities(self) -> Floats:  # type: ignore[override]
        return self._law().probabilities

    @property
    def pieces(self) -> tuple[ContinuousPart, ...]:  # type: ignore[override]
        return self._law().pieces

    @property
    def heavy(self) -> bool:
        return self.summands.severity.heavy

    def support(self) -> tuple[float, float]:
        least, greatest = self.summands.frequency.support_of_sum(*self.summands.severity.support())
        return float(least), float(greatest)

    def moments(self, order: int) -> Moments:
        return moments_of(self.summands.cumulants(order))

    def mapped(self, segments: Sequence[Segment], words: str | None = None) -> Severity:
        last, start = segments[-1], max((float(segment.end) for segment in segments[:-1]), default=-math.inf)
        rescales = last.shift == 0 and start <= 0 <= self.summands.severity.support()[0]
        if rescales and not any(segment.shift for segment in segments):
            inner = self.summands.severity.mapped(segments)
            return SummedSeverity(self.summands._replace(severity=inner), self.solver)
        return self._law(math.inf if last.slope else start).mapped(segments, words)

    def probability(self, low: float, high: float) -> float:
        return self._law(high).probability(low, high)

    def given(self, low: float, high: float) -> Severity:
        return self._law(high).given(low, high)
