"""Several coupled recursions of the kernel's form:

    Σ_{y≥0} lead_i(y) (x − y) f_i(x − y) = r_i(x) + Σ_j Σ_{y≥1} ξ_ij(y) f_j(x − y).

A block of all the sequences together is one triangular system. There are no repairs: the caller checks the result.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .arrays import Floats
from .effort import Meter
from .history import History
from .kernel import lag_matrix
from .wide import Wide

# Short enough that no block overflows between two changes of the scale.
_BLOCK = 16
_HIGH_BITS = 200


def solve_system(
    leads: Sequence[Floats],
    xi: Mapping[tuple[int, int], Floats],
    sources: Mapping[int, Wide],
    starts: Floats,
    length: int,
    meter: Meter,
) -> Wide:
    """f_0(0), ..., f_0(length − 1), from the values `starts` at 0. It is NaN from where the recursion overflows."""
    count, steps = len(leads), np.arange(_BLOCK)
    plain = {pair: History(weights, length, _BLOCK) for pair, weights in xi.items()}
    weighted = {i: History(lead, length, _BLOCK) for i, lead in enumerate(leads) if len(lead) > 1}
    # Rows and columns run over the points, and within a point over the sequences.
    fixed, moving = np.zeros((2, _BLOCK, count, _BLOCK, count))
    for i, lead in enumerate(leads):
        moving[:, i, :, i] = lag_matrix(lead, _BLOCK) + lead[0] * np.eye(_BLOCK)
        fixed[:, i, :, i] = moving[:, i, :, i] * steps
    for (i, j), weights in xi.items():
        fixed[:, i, :, j] -= lag_matrix(weights, _BLOCK)
    size, scale = _BLOCK * count, 0
    values, scales = np.full(length + _BLOCK, np.nan), np.zeros(length + _BLOCK, np.int64)
    for start in range(0, length if all(lead[0] for lead in leads) else 0, _BLOCK):
        meter.reach(start / length)
        matrix, sums = (fixed + start * moving).reshape(size, size), np.zeros((_BLOCK, count))
        for (i, _), history in plain.items():
            sums[:, i] += history.near_sums(start) + history.far_sums(start)[0]
        for i, history in weighted.items():
            sums[:, i] -= history.near_sums(start) + history.far_sums(start)[0]
        for i, source in sources.items():
            here = source.part(slice(start, start + _BLOCK)).floats(-scale)
            sums[: len(here), i] += here
        if not start:
            matrix[:count, :count], sums[0] = np.eye(count), starts
        solved = np.linalg.solve(matrix[::-1, ::-1], sums.ravel()[::-1])[::-1].reshape(_BLOCK, count)
        if not math.isfinite(largest := float(np.abs(solved).max())):
            break
        values[start : start + _BLOCK], scales[start : start + _BLOCK] = solved[:, 0], scale
        for (_, j), history in plain.items():
            history.store(start, solved[:, j])
        for i, history in weighted.items():
            history.store(start, solved[:, i] * (start + steps))
        if (bits := math.frexp(largest)[1]) > _HIGH_BITS:
            scale += bits
            for history in (*plain.values(), *weighted.values()):
                history.rescale(bits, start + _BLOCK)
    return Wide(values[:length], scales[:length])
