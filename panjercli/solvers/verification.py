"""Measures the round-off of a recursion against an FFT.

Terms of both signs can make round-off grow unseen by any check of mass or mean. An FFT does not share it.
"""

from __future__ import annotations

import numpy as np

from ..lattice.total import LatticeTotal
from ..numerics.effort import Effort, Meter
from .fft import cover
from .solution import NAMED_ERROR, NAMED_SECONDS, Demand, Solution


def is_stable(solution: Solution, total: LatticeTotal, demand: Demand) -> bool:
    """Whether the errors are small enough for a named method. Those that were not known are measured first."""
    if not (solution.errors <= NAMED_ERROR / 4).all():
        measure_errors(solution, total, demand)
    return bool((solution.errors <= NAMED_ERROR).all())


def measure_errors(solution: Solution, total: LatticeTotal, demand: Demand) -> None:
    reference = cover(total, demand if demand.deep else demand._replace(rows=None), Meter(Effort(NAMED_SECONDS)))
    solution.errors = np.fmin(solution.errors, np.abs(solution.values - reference.values) + reference.errors)
    if demand.sf_to is not None and demand.focus >= demand.last_row:
        # No row lies past the focus. What is there only closes the tail sums, and is where instability is worst.
        past = np.flatnonzero(~(solution.errors <= NAMED_ERROR / 4))
        if len(past := past[past > demand.focus - demand.first]):
            solution.values[past], solution.errors[past] = reference.values[past], reference.errors[past]
            solution.provenance |= reference.provenance
    if solution.logs is not None and solution.log_errors is not None:
        assert reference.logs is not None and reference.log_errors is not None
        gaps = np.maximum(solution.logs, reference.logs) + np.log(-np.expm1(-np.abs(solution.logs - reference.logs)))
        solution.log_errors = np.fmin(solution.log_errors, np.logaddexp(gaps, reference.log_errors))
