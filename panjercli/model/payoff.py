"""An amount that depends on a year's claims Y: Σ claim(Y) + Σ_j function_j(payoff_j).

No function_j ever falls, so a payoff never falls when one of its totals grows. Bounds and ranges rest on that.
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
    function: PiecewiseLinear
    inner: Payoff


@dataclass(frozen=True)
class Payoff:
    """With no `aggregate_terms` it is a plain total, of claims that `claim` has changed."""

    claim: PiecewiseLinear = ZERO
    aggregate_terms: tuple[AggregateTerm, ...] = ()

    def __add__(self, other: Payoff) -> Payoff:
        """Totals that are in proportion need only one dimension, and so become one term."""
        claim, functions = self.claim + other.claim, dict[Payoff, PiecewiseLinear]()
        for function, inner in self.aggregate_terms + other.aggregate_terms:
            like = inner if inner in functions else next((own for own in functions if inner.multiple_of(own)), inner)
            function = function if like is inner else function.of(IDENTITY * (inner.multiple_of(like) or 1))
            functions[like] = functions.get(like, ZERO) + function
        for inner in list(functions):
            parts = [own for _, own in inner.aggregate_terms]
            if inner in functions and (inner.claim or parts) and all(own in functions for own in parts):
                terms = tuple(AggregateTerm(functions[own], own) for own in parts)
                if factor := Payoff(claim if inner.claim else ZERO, terms).multiple_of(inner):
                    claim, functions[inner] = ZERO if inner.claim else claim, functions[inner] + IDENTITY * factor
                    functions = {own: function for own, function in functions.items() if own not in parts}
        return Payoff(claim, tuple(AggregateTerm(function, inner) for inner, function in functions.items()))

    def multiple_of(self, other: Payoff) -> Fraction | None:
        """The factor by which the other gives this one, if there is one."""
        mine, others = ({inner: function for function, inner in own.aggregate_terms} for own in (self, other))
        if mine.keys() != others.keys() or bool(self.claim) != bool(other.claim):
            return None
        pairs = [*[(self.claim, other.claim)] * bool(self.claim), *((mine[inner], others[inner]) for inner in mine)]
        factors = {own.multiple_of(function) for own, function in pairs}
        return factors.pop() if len(factors) == 1 else None

    def through(self, function: PiecewiseLinear) -> Payoff:
        """function(self)."""
        if not function or self == Payoff():
            return Payoff()
        if not function.knots:
            factor = function.slopes[0]
            terms = tuple(AggregateTerm(own * factor, inner) for own, inner in self.aggregate_terms)
            return Payoff(self.claim * factor, terms)
        if term := self.only_term:
            return term.inner.through(function.of(term.function))
        return Payoff(ZERO, (AggregateTerm(function, self),))

    @property
    def only_term(self) -> AggregateTerm | None:
        """If the payoff is a function of one other."""
        return self.aggregate_terms[0] if len(self.aggregate_terms) == 1 and not self.claim else None

    @property
    def is_chain(self) -> bool:
        """Whether it is a function of one plain total."""
        return not self.aggregate_terms or (self.only_term is not None and self.only_term.inner.is_chain)

    @property
    def is_flat(self) -> bool:
        """Whether every aggregate term is of a plain total."""
        return not any(inner.aggregate_terms for _, inner in self.aggregate_terms)

    def leaves(self) -> list[PiecewiseLinear]:
        """The distinct functions of a claim whose totals decide the payoff."""
        inner = (leaf for _, payoff in self.aggregate_terms for leaf in payoff.leaves())
        return list(dict.fromkeys(filter(None, (self.claim, *inner))))

    @property
    def is_plain(self) -> bool:
        """Whether each leaf is a continuous function of a claim's size alone."""
        return not any(leaf.rank for leaf in self.leaves())

    def lines(self) -> Iterator[PiecewiseLinear]:
        for function, inner in self.aggregate_terms:
            yield function
            yield from inner.lines()

    def value(self, total_of: Callable[[PiecewiseLinear], T], apply: Callable[[PiecewiseLinear, T], T], zero: T) -> T:
        """The payoff, given the total of each leaf and a way to take a function at such a value."""
        parts = [total_of(self.claim)] if self.claim else []
        parts += [apply(function, inner.value(total_of, apply, zero)) for function, inner in self.aggregate_terms]
        return sum(parts, zero)  # type: ignore[call-overload]

    def with_leaves(self, change: Callable[[PiecewiseLinear], PiecewiseLinear]) -> Payoff:
        terms = tuple(AggregateTerm(function, inner.with_leaves(change)) for function, inner in self.aggregate_terms)
        return Payoff(change(self.claim), terms)

    def _split(self, whole: bool) -> tuple[Payoff, list[AggregateTerm]]:
        own = tuple(term for term in self.aggregate_terms if whole and not term.inner.aggregate_terms)
        return Payoff(self.claim, own), [term for term in self.aggregate_terms if term not in own]

    def components(self, whole: bool) -> list[Payoff]:
        """Payoffs whose values decide this one: plain totals, or with `whole`, flat payoffs."""
        own, others = self._split(whole)
        parts = (own, *(component for _, inner in others for component in inner.components(whole)))
        return [component for component in dict.fromkeys(parts) if component != Payoff()]

    def from_components(self, values: Mapping[Payoff, Floats], whole: bool) -> Floats:
        own, others = self._split(whole)
        terms = (function.at(inner.from_components(values, whole)) for function, inner in others)
        return sum(terms, values.get(own, np.zeros(1)))

    def steepness(self, component: Payoff, whole: bool) -> Fraction:
        """The most by which the payoff grows with that component."""
        own, others = self._split(whole)
        terms = (max(function.slopes) * inner.steepness(component, whole) for function, inner in others)
        return sum(terms, Fraction(own == component))

    def steepest(self) -> PiecewiseLinear:
        """The most that a claim can add."""
        return self.with_slopes(lambda function: max(function.slopes))

    def alone(self) -> PiecewiseLinear:
        """The payoff in a year with one claim, as a function of that claim."""
        return self.value(lambda leaf: PiecewiseLinear(leaf.knots, leaf.slopes), PiecewiseLinear.of, ZERO)

    def with_slopes(self, slope_of: Callable[[PiecewiseLinear], Fraction]) -> PiecewiseLinear:
        """The function of a claim whose total the payoff would be, if each aggregate term were straight."""
        return self.value(lambda leaf: leaf, lambda function, inner: inner * slope_of(function), ZERO)

    def eventually(self) -> PiecewiseLinear:
        """What a claim adds once every aggregate term is past its last knot."""
        return self.with_slopes(lambda function: function.slopes[-1])

    def settles(self, descent: Fraction = Fraction(0)) -> Fraction:
        """A claim beyond which any more adds a fixed multiple, if negative claims take off no more than `descent`."""
        sizes = [self.claim.last_knot]
        for function, inner in self.aggregate_terms:
            sizes += [inner.settles(descent), inner.alone().first_at(function.last_knot + descent) or Fraction(0)]
        return max(sizes)
