"""The law of a plain total, of the kind that its method gives."""

from __future__ import annotations

from ..lattice.lattice import Lattice
from ..model.risks import Risk
from ..model.terms import Compound
from ..numerics.arrays import Integers
from ..numerics.effort import Effort
from ..solvers import SOLVERS
from ..solvers.base import Solver
from .exact import ExactLaw
from .extent import Wanted
from .lattice_law import LatticeLaw
from .solved import SolvedLaw
from .step import StepChoice


def for_solver(choice: StepChoice, risk: Risk, solver: Solver) -> StepChoice:
    """With the model as this method sees it. An approximation of policies needs each one's whole claim."""
    terms = risk.terms() if solver.truncation or solver.stand_in else []
    if not any(isinstance(term, Compound) and term.severity.summands for term in terms):
        return choice
    from ..approximations.single_claims import with_whole_claims

    return choice._replace(lattice=Lattice(with_whole_claims(terms), choice.lattice.step, choice.lattice.rule))


def total_law(
    risk: Risk, choice: StepChoice, wanted: Wanted, solver: Solver, effort: Effort, points: Integers, rows: bool
) -> LatticeLaw:
    """`points` are those asked for singly, and `rows` says that the probabilities of a table are wanted."""
    if solver.truncation or solver.stand_in:
        from ..approximations.order_r_law import OrderRLaw
        from ..approximations.pooled_law import StandInLaw

        frame = SolvedLaw(choice.lattice, SOLVERS["auto"], wanted, effort)
        ratio = int(choice.lattice.step / choice.step)
        if solver.truncation:
            return OrderRLaw(frame, solver, ratio, points)
        return StandInLaw(frame, risk, solver, ratio, points)
    if solver.returns == "approximation":
        from ..approximations.by_moments_law import MomentLaw

        return MomentLaw(choice, solver, wanted, effort)
    if solver.returns == "density":
        from .density import DensityLaw

        return DensityLaw(choice.lattice, solver, wanted, effort, points)
    return ExactLaw(SolvedLaw(choice.lattice, solver, wanted, effort, rows, points))
