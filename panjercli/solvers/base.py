"""What a solver declares."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from .. import limits
from ..lattice.total import Total
from ..numerics.effort import Effort
from .stretch import Demand, Stretch

BOTH = ("compound", "individual")


class Solver(NamedTuple):
    """A method. The words are for `panjer methods`, and the functions are for `auto` and for refusals.

    `objection` says why the method does not apply, or gives None. `keeps_digits` says whether it would add only
    positive terms, and so keep every value accurate relative to its own size. `seconds` is its nominal cost.
    """

    name: str
    summary: str
    needs: str
    costs: str
    source: str
    commands: tuple[str, ...]
    run: Callable[[Total, Demand, Effort], Stretch]
    objection: Callable[[Total, Demand], str | None] = lambda total, demand: None
    keeps_digits: Callable[[Total, Demand], bool] = lambda total, demand: False
    seconds: Callable[[Total, Demand], float] = lambda total, demand: 0.0


def too_long(points: float) -> str | None:
    """The objection of a method that would have to work through that many points."""
    if points <= 2 * limits.LATTICE_POINTS:
        return None
    return f"it would have to pass through {points:,.0f} lattice points, and the limit is {limits.LATTICE_POINTS:,}"
