"""The VaR of a coupled total, and how far the error in its chances can move it."""

from __future__ import annotations

import math

import numpy as np

from ..distribution.base import tail_chance
from .base import CoupledSum

# A chance within this of 1 − p, relative, is a tie. A search ends at this relative width.
_TIE, _NARROW = 1e-11, 1e-10


def _sf(total: CoupledSum, x: float, side: int = 1) -> float:
    return float(total.plain_sf(total.beside(np.array([x]), side))[0])


def total_var(total: CoupledSum, p: float, narrow: float = _NARROW) -> float:
    """By false position on the logit, with the Illinois rule, between bounds that hold for every copula."""
    chance, lines = tail_chance(p) * (1 + _TIE), 2 * len(total.margins)
    logits = np.array([math.log(p / (lines - p)), math.log(lines / chance - 1)])
    low, high = np.sum([own.curve.quantile(logits) for own in total.margins], axis=0).tolist()

    def excess(x: float) -> float:
        sf = min(max(_sf(total, x), 1e-300), 1 - 1e-16)
        return math.log(sf / chance) - math.log((1 - sf) / max(1 - chance, 1e-17))

    if (at_low := excess(low)) <= 0:
        return low
    at_high, last, tried = excess(high), 0, set[float]()
    if at_high > 0:
        high, at_high = total.highest, -1.0
    for turn in range(400):
        width, atom = high - low, total.outcome_in(low, high)
        if atom is not None and total.outcome_in(atom + 1e-12 * abs(atom), high) is None and atom not in tried:
            tried.add(atom)
            if _sf(total, atom) <= chance < _sf(total, atom, -1):
                return atom
        if width <= narrow * max(abs(low), abs(high), 1e-6 * total.size):
            break
        share = at_low / (at_low - at_high) if turn % 4 < 3 or turn < 8 else 0.5
        x = low + width * min(max(share, 1e-3), 1 - 1e-3)
        if (own := excess(x)) > 0:
            low, at_low, at_high, last = x, own, at_high / (2 if last > 0 else 1), 1
        else:
            high, at_high, at_low, last = x, own, at_low / (2 if last < 0 else 1), -1
        if 100 * _TIE < abs(own) < 100 * narrow and not total.years:
            return x
    atom = total.outcome_in(low, high + 1e-12 * abs(high))
    return high if atom is None else atom


def var_radius(total: CoupledSum, p: float, var: float) -> float:
    """The distance at which the cdf is on each side of p by more than its error."""
    chance, at = tail_chance(p), total.beside(np.array([var]), 1)
    sf, errors = total.judged(total.sf(at))
    error = float((errors + total.unseen(sf))[0])
    if chance <= error:
        return math.inf

    def is_clear(radius: float) -> bool:
        below = var - radius <= total.lowest or _sf(total, var - radius, -1) > chance + error
        return below and _sf(total, var + radius) <= chance * (1 + _TIE) - error

    if is_clear(0.0):
        return 0.0
    probe = 1e-3 * (abs(var) or total.size or 1.0)
    fall = _sf(total, var - probe) - _sf(total, var + probe)
    radius = max(min(2.2 * error / max(fall, 1e-300), 1), 1e-6) * probe
    for turn in range(60):
        if is_clear(radius):
            return radius
        radius *= 1.2 if turn < 8 else 2
    return math.inf
