"""The default: the cheapest way to keep every digit, chosen from what the other solvers declare.

Tilted FFT windows cover any smooth law. What they leave (valleys, impossible totals) is redone by a method that adds
only positive terms. Such a method does all the work where it is cheaper, and in a heavy tail, where tilts gain little.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..lattice.total import Total
from ..numerics.effort import Effort
from . import SOLVERS, fft
from .base import BOTH, Solver
from .stretch import Demand, Stretch

# The methods that can keep every digit, the usually cheaper first.
_POSITIVE = ("panjer", "depril", "convolution")
# Below this cost, a positive method is taken without weighing the others.
_TRIFLE_SECONDS = 5e-3


class Choice(NamedTuple):
    solver: Solver
    reason: str


def _positive_method(total: Total, demand: Demand) -> tuple[float, Solver | None]:
    for name in _POSITIVE:
        solver = SOLVERS[name]
        if not solver.objection(total, demand) and solver.keeps_digits(total, demand):
            return solver.seconds(total, demand), solver
    return math.inf, None


def choose(total: Total, demand: Demand) -> Choice:
    cost, solver = _positive_method(total, demand)
    transforms = _TRIFLE_SECONDS if cost <= _TRIFLE_SECONDS else fft.seconds(total, demand)
    if solver and cost <= transforms:
        return Choice(solver, "it adds only positive terms, and costs no more than transforms here")
    if solver and solver.name != "convolution" and demand.rows is not None and total.heavy and cost < 10 * transforms:
        return Choice(solver, "it adds only positive terms, and so keeps the digits of a heavy tail")
    repair = f"; {solver.name} redoes any point that they leave uncertain" if solver else ""
    return Choice(fft.SOLVER, f"tilted windows cover the law at the least cost{repair}")


def run(total: Total, demand: Demand, effort: Effort) -> Stretch:
    solver = choose(total, demand).solver
    if solver is not fft.SOLVER:
        stretch = solver.run(total, demand, effort)
        if demand.unmet(stretch).any():
            stretch.improve(fft.cover(total, demand, effort))
        return stretch
    stretch = fft.cover(total, demand, effort, lambda last: _positive_method(*_shortened(total, demand, last))[0])
    unmet = demand.first + np.flatnonzero(demand.unmet(stretch))
    # If the whole repair is too dear, one that stops halfway may still mend most of what matters.
    while len(unmet):
        near_total, near = _shortened(total, demand, int(unmet[-1]))
        cost, repair = _positive_method(near_total, near)
        if repair and effort.spend(cost):
            stretch.improve(repair.run(near_total, near, effort))
            break
        unmet = unmet[unmet - demand.first < (unmet[-1] - demand.first) // 2]
    return stretch


def _shortened(total: Total, demand: Demand, last: int) -> tuple[Total, Demand]:
    return total.up_to(last) if total.support[0] >= 0 else total, demand.up_to(last)


SOLVER = Solver(
    name="auto",
    summary="Picks among the exact methods by cost, and keeps every value above 1e-300 within 1e-10, relative.",
    needs="Nothing. Where keeping that accuracy would cost too much, a warning says how far it holds.",
    costs="O(n log n) for a smooth light tail, and O(n log² n) for a heavy one.",
    source="docs/accuracy.md",
    commands=BOTH,
    run=run,
)
