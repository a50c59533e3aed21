"""Sundt's recursion for dense claims in two dimensions, a whole row at a time. With * a convolution along the row,

    x (δ − a h(0, ·)) * f(x, ·) = Σ_{u≥1} [a (x − u) + (a + b) u] h(u, ·) * f(x − u, ·).

Each row is cut off at the box, so nothing beyond it is computed, as it is when the vectors are packed. The products
are made by transforms. No coefficient is negative, so a row's round-off stays small beside that row's probability.

Needs:  a Poisson or negative binomial count, and no negative claim.
Costs:  O(rows² × columns).
Source: Sundt (1999), formula (3.3).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...lattice.vectors import VectorCompound, VectorTerm
from ...numerics.arrays import ROUNDING, Floats
from ...numerics.fourier import fast_size

# Sparser claims, or more rows, are quicker when they are packed.
DENSE_FROM, _MOST_ROWS = 2**12, 512
# The recursion has no running scale, so it must start from a float with room below it.
_LEAST_LOG = -500.0


def by_rows(terms: Sequence[VectorTerm], highs: Sequence[int]) -> tuple[Floats, float] | None:
    """The cells from 0 to `highs`, and the largest error of one. None where this form does not apply."""
    if len(highs) != 2 or len(terms) != 1 or not isinstance(term := terms[0], VectorCompound):
        return None
    law, (points, masses), (rows, columns) = term.frequency.panjer_class(), term.claims, np.add(highs, 1).tolist()
    if not law or min(law.a, law.total) < 0 or law.scale <= 0 or len(masses) < DENSE_FROM or points.min() < 0:
        return None
    if not (0 < rows <= _MOST_ROWS and columns > 0):
        return None
    inside = (points[0] < rows) & (points[1] < columns)
    cells = (points[0] * columns + points[1])[inside]
    h = np.asarray(np.bincount(cells, masses[inside], rows * columns), float).reshape(rows, columns)
    nonzero = float(masses[points.any(axis=0)].sum())
    log_start = float(term.frequency.log_all(math.log1p(-nonzero) if nonzero < 1 else -math.inf))
    if not log_start > _LEAST_LOG:
        return None
    h[0, 0] = 0
    divisor = law.rest + law.a * nonzero
    pmf = _recursion(h, law.a / divisor, law.total / divisor, math.exp(log_start))
    return pmf, 4 * ROUNDING * (rows + columns - log_start)


def _recursion(h: Floats, a: float, total: float, start: float) -> Floats:
    (rows, columns), law = h.shape, np.zeros(h.shape)
    size, lags = fast_size(2 * columns), np.arange(columns)
    law[0, 0], inverse = start, np.eye(1, columns)[0]
    for z in range(1, columns):
        law[0, z] = ((a * (z - lags[z:0:-1]) + total * lags[z:0:-1]) * h[0, z:0:-1]) @ law[0, :z] / z
        inverse[z] = a * h[0, z:0:-1] @ inverse[:z]
    claims = np.fft.rfft(h, size)
    if a:
        # The factor on the left is divided into the claims, once for all rows.
        claims = np.fft.rfft(np.fft.irfft(claims * np.fft.rfft(inverse, size), size)[:, :columns], size)
    # With the lags last and reversed, each frequency is one product of two vectors.
    plain = np.ascontiguousarray(claims[::-1].T)[:, None]
    sized, known = plain * np.arange(rows - 1, -1, -1), np.zeros((claims.shape[1], rows, 1), complex)
    for x in range(1, rows):
        known[:, x - 1, 0] = np.fft.rfft(law[x - 1], size)
        row = (total - a) / x * (sized[..., -x - 1 : -1] @ known[:, :x])
        if a:
            row += a * (plain[..., -x - 1 : -1] @ known[:, :x])
        law[x] = np.fft.irfft(row.ravel(), size)[:columns]
    return law
