"""An amount that depends on a year's claims Y: Σ claim(Y) + Σ_j line_j(amount_j).

No line ever falls, so an amount never falls when a claim grows. Bounds and ranges rest on that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear

T = TypeVar("T")


class AggregateTerm(NamedTuple):
    line: PiecewiseLinear
    inner: Payoff


@dataclass(frozen=True)
class Payoff:
    """With no `aggregate_terms` it is a plain total, of claims that `claim` has changed."""

    claim: PiecewiseLinear = ZERO
    aggregate_terms: tuple[AggregateTerm, ...] = ()

    def __add__(self, other: Payoff) -> Payoff:
        claim, lines = self.claim + other.claim, dict[Payoff, PiecewiseLinear]()
        for line, inner in self.aggregate_terms + other.aggregate_terms:
            lines[inner] = lines.get(inner, ZERO) + line
        for inner in lines:
            # Totals that are in proportion need only one dimension.
            if claim and not inner.aggregate_terms and (factor := claim.multiple_of(inner.claim)):
                claim, lines[inner] = ZERO, lines[inner] + IDENTITY * factor
        return Payoff(claim, tuple(AggregateTerm(line, inner) for inner, line in lines.items()))

    def through(self, line: PiecewiseLinear) -> Payoff:
        """line(self)."""
        if not line or self == Payoff():
            return Payoff()
        if not line.knots:
            factor = line.slopes[0]
            return Payoff(
                self.claim * factor, tuple(AggregateTerm(own * factor, inner) for own, inner in self.aggregate_terms)
            )
        if bend := self.only_term:
            return bend.inner.through(line.of(bend.line))
        return Payoff(ZERO, (AggregateTerm(line, self),))

    @property
    def only_term(self) -> AggregateTerm | None:
        """If the amount is a function of one other."""
        return self.aggregate_terms[0] if len(self.aggregate_terms) == 1 and not self.claim else None

    @property
    def is_chain(self) -> bool:
        """Whether it is a function of one plain total."""
        return not self.aggregate_terms or (self.only_term is not None and self.only_term.inner.is_chain)

    @property
    def is_flat(self) -> bool:
        """Whether every bend is of a plain total."""
        return not any(inner.aggregate_terms for _, inner in self.aggregate_terms)

    def leaves(self) -> list[PiecewiseLinear]:
        """The distinct functions of a claim whose totals decide the amount."""
        inner = (leaf for _, amount in self.aggregate_terms for leaf in amount.leaves())
        return list(dict.fromkeys(filter(None, (self.claim, *inner))))

    def lines(self) -> Iterator[PiecewiseLinear]:
        for line, inner in self.aggregate_terms:
            yield line
            yield from inner.lines()

    def value(self, total_of: Callable[[PiecewiseLinear], T], apply: Callable[[PiecewiseLinear, T], T], zero: T) -> T:
        """The amount, given the total of each leaf and a way to take a line at such a value."""
        parts = [total_of(self.claim)] if self.claim else []
        return sum(
            (*parts, *(apply(line, inner.value(total_of, apply, zero)) for line, inner in self.aggregate_terms)), zero
        )  # type: ignore[call-overload]

    def with_leaves(self, change: Callable[[PiecewiseLinear], PiecewiseLinear]) -> Payoff:
        return Payoff(
            change(self.claim),
            tuple(AggregateTerm(line, inner.with_leaves(change)) for line, inner in self.aggregate_terms),
        )

    def _split(self, whole: bool) -> tuple[Payoff, list[AggregateTerm]]:
        own = tuple(bend for bend in self.aggregate_terms if whole and not bend.inner.aggregate_terms)
        return Payoff(self.claim, own), [bend for bend in self.aggregate_terms if bend not in own]

    def components(self, whole: bool) -> list[Payoff]:
        """Amounts whose values decide this one: plain totals, or with `whole`, flat amounts."""
        own, others = self._split(whole)
        found = (own, *(component for _, inner in others for component in inner.components(whole)))
        return [component for component in dict.fromkeys(found) if component != Payoff()]

    def from_components(self, values: Mapping[Payoff, Floats], whole: bool) -> Floats:
        own, others = self._split(whole)
        bent = (line.at(inner.from_components(values, whole)) for line, inner in others)
        return sum(bent, values.get(own, np.zeros(1)))

    def steepness(self, component: Payoff, whole: bool) -> Fraction:
        """The most by which the amount grows with that component."""
        own, others = self._split(whole)
        bent = (max(line.slopes) * inner.steepness(component, whole) for line, inner in others)
        return sum(bent, Fraction(own == component))

    def steepest(self) -> PiecewiseLinear:
        """The most that a claim can add."""
        return self.with_slopes(lambda line: max(line.slopes))

    def alone(self) -> PiecewiseLinear:
        """The amount in a year with one claim, as a function of that claim."""
        return self.value(lambda leaf: leaf, PiecewiseLinear.of, ZERO)

    def with_slopes(self, slope_of: Callable[[PiecewiseLinear], Fraction]) -> PiecewiseLinear:
        """The function of a claim whose total the amount would be, if each bend were straight."""
        return self.value(lambda leaf: leaf, lambda line, inner: inner * slope_of(line), ZERO)

    def eventually(self) -> PiecewiseLinear:
        """What a claim adds once every bend is past its last knot."""
        return self.with_slopes(lambda line: line.slopes[-1])

    def settles(self, descent: Fraction = Fraction(0)) -> Fraction:
        """A claim beyond which any more adds a fixed multiple, if negative claims take off no more than `descent`."""
        sizes = [self.claim.last_knot]
        for line, inner in self.aggregate_terms:
            sizes += [inner.settles(descent), inner.alone().first_at(line.last_knot + descent) or Fraction(0)]
        return max(sizes)
