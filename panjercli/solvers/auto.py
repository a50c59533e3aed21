"""The default: the cheapest way to keep every digit, chosen from what the other solvers declare.

Tilted FFT windows cover any smooth law. What they leave (valleys, impossible totals) is redone by a method that adds
only positive terms. Such a method does all the work where it is cheaper, and in a heavy tail, where tilts gain little.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..lattice.total import LatticeTotal
from ..numerics.effort import Effort
from . import SOLVERS, fft
from .base import BOTH, Solver
from .solution import Demand, Solution

# The methods that can keep every digit, the usually cheaper first.
_POSITIVE = ("panjer", "depril", "convolution")
# Below this cost, a positive method is taken without weighing the others.
_TRIFLE_SECONDS = 5e-3
# The sums of a heavy tail take one window and no search for more, at about this share of the nominal cost.
_ONE_WINDOW = 0.5


class Choice(NamedTuple):
    solver: Solver
    reason: str


def positive_method(total: LatticeTotal, demand: Demand) -> tuple[float, Solver | None]:
    for name in _POSITIVE:
        solver = SOLVERS[name]
        if solver.keeps_digits(total, demand) and not solver.objection(total, demand):
            if name == "convolution":
                from . import hybrid

                solver = hybrid.SOLVER if hybrid.applies(total, demand) else solver
            return solver.seconds(total, demand), solver
    return math.inf, None


def choose(total: LatticeTotal, demand: Demand) -> Choice:
    cost, solver = positive_method(total, demand)
    # Recursions start at 0, which is a waste only if the mass lies very far from there.
    recursive = solver is not None and solver.name != "convolution" and demand.last <= 10 * demand.length
    if solver and recursive and demand.rows is not None and total.heavy:
        return Choice(solver, "it adds only positive terms, and so keeps the digits of a heavy tail")
    share = _ONE_WINDOW if demand.allowance and demand.rows is None else 1.0
    if solver and (cost <= _TRIFLE_SECONDS or cost <= share * fft.seconds(total, demand)):
        return Choice(solver, "it adds only positive terms, and costs no more than transforms here")
    repair = f"; {solver.name} redoes any point that they leave uncertain" if solver else ""
    return Choice(fft.SOLVER, f"tilted windows cover the law at the least cost{repair}")


def run(total: LatticeTotal, demand: Demand, effort: Effort) -> Solution:
    solver = choose(total, demand).solver
    if solver is fft.SOLVER:
        solution = fft.cover(total, demand, effort, lambda last: positive_method(*_shortened(total, demand, last))[0])
    else:
        solution = solver.run(total, demand, effort)
        if not demand.unmet(solution).any():
            return solution
        solution.improve(fft.cover(total, demand, effort))
    if solver is fft.SOLVER and not _repair(solution, total, demand, effort, thorough=False):
        return solution
    # Where only sums are wanted, a recursion skips repairs. Next to a cliff in the law, that can be too few.
    if demand.last_row < demand.last:
        _repair(solution, total, demand, effort, thorough=True)
    return solution


def _repair(solution: Solution, total: LatticeTotal, demand: Demand, effort: Effort, thorough: bool) -> bool:
    """Redo all up to the last point that falls short, if that can be afforded. True if a recursion did."""
    unmet = demand.first + np.flatnonzero(demand.unmet(solution))
    while len(unmet):
        near_total, near = _shortened(total, demand, int(unmet[-1]))
        cost, solver = positive_method(near_total, near)
        if solver and effort.spend(cost):
            near = near._replace(rows=np.ones(near.length, bool), sf_to=near.last) if thorough else near
            solution.improve(solver.run(near_total, near, effort))
            return solver.name != "convolution"
        # A repair that stops halfway may still mend most of what matters.
        unmet = unmet[unmet - demand.first < (unmet[-1] - demand.first) // 2]
    return False


def _shortened(total: LatticeTotal, demand: Demand, last: int) -> tuple[LatticeTotal, Demand]:
    return total.up_to(last) if total.kept_support[0] >= 0 else total, demand.up_to(last)


SOLVER = Solver(
    name="auto",
    summary="Picks among the exact methods by cost, and keeps every value above 1e-300 within 1e-10, relative.",
    needs="Nothing. Where keeping that accuracy would cost too much, a warning says how far it holds.",
    costs="O(n log n) for a smooth light tail, and O(n log² n) for a heavy one.",
    source="docs/accuracy.md",
    commands=(*BOTH, "joint"),
    run=run,
    automatic=True,
)
