"""The largest claim."""

from __future__ import annotations

from ...errors import InputError
from ..changed_claims import of_each_year
from ..risks import Periods, Portfolio, Risk
from ..terms import Compound, holds_years
from ..view import LargestClaim
from .base import ClaimsView
from .count import ONE


def check_single_claims(risk: Risk) -> None:
    vectors = (term.severity for term in risk.terms() if isinstance(term, Compound) and term.severity.is_vector)
    # Under a joint count, one claim stands for all those of the year.
    if any(severity.mapped(ONE).support() != (1, 1) for severity in vectors):
        raise InputError("--view largest is not computed under a joint count. Use --view above:X for the large claims.")


def largest_of(portfolio: Portfolio) -> Portfolio:
    check_single_claims(portfolio.risk)
    if any(map(holds_years, portfolio.risk.terms())):
        portfolio = of_each_year(portfolio, portfolio.view.name, lambda claims: claims.largest())
    return (
        portfolio if isinstance(portfolio.risk, Periods) else portfolio._replace(view=LargestClaim(portfolio.view.name))
    )


VIEW = ClaimsView(finish=largest_of)
