"""What an approximation declares, and the law of a plain total by a method of either kind."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ..distribution.exact import ExactLaw
from ..distribution.extent import Wanted
from ..distribution.lattice_law import LatticeLaw
from ..distribution.solved import NO_POINTS, SolvedLaw
from ..distribution.step import StepChoice
from ..lattice.lattice import Lattice
from ..lattice.total import LatticeTotal
from ..model.risks import Risk
from ..model.terms import Compound
from ..numerics.arrays import Integers
from ..numerics.effort import Effort
from ..solvers import auto
from ..solvers.base import ExactMethod, Method
from .frame import Frame
from .single_claims import with_whole_claims

REMARK = " (an approximation)"


class Problem(NamedTuple):
    """The total of a risk on a lattice. `points` are asked for singly; with `rows`, so is each probability.

    With `exact_rows`, an approximation's table has the rows of the exact law's.
    """

    risk: Risk
    choice: StepChoice
    wanted: Wanted
    effort: Effort
    points: Integers = NO_POINTS
    rows: bool = False
    exact_rows: bool = False

    def frame(self) -> Frame:
        if self.exact_rows:
            return Frame.of(SolvedLaw(self.choice.lattice, auto.METHOD, self.wanted, self.effort))
        return Frame(self.choice.lattice, self.wanted, self.effort)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Approximation(Method, ABC):
    # An approximation of policies needs each one's whole claim, even where that is a sum.
    of_policies: ClassVar[bool] = True

    @abstractmethod
    def law(self, problem: Problem) -> LatticeLaw:
        """Its probabilities may have either sign."""

    def outlook(self, total: LatticeTotal) -> str:
        """What can be said of its error beforehand, to follow a sentence."""
        return ""


def exact_method(method: Method, reason: str) -> ExactMethod:
    """The method itself, where only exact probabilities will do, and `reason` says why."""
    if not isinstance(method, ExactMethod) or method.gives_density:
        raise method.refusal(reason)
    return method


def as_seen_by(method: Method, choice: StepChoice, risk: Risk) -> StepChoice:
    terms = risk.terms() if isinstance(method, Approximation) and method.of_policies else []
    if not any(isinstance(term, Compound) and term.severity.summands for term in terms):
        return choice
    return choice._replace(lattice=Lattice(with_whole_claims(terms), choice.lattice.step, choice.lattice.rule))


def total_law(problem: Problem, method: Method) -> LatticeLaw:
    if isinstance(method, Approximation):
        return method.law(problem)
    assert isinstance(method, ExactMethod)
    _, choice, wanted, effort, points, rows, _ = problem
    if method.gives_density:
        from ..distribution.density import DensityLaw

        return DensityLaw(choice.lattice, method, wanted, effort, points)
    return ExactLaw(choice.lattice, method, wanted, effort, rows, points)
