"""Runs a method's coefficients through the kernel, and gives the result its scale and its errors."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..lattice.compound import LatticeCompound
from ..lattice.term import LatticeTerm
from ..lattice.total import LatticeTotal
from ..numerics import history, kernel
from ..numerics.arrays import ROUNDING, Floats, Integers, Real
from ..numerics.effort import Meter
from ..numerics.wide import Wide, short_rate
from .solution import Demand, Solution, untilting

# Loading SciPy for the kernel takes about this long.
_LOADING_SECONDS = 0.01


class Start(NamedTuple):
    """The kernel's f(0) = 1 stands for the probability e^log_probability at this point."""

    log_probability: Real
    point: int = 0


def flattening_rate(total: LatticeTotal, demand: Demand) -> float:
    """A tilt under which the right tail does not fall, so that fast products keep its digits and nothing underflows."""
    if total.cut < history.NEAR and len(total.parts) == 1 and not demand.deep:
        return 0.0
    theta = total.saddle(demand.focus)
    if total.heavy:
        # A heavy tail falls as its claims do. The saddlepoint is far steeper, and would make it rise.
        theta = min(theta, max(map(_last_slope, total.parts)) or theta)
    return short_rate(max(theta, 0.0) * (1 - 2.0**-22))


def _last_slope(part: LatticeTerm) -> float:
    """How fast the log probability of a claim falls over the upper half of its points, if they are many."""
    if not isinstance(part, LatticeCompound) or not part.claims.overflow.mass or len(part.claims.points) < history.NEAR:
        return 0.0
    ends = np.array([len(part.claims.points) // 2, -1])
    return max(float(-np.diff(part.claims.mass.part(ends).logs())[0] / np.diff(part.claims.points[ends])[0]), 0.0)


def relative_drift(total: LatticeTotal, demand: Demand) -> float:
    """Each claim on the way to a point passes on the rounding of the coefficients. This is that error at the focus."""
    return ROUNDING * (32 + 3 * total.claims_under(0.0)) + later_drift(total, demand)


def later_drift(total: LatticeTotal, demand: Demand) -> float:
    """The part of it that comes from the claims that it takes to reach the focus."""
    return 3 * ROUNDING * total.claims_under(total.saddle(demand.focus))


def recursion_seconds(total: LatticeTotal, demand: Demand) -> float:
    length = demand.last + 1 + total.descent()
    return kernel.seconds(length, total.cut) + (_LOADING_SECONDS if length >= kernel.BLAS_FROM else 0.0)


def run_recursion(
    recursion: kernel.Recursion,
    start: Start,
    rate: float,
    drift: float,
    demand: Demand,
    meter: Meter,
    later: float = 0.0,
) -> Solution:
    """The coefficients are tilted by 2^(rate · y). `drift` is inf if they have both signs: errors are unknown.

    Of the drift, the part `later` builds up evenly on the way to the focus.
    """
    meter.begin("recursion")
    length = max(demand.last - start.point + 1, 1)
    needs = kernel.Needs(demand.last_row, demand.focus, rate, demand.beyond > 0) if drift < math.inf else None
    values, scales, noise, floor = kernel.solve(recursion, length, meter, needs)
    early = later * np.maximum(1 - np.arange(length) / max(demand.focus - start.point, 1), 0)
    errors = floor + np.abs(values) * (drift - early + 2 * noise) if drift < math.inf else np.abs(values) + floor
    solution = placed(values, errors, Wide(np.ones(length), scales), start, rate, demand)
    return solution if drift < math.inf else unverified(solution)


def unverified(solution: Solution) -> Solution:
    """With its errors marked as unknown."""
    solution.errors[:] = math.inf
    if solution.log_errors is not None:
        solution.log_errors[:] = math.inf
    return solution


def placed(values: Floats, errors: Floats, scale: Wide, start: Start, rate: float, demand: Demand) -> Solution:
    """The demanded range of a solution that begins at `start`, with its tilt and its scale taken off."""
    offset = demand.first - start.point
    index: slice | Integers = slice(offset, offset + demand.length)
    if offset >= 0 and offset + demand.length <= len(values):
        values, errors = values[index], errors[index]
    else:
        points = np.arange(offset, offset + demand.length)
        inside = (points >= 0) & (points < len(values))
        index = points * inside
        values, errors = np.where(inside, values[index], 0.0), np.where(inside, errors[index], 0.0)
    back = untilting(offset, demand.length, rate, start.log_probability)
    scale = Wide(back.mantissa * scale.mantissa[index], back.exponent + scale.exponent[index])
    solution = Solution.scaled(demand.first, values, errors, scale, demand.deep)
    solution.values[np.isnan(values)] = np.nan
    return solution
