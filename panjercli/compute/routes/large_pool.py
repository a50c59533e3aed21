"""Short cuts for Vasicek's model on a large table. Each gives None where the general mixture must serve."""

from __future__ import annotations

from ...distribution.base import Distribution
from ...numerics.effort import Effort
from ...results.allocation import Allocation
from ..plan import Plan


def pool_distribution(plan: Plan, effort: Effort) -> Distribution | None:
    return None


def pool_allocation(plan: Plan, effort: Effort) -> Allocation | None:
    return None
