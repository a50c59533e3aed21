"""The totals that can be asked of a portfolio. Each but `largest` is the total of a portfolio with other claims."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..errors import InputError, advice, quoted
from ..numerics.arrays import Floats
from ..spec.nodes import Node, Raw
from ..spec.numbers import show_number
from .grid import GridOptions
from .risks import Lines, MixedPolicies, Policies, Portfolio, Risk
from .severity import Severity
from .terms import Compound

VIEWS = ("gross", "net", "count", "largest", "below:X", "above:X")


class View(NamedTuple):
    """`below` and `above` keep the claims Y with low < Y ≤ high."""

    kind: str
    low: float = -math.inf
    high: float = math.inf

    @property
    def name(self) -> str:
        """With no treaties, the net total is the gross one."""
        if self.kind in ("below", "above"):
            return f"{self.kind}:{show_number(self.high if self.kind == 'below' else self.low)}"
        return "gross" if self.kind == "net" else self.kind


def read_view(text: str) -> View:
    kind, colon, amount = (word.strip() for word in text.partition(":"))
    if kind in ("below", "above"):
        if not amount:
            raise InputError(f"--view {kind} needs an amount. Write it as {kind}:50000.")
        threshold = Node(Raw(amount, "--view"), f"the amount after {kind}:").number()
        return View(kind, high=threshold) if kind == "below" else View(kind, low=threshold)
    if colon or kind not in VIEWS:
        raise InputError(f"--view {quoted(text)} is not a view of this spec. {advice(text, VIEWS)}")
    return View(kind)


def viewed(portfolio: Portfolio, view: View, overridden: frozenset[str] = frozenset()) -> Portfolio:
    """`overridden` are the keys of the grid that were set along with the view, and so are in its units."""
    risk, grid = portfolio.risk, portfolio.grid
    if view.kind == "count":
        if "step" in overridden and grid.step != 1:
            raise InputError("--view count is always on a step of 1. Leave out --step.")
        risk = _with_claims(risk, lambda _: Severity.constant(1.0), np.ones_like)
        low, high = (grid.min if "min" in overridden else None), (grid.max if "max" in overridden else None)
        grid = GridOptions(1.0, grid.tolerance, grid.tail, low, high)
    elif view.kind in ("below", "above"):
        risk = _with_claims(
            risk,
            lambda severity: severity.part(view.low, view.high),
            lambda amounts: np.where((amounts > view.low) & (amounts <= view.high), amounts, 0.0),
        )
    return portfolio._replace(risk=risk, grid=grid, view=view.name)


def _with_claims(risk: Risk, of_law: Callable[[Severity], Severity], of_amounts: Callable[[Floats], Floats]) -> Risk:
    if isinstance(risk, Lines):
        return Lines({name: _with_claims(line, of_law, of_amounts) for name, line in risk.lines.items()})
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
