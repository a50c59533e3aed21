"""`largest:VIEW`: the largest of the claims as another view has them. Its law is that view's occurrence curve."""

from __future__ import annotations

from ...errors import InputError, advice, listed, quoted
from ...numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from ..changed_claims import through
from ..programme import Programme
from ..risks import Portfolio, compounds_of, named_lines
from ..view import Unapplied
from .largest import check_single_claims, largest_of


def occurrence_name(portfolio: Portfolio, text: str, option: str) -> str:
    """As results call it."""
    inner = text.partition(":")[2].strip()
    treaties = portfolio.programme.treaties if portfolio.programme else ()
    if inner not in (names := ["gross", *portfolio.dimensions, *treaties, "ceded", "net"]):
        hint = advice(inner, names) if inner else ""
        raise InputError(
            f"{option} {quoted(text)} needs a view of each claim after the colon. "
            f"{f'{hint} ' * hint.endswith('?')}This spec has {listed(names, 'and')}."
        )
    return f"largest:{inner}"


def occurrence_view(portfolio: Portfolio, name: str) -> Portfolio:
    inner = name.partition(":")[2]
    function = _of_each_claim(portfolio, inner)
    portfolio = portfolio._replace(warnings=[*portfolio.warnings, *_left_out(portfolio.programme, inner)])
    if portfolio.route:
        return portfolio._replace(view=Unapplied(name, occurrence=function))
    return largest_under(portfolio, function)


def largest_under(portfolio: Portfolio, function: PiecewiseLinear) -> Portfolio:
    check_single_claims(portfolio.risk)
    if function.outlined:
        from ..marked_claims import needs_simulation
        from ..payoff import Payoff

        # The largest claim is read off the law of one claim, so a lattice for that is worth having.
        if needs_simulation(portfolio.risk, Payoff(function), has_step=True):
            return portfolio._replace(route="simulation", view=Unapplied(portfolio.view.name, occurrence=function))
    return largest_of(portfolio if function == IDENTITY else portfolio._replace(risk=through(portfolio.risk, function)))


def _of_each_claim(portfolio: Portfolio, name: str) -> PiecewiseLinear:
    """Each layer pays in full, a corridor keeps nothing, and a stop loss takes nothing of one claim."""
    programme, dimensions = portfolio.programme, portfolio.dimensions
    if name in dimensions and name not in ("gross", "net"):
        from ..multivariate.vector_function import VectorFunction

        return VectorFunction.unit(dimensions.index(name), len(dimensions))
    if programme is None or name == "gross":
        return ZERO if name == "ceded" else IDENTITY
    treaties = [
        own._replace(cover=own.cover._replace(yearly=ZERO if own.cover.basis == "total" else IDENTITY))
        for own in programme.treaties.values()
    ]
    lines = named_lines(portfolio.risk) or {"": portfolio.risk}
    sums = {line: any(term.severity.summands for term in compounds_of(risk)) for line, risk in lines.items()}
    return Programme(treaties, dimensions, sums).views[name].claim


def _left_out(programme: Programme | None, name: str) -> list[str]:
    if programme is None or name not in programme.views or not programme.views[name].aggregate_terms:
        return []
    names = [quoted(own.name) for own in programme.treaties.values() if own.cover.yearly.knots]
    names = [quoted(name)] if quoted(name) in names else names
    return [
        f"largest:{name} takes each claim on its own, so the aggregate terms of {listed(names, 'and')} are left out: "
        "a layer pays on every claim, a corridor keeps nothing, and a stop loss pays nothing."
    ]
