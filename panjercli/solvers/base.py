"""What a method declares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .. import limits
from ..errors import ComputeError
from ..lattice.lattice import Aggregate
from ..lattice.total import LatticeTotal
from ..numerics.effort import Meter
from .solution import Demand, Solution

BOTH = ("compound", "individual")
# An order this high is as slow as an exact method, and is needed only for a q within a hair of one half.
HIGHEST_ORDER = 1000

Run = Callable[[LatticeTotal, Demand, Meter], Solution]


class Settings(NamedTuple):
    """What a method may be told beside its name. Each is named after its option."""

    order: int | None = None
    max_error: float | None = None
    exact: int | None = None
    years: int | None = None
    seed: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Method:
    """An `ExactMethod` or an `Approximation`. The words are for `panjer methods`.

    `model_objection` says why it does not apply to a model, or gives None. A method that `takes` some of the settings
    is `configured` with them. An `automatic` one may take any route, and is held to the promise of relative accuracy.
    """

    name: str
    summary: str
    needs: str
    costs: str
    source: str
    commands: tuple[str, ...] = BOTH
    model_objection: Callable[[Aggregate], str | None] = lambda model: None
    takes: tuple[str, ...] = ()
    configured: Callable[[Settings], Method] | None = None
    automatic: bool = False
    has_bounds: bool = True
    gives_density: bool = False
    # The name of its own route, if it needs no lattice.
    route: str | None = None

    def refusal(self, objection: str) -> ComputeError:
        return ComputeError(f"--method {self.name} cannot be used here: {objection}. Use --method auto.")

    def check_model(self, model: Aggregate) -> None:
        if objection := self.model_objection(model):
            raise self.refusal(objection)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExactMethod(Method):
    """`run` gives the probabilities on a lattice; for a density, its integrals against the lattice's hat functions.

    `objection` says why it cannot, or gives None. `keeps_digits` says whether it would add only positive terms, and so
    keep every value accurate relative to its own size. `seconds` is its nominal cost, for `auto` to weigh.

    A `recursive` method works up from the least total, and one that `joins_lines` has one recursion for several lines
    of vector claims. A `transform` knows its own round-off, and takes a box as it is.
    """

    run: Run
    objection: Callable[[LatticeTotal, Demand], str | None] = lambda total, demand: None
    keeps_digits: Callable[[LatticeTotal, Demand], bool] = lambda total, demand: False
    seconds: Callable[[LatticeTotal, Demand], float] = lambda total, demand: 0.0
    recursive: bool = True
    joins_lines: bool = False
    transform: bool = False


def too_long(points: float) -> str | None:
    """The objection of a method that would have to work through that many points."""
    if points <= 2 * limits.LATTICE_POINTS:
        return None
    return f"it would have to pass through {points:,.0f} lattice points, and the limit is {limits.LATTICE_POINTS:,}"
