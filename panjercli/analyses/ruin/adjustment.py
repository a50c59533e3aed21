"""The adjustment coefficient: the R above 0 with E e^(R(S − P)) = 1, for a year's total S and the premium P."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..premiums.cumulant_function import TiltedMoments

_MOST_STEPS, _CLOSE = 400, 1e-14


def adjustment_coefficient(moments: Callable[[float], TiltedMoments], premium: float, guess: float) -> float | None:
    """For a premium above the mean. None if E e^(tS) turns infinite before it has caught up with the premium.

    log E e^(tS) − tP is convex, so from the right Newton's rule cannot overshoot.
    """
    low, high, t, found = 0.0, math.inf, guess, False
    for _ in range(_MOST_STEPS):
        cgf, mean = moments(t)
        excess = cgf - t * premium
        if excess <= 0:
            low = t
        else:
            high, found = t, found or excess < math.inf
        newton = t - excess / (mean - premium) if premium < mean < math.inf else math.nan
        if abs(newton - t) <= _CLOSE * t:
            return newton
        if high - low <= _CLOSE * low:
            return t if found else None
        # Far to the right the function is so steep that Newton's steps are short.
        usable = low < newton < min(high, 4 * t) and cgf < 4 * t * premium
        t = newton if usable else 4 * t if high == math.inf else (low + high) / 2 if low else t / 4
    return None
