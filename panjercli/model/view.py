"""Which amount of a portfolio is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from ..numerics.piecewise_linear import PiecewiseLinear
    from .payoff import Payoff

NET_COST = "net_cost"


@dataclass(frozen=True, repr=False)
class View:
    """`route` names the way in which its distribution is computed."""

    name: str
    route: ClassVar[str]

    @property
    def is_chain(self) -> bool:
        """Whether it is a function of one plain total."""
        return True

    def describe(self) -> str:
        return f"the view {self.name}"


class Total(View):
    """The sum of the claims of the portfolio's risk."""

    route = "total"


class LargestClaim(View):
    route = "largest"

    def describe(self) -> str:
        return "the largest claim"


@dataclass(frozen=True, repr=False)
class Unapplied(View):
    """A `payoff` of the gross claims; or with none, the view of them that `name` stands for, such as their count.

    A view of the largest claim takes the claims as `occurrence` makes them, if it has that.
    """

    payoff: Payoff | None = None
    occurrence: PiecewiseLinear | None = None

    @property
    def is_chain(self) -> bool:
        return self.payoff is None or self.payoff.is_chain


@dataclass(frozen=True, repr=False)
class Reinsured(View):
    """A payoff of the gross claims that has aggregate terms."""

    payoff: Payoff
    route = "reinsured"

    @property
    def is_chain(self) -> bool:
        return self.payoff.is_chain

    def describe(self) -> str:
        return f"under terms on the year's total, the view {self.name}"
