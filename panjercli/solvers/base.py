"""What a solver declares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

from .. import limits
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.total import LatticeTotal
from ..numerics.arrays import Floats, Integers
from ..numerics.effort import Effort
from .solution import Demand, Solution

if TYPE_CHECKING:
    from ..approximations.order_r import OrderRule
    from ..approximations.pooling import StandIn
    from ..model.risks import Risk

BOTH = ("compound", "individual")
# An order this high is as slow as an exact method, and is needed only for a q within a hair of one half.
HIGHEST_ORDER = 1000


class Settings(NamedTuple):
    """What a method may be told beside its name. Each is named after its option."""

    order: int | None = None
    max_error: float | None = None
    exact: int | None = None


class CdfFormula(ABC):
    """A function on the lattice that stands for the law. Its probabilities may have either sign."""

    # Where its source bounds its error.
    delta: float | None = None
    epsilon: float | None = None

    @abstractmethod
    def cdf_and_sf(self, points: Integers) -> tuple[Floats, Floats]:
        """They add up to 1, and each keeps its digits where it is small."""

    @abstractmethod
    def reach(self, level: float, side: int) -> int:
        """A point beyond which, towards that side, the cdf moves by less than e^−level."""


def _no_probabilities(total: LatticeTotal, demand: Demand, effort: Effort) -> Solution:
    raise TypeError("an approximation has no exact probabilities")


class Solver(NamedTuple):
    """A method. The words are for `panjer methods`, and the functions are for `auto` and for refusals.

    `objection` says why the method does not apply, or gives None. `keeps_digits` says whether it would add only
    positive terms, and so keep every value accurate relative to its own size. `seconds` is its nominal cost, which
    only a method that `auto` may pick needs.

    `returns` says what it gives. An exact law and a density come from `run`: a density as its integrals against the
    hat functions of the lattice. An approximation comes from one of three: `approximate`, a formula for the cdf;
    `truncation`, a transform that is cut off; `stand_in`, a simpler model. It is `bounded` if it has error bounds.

    An `automatic` method may take any route, and is held to the promise of relative accuracy. One that
    `knows_roundoff` needs no check of its errors against an FFT.

    `model_objection` is an objection that needs no lattice.
    A method that `takes` some of the settings has `configured`, which gives the solver for them.
    """

    name: str
    summary: str
    needs: str
    costs: str
    source: str
    commands: tuple[str, ...]
    run: Callable[[LatticeTotal, Demand, Effort], Solution] = _no_probabilities
    objection: Callable[[LatticeTotal, Demand], str | None] = lambda total, demand: None
    keeps_digits: Callable[[LatticeTotal, Demand], bool] = lambda total, demand: False
    seconds: Callable[[LatticeTotal, Demand], float] = lambda total, demand: 0.0
    returns: Literal["exact law", "approximation", "density"] = "exact law"
    approximate: Callable[[Lattice], CdfFormula] | None = None
    model_objection: Callable[[Aggregate], str | None] = lambda model: None
    takes: tuple[str, ...] = ()
    configured: Callable[[Settings], Solver] | None = None
    truncation: OrderRule | None = None
    stand_in: Callable[[Aggregate, Risk], StandIn] | None = None
    bounded: bool = False
    automatic: bool = False
    knows_roundoff: bool = False


def too_long(points: float) -> str | None:
    """The objection of a method that would have to work through that many points."""
    if points <= 2 * limits.LATTICE_POINTS:
        return None
    return f"it would have to pass through {points:,.0f} lattice points, and the limit is {limits.LATTICE_POINTS:,}"
