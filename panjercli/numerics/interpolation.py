"""A smooth function that is dear to compute, at a great many arguments, from few calls.

Chebyshev polynomials stand for it on ranges that are halved until their last coefficients are round-off.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import ROUNDING, Floats, Integers

_WHOLE_DEGREE, _REAL_DEGREE = 24, 16
# For this many arguments or fewer, the function itself is called.
_FEW_WHOLE, _FEW_REALS = 2 * _WHOLE_DEGREE, 4 * _REAL_DEGREE
# At reals, interpolation is accepted within this many roundings of the function's size.
_ROUNDINGS = 32
# Coefficients that level off below this are the function's own noise, which no halving would remove.
_NOISE = 1e-12


def at_whole_numbers(function: Callable[[Floats], Floats], points: Integers, floor: float) -> Floats:
    """For a logarithm, at points in order. Far below `floor` it is −inf."""
    if len(points) <= _FEW_WHOLE:
        return function(points.astype(float))
    low, high = float(points[0]), float(points[-1])
    # The function may be singular a little below 0, so a range must be short beside its distance from there.
    if high <= 3 * low:
        middle, half = (low + high) / 2, (high - low) / 2
        # Whole numbers as nodes keep the rounding of a node from moving a steep function.
        nodes = np.unique(np.rint(middle + half * np.polynomial.chebyshev.chebpts2(_WHOLE_DEGREE + 1)))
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
        (at_whole_numbers(function, points[:split], floor), at_whole_numbers(function, points[split:], floor))
    )


def at_reals(function: Callable[[float], float], arguments: Floats) -> Floats:
    """The arguments may be in any order, and the function may be noisy in its last few digits."""
    if len(arguments) <= _FEW_REALS:
        return np.array([function(argument) for argument in arguments.tolist()], float)
    low, high = float(arguments.min()), float(arguments.max())
    middle, half = (low + high) / 2, (high - low) / 2
    if not low < middle < high:
        return np.where(arguments == low, function(low), function(high))
    chebyshev = np.polynomial.chebyshev
    nodes = chebyshev.chebpts1(_REAL_DEGREE + 1)
    values = at_reals(function, middle + half * nodes)
    if np.isfinite(values).all() and np.ptp(values) <= 8 + np.abs(values).min():
        series = chebyshev.chebfit(nodes, values, _REAL_DEGREE)
        last, earlier = (np.abs(part).max() / (1 + np.abs(values).max()) for part in (series[-3:], series[-9:-3]))
        if last <= _ROUNDINGS * ROUNDING or earlier <= _NOISE:
            return np.asarray(chebyshev.chebval((arguments - middle) / half, series))
    found, left = np.empty(len(arguments)), arguments <= middle
    found[left], found[~left] = at_reals(function, arguments[left]), at_reals(function, arguments[~left])
    return found
