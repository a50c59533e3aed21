"""The amounts that can be asked of a portfolio. Most are the total of a portfolio with other claims."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError, advice, listed, quoted
from ..numerics.arrays import Floats
from ..spec.nodes import Node, Raw
from ..spec.numbers import show_number
from .grid import GridOptions
from .risks import Lines, MixedPolicies, Policies, Portfolio, Risk
from .severity import Segment, Severity, mapped, segments_of
from .terms import Compound, Term

if TYPE_CHECKING:
    from ..numerics.piecewise_linear import PiecewiseLinear
    from .payoff import Payoff

# These are of the gross claims, whatever the treaties.
_OF_CLAIMS = ("count", "largest", "below:X", "above:X")
_OF_TREATIES = ("gross", "ceded", "net")


def is_built_in(name: str) -> bool:
    name = name.lower()
    return name in _OF_TREATIES + _OF_CLAIMS or name.partition(":")[0].strip() in ("below", "above")


def read_range(text: str) -> tuple[float, float] | None:
    """For below:X and above:X, the low and high of the claims Y that count: low < Y ≤ high."""
    kind, _, amount = (word.strip() for word in text.partition(":"))
    if kind not in ("below", "above"):
        return None
    if not amount:
        raise InputError(f"--view {kind} needs an amount. Write it as {kind}:50000.")
    threshold = Node(Raw(amount, "--view"), f"the amount after {kind}:").number()
    return (-math.inf, threshold) if kind == "below" else (threshold, math.inf)


def view_name(portfolio: Portfolio, text: str, option: str = "--view") -> str:
    """The view that the text names, as results call it. With no treaties, the net total is the gross one."""
    name, programme = text.strip(), portfolio.programme
    treaties = [*portfolio.dimensions, *(programme.treaties if programme else ())]
    if name in portfolio.dimensions:
        return name
    if ends := read_range(name):
        return f"below:{show_number(ends[1])}" if ends[1] < math.inf else f"above:{show_number(ends[0])}"
    if name not in (*_OF_TREATIES, *treaties, *_OF_CLAIMS):
        names = ["gross", *treaties, "ceded", "net", *_OF_CLAIMS]
        hint = advice(name, names)
        views = f"Its views are {listed(names, 'and')}."
        hint = f"{hint} {views}" if hint.endswith("?") else views
        raise InputError(f"{option} {quoted(text)} is not a view of this spec. {hint}")
    return "gross" if name == "net" and not programme else name


def viewed(portfolio: Portfolio, view: str, overridden: frozenset[str] = frozenset()) -> Portfolio:
    """`overridden` are the keys of the grid that were set along with the view, and so are in its units."""
    # A dimension may be called net, and the default view is still the sum of what is left.
    default = view == "net" and view in portfolio.dimensions
    name = view_name(portfolio._replace(dimensions=()) if default else portfolio, view)
    if name in portfolio.dimensions and not (default or name == "gross"):
        from .multivariate.joint import joint_of

        return joint_of(portfolio, portfolio.dimensions).marginal(portfolio.dimensions.index(name))
    portfolio = portfolio._replace(grid=portfolio.grid.for_sum(len(portfolio.dimensions)))
    risk, grid, programme = portfolio.risk, portfolio.grid, portfolio.programme
    if name == "count":
        if "step" in overridden and grid.step != 1:
            raise InputError("--view count is always on a step of 1. Leave out --step.")
        risk = with_claims(risk, _counted, np.ones_like)
        low, high = (grid.min if "min" in overridden else None), (grid.max if "max" in overridden else None)
        grid = GridOptions(1.0, grid.tolerance, grid.tail, low, high)
    elif ends := read_range(view):
        risk = with_claims(
            risk,
            lambda severity: severity.part(*ends),
            lambda amounts: np.where((amounts > ends[0]) & (amounts <= ends[1]), amounts, 0.0),
        )
    elif programme and name in programme.views and name != "gross":
        return of_payoff(portfolio, name, programme.views[name])
    elif name == "largest" and any(_is_year(term) for term in risk.terms()):
        raise InputError("--view largest is not computed under a joint count. Use --view above:X for the large claims.")
    elif name == "ceded":
        risk = with_claims(risk, lambda _: Severity.constant(0.0), np.zeros_like)
    return portfolio._replace(risk=risk, grid=grid, view=name)


def _counted(severity: Severity) -> Severity:
    return severity.mapped([Segment(math.inf, 1)]) if severity.is_vector else Severity.constant(1.0)


def _is_year(term: Term) -> bool:
    """Whether its one claim stands for all those of a joint count."""
    return isinstance(term, Compound) and term.severity.is_vector and _counted(term.severity).support() != (1, 1)


def of_payoff(portfolio: Portfolio, name: str, amount: Payoff) -> Portfolio:
    if amount.aggregate_terms:
        return portfolio._replace(view=name, amount=amount)
    return portfolio._replace(view=name, risk=through(portfolio.risk, amount.claim))


def through(risk: Risk, line: PiecewiseLinear) -> Risk:
    """The risk with each claim Y turned into line(Y)."""
    segments = segments_of(line)
    return with_claims(risk, lambda severity: severity.along(line), lambda amounts: mapped(amounts, segments))


def with_claims(risk: Risk, of_law: Callable[[Severity], Severity], of_amounts: Callable[[Floats], Floats]) -> Risk:
    if isinstance(risk, Lines):
        return Lines({name: with_claims(line, of_law, of_amounts) for name, line in risk.lines.items()})
    if isinstance(risk, Policies):
        return _policies_with_claims(risk, of_law, of_amounts)
    if isinstance(risk, MixedPolicies):
        from .common_factor import under_factor

        return under_factor(_policies_with_claims(risk.policies, of_law, of_amounts), risk.factor)
    return risk._replace(compound=risk.compound._replace(severity=of_law(risk.compound.severity)))


def _policies_with_claims(
    policies: Policies, of_law: Callable[[Severity], Severity], of_amounts: Callable[[Floats], Floats]
) -> Policies:
    # Classes that shared a severity still do, so that it is put on the lattice once.
    once = cache(of_law)
    classes = [
        group._replace(compound=Compound(group.compound.frequency, once(group.compound.severity)))
        for group in policies.classes
    ]
    return Policies(policies.table._replace(amount=of_amounts(policies.table.amount)), classes)
