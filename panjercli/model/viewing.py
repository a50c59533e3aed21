"""From the name of a view to the portfolio in that view."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..errors import InputError, advice, listed, quoted
from ..spec.nodes import Node, Raw
from ..spec.numbers import show_number
from .changed_claims import of_payoff, with_each_claim
from .risks import Portfolio, Risk, named_lines, route_for
from .severity import Segment
from .view import NET_COST, Total, Unapplied
from .views import VIEWS
from .views.base import ClaimsView

_OF_TREATIES = ("gross", "ceded", "net")
# A message names this many lines at most.
_LISTED_LINES = 12


def is_built_in(name: str) -> bool:
    return name.lower() in _OF_TREATIES or _kind(name.lower()) is not None


def _kind(text: str) -> ClaimsView | None:
    kind, colon, _ = text.partition(":")
    view = VIEWS.get(kind.strip())
    return view if view and (view.takes_amount or not colon) else None


def is_occurrence(portfolio: Portfolio, text: str) -> bool:
    """Whether it is largest:VIEW. A treaty or a dimension may have such a name, and keeps it."""
    own = (*portfolio.dimensions, *(portfolio.programme.treaties if portfolio.programme else ()))
    return text.replace(" ", "").startswith("largest:") and text not in own


def is_line(portfolio: Portfolio, text: str) -> bool:
    """Whether it names a line. Any other view that the spec has by that name comes first."""
    name, programme = text.strip(), portfolio.programme
    if name not in named_lines(portfolio.risk):
        return False
    if name in (*_OF_TREATIES, *portfolio.dimensions, *(programme.treaties if programme else ())):
        return False
    if view := _kind(name):
        return view.takes_amount and ":" not in name
    return not (name == NET_COST and programme and programme.net_cost)


def _amount(text: str) -> float:
    kind, _, amount = (word.strip() for word in text.partition(":"))
    if not amount:
        raise InputError(f"--view {kind} needs an amount. Write it as {kind}:50000.")
    return Node(Raw(amount, "--view"), f"the amount after {kind}:").number()


def each_claim(text: str) -> Sequence[Segment] | None:
    """What a view of the gross claims adds up, if the text names one that is a total."""
    view = _kind(text)
    return view.each_claim(_amount(text) if view.takes_amount else 0.0) if view and view.each_claim else None


def view_name(portfolio: Portfolio, text: str, option: str = "--view") -> str:
    """The view that the text names, as results call it. With no treaties, the net total is the gross one."""
    name, programme = text.strip(), portfolio.programme
    own = [*portfolio.dimensions, *(programme.treaties if programme else ())]
    if name in portfolio.dimensions or is_line(portfolio, name):
        return name
    if is_occurrence(portfolio, name):
        from .views.occurrence import occurrence_name

        return occurrence_name(portfolio, name, option)
    if view := _kind(name):
        return f"{name.partition(':')[0].strip()}:{show_number(_amount(name))}" if view.takes_amount else name
    costs = [NET_COST] * bool(programme and NET_COST not in own and programme.net_cost)
    if name == NET_COST and name not in (*own, *costs):
        raise InputError(f"{option} {NET_COST} is the net with what the treaties cost, {_unpriced(portfolio)}")
    if name not in (*_OF_TREATIES, *own, *costs):
        names = [
            "gross",
            *own,
            "ceded",
            "net",
            *costs,
            *(kind + ":X" * view.takes_amount for kind, view in VIEWS.items()),
        ]
        lines = [line for line in named_lines(portfolio.risk) if is_line(portfolio, line)]
        hint, views = advice(name, [*names, *lines]), f"Its views are {listed(names, 'and')}."
        if lines:
            shown = [*lines[:_LISTED_LINES], *[f"{len(lines) - _LISTED_LINES:,} more"] * (len(lines) > _LISTED_LINES)]
            views += f" A line is a view too: {listed(shown, 'and')}."
        hint = f"{hint} {views}" if hint.endswith("?") else views
        raise InputError(f"{option} {quoted(text)} is not a view of this spec. {hint}")
    return "gross" if name == "net" and not programme else name


def _unpriced(portfolio: Portfolio) -> str:
    if not portfolio.programme:
        return "and the spec has none. Add reinsurance, with a premium for each treaty."
    bare = [treaty for treaty in portfolio.programme.treaties.values() if not treaty.quote]
    ways = ["a premium", *["a rate_on_line"] * any(treaty.cover.placed_limit for treaty in bare)]
    more = " For a quota share, subject_premium in the spec will do." * any(own.kind == "quota_share" for own in bare)
    names = listed([quoted(treaty.name) for treaty in bare], "and")
    return f"and the spec has no premium for {names}. Give {'each' if bare[1:] else 'it'} {' or '.join(ways)}.{more}"


def viewed(portfolio: Portfolio, text: str, overridden: frozenset[str] = frozenset()) -> Portfolio:
    """`overridden` are the keys of the grid that were set along with the view, and so are in its units."""
    # A dimension may be called net, and the default view is still the sum of what is left.
    dimensions, programme = portfolio.dimensions, portfolio.programme
    default = text == "net" and text in dimensions
    name = view_name(portfolio._replace(dimensions=()) if default else portfolio, text)
    if name in dimensions and not (default or name == "gross"):
        from .multivariate.vector_function import VectorFunction
        from .payoff import Payoff

        grids = portfolio.grid.for_axes(len(dimensions), f"the axes are {listed(dimensions, 'and')}")
        payoff = Payoff(VectorFunction.unit(dimensions.index(name), len(dimensions)))
        return of_payoff(portfolio._replace(grid=grids[dimensions.index(name)]), name, payoff)
    portfolio = portfolio._replace(grid=portfolio.grid.for_sum(len(dimensions)), view=Total(name))
    if is_line(portfolio, text):
        return _of_line(portfolio, name)
    if is_occurrence(portfolio, name):
        from .views.occurrence import occurrence_view

        return occurrence_view(portfolio, name)
    if view := _kind(name):
        if portfolio.route:
            return view.with_grid(portfolio._replace(view=Unapplied(name)), overridden)
        return view.with_grid(_of_claims(portfolio, text.strip()), overridden)
    if programme and name not in programme.views and (cost := programme.net_cost):
        return of_payoff(portfolio, name, cost.payoff)._replace(fixed=cost.fixed)
    if programme and name != "gross":
        return of_payoff(portfolio, name, programme.views[name])
    if portfolio.route:
        from ..numerics.piecewise_linear import IDENTITY
        from .payoff import Payoff

        return of_payoff(portfolio, name, Payoff(IDENTITY) if name == "gross" else Payoff())
    return (
        portfolio if name == "gross" else portfolio._replace(risk=with_each_claim(portfolio.risk, [Segment(math.inf)]))
    )


def _of_line(portfolio: Portfolio, name: str) -> Portfolio:
    """Its gross total. A method keeps the route that it has asked for."""
    from ..numerics.piecewise_linear import IDENTITY
    from .alone import line_alone
    from .payoff import Payoff

    risk = line_alone(portfolio.risk, name)
    route = route_for(risk) if portfolio.route == route_for(portfolio.risk) else portfolio.route
    view = Unapplied(name, Payoff(IDENTITY)) if route else Total(name)
    return portfolio._replace(risk=risk, route=route, view=view, programme=None, one_line=True)


def _of_claims(portfolio: Portfolio, text: str) -> Portfolio:
    view, segments = _kind(text), each_claim(text)
    assert view
    return view.finish(portfolio._replace(risk=with_each_claim(portfolio.risk, segments)) if segments else portfolio)


def with_risk(portfolio: Portfolio, risk: Risk) -> Portfolio:
    """Another gross risk, in the view that this portfolio has left unapplied."""
    view = portfolio.view
    assert isinstance(view, Unapplied)
    if route := route_for(risk):
        return portfolio._replace(risk=risk, route=route)
    portfolio = portfolio._replace(risk=risk, route=None, view=Total(view.name))
    if view.occurrence is not None:
        from .views.occurrence import largest_under

        return largest_under(portfolio, view.occurrence)
    if view.payoff is None:
        return _of_claims(portfolio, view.name)
    return portfolio if view.name == "gross" else of_payoff(portfolio, view.name, view.payoff)
