"""The way to the figures of each payoff of one risk. Payoffs that are functions of the same total share its windows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..lattice.lattice import Aggregate
from ..model.changed_claims import through
from ..model.payoff import Payoff
from ..model.risks import Risk
from ..model.terms import Compound, Term, holds_years
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from .distribution import FigureDistribution
from .scales import Scales
from .source import RandomAmount, UnreachedError
from .total import PlainTotal

if TYPE_CHECKING:
    from .layered import Layered

# The relative errors that are aimed at unasked: for a total of continuous claims, for any other, and under a tower.
_SMOOTH, _WITH_ATOMS, _TOWER = 5e-7, 8e-6, 4e-5


class Payoffs:
    """`others` may be asked for too, and are simulated in the same years if they must be."""

    def __init__(self, risk: Risk, tolerance: float, others: Sequence[Payoff] = ()) -> None:
        self.risk, self.tolerance, self.others = risk, tolerance, others
        self._models: dict[PiecewiseLinear, Aggregate] = {}
        self._scales: dict[Payoff, Scales | None] = {}
        # What a route keeps from one view of a programme to the next.
        self.shared: dict[Hashable, Any] = {}

    def model(self, claim: PiecewiseLinear) -> Aggregate:
        """Of the total of claim(Y)."""
        if claim not in self._models:
            self._models[claim] = Aggregate((self.risk if claim == IDENTITY else through(self.risk, claim)).terms())
        return self._models[claim]

    @cached_property
    def gross(self) -> Aggregate:
        return self.model(IDENTITY)

    def by_transforms(self, payoff: Payoff) -> FigureDistribution:
        inner, function = core_of(self._reached(payoff))
        if inner not in self._scales:
            self._scales[inner] = None
            source = self._source(inner)
            self._scales[inner] = Scales(source, self.tolerance / self._aim(source))
        if (scales := self._scales[inner]) is None:
            raise UnreachedError
        return FigureDistribution(scales, function, self.tolerance / scales.slack)

    def _reached(self, payoff: Payoff) -> Payoff:
        """Without the layers that no claim reaches."""
        if payoff.is_chain:
            return payoff
        terms = (term._replace(inner=self._reached(term.inner)) for term in payoff.aggregate_terms)
        live = (inner.through(function) for function, inner in terms if not self._is_zero(inner))
        return sum(live, Payoff(payoff.claim))

    def _is_zero(self, payoff: Payoff) -> bool:
        return all(
            not (self.model(leaf).terms if leaf.outlined else leaf.rank or leaf(self._largest))
            for leaf in payoff.leaves()
        )

    @cached_property
    def _largest(self) -> Fraction:
        """No claim is above it. Where claims may be negative or stand for years, it is beyond every layer."""
        ends = (
            own.severity.support()[1] if isinstance(own, Compound) else own.amount.max() for own in self.risk.terms()
        )
        return Fraction(
            1e300
            if self.gross.signed or any(map(holds_years, self.risk.terms()))
            else min(float(max(ends, default=0.0)), 1e300)
        )

    def _source(self, payoff: Payoff) -> RandomAmount:
        if not payoff.aggregate_terms:
            return PlainTotal(self.model(payoff.claim))
        if not payoff.is_flat:
            raise UnreachedError
        if payoff.is_plain:
            return self._layered(self.risk.terms(), payoff)
        from ..model.independent_parts import independent_parts
        from .several_towers import SeveralTowers

        if not (parts := independent_parts(self.risk, payoff)):
            raise UnreachedError
        beside = [] if parts[-1].payoff.aggregate_terms else parts.pop().terms
        towers = [self._layered(terms, own) for terms, own in parts]
        if not towers:
            return PlainTotal(Aggregate(beside))
        return (
            towers[0] if not (towers[1:] or Aggregate(beside).terms) else SeveralTowers(towers, beside, self.tolerance)
        )

    def _layered(self, terms: Sequence[Term], payoff: Payoff) -> Layered:
        from .retained import Retained
        from .tower import Tower

        if any(map(holds_years, terms)):
            raise UnreachedError
        # A model takes sums apart, and a layer must see each whole.
        model = Aggregate([own.whole() if isinstance(own, Compound) else own for own in terms])
        with suppress(UnreachedError):
            return Retained(model, payoff, self.tolerance)
        return Tower(model, payoff, self.tolerance)

    def _aim(self, source: RandomAmount) -> float:
        usual = _TOWER if not isinstance(source, PlainTotal) else _WITH_ATOMS if len(source.rates.amounts) else _SMOOTH
        return min(usual, self.tolerance / 2)


def core_of(payoff: Payoff) -> tuple[Payoff, PiecewiseLinear]:
    """The payoff as a function of another, which is scaled so that all its multiples have the same one."""
    function = IDENTITY
    while term := payoff.only_term:
        function, payoff = function.of(term.function), term.inner
    if payoff.aggregate_terms and not any(leaf.rank and not leaf.outlined for leaf in payoff.leaves()):
        scale = max(payoff.steepest().slopes)
        return payoff.through(IDENTITY * (1 / scale)), function.of(IDENTITY * scale)
    return payoff, function
