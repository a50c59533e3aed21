from __future__ import annotations

from collections.abc import Callable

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
    return _ALLOCATORS[portfolio.route or "euler"]
