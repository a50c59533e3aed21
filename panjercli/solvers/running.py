"""Runs a method chosen by name, holding it to its conditions, and measuring its round-off against an FFT.

Terms of both signs can make round-off grow unseen by any check of mass or mean. An FFT does not share it.
"""

from __future__ import annotations

import math

import numpy as np

from ..errors import ComputeError
from ..lattice.total import LatticeTotal
from ..numerics.effort import Effort, Meter
from .base import ExactMethod
from .fft import cover
from .solution import NAMED_ERROR, NAMED_SECONDS, Demand, Solution


def is_certain(total: LatticeTotal) -> bool:
    """Whether there is only one possible total, and so nothing to compute."""
    return total.support[0] == total.support[1]


def check_conditions(method: ExactMethod, total: LatticeTotal, demand: Demand) -> None:
    if not is_certain(total) and (objection := method.objection(total, demand)):
        raise method.refusal(objection)


def run_method(method: ExactMethod, total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    if is_certain(total):
        values = (np.arange(demand.first, demand.last + 1) == total.support[0]).astype(float)
        solution = Solution(demand.first, values, np.zeros(demand.length))
        solution.logs, solution.log_errors = (np.log(values), np.log(solution.errors)) if demand.deep else (None, None)
        return solution
    check_conditions(method, total, demand)
    if method.automatic:
        return method.run(total, demand, meter)
    own = Meter(allowed := meter.left.at_most(NAMED_SECONDS))
    solution = method.run(total, demand, own)
    meter.spend(allowed.repairs - own.left.repairs)
    solution.provenance = solution.provenance.led_by(method.name)
    if not method.transform and not (solution.errors <= NAMED_ERROR / 4).all():
        measure_errors(solution, total, demand)
    worst = float(np.nan_to_num(solution.errors, nan=math.inf, posinf=math.inf).max())
    if worst > NAMED_ERROR and not demand.deep:
        size = f"reaches {worst:.1e}" if worst < 1 else "swamps the result"
        raise ComputeError(
            f"--method {method.name} is unstable for this model: its round-off {size}, and {NAMED_ERROR:.0e} is "
            "allowed. Use --method auto, which is stable."
        )
    return solution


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
