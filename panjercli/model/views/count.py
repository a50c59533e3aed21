"""The number of claims."""

from __future__ import annotations

import math

from ...errors import InputError
from ..grid import GridOptions
from ..risks import Portfolio
from ..severity import Segment
from .base import ClaimsView

ONE = (Segment(math.inf, 1),)


def _in_whole_numbers(portfolio: Portfolio, overridden: frozenset[str]) -> Portfolio:
    """The spec's own step and range are in money."""
    grid = portfolio.grid
    if "step" in overridden and grid.step != 1:
        raise InputError("--view count is always on a step of 1. Leave out --step.")
    low, high = (grid.min if "min" in overridden else None), (grid.max if "max" in overridden else None)
    return portfolio._replace(grid=GridOptions(1.0, grid.tolerance, grid.tail, low, high))


VIEW = ClaimsView(lambda _: ONE, with_grid=_in_whole_numbers)
