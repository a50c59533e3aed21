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
# A constant plus a Chebyshev series. The constant stands apart, so that the series keeps its digits.
_Fit = tuple[float, Floats]


def _by_halving(
    function: Callable[[Floats], Floats],
    arguments: Floats,
    few: int,
    fit: Callable[[float, float], _Fit | None],
    in_order: bool,
) -> Floats:
    """`fit` takes the middle of a range and half its width, and gives None if no polynomial serves there."""
    if len(arguments) <= few:
        return function(arguments)
    low, high = arguments[[0, -1]].tolist() if in_order else (float(arguments.min()), float(arguments.max()))
    middle, half = (low + high) / 2, (high - low) / 2
    if not low < middle < high:
        at_low, at_high = function(np.array([low, high]))
        return np.where(arguments == low, at_low, at_high)
    if fitted := fit(middle, half):
        constant, series = fitted
        return constant + np.polynomial.chebyshev.chebval((arguments - middle) / half, series)
    if in_order:
        halves = np.split(arguments, [int(arguments.searchsorted(middle, side="right"))])
        return np.concatenate([_by_halving(function, part, few, fit, in_order) for part in halves])
    values, left = np.empty(len(arguments)), arguments <= middle
    for side in (left, ~left):
        values[side] = _by_halving(function, arguments[side], few, fit, in_order)
    return values


def at_whole_numbers(function: Callable[[Floats], Floats], points: Integers, floor: float) -> Floats:
    """For a logarithm, at points in order. Far below `floor` it is −inf."""

    def fit(middle: float, half: float) -> _Fit | None:
        # The function may be singular a little below 0, so a range must be short beside its distance from there.
        if middle < 2 * half:
            return None
        # Whole numbers as nodes keep the rounding of a node from moving a steep function.
        nodes = np.unique(np.rint(middle + half * np.polynomial.chebyshev.chebpts2(_WHOLE_DEGREE + 1)))
        values = function(nodes)
        if values.max() < floor - 50 and values.argmax() in (0, len(values) - 1):
            return -np.inf, np.zeros(1)
        sizes = np.abs(values)
        if not sizes.max() < 2 * sizes.min() + 20:
            return None
        basis = np.polynomial.chebyshev.chebvander((nodes - middle) / half, len(nodes) - 1)
        series = np.linalg.solve(basis, values - values[0])
        return (values[0], series) if np.abs(series[-3:]).max() < 6e-16 * (10 + sizes.max()) else None

    return _by_halving(function, points.astype(float), _FEW_WHOLE, fit, in_order=True)


def at_reals(function: Callable[[float], float], arguments: Floats) -> Floats:
    """The arguments may be in any order, and the function may be noisy in its last few digits."""

    def at_each(places: Floats) -> Floats:
        return np.array([function(place) for place in places.tolist()], float)

    def fit(middle: float, half: float) -> _Fit | None:
        nodes = np.polynomial.chebyshev.chebpts1(_REAL_DEGREE + 1)
        values = at_each(middle + half * nodes)
        if not (np.isfinite(values).all() and np.ptp(values) <= 8 + np.abs(values).min()):
            return None
        series = np.polynomial.chebyshev.chebfit(nodes, values, _REAL_DEGREE)
        last, earlier = (np.abs(part).max() / (1 + np.abs(values).max()) for part in (series[-3:], series[-9:-3]))
        return (0.0, series) if last <= _ROUNDINGS * ROUNDING or earlier <= _NOISE else None

    return _by_halving(at_each, arguments, _FEW_REALS, fit, in_order=False)
