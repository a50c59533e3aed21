from __future__ import annotations

from collections.abc import Callable

from ...errors import InputError
from ...model.risks import Portfolio
from ...numerics.effort import Effort
from ...registry import Registry
from ...request import Request
from ...results.allocation import Allocation
from ...solvers.base import Method

Allocator = Callable[[Portfolio, Request, Method, Effort], Allocation]
_ALLOCATORS: Registry[Allocator] = Registry(__name__, "allocate", ["euler", "mixture", "copula", "simulation"])


def allocator(portfolio: Portfolio) -> Allocator:
    """Each route that a portfolio can name has its own."""
    if portfolio.fixed is not None:
        raise InputError(
            f"{portfolio.view.name} holds premiums, which belong to no line or policy. "
            "For the shares of what the treaties leave, use --view net."
        )
    return _ALLOCATORS[portfolio.route or "euler"]
