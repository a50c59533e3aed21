"""From any distribution to its curve. Intervals are split until a straight line across each is near enough.

They are split at their roundest amount, so that atoms such as limits become knots.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..distribution.base import Distribution
from ..distribution.outcomes import Outcomes
from ..model.copulas.base import level
from ..numerics.arrays import Floats, Mask
from .margin import Margin, QuantileCurve, logits_of

# Up to this many outcomes are kept as they are, and a curve has about this many knots at most.
_MOST_ATOMS, _MOST_KNOTS = 30_000, 12_000
# A curve ends where this share of the smallest chance that is asked about is left.
_DEPTH = 2e-6
# An interval that spans more logits than this is split even if it looks straight, as it does around a median.
_WIDEST = 1.0

# At some amounts: the pmf, the cdf, the sf and its error, as rows.
Chances = Callable[[Floats], Floats]


class Demands(NamedTuple):
    """The relative error of an amount, and the least chances below and above that are asked about."""

    tolerance: float
    below: float
    above: float


def margin_of(line: Distribution, demands: Demands, chances: Chances | None = None) -> Margin:
    if isinstance(line, Outcomes) and len(line.values) <= _MOST_ATOMS:
        pmf, cdf, sf, _ = line.measures(line.values)[0]
        after = logits_of(cdf, sf)
        curve = QuantileCurve.through(line.values, np.append(after[0], after[:-1]), after)
        return Margin(curve, curve, line.moments, listed=True, step=line.step)

    def of_line(x: Floats) -> Floats:
        values, errors = line.measures(x)
        return np.array([*values[:3], errors.sf])

    chances = chances or of_line
    some = float(line.rough_sf(np.zeros(1))[0])
    some = some if 0 < some < 0.5 else 1.0
    centre = line.rough_var(1 - some / 2)
    spread = line.rough_var(1 - some / 10) - centre or abs(centre) or 1.0
    x, rows = _outline(chances, centre, spread, demands)
    x, rows, shifts = _refined(chances, x, rows, (abs(centre) + spread) / 20, demands)
    excess = max(float(line.stop_loss(x[-1:])[0]), 0.0) if line.moments.mean < math.inf else 0.0
    pmf, cdf, sf, errors = rows
    curve = QuantileCurve.through(x, *_logits(rows), excess)
    shifted = np.minimum.accumulate((x + np.where(pmf > 0, 0.0, shifts))[::-1])[::-1]
    worse = QuantileCurve.through(shifted, *_logits(np.array([pmf, cdf - errors, sf + errors, errors])), excess)
    return Margin(curve, worse, line.moments, float(max(sf[-1], 0) + max(cdf[0] - pmf[0], 0)), step=line.step)


def _logits(rows: Floats) -> tuple[Floats, Floats]:
    pmf, cdf, sf, _ = rows
    return logits_of(cdf - pmf, sf + pmf), logits_of(cdf, sf)


def _checked(chances: Chances, x: Floats) -> Floats:
    """An atom that is within its error is none."""
    rows = chances(x)
    rows[0, rows[0] <= np.maximum(rows[3], 1e-14)] = 0.0
    return rows


def _roundest(low: Floats, high: Floats) -> Floats:
    unit = 10.0 ** np.floor(np.log10(high - low))
    best = low
    for size in (unit, 5 * unit, 10 * unit):
        inverse = np.rint(1 / size)
        count = np.rint((low + high) / 2 / size)
        own = np.where(size < 0.9, count / np.maximum(inverse, 1), count * size)
        best = np.where((low <= own) & (own <= high), own, best)
    return best


def _outline(chances: Chances, centre: float, spread: float, demands: Demands) -> tuple[Floats, Floats]:
    """Amounts ever further from the centre, until next to nothing is left beyond them."""
    known = {0.0: _checked(chances, np.zeros(1))[:, 0]}
    never_negative = known[0.0][1] - known[0.0][0] <= known[0.0][3] + 1e-15
    for side, depth in ((1, demands.above), (-1, demands.below)):
        distance = spread / 2
        while distance < 1e250:
            ends = np.sort(centre + side * distance * np.array([[0.9], [1.1]]), axis=0)
            x = _roundest(ends[0], ends[1])
            if never_negative and x[0] <= 0:
                break
            known[float(x[0])] = pmf, cdf, sf, error = _checked(chances, x)[:, 0]
            if (sf if side > 0 else cdf - pmf) <= max(_DEPTH * depth, 2 * error, 1e-13):
                break
            distance *= 1.5 if distance < 16 * spread else 4
        if side < 0 and x[0] > 0 and known[0.0][1] <= 1e-15:
            del known[0.0]
    return np.array(sorted(known)), np.array([known[own] for own in sorted(known)]).T


def _refined(
    chances: Chances, x: Floats, rows: Floats, least: float, demands: Demands
) -> tuple[Floats, Floats, Floats]:
    """Also gives the error in the amounts near each knot. An amount below `least` is judged against that."""
    pending: Mask = np.ones(len(x) - 1, bool)
    gaps = np.diff(x)
    while pending.any() and len(x) < _MOST_KNOTS:
        at = np.flatnonzero(pending)
        low, high = x[at], x[at + 1]
        width = high - low
        middle = _roundest(low + 0.3 * width, high - 0.3 * width)
        own, share = _checked(chances, middle), (middle - low) / width
        start, end = _logits(rows[:, at])[1], _logits(rows[:, at + 1])[0]
        rise, (before, after) = np.maximum(end - start, 1e-300), _logits(own)
        straight = start + share * rise
        off = np.maximum(abs(before - straight), abs(after - straight))
        chance = np.maximum(level(before) * level(-before), level(straight) * level(-straight))
        noise = own[3] + np.maximum(rows[3, at], rows[3, at + 1]) + 1e-15
        # The error is greatest in the middle, and falls with the square of the width.
        gap = np.where(off * chance > noise / 2, width * np.minimum(off / rise / (4 * share * (1 - share)), 1), 0.0)
        # Far out in a tail, an error moves few of the outcomes that count, though a TVaR counts them by size.
        far = max(abs(x[np.argmax(rows[2] <= demands.above)]), least)
        of_tvar = level(-start) / demands.above * np.maximum(high / far, 1)
        weight = np.minimum(np.minimum(level(end) / demands.below, of_tvar) * 10, 1)
        allowed = demands.tolerance / 2 * np.maximum(abs(middle), least)
        again = (gap * np.sqrt(weight) > allowed) | ((rise > _WIDEST) & (width * weight > allowed) & (chance > noise))
        x, rows = np.insert(x, at + 1, middle), np.insert(rows, at + 1, own, axis=1)
        # Where the interval is not nearly straight, as at a jump, splitting it gains less.
        gaps[at], pending[at] = np.where(gap > width / 8, gap, gap / 3), again
        gaps, pending = np.insert(gaps, at + 1, gaps[at]), np.insert(pending, at + 1, again)
    return x, rows, np.maximum(np.append(gaps, 0), np.append(0, gaps))
