"""Vernic's recursion for the totals x and z of two kinds of claim, with the laws h and k, under counts of her class:

    f(x, z) = Σ_u (a1 + a2 u/x) h(u) f(x − u, z) + Σ_v (a3 + a4 v/z) k(v) f(x, z − v)
            + Σ_u Σ_v (a5 + a6 u/x + a7 v/z + a8 u v/(x z)) h(u) k(v) f(x − u, z − v),   x, z ≥ 1.

With claims of size 0 the sums start at 0, and the terms in f(x, z) move to the left. The edge f(x, 0) is Panjer's
recursion with b1 and b2, unless k(0) > 0: then any number of the other kind may lie behind it, and it comes from the
table of the counts. Every row is the same triangular system, which is solved once for all of them.

Needs:  each kind on an axis of its own, and no negative claim.
Costs:  O(rows × columns × (rows + columns)).
Source: Vernic (1999); Sundt and Vernic (2009), corollary 19.1.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...lattice.vectors import Cloud
from ...model.multivariate.vernic import Vernic
from ...numerics.arrays import ROUNDING, Floats
from ...numerics.provenance import Provenance
from ..collective.recurrence import PANJER
from ..joint_counts import convolved
from ..solution import NAMED_ERROR

# The system of a row is held as a matrix, so the shorter axis may have this many points.
_WIDEST = 2**12
# Below this probability of no claim, the edges may have lost to underflow what the rest is built from.
_LEAST_START = 1e-100


def totals(counts: Vernic, h: Floats, k: Floats) -> Floats:
    """f on as many rows as h has points, and as many columns as k has."""
    if len(k) > len(h):
        return totals(counts.swapped(), k, h).T
    law = np.zeros((len(h), len(k)))
    law[:, 0], law[0] = _edge(counts, h, k[0]), _edge(counts.swapped(), k, h[0])
    row_from = _row_solver(counts.a, h[0], k)
    reach = int(np.flatnonzero(h).max(initial=0))
    weights, known = np.array([h, h * np.arange(len(h))])[:, reach:0:-1].copy(), np.zeros(2 * len(k) + 1)
    sums = known[1:].reshape(2, -1)
    for x in range(1, len(h)):
        lags = min(x, reach)
        np.matmul(weights[:, reach - lags :], law[x - lags : x], out=sums)
        sums[1] /= x
        known[0] = law[x, 0]
        np.matmul(row_from, known, out=law[x])
    return law


def _edge(counts: Vernic, h: Floats, other_zero: float) -> Floats:
    """f(x, 0), where a claim of the other kind is 0 with that probability."""
    chances = counts.table @ other_zero ** np.arange(counts.table.shape[1])
    edge, claim = np.zeros(len(h)), h[: int(np.flatnonzero(h).max(initial=0)) + 1]
    if other_zero:
        for chance in np.trim_zeros(chances if h[0] else chances[: len(h)], "b")[::-1]:
            edge = np.convolve(edge, claim)[: len(h)]
            edge[0] += chance
        return edge
    edge[0] = chances @ h[0] ** np.arange(len(chances))
    weights = np.array([counts.b[0] * claim, counts.b[1] * claim * np.arange(len(claim))])[:, :0:-1].copy()
    for x in range(1, len(h)):
        lags = min(x, len(claim) - 1)
        plain, sized = weights[:, len(claim) - 1 - lags :] @ edge[x - lags : x]
        edge[x] = (plain + sized / x) / (1 - counts.b[0] * h[0])
    return edge


def _row_solver(a: Sequence[float], zero: float, k: Floats) -> Floats:
    """The matrix that gives a row from f(x, 0), Σ h(u) f(x − u, ·) and Σ (u/x) h(u) f(x − u, ·), for u ≥ 1."""
    size, points = len(k), np.arange(len(k))
    plain, sized = (sliding_window_view(np.append(np.zeros(size - 1), own), size)[:, ::-1] for own in (k, k * points))
    sized = sized / np.maximum(points, 1)[:, None]
    own = (a[2] + a[4] * zero) * plain + (a[3] + a[6] * zero) * sized
    solver = np.hstack((np.zeros((size, 1)), a[4] * plain + a[6] * sized, a[5] * plain + a[7] * sized))
    solver[points, 1 + points] += a[0]
    solver[points, 1 + size + points] += a[1]
    solver[0], solver[0, 0] = 0, 1
    divisor = 1 - a[0] * zero - own[0, 0]
    for start in range(1, size, 32):
        solver[start : start + 32] += own[start : start + 32, :start] @ solver[:start]
        for z in range(start, min(start + 32, size)):
            solver[z] = (solver[z] + own[z, start:z] @ solver[start:z]) / divisor
    return solver


def _is_positive(counts: Vernic) -> bool:
    """Whether no term is negative. The factors are straight in u/x and v/z, so their corners decide."""
    a1, a2, a3, a4, a5, a6, a7, a8 = counts.a
    corners = (a1, a1 + a2, a3, a3 + a4, a5, a5 + a6, a5 + a7, a5 + a6 + a7 + a8)
    return min(*corners, counts.b[0], sum(counts.b), counts.c[0], sum(counts.c)) >= 0


class ByRecursion:
    """Gives the years of one box. It keeps which methods made them, and the largest error of a cell."""

    def __init__(self) -> None:
        self.provenance, self.error = Provenance(), 0.0

    def __call__(
        self, counts: Vernic, kinds: Sequence[Cloud], cuts: Sequence[int | None], by_table: Callable[[], Cloud]
    ) -> Cloud:
        moves = [np.flatnonzero(kind.points.any(axis=1)).tolist() for kind in kinds]
        if max(map(len, moves)) > 1 or (moves[0] and moves[0] == moves[1]):
            return self._left(by_table(), "Vernic's recursion needs each kind of claim in a dimension of its own")
        if any(kind.points.min() < 0 for kind in kinds) or any(cuts[axis] is None for own in moves for axis in own):
            return self._left(by_table(), "Vernic's recursion needs claims of 0 or more")
        shape = [(cuts[own[0]] or 0) + 1 if own else 1 for own in moves]
        if min(shape) > _WIDEST:
            return self._left(by_table(), f"Vernic's recursion needs a dimension of {_WIDEST:,} points at most")
        h, k = (_dense(kind.points.sum(axis=0), kind.masses, size) for kind, size in zip(kinds, shape, strict=True))
        with np.errstate(all="ignore"):
            law = totals(counts, h, k)
        error = 8 * ROUNDING * sum(shape) * float(law.max())
        if not (_is_positive(counts) and counts.table[0, 0] > _LEAST_START and error < NAMED_ERROR / 4):
            year = by_table()
            x, z = (year.points[own].sum(axis=0) for own in moves)
            inside = (x < shape[0]) & (z < shape[1])
            reference = _dense(x[inside] * shape[1] + z[inside], year.masses[inside], law.size).reshape(shape)
            error = float(np.abs(law - reference).max() + 8 * ROUNDING * reference.max())
            if not error <= NAMED_ERROR / 4:
                fault = "is unstable here" if counts.table[0, 0] > _LEAST_START else "underflows with so many claims"
                return self._left(year, f"Vernic's recursion {fault}")
        self.provenance, self.error = Provenance.of(PANJER) | self.provenance, self.error + error
        cells = np.nonzero(law > 0)
        # What lies beyond the box stands just past its last corner.
        points = np.zeros((len(cuts), len(cells[0]) + 1), np.int64)
        for own, places, size in zip(moves, cells, shape, strict=True):
            points[own] = np.append(places, size)
        return Cloud(points, np.append(law[cells], max(1 - float(law[cells].sum()), 0.0)))

    def _left(self, year: Cloud, reason: str) -> Cloud:
        self.provenance |= convolved(PANJER, reason)
        return year


def _dense(points: np.ndarray, masses: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(np.minimum(points, size), masses, size + 1), float)[:size]
