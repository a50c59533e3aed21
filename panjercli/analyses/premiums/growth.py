"""How a view's tail ends, from the model alone: its greatest value, its power, and whether it has E e^(tS).

No sum over a distribution can show that a price is infinite, so these decide it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from ...model import risks
from ...model.changed_claims import through
from ...model.continuous_part import ContinuousPart
from ...model.counts.base import Count
from ...model.payoff import Payoff
from ...model.risks import Portfolio, Risk
from ...model.terms import Compound, Term, adds_nothing, greatest_total
from ...model.view import LargestClaim, Reinsured, Unapplied
from ...model.viewing import with_risk
from ...model.without_dependence import at_far_ends, shared_factors
from ...numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from .cumulant_function import cumulant_function, inner_counts
from .principles import Principle

# A product of two written numbers this near to 1 is 1, as in ph:0.4 on a shape of 2.5.
_TIE = 1e-12


class Growth:
    """Of the view of a portfolio. A dependent risk is judged by its `cases`, which are sums of independent terms."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.cases = [portfolio]
        if portfolio.route:
            self.cases = [_applied(portfolio, risk) for risk in _independent(portfolio.risk)]
        self.largest = isinstance(self.cases[0].view, LargestClaim)

    @cached_property
    def highest(self) -> float:
        return max(map(_highest, self.cases))

    @property
    def may_stop_short(self) -> bool:
        """Of `highest`, because the totals that it depends on need not all be greatest in one year."""
        return self.highest < math.inf and not self.portfolio.view.is_chain

    @property
    def has_rival_totals(self) -> bool:
        """Whether a claim that adds most to one of those totals may add less to another, and the claims are few."""
        payoff, risk = _payoff(self.cases[0]), self.cases[0].risk
        rising = not any(own.rank for leaf in payoff.leaves() for own in leaf.on_lines())
        return not rising and any(_greatest(risk, leaf) < math.inf for leaf in payoff.leaves())

    @cached_property
    def terms(self) -> list[Term]:
        """The view is their total, or their largest claim, but for a bounded amount."""
        return _eventual_terms(self.cases[0])

    @cached_property
    def index(self) -> float:
        """P(S > x) falls like x to minus this power."""
        pieces = [piece for case in self.cases for piece in self._heavy_pieces(_eventual_terms(case))]
        index = min((piece.law.tail_index for piece in (*pieces, *self._heavy_factors)), default=math.inf)
        for term in (term for case in self.cases for term in _eventual_terms(case) if isinstance(term, Compound)):
            count, severity = term.flattened()
            if not self.largest and severity.support()[1] > 0:
                index = min(index, _power_tail(count))
        if isinstance(view := self.portfolio.view, Unapplied) and isinstance(self.portfolio.risk, risks.Uncertain):
            from ...simulation.views import finite_moments

            if self.terms and (finite := finite_moments(self.portfolio.risk, view)) < 2:
                return min(index, finite + 1)
        return index

    @cached_property
    def heavy(self) -> bool:
        """Whether it has no exponential moment."""
        return self.index < math.inf or any((*self._heavy_pieces(self.terms), *self._heavy_factors))

    @cached_property
    def _heavy_factors(self) -> list[ContinuousPart]:
        factors = shared_factors(self.portfolio.risk) if self.terms and not self.largest else ()
        return [piece for factor in factors for piece in factor.pieces if piece.heavy]

    def _heavy_pieces(self, terms: Sequence[Term]) -> Iterator[ContinuousPart]:
        for count, severity in (term.flattened() for term in terms if isinstance(term, Compound)):
            yield from (piece for piece in severity.pieces if piece.heavy)
            if not self.largest and severity.support()[1] > 0:
                yield from heavy_mixing(count)

    def chernoff_bounds(self, tilts: Sequence[float]) -> list[tuple[float, float]]:
        """Pairs of t and c, for each of which log P(S > x) is at most c − t·x. Dependent risks have none."""
        if self.portfolio.route or self.largest:
            return []
        bounds = ((t, cumulant_function(self.terms, t).cgf + t * _excess(_payoff(self.portfolio))) for t in tilts)
        return [(t, bound) for t, bound in bounds if bound < math.inf]

    def is_infinite(self, principle: Principle) -> bool:
        """For a distortion, or a principle that rests on E e^(tS)."""
        if self.highest < math.inf:
            return False
        if principle.is_distortion:
            return not principle.power or principle.power * self.index <= 1 + _TIE
        if self._heavy_factors:
            return True
        for terms in map(_eventual_terms, self.cases):
            if self.largest:
                from ...model.counts.binomial import Binomial

                terms = [Compound(Binomial(1, 0.5), term.severity) for term in terms if isinstance(term, Compound)]
            if cumulant_function(terms, principle.parameter)[principle.name == "esscher"] == math.inf:
                return True
        return False


def heavy_mixing(count: Count) -> Iterator[ContinuousPart]:
    """The mixing laws that give a count a heavy tail."""
    if count.heavy:
        from ...model.counts.mixed_poisson import PoissonMixture

        if isinstance(count, PoissonMixture):
            yield count.piece
        for inner in inner_counts(count):
            yield from heavy_mixing(inner)


def _power_tail(count: Count) -> float:
    """The least index of the counts within it that have a power tail of their own."""
    if not count.heavy:
        return math.inf
    from ...model.counts.power_tail import Waring

    return count.index if isinstance(count, Waring) else min(map(_power_tail, inner_counts(count)), default=math.inf)


def _applied(portfolio: Portfolio, risk: Risk) -> Portfolio:
    view = portfolio.view
    if isinstance(view, Unapplied) and view.payoff is not None and view.payoff.aggregate_terms:
        return portfolio._replace(risk=risk, route=None, view=Reinsured(view.name, view.payoff))
    return with_risk(portfolio, risk)


def _independent(risk: Risk) -> list[Risk]:
    """With the same claims and no dependence: as usual, and then with each uncertain number at each far end."""
    if not risks.route_for(risk):
        return [risk]
    if isinstance(risk, risks.Correlated):
        return [risk.policies]
    if isinstance(risk, risks.Coupled):
        return _independent(risk.lines)
    if isinstance(risk, risks.Lines):
        cases = {name: _independent(line) for name, line in risk.lines.items()}
        usual = {name: own[0] for name, own in cases.items()}
        others = (risks.Lines(usual | {name: line}) for name, own in cases.items() for line in own[1:])
        return [risks.Lines(usual), *others]
    from ...model.drawn import REMOTE, extreme

    if isinstance(risk, risks.MixedLines):
        from ...compute.mixing.factors import factors_of

        return [risk.lines, factors_of(risk, False).given((extreme(risk.factor, REMOTE, 1),))]
    assert isinstance(risk, risks.Uncertain)
    return [case for own in (risk.usual, *at_far_ends(risk, REMOTE)) for case in _independent(own)]


def _payoff(portfolio: Portfolio) -> Payoff:
    return portfolio.view.payoff if isinstance(portfolio.view, Reinsured) else Payoff(IDENTITY)


def _excess(payoff: Payoff) -> float:
    """The most by which it is above the total of its eventual terms."""

    def through_term(function: PiecewiseLinear, inner: float) -> float:
        slope = function.slopes[-1]
        return float(slope) * inner + max([0.0, *(float(function(knot) - slope * knot) for knot in function.knots)])

    return payoff.value(lambda _: 0.0, through_term, 0.0)


def _terms(risk: Risk, claim: PiecewiseLinear) -> list[Term]:
    own = risk if claim == IDENTITY else through(risk, claim)
    return [term for term in own.terms() if not adds_nothing(term)]


def _eventual_terms(portfolio: Portfolio) -> list[Term]:
    claim = _payoff(portfolio).eventually()
    return _terms(portfolio.risk, claim) if claim else []


def _highest(portfolio: Portfolio) -> float:
    if isinstance(portfolio.view, LargestClaim):
        return max((_largest_claim(term) for term in _terms(portfolio.risk, IDENTITY)), default=0.0)
    return _payoff(portfolio).value(partial(_greatest, portfolio.risk), PiecewiseLinear.limit, 0.0)


def _greatest(risk: Risk, claim: PiecewiseLinear) -> float:
    return math.fsum(map(greatest_total, _terms(risk, claim)))


def _largest_claim(term: Term) -> float:
    if isinstance(term, Compound):
        return term.severity.support()[1]
    return float(term.amount.max(where=term.q * term.lives > 0, initial=0))
