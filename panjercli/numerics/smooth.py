"""A smooth function of one number, at many arguments, from few calls."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import ROUNDING, Floats

_DEGREE = 16
# For this many arguments or fewer, the function itself is called.
_FEW = 4 * _DEGREE
# Interpolation is accepted within this many roundings of the function's size.
_ROUNDINGS = 32
# Coefficients that level off below this are the function's own noise, which no halving would remove.
_NOISE = 1e-12


def interpolated(function: Callable[[float], float], arguments: Floats) -> Floats:
    """By Chebyshev polynomials, on ranges that are halved until their last coefficients are round-off."""
    if len(arguments) <= _FEW:
        return np.array([function(argument) for argument in arguments.tolist()], float)
    low, high = float(arguments.min()), float(arguments.max())
    middle, half = (low + high) / 2, (high - low) / 2
    if not low < middle < high:
        return np.where(arguments == low, function(low), function(high))
    chebyshev = np.polynomial.chebyshev
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    values = interpolated(function, middle + half * nodes)
    if np.isfinite(values).all() and np.ptp(values) <= 8 + np.abs(values).min():
        series = chebyshev.chebfit(nodes, values, _DEGREE)
        last, earlier = (np.abs(part).max() / (1 + np.abs(values).max()) for part in (series[-3:], series[-9:-3]))
        if last <= _ROUNDINGS * ROUNDING or earlier <= _NOISE:
            return np.asarray(chebyshev.chebval((arguments - middle) / half, series))
    found, left = np.empty(len(arguments)), arguments <= middle
    found[left], found[~left] = interpolated(function, arguments[left]), interpolated(function, arguments[~left])
    return found
