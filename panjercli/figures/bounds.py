"""Bounds on a VaR and a TVaR, from one mean-preserving lattice that ends just past them.

The argument is the √N bound of `distribution/bounds.py`. A step that is a small share of the VaR makes it tight.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..distribution.base import tail_chance
from ..distribution.bounds import Deviation, deviations
from ..lattice.lattice import Lattice
from ..numerics.arrays import Floats, running_sum
from ..numerics.fourier import fast_size
from .box import MARGIN, DampedBox
from .total import PlainTotal

# The share of the VaR by which the sum of the rounding errors may move a bound.
_SHIFT = 7e-4
_MOST_POINTS = 2**21
# Allowances for quadrature: in a probability, for each claim, and in the mean.
_QUADRATURE = 2e-14


class _MeanPreserving(DampedBox):
    @staticmethod
    def spread(places: Floats, masses: Floats) -> tuple[int, Floats]:
        cells = places.astype(np.int64)
        upper, length = masses * (places - cells), int(cells.max(initial=0)) + 2
        return 0, (np.bincount(cells, masses - upper, length) + np.bincount(cells + 1, upper, length)).astype(float)


class ShortBounds:
    """For VaRs from `least` to `greatest`, whose tails have at least the `chance`. No claim is negative."""

    def __init__(self, total: PlainTotal, least: float, greatest: float, chance: float) -> None:
        # Every claim is counted as moved, by a step so odd that none lies on it.
        cgf = Lattice(total.model, Fraction(math.pi * total.size), "mean_preserving").moved_cgf
        self.deviations: list[Deviation] = deviations(cgf, -math.log(chance))
        if not self.deviations:
            raise ValueError
        steps = next((own.steps for own in self.deviations if own.probability < 2e-4 * chance), math.inf) + 2
        low, high = total.lowest * (1 - 8 * _SHIFT), greatest * (1 + 16 * _SHIFT)
        width = max(high - low, total.narrowest)
        self.step = max(_SHIFT * least / steps, width / _MOST_POINTS)
        points = fast_size(max(math.ceil(width / self.step) + 4 * MARGIN, 256))
        box = _MeanPreserving(self.step, math.floor(low / self.step) - MARGIN, points)
        transform = total.transform(box, points)
        self.x = self.step * (box.first + np.arange(points))
        self.sf = total.some - running_sum(box.masses(transform))
        wrapped = math.exp(-box.rate * box.period)
        self.noise = box.noise(transform) * math.exp(box.rate * points) + _QUADRATURE * total.some
        self.noise += (wrapped + total.table_error) * min(4 * chance * (greatest / least) ** 8, 1)
        self.mean = total.mean

    def var_and_tvar(self, p: float) -> tuple[float, float, float, float]:
        chance, lower, upper = tail_chance(p), 0.0, math.inf
        for steps, probability, _ in self.deviations:
            if len(short := np.flatnonzero(self.sf > chance + probability + self.noise)):
                lower = max(lower, float(self.x[short[-1]]) + self.step * (1 - steps))
            if len(past := np.flatnonzero(self.sf < chance - probability - self.noise)):
                upper = min(upper, float(self.x[past[0]]) + self.step * steps)
        if self.mean == math.inf:
            return lower, upper, math.inf, math.inf
        # x + E(S − x)⁺/(1 − p) is least at the VaR, and E(S − x)⁺ = E S − E min(S, x).
        start = max(-round(self.x[0] / self.step), 0)
        limited = self.x[start] + self.step * np.append(0.0, running_sum(self.sf[start:-1]))
        values = self.x[start:] + (self.mean - limited) / chance
        slack = (self.noise * (self.x[-1] - self.x[0]) + _QUADRATURE * self.mean) / chance
        moved = self.step * min(steps + beyond / chance for steps, _, beyond in self.deviations)
        least = float(values.min())
        return lower, upper, max(least - slack - moved if upper < math.inf else lower, lower), least + slack
