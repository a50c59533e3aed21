"""Recursions whose round-off grows geometrically are run in decimals, with as many digits as they turn out to need."""

from __future__ import annotations

import decimal
from collections.abc import Callable
from typing import Any

import numpy as np

from ...lattice.severity import LatticeSeverity
from ...numerics.arrays import Floats
from ...numerics.effort import Meter
from ...numerics.moments import exact
from ..solution import Solution
from .recurrence import PANJER

_DIGITS = (50, 100, 200, 400, 800, 1600, 3200, 6400)
# The points times the span of the claims may be this many.
MOST_TERMS = 10**6


def settled(recursion: Callable[[Any], Any], claims: LatticeSeverity, last: int, meter: Meter) -> Solution:
    """`recursion` takes the claims' pmf to that of the points 0..last. It is NaN if two precisions never agree."""
    meter.begin("recursion")
    pmf, before = claims.dense(last + 1), np.full(last + 1, np.nan)
    for digits in _DIGITS:
        with decimal.localcontext(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN) as context:
            # A division by 0 gives NaN, like any other failure of a recursion.
            context.clear_traps()
            values = recursion(np.array([*map(exact, pmf)], object)).astype(float)
        if np.isfinite(values).all() and (np.abs(values - before) <= 1e-15 * np.abs(values) + 1e-40).all():
            return _as_solution(values)
        before = values
        if digits > _DIGITS[0] and not meter.spend(len(pmf) * last * 2e-11 * digits**1.6):
            break
    return _as_solution(np.full(last + 1, np.nan))


def _as_solution(values: Floats) -> Solution:
    return Solution(0, values, np.full(len(values), np.inf)).made_by(PANJER)
