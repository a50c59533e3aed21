"""A period loss table as a severity: its one claim is a whole year, which is drawn from the table."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ..numerics.arrays import Floats
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from .payoff import Payoff
from .severity import Segment, Severity, mapped
from .years import ClaimYears


class YearTotal(Severity):
    """Each year has its `weights` over their sum as its probability. A function applies to each claim of the year."""

    is_year = True
    pieces = ()

    def __init__(self, words: str, claims: ClaimYears, weights: Floats) -> None:
        self.words, self.claims, self.weights = words, claims, weights

    @cached_property
    def totals(self) -> Floats:
        return self.claims.value(Payoff(IDENTITY))

    @cached_property
    def chances(self) -> Floats:
        return self.weights / float(self.weights.sum())

    @cached_property
    def _law(self) -> Severity:
        return Severity(self.words, self.totals, self.chances)

    @property
    def amounts(self) -> Floats:  # type: ignore[override]
        return self._law.amounts

    @property
    def probabilities(self) -> Floats:  # type: ignore[override]
        return self._law.probabilities

    def mapped(self, segments: Sequence[Segment], words: str | None = None) -> YearTotal:
        return YearTotal(words or self.words, self.claims.changed(lambda own: mapped(own, segments)), self.weights)

    def along(self, function: PiecewiseLinear) -> YearTotal:
        return self if function == IDENTITY else super().along(function)  # type: ignore[return-value]

    def with_values(self, values: Floats) -> YearTotal:
        """With one claim in each year."""
        return YearTotal(self.words, ClaimYears.one_each(values), self.weights)
