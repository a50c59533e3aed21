"""Runs a method chosen by name, holding it to its conditions and to its accuracy."""

from __future__ import annotations

import math

import numpy as np

from ..errors import ComputeError, InputError, advice, quoted
from ..lattice.lattice import Aggregate
from ..lattice.total import LatticeTotal
from ..numerics.effort import Effort
from ..spec.nodes import Node, Range, Raw
from . import SOLVERS
from .base import HIGHEST_ORDER, Settings, Solver
from .solution import NAMED_ERROR, NAMED_SECONDS, Demand, Solution

_ORDER = Range(f"a whole number from 1 to {HIGHEST_ORDER}", 1, HIGHEST_ORDER)
_ERROR = Range("above 0, such as 1e-6", 0, 1e300, open_low=True)
_POLICIES = Range("a whole number of policies, 0 or more", 0, 1e18)


def find_solver(
    name: str,
    command: str | None = None,
    order: int | str | None = None,
    max_error: float | str | None = None,
    exact: int | str | None = None,
) -> Solver:
    """The solver that a method's name and its settings stand for. The settings may be text, as it was typed."""
    solver, settings = _named(name, command), _read_settings(order, max_error, exact)
    for key, value in settings._asdict().items():
        if value is not None and key not in solver.takes:
            others = "semi-collective" if key == "exact" else "depril, kornya or hipp"
            raise InputError(
                f"--method {solver.name} takes no --{key.replace('_', '-')}. Leave it out, or use --method {others}."
            )
    return solver.configured(settings) if solver.configured else solver


def _read_settings(order: int | str | None, max_error: float | str | None, exact: int | str | None) -> Settings:
    def read(option: str, value: float | str, allowed: Range, whole: bool = True) -> float:
        number = Node(Raw(str(value) or None, option), "the value").number(allowed)
        if whole and number % 1:
            raise InputError(f"{option}: the value is {number:.12g}, but must be {allowed.words}.")
        return number

    if order is not None and max_error is not None:
        raise InputError("--max-error picks the order, so it cannot go with --order. Give one of them.")
    return Settings(
        None if order is None else int(read("--order", order, _ORDER)),
        None if max_error is None else read("--max-error", max_error, _ERROR, whole=False),
        None if exact is None else int(read("--exact", exact, _POLICIES)),
    )


def _named(name: str, command: str | None) -> Solver:
    key = name.strip().lower().replace("_", "-")
    if key in SOLVERS and (command is None or command in SOLVERS[key].commands):
        return SOLVERS[key]
    names = [name for name, solver in SOLVERS.items() if command is None or command in solver.commands]
    kind = f"a method of `panjer {command}`" if command else "a method"
    raise InputError(f"--method {quoted(name)} is not {kind}. {advice(key, names)}")


def is_certain(total: LatticeTotal) -> bool:
    """Whether there is only one possible total, and so nothing to compute."""
    return total.support[0] == total.support[1]


def refusal(solver: Solver, objection: str) -> ComputeError:
    return ComputeError(f"--method {solver.name} cannot be used here: {objection}. Use --method auto.")


def check_model(solver: Solver, model: Aggregate) -> None:
    if objection := solver.model_objection(model):
        raise refusal(solver, objection)


def check_conditions(solver: Solver, total: LatticeTotal, demand: Demand) -> None:
    if solver.returns == "approximation":
        raise refusal(solver, "it is an approximation, and the exact law is needed")
    if not is_certain(total) and (objection := solver.objection(total, demand)):
        raise refusal(solver, objection)


def run_solver(solver: Solver, total: LatticeTotal, demand: Demand, effort: Effort) -> Solution:
    if is_certain(total):
        values = (np.arange(demand.first, demand.last + 1) == total.support[0]).astype(float)
        solution = Solution(demand.first, values, np.zeros(demand.length))
        solution.logs, solution.log_errors = (np.log(values), np.log(solution.errors)) if demand.deep else (None, None)
        return solution
    check_conditions(solver, total, demand)
    if solver.automatic:
        return solver.run(total, demand, effort)
    withheld = max(effort.seconds - NAMED_SECONDS, 0.0)
    effort.seconds -= withheld
    solution = solver.run(total, demand, effort)
    effort.seconds += withheld
    solution.provenance = solution.provenance.led_by(solver.name)
    if not solver.knows_roundoff and not (solution.errors <= NAMED_ERROR / 4).all():
        from .verification import measure_errors

        measure_errors(solution, total, demand)
    worst = float(np.nan_to_num(solution.errors, nan=math.inf, posinf=math.inf).max())
    if worst > NAMED_ERROR and not demand.deep:
        size = f"reaches {worst:.1e}" if worst < 1 else "swamps the result"
        raise ComputeError(
            f"--method {solver.name} is unstable for this model: its round-off {size}, and {NAMED_ERROR:.0e} is "
            "allowed. Use --method auto, which is stable."
        )
    return solution
