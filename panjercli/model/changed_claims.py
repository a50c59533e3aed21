"""A risk whose claims have each been changed by a function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..numerics.arrays import Floats
from .rebuilt import along, with_claims
from .risks import (
    Collective,
    Lines,
    Periods,
    Policies,
    Portfolio,
    Risk,
)
from .severity import Segment, Severity, mapped
from .terms import Compound, Term
from .view import Reinsured, Total, Unapplied

if TYPE_CHECKING:
    from ..numerics.piecewise_linear import PiecewiseLinear
    from .payoff import Payoff
    from .years import ClaimYears


def of_payoff(portfolio: Portfolio, name: str, payoff: Payoff) -> Portfolio:
    if not (portfolio.route or payoff.is_plain):
        from .marked_claims import needs_simulation

        if needs_simulation(portfolio.risk, payoff, portfolio.grid.step is not None):
            portfolio = portfolio._replace(route="simulation")
    if portfolio.route:
        return portfolio._replace(view=Unapplied(name, payoff))
    if isinstance(portfolio.risk, Periods):
        return of_each_year(portfolio, name, lambda claims: claims.value(payoff))
    if payoff.aggregate_terms:
        return portfolio._replace(view=Reinsured(name, payoff))
    return portfolio._replace(view=Total(name), risk=through(portfolio.risk, payoff.claim))


def of_each_year(portfolio: Portfolio, name: str, value: Callable[[ClaimYears], Floats]) -> Portfolio:
    """With the claims of each year of a period table replaced by this one amount."""
    from .periods import YearTotal

    def of_law(severity: Severity) -> Severity:
        return severity.with_values(value(severity.claims)) if isinstance(severity, YearTotal) else severity

    return portfolio._replace(view=Total(name), risk=with_claims(portfolio.risk, of_law, lambda amounts: amounts))


def through(risk: Risk, line: PiecewiseLinear) -> Risk:
    """The risk with each claim Y turned into line(Y)."""
    if line.outlined:
        from .marked_claims import marked_through

        return marked_through(risk, line)
    return along(risk, line)


def with_each_claim(risk: Risk, segments: Sequence[Segment]) -> Risk:
    """The same for a function that may jump. One that is constant does not look at the claims."""

    def of_law(severity: Severity) -> Severity:
        if len(segments) == 1 and not (segments[0].slope or severity.is_vector or severity.is_year):
            return Severity.constant(float(segments[0].shift))
        return severity.mapped(segments)

    return with_claims(risk, of_law, lambda amounts: mapped(amounts, segments))


def terms_through(terms: Sequence[Term], function: PiecewiseLinear) -> list[Term]:
    """The same for terms on their own."""
    return through(risk_of(terms), function).terms()


def risk_of(terms: Sequence[Term]) -> Risk:
    risks = (Collective(term) if isinstance(term, Compound) else Policies(term) for term in terms)
    return Lines({str(place): risk for place, risk in enumerate(risks)})
