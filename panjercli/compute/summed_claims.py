"""The law of a claim that is itself a sum, computed like any other total and handed back as a severity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from ..lattice.lattice import Aggregate
from ..lattice.step import aligned_step
from ..model.changed_claims import of_payoff, risk_of, through
from ..model.grid import GridOptions
from ..model.payoff import Payoff
from ..model.risks import Portfolio
from ..model.severity import LEAST_CONDITION, Segment, Severity
from ..model.terms import Compound
from ..numerics.effort import Effort
from ..numerics.written import as_fraction, shared_step
from ..reading.deferred import Deferred, SolverFor, built
from ..request import Request
from ..solvers import auto
from .result import compute

if TYPE_CHECKING:
    from ..model.multivariate.vernic import Vernic

# The step is chosen for these quantiles, where the amounts have none of their own.
_QUANTILES = (0.75, 0.99, 0.9999)
# Where a light tail ends: at the end of floats if the law is exact, and otherwise below round-off.
_EXACT_TAIL, _ROUNDED_TAIL = 1e-300, 1e-20
# A heavy tail is tabulated no further than if every claim were one that has a probability of e^−_FAR_LEVEL.
_FAR_LEVEL = 14.0
# A sum of several laws has no recursion, and costs far more for each point.
_SEVERAL_POINTS = 2**18
# A sum that is cut at no more than so many usual claims gets so many points, and at least so many to such a claim.
_CAPPED_CLAIMS, _CAPPED_POINTS, _CAPPED_FINENESS = 1000, 2**12, 1000


def resolved(portfolio: Deferred[Portfolio]) -> Portfolio:
    """Gives each claim that is a sum its solver, and builds what had to wait for one."""
    return built(portfolio, _Solver)


class _Solver(SolverFor):
    def law(self, summands: Sequence[Compound], up_to: float = math.inf, payoff: Payoff | None = None) -> Severity:
        law, notes = law_of_sum(summands, up_to, self.grid, payoff)
        for note in notes:
            self.warn(note)
        return law

    def law_of_year(self, counts: Vernic, kinds: Sequence[Severity]) -> Severity:
        from .joint_year import year_on_lattice

        year = year_on_lattice(counts, kinds, self.grid)
        for note in year.notes:
            self.warn(note)
        if year.rest < LEAST_CONDITION:
            return year.law
        beyond = _beyond(year.apart, year.last, year.step, year.excess)
        return Severity.mixture("", [(1.0, year.law), (year.rest, beyond)])

    def warn(self, note: str) -> None:
        self.node.warn_once(note)


def law_of_sum(
    summands: Sequence[Compound], up_to: float, given: GridOptions | None = None, payoff: Payoff | None = None
) -> tuple[Severity, list[str]]:
    """The law of the total or of a payoff of its amounts, and what the user must be told of it.

    It need not be right beyond `up_to`. A step that is `given` is used for densities.
    """
    risk = risk_of(summands)
    model = Aggregate(through(risk, payoff.eventually()).terms() if payoff else summands)
    whole = Aggregate(summands) if payoff else model
    if capped := not model.heavy and 0 < up_to < _CAPPED_CLAIMS * model.claim_size(1.0):
        step = min(up_to / _CAPPED_POINTS, model.claim_size(1.0) / _CAPPED_FINENESS)
        unit = shared_step(as_fraction(up_to), model.atom_step or Fraction(0))
        grid = GridOptions(max=up_to, step=float(aligned_step(step, unit)))
    elif not model.heavy:
        grid = GridOptions(tail=_EXACT_TAIL if whole.exact_step and not payoff else _ROUNDED_TAIL)
    else:
        far = model.largest_claim(_FAR_LEVEL) * max(sum(term.flattened().expected_claims() for term in summands), 1)
        grid = GridOptions(max=max(up_to, 0.0) if up_to <= far else None)
    if given and given.step and whole.continuous:
        grid = grid._replace(step=given.step, discretization=given.discretization)
    request = Request(() if capped else _QUANTILES, columns=("x", "pmf", "sf", "stop_loss"), errors=False)
    request = request._replace(points=_SEVERAL_POINTS) if len(summands) > 1 else request
    portfolio = Portfolio("the sum", None, risk, grid)
    result = compute(of_payoff(portfolio, "gross", payoff) if payoff else portfolio, request, auto.METHOD, Effort())
    law = Severity("", result.x, result.pmf)
    notes = [f"is a sum, and in its own law {warning}" for warning in result.warnings]
    if result.grid.discretization:
        notes.append(
            f"is a sum whose law was computed on a step of {result.grid.step:.12g}. The moments, errors and bounds "
            "that are reported take that law as given."
        )
    last, rest = float(result.x[-1]), float(result.sf[-1])
    if rest < LEAST_CONDITION or not model.compounds:
        return law, notes
    if model.heavy and last + result.grid.step <= up_to:
        notes.append(f"is a sum whose tail beyond {last:.6g}, of probability {rest:.2g}, is approximate.")
    beyond = _beyond(model, last, result.grid.step, float(result.stop_loss[-1]) / rest)
    return Severity.mixture("", [(1.0, law), (rest, beyond)]), notes


def _beyond(model: Aggregate, last: float, step: float, excess: float) -> Severity:
    """What lies beyond the table: one large claim, with its shape, stretched to have the right mean excess."""
    claim = max(
        (term.severity for term in model.compounds), key=lambda own: (own.heavy, own.probability(last, math.inf))
    )
    if not (claim.heavy and claim.probability(last, math.inf) > LEAST_CONDITION):
        return Severity.constant(last + step * (max(round(excess / step), 1) if np.isfinite(excess) else 1))
    large = claim.given(last, math.inf).mapped([Segment(math.inf, -last, 1)])
    mean = large.moments(1)
    stretch = max(excess - step, step) / float(mean[0]) if mean and np.isfinite(excess) else 1.0
    return large.mapped([Segment(math.inf, last + step, stretch)])
