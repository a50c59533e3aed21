"""The default: the cheapest way to keep every digit, chosen from what the other solvers declare.

Tilted FFT windows cover any smooth law. What they leave (valleys, impossible totals) is redone by a method that adds
only positive terms. Such a method does all the work where it is cheaper, and in a heavy tail, where tilts gain little.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..lattice.compound import LatticeCompound
from ..lattice.total import LatticeTotal
from ..numerics.effort import Meter
from . import fft
from .base import BOTH, ExactMethod
from .solution import Demand, Solution

# Below this cost, a positive method is taken without weighing the others.
_TRIFLE_SECONDS = 5e-3
# The sums of a heavy tail take one window and no search for more, at about this share of the nominal cost.
_ONE_WINDOW = 0.5


class Choice(NamedTuple):
    method: ExactMethod
    reason: str


def positive_methods(total: LatticeTotal, demand: Demand) -> Iterator[ExactMethod]:
    """Those that can keep every digit, the usually cheaper first. Each is loaded only if the one before will not do."""

    def candidates() -> Iterator[ExactMethod]:
        from .collective import panjer

        yield panjer.METHOD
        if any(isinstance(part, LatticeCompound) and part.count.heavy for part in total.parts):
            from .collective import power_tail

            yield power_tail.METHOD
        from .individual import depril

        yield depril.METHOD
        from . import convolution

        yield convolution.METHOD

    return (own for own in candidates() if own.keeps_digits(total, demand) and not own.objection(total, demand))


def positive_method(total: LatticeTotal, demand: Demand) -> tuple[float, ExactMethod | None]:
    method = next(positive_methods(total, demand), None)
    if method and not method.recursive:
        from . import hybrid

        method = hybrid.method(run) if hybrid.applies(total, demand) else method
    return method.seconds(total, demand) if method else math.inf, method


def choose(total: LatticeTotal, demand: Demand) -> Choice:
    cost, method = positive_method(total, demand)
    # Recursions start at 0, which is a waste only if the mass lies very far from there.
    recursive = method is not None and method.recursive and demand.last <= 10 * demand.length
    if method and recursive and demand.rows is not None and total.heavy:
        return Choice(method, "it adds only positive terms, and so keeps the digits of a heavy tail")
    share = _ONE_WINDOW if demand.allowance and demand.rows is None else 1.0
    if method and (cost <= _TRIFLE_SECONDS or cost <= share * fft.seconds(total, demand)):
        return Choice(method, "it adds only positive terms, and costs no more than transforms here")
    repair = f"; {method.name} redoes any point that they leave uncertain" if method else ""
    return Choice(fft.METHOD, f"tilted windows cover the law at the least cost{repair}")


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    method = choose(total, demand).method
    if method is fft.METHOD:
        solution = fft.cover(total, demand, meter, lambda last: positive_method(*_shortened(total, demand, last))[0])
    else:
        solution = method.run(total, demand, meter)
        if not demand.unmet(solution).any():
            return solution
        solution.improve(fft.cover(total, demand, meter))
    if method is fft.METHOD and not _repair(solution, total, demand, meter, thorough=False):
        return solution
    # Where only sums are wanted, a recursion skips repairs. Next to a cliff in the law, that can be too few.
    if demand.last_row < demand.last:
        _repair(solution, total, demand, meter, thorough=True)
    return solution


def _repair(solution: Solution, total: LatticeTotal, demand: Demand, meter: Meter, thorough: bool) -> bool:
    """Redo all up to the last point that falls short, if that can be afforded. True if a recursion did."""
    unmet = demand.first + np.flatnonzero(demand.unmet(solution))
    while len(unmet):
        near_total, near = _shortened(total, demand, int(unmet[-1]))
        cost, method = positive_method(near_total, near)
        if method and meter.spend(cost):
            near = near._replace(rows=np.ones(near.length, bool), sf_to=near.last) if thorough else near
            solution.improve(method.run(near_total, near, meter))
            return method.recursive
        # A repair that stops halfway may still mend most of what matters.
        unmet = unmet[unmet - demand.first < (unmet[-1] - demand.first) // 2]
    return False


def _shortened(total: LatticeTotal, demand: Demand, last: int) -> tuple[LatticeTotal, Demand]:
    return total.up_to(last) if total.kept_support[0] >= 0 else total, demand.up_to(last)


METHOD = ExactMethod(
    name="auto",
    summary="Picks among the exact methods by cost, and keeps every value above 1e-300 within 1e-10, relative.",
    needs="Nothing. Where keeping that accuracy would cost too much, a warning says how far it holds.",
    costs="O(n log n) for a smooth light tail, and O(n log² n) for a heavy one.",
    source="docs/accuracy.md",
    commands=(*BOTH, "joint"),
    run=run,
    automatic=True,
)
