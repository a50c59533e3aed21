"""The tail of a sum of independent terms, with its relative accuracy, however slight it is.

For x below a cap, P(S > x) is the chance of a claim above the cap, plus that of passing x with none. Without such
claims even a heavy tail can be tilted, so that a short lattice has all its digits near x.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...figures.source import RandomAmount, UnreachedError
from ...figures.total import PlainTotal
from ...figures.window import ScaleWindow
from ...model.terms import Compound
from ...numerics.arrays import Floats
from .stretches import Chances

# The cap lies this many times as far as the last amount that is read, so that the edge it makes is not felt there.
_CAP = 1.15
# A box holds all but e^−_DEPTH of the tilted law, and its weights span less than e^_STEEPEST.
_DEPTH, _STEEPEST = 30.0, 600.0
# A tilt may magnify the terms that a policy's series leaves out by e to this power.
_SERIES_GAIN = 16.0
_MOST_POINTS = 2**14


class TiltedTail(NamedTuple):
    """`large` is the chance of a claim above the window's cap."""

    window: ScaleWindow
    large: float

    def read(self, x: Floats) -> Chances:
        sf, errors = self.window.integral(-x, 0)
        return Chances.of(sf - self.window.tables[-1].atoms.at(-x) + self.large, errors)

    def masses(self, weighted: RandomAmount, x: Floats) -> Floats:
        """Of another measure on the same outcomes, between each amount and the next."""
        own = self.window
        window = ScaleWindow(weighted, own.low, own.width, (own.damping, own.cap))
        while window.points < own.points and not window.exact:
            window.refine()
        table = window.tables[-1]
        return -np.diff(table.integral(-x, 0) - table.atoms.at(-x))


def tilted_tail(total: PlainTotal, start: float, end: float, aim: float) -> TiltedTail | None:
    """For the amounts from `start` to `end`, refined towards that relative error."""
    middle, cap = (start + end) / 2, _CAP * (end - total.lowest)
    if start <= 0 or total.model.heavy_count:
        return None
    amounts, _, atoms = total.rates
    series = float((amounts + atoms).max(initial=0)) if len(total.model.compounds) < len(total.model.terms) else 0.0
    cap = max(min(cap, 1.001 * total.model.largest_claim(700.0)), 1.001 * series)
    tilts = np.exp2(np.arange(-16, 16) / 4) * 16 / (middle - max(total.lowest, 0))
    tilts = np.append(tilts, tilts[-4:] * 2)
    cgfs = total.cgfs(tilts, cap)
    # Of the outcomes other than 0, which may be rare.
    cgfs = cgfs + np.log(-np.expm1(total.log_none - cgfs))
    bounds, gaps = np.nan_to_num(cgfs - tilts * middle, nan=np.inf, posinf=np.inf), tilts - tilts[:, None]
    reaches = np.where(gaps > 0, np.nan_to_num((cgfs - cgfs[:, None] + _DEPTH) / gaps, nan=np.inf), np.inf)
    reaches = np.maximum(reaches.min(axis=1), end + (end - start) / 4)
    # The outcomes below the box wrap round into it, damped over two of its widths at least.
    widths = np.maximum(1.3 * (reaches - start), (_DEPTH - np.minimum(bounds, 0)) / tilts / 2)
    bounds[~(tilts * widths < _STEEPEST / 2) | ~(tilts * cap < _STEEPEST) | (tilts * series > _SERIES_GAIN)] = np.inf
    best = int(np.argmax(bounds <= bounds.min() + 2))
    if bounds[best] == math.inf:
        return None
    width = total.unit * 2.0 ** math.ceil(math.log2(widths[best] / total.unit))
    try:
        window = ScaleWindow(total, -float(reaches[best]), width, (float(tilts[best]) * width, cap))
        tail, x = TiltedTail(window, _chance_of_large(total, cap)), np.linspace(start, middle, 9)
        while not (window.exact or window.points >= _MOST_POINTS or (chances := tail.read(x)).doubts.max() <= aim):
            if (np.exp(chances.upper) - np.exp(chances.logs) < 2 * window.floor(-x, 0)).all():
                break
            window.refine()
    except UnreachedError:
        return None
    return tail


def _chance_of_large(total: PlainTotal, cap: float) -> float:
    log_none = 0.0
    for count, severity in (term for term in total.model.terms if isinstance(term, Compound)):
        chance = severity.probability(cap, math.inf)
        expected = chance * count.mean_and_variance()[0]
        log_none += -expected if expected < 1e-9 else float(count.log_all(float(np.log1p(-chance))))
    return -math.expm1(log_none)
