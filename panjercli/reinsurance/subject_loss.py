"""The gross risk that treaties apply to, and the totals that are made of it."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property, reduce

from ..errors import ComputeError
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.step import round_step
from ..model.changed_claims import risk_of, through
from ..model.counts.table import Tabulated
from ..model.multivariate.vector_function import VectorFunction
from ..model.multivariate.vectors import Counted, VectorSeverity
from ..model.payoff import Payoff
from ..model.risks import Portfolio, Risk
from ..model.terms import Compound, Term, holds_years
from ..model.view import Reinsured
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ..numerics.written import shared_step

# A count with a heavy tail is tabulated until e^−level is left, if that takes no more numbers than this.
HEAVY_LEVEL, _HEAVY_NUMBERS = 36.0, 2**20


def payoff_of(portfolio: Portfolio) -> Payoff:
    """What the view makes of the claims of the portfolio's risk."""
    return portfolio.view.payoff if isinstance(portfolio.view, Reinsured) else Payoff(IDENTITY)


def eventual_total(portfolio: Portfolio) -> Aggregate:
    """The plain total that the view follows once it is past all its aggregate terms."""
    return SubjectLoss(portfolio.risk).model(payoff_of(portfolio).eventually())


class SubjectLoss:
    """The gross risk, with the totals that have been made of it."""

    def __init__(self, risk: Risk) -> None:
        self.risk, self._models = risk, dict[PiecewiseLinear, Aggregate]()
        self._parts: dict[Payoff, list[tuple[SubjectLoss, Payoff]]] = {}

    def model(self, line: PiecewiseLinear) -> Aggregate:
        """Of the total of line(Y)."""
        if line not in self._models:
            self._models[line] = Aggregate(through(self.risk, line).terms())
        return self._models[line]

    def parts(self, payoff: Payoff) -> list[tuple[SubjectLoss, Payoff]]:
        """Independent plain payoffs that add up to this one and are never negative, if there are such."""
        from ..model.independent_parts import independent_parts

        if payoff not in self._parts:
            parts = independent_parts(self.risk, payoff) or []
            signed = any(Aggregate(terms).signed for terms, _ in parts)
            self._parts[payoff] = [] if signed else [(SubjectLoss(risk_of(terms)), own) for terms, own in parts]
        return self._parts[payoff]

    @cached_property
    def terms(self) -> list[Term]:
        """With each claim whole, even if it is a sum, and with no count that has a heavy tail."""
        return [_whole(term) for term in self.risk.terms()]

    @cached_property
    def whole_claims(self) -> list[Term]:
        """The same, with a vector claim as the sum of its dimensions."""
        return [_summed(term) for term in self.terms]

    @cached_property
    def claims(self) -> Aggregate:
        """Their total. It cannot be counted: a model adds claims of 0 for thinned ones, and drops terms of them."""
        return Aggregate(self.whole_claims)

    @cached_property
    def _vectors(self) -> list[VectorSeverity]:
        severities = (term.severity for term in self.risk.terms() if isinstance(term, Compound))
        return [severity for severity in severities if isinstance(severity, VectorSeverity)]

    @property
    def has_joint_count(self) -> bool:
        return any(isinstance(severity.law, Counted) for severity in self._vectors)

    @property
    def has_years(self) -> bool:
        return any(map(holds_years, self.risk.terms()))

    def dimensions(self, payoff: Payoff) -> int:
        """How many a claim has for this payoff. It is 0 if the payoff sees only each claim's whole size."""
        leaves = (own for leaf in payoff.leaves() for own in leaf.on_lines())
        return max((len(leaf.own) for leaf in leaves if isinstance(leaf, VectorFunction)), default=0)

    @cached_property
    def heavy_count(self) -> bool:
        return any(isinstance(term, Compound) and term.frequency.heavy for term in self.risk.terms())

    @cached_property
    def descent(self) -> Fraction:
        """The most that negative claims take off a total, but for a probability below the range of floats."""
        losses, total = PiecewiseLinear([0], [1, 0]), Fraction(0)
        count = self._vectors[0].dimensions if self._vectors else 0
        for line in [VectorFunction.unit(axis, count).then(losses) for axis in range(count)] or [losses]:
            if (model := self.model(line)).signed:
                step = round_step(model.claim_size(7.0) / 64)
                total += Lattice(model, step, "round_down").total(0).descent() * step
        return total

    def exact_step(self, payoff: Payoff) -> Fraction | None:
        """A step on which every value lies, 0 if the only value is 0, or None."""
        model = self.model(payoff.claim)
        steps = [None if model.continuous else model.atom_step]
        for line, inner in payoff.aggregate_terms:
            if (own := self.exact_step(inner)) is None:
                return None
            steps += [*(slope * own for slope in line.slopes), *map(abs, line.shifts)]
        return None if steps[0] is None else reduce(shared_step, filter(None, steps), Fraction(0))

    def ends(self, payoff: Payoff) -> tuple[float, float]:
        """No value is below the one, or above the other."""

        def end(side: int) -> float:
            return payoff.value(lambda leaf: _end(self.model(leaf), side), PiecewiseLinear.limit, 0.0)

        return end(0), end(1)


def _end(model: Aggregate, side: int) -> float:
    total = 0.0
    for term in model.terms:
        if isinstance(term, Compound):
            pairs = ((n, y) for n in term.frequency.support() for y in term.severity.support())
            total += (min, max)[side](n * y if n and y else 0.0 for n, y in pairs)
        else:
            total += float((term.lives * term.amount) @ (term.q > 0 if side else term.q == 1))
    return total


def _whole(term: Term) -> Term:
    if not isinstance(term, Compound):
        return term
    count, severity = term
    if count.heavy:
        if (most := count.reach(HEAVY_LEVEL)) > _HEAVY_NUMBERS:
            raise ComputeError(
                f"the count, {count.describe()}, has too heavy a tail for a view that needs a joint law. Cap the count "
                "with max, or ask for one treaty's view."
            )
        count = Tabulated.of(count, HEAVY_LEVEL + 20, most + 1)
    return Compound(count, severity).whole()


def _summed(term: Term) -> Term:
    if isinstance(term, Compound) and term.severity.is_vector:
        return term._replace(severity=term.severity.along(IDENTITY))
    return term
