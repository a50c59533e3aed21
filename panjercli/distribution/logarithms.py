"""log_pmf, also where the probability is far below the smallest float."""

from __future__ import annotations

import numpy as np

from ..lattice.lattice import Lattice
from ..lattice.total import LatticeTotal
from ..numerics.arrays import DEPTH, Floats
from ..solvers.solution import FLOOR, PROMISE, Demand
from .extent import Extent, check_points, exact_total
from .measures import Places
from .solved import SolvedLaw, clusters

# Points this near to each other are computed together.
_GAP = 2**12


def log_pmf(distribution: SolvedLaw, places: Places, pmf: Floats, errors: Floats) -> Floats:
    """NaN where the method cannot tell the probability from 0."""
    logs = np.where(errors < pmf / 2, np.log(pmf), np.nan)
    low, high = distribution.total.support
    possible = (places.fractions == 0) & (places.points >= low) & (places.points <= high)
    logs[~possible] = -np.inf
    deep = possible & ((pmf < 10 * FLOOR) | (errors > PROMISE * pmf))
    # So far out, a float no longer tells one lattice point from the next.
    logs[deep & (np.abs(places.points) > 2**53)] = np.nan
    deep &= np.abs(places.points) <= 2**53
    lattice = distribution.lattice
    for points in clusters(places.points[deep], _GAP):
        first, last = int(points[0]), int(points[-1])
        total = _deep_total(lattice, first, last)
        check_points(last - first, lattice, "log_pmf")
        rows = np.zeros(last - first + 1, bool)
        rows[points - first] = True
        solution = distribution.run(Extent(total, first, first, last, last), Demand(first, last, rows, deep=True))
        assert solution.logs is not None
        here = np.flatnonzero(deep & (places.points >= first) & (places.points <= last))
        index = places.points[here] - first
        tolerance = PROMISE if distribution.method.automatic else 1e-3
        logs[here] = np.where(solution.uncertain(tolerance)[index], np.nan, solution.logs[index])
    return logs


def _deep_total(lattice: Lattice, first: int, last: int) -> LatticeTotal:
    """Claims and counts too rare for a float still matter here, so the cuts move out until they cannot."""
    depth = DEPTH
    while True:
        total = exact_total(lattice, last, depth)
        needed = DEPTH - min(total.log_tail_bound(first, -1), total.log_tail_bound(last, 1))
        cut = lattice.largest_claim(depth) < min(lattice.largest_claim(4 * depth), last + total.descent(depth))
        cut |= lattice.model.signed and lattice.model.continuous
        if needed <= depth + 50 or not (cut or total.tabulated) or depth > 1e9:
            return total
        depth = min(needed, 8 * depth)
