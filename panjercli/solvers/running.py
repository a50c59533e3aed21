"""Runs a method chosen by name, holding it to its conditions and to its accuracy."""

from __future__ import annotations

import math

import numpy as np

from ..errors import ComputeError
from ..lattice.total import LatticeTotal
from ..numerics.effort import Meter
from .base import ExactMethod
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
        from .verification import measure_errors

        measure_errors(solution, total, demand)
    worst = float(np.nan_to_num(solution.errors, nan=math.inf, posinf=math.inf).max())
    if worst > NAMED_ERROR and not demand.deep:
        size = f"reaches {worst:.1e}" if worst < 1 else "swamps the result"
        raise ComputeError(
            f"--method {method.name} is unstable for this model: its round-off {size}, and {NAMED_ERROR:.0e} is "
            "allowed. Use --method auto, which is stable."
        )
    return solution
