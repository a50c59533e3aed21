"""Each policy's mean over the worst outcomes of a large table under Vasicek's model.

Given Z, E[X·z^S] is the total's transform times a·p·w/(1 − p + p·w), with w = z^a. That is a·w times the derivative of
the logarithm whose series gives the total, so a policy's share is a sum over k of a few functions at VaR − k·a.
"""

from __future__ import annotations

import numpy as np

from ..numerics import lagrange
from ..numerics.arrays import Complexes, Floats
from ..numerics.fourier import fast_size
from .box import MARGIN, DampedBox
from .pool import TERMS, Pool
from .shares import WorstOutcomes
from .window import Atoms, Estimates, Refinement

# The functions are smooth over the small amounts, and are read at so many for each step of the box.
_PER_STEP = 4 * TERMS
# A longer lattice of all outcomes would fill the memory.
_LONGEST_EXACT = 2**12


def pool_sums(worst: WorstOutcomes, pool: Pool, means: Floats) -> Estimates:
    """E(X; worst), with a row for each row of the table and a column for each level."""
    sums, errors = np.zeros((2, len(means), len(worst.var)))
    windows = [worst.scales.window_at(var) for var in worst.var.tolist()]
    for window in dict.fromkeys(windows):
        levels = [level for level, own in enumerate(windows) if own is window]
        var, outside = worst.var[levels], worst.outside[levels]
        if window.exact and window.width / window.unit > _LONGEST_EXACT:
            # So many atoms are read as a density, in which each is spread over its step.
            x, boxes = (
                var + (outside - 0.5) * window.unit,
                (DampedBox(window.width / n, -MARGIN, n) for n in (1024, 2048)),
            )
            rough, below = (_up_to(pool, box, x, outside) for box in boxes)
            errors[:, levels] = 2 * np.abs(below - rough)
        elif window.exact:
            box = DampedBox(
                window.unit, -MARGIN, fast_size(round(window.width / window.unit) + 2 * MARGIN), window.unit
            )
            below = _up_to(pool, box, var, outside)
        else:
            rough, below = (_up_to(pool, table.box, var, outside) for table in window.tables[-2:])
            errors[:, levels] = 2 * np.abs(below - rough)
        sums[:, levels] = means[:, None] - below
    return Estimates(sums, errors + pool.table_error * np.abs(sums))


def _up_to(pool: Pool, box: DampedBox, var: Floats, outside: Floats) -> Floats:
    """E(X; S ≤ VaR), with only the share `outside` of an atom at the VaR."""
    (series, likely), table, count = pool.series, pool.table, box.period // 2 + 1
    multiples = np.array([*range(1, TERMS + 1), *range(-1, -TERMS - 1, -1), 0])
    slopes = np.concatenate((series * multiples[:-1], likely[:, :, None]), axis=2).reshape(len(likely), -1)
    small, large = np.zeros((slopes.shape[1], count), complex), np.zeros((len(pool.large), count), complex)
    powers = box.of_amounts(np.append(table.amount[pool.large], 0.0))
    for values, live, transforms in pool.years(box):
        small[:, live] += (slopes[values].T @ transforms.view(float)).view(complex)
        for row in range(len(large)):
            claim = pool.large_claim[values, row]
            factor = claim[:, None] * powers[row, live] + pool.large_no_claim[values, row, None]
            factor[factor == 0] = 1
            large[row, live] += powers[row, live] * (claim @ np.divide(transforms, factor, out=factor))

    def mass(transform: Complexes, shifts: Floats) -> Floats:
        """Up to each VaR less each shift."""
        masses, x = box.masses(transform), var - shifts[:, None]
        if not box.only:
            return Refinement(box, masses, Atoms(np.zeros(0), np.zeros(0)), 0.0, 0.0, {}).smooth(x, 0)
        places = np.rint(x / box.step).astype(np.int64) - box.first
        return np.cumsum(masses).take(places, mode="clip") - (1 - outside) * masses.take(places, mode="clip")

    step = box.step / (1 if box.only else _PER_STEP)
    amounts = step * np.arange(-2, pool.top / step + 4)
    points, weights = lagrange.stencils(np.rint(pool.amounts / step) if box.only else pool.amounts / step)
    below = np.zeros((len(table.q), len(var)))
    by_rating = np.array(
        [
            sum(mass(own, k * amounts) for k, own in zip(multiples.tolist(), transforms, strict=True))
            for transforms in small.reshape(len(pool.scores), len(multiples), count)
        ]
    )
    # The amounts are in order, so the rows that share a stencil are together.
    starts = np.flatnonzero(np.diff(points[:, 0], prepend=-3)).tolist()
    for rows in map(slice, starts, [*starts[1:], len(points)]):
        near = pool.in_ratings[rows] @ by_rating[:, points[rows.start] + 2].reshape(len(by_rating), -1)
        below[pool.small[rows]] = np.einsum("rk,rkl->rl", weights[rows], near.reshape(len(near), -1, len(var)))
    for row, transform in zip(pool.large.tolist(), large, strict=True):
        below[row] = mass(transform, np.zeros(1))[0]
    return below * (table.amount * table.lives)[:, None]
