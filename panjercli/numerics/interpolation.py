"""A smooth function that is dear to compute, at a great many whole numbers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Integers

_DEGREE = 24
# Up to this many points are computed one by one.
_FEW = 48


def interpolated(function: Callable[[Floats], Floats], points: Integers, floor: float) -> Floats:
    """By Chebyshev polynomials on ranges that are halved until the error is round-off. Far below `floor` it is −inf."""
    if len(points) <= _FEW:
        return function(points.astype(float))
    low, high = float(points[0]), float(points[-1])
    # The function may be singular a little below 0, so a range must be short beside its distance from there.
    if high <= 3 * low:
        middle, half = (low + high) / 2, (high - low) / 2
        # Whole numbers as nodes keep the rounding of a node from moving a steep function.
        nodes = np.unique(np.rint(middle + half * np.polynomial.chebyshev.chebpts2(_DEGREE + 1)))
        values = function(nodes)
        if values.max() < floor - 50 and values.argmax() in (0, len(values) - 1):
            return np.full(len(points), -np.inf)
        sizes = np.abs(values)
        if sizes.max() < 2 * sizes.min() + 20:
            basis = np.polynomial.chebyshev.chebvander((nodes - middle) / half, len(nodes) - 1)
            series = np.linalg.solve(basis, values - values[0])
            if np.abs(series[-3:]).max() < 6e-16 * (10 + sizes.max()):
                return values[0] + np.polynomial.chebyshev.chebval((points - middle) / half, series)
    split = len(points) // 2
    return np.concatenate(
        (interpolated(function, points[:split], floor), interpolated(function, points[split:], floor))
    )
