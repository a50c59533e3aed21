"""Round amounts for a table with few rows. They are evenly spaced, or in a long tail, further apart as they grow."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..lattice.step import amounts_at, round_step
from ..model.grid import GridOptions
from ..numerics.arrays import Floats
from ..numerics.written import as_fraction
from .base import Distribution

# The table starts at about this level.
_FIRST_LEVEL = 1e-3
# Rows are evenly spaced unless the last is this many times as far out as the median.
_LONG_TAIL = 16


def round_rows(distribution: Distribution, most: int, levels: tuple[float, ...], grid: GridOptions) -> Floats:
    """From most/2 to `most`, unless a lattice has fewer rows than that."""
    top = distribution.value_at_risk(max(levels)) if grid.max is None else grid.max
    top = distribution.rough_var(max(levels)) if top is None else top
    low = min(distribution.rough_var(min(_FIRST_LEVEL, *levels)), top) if grid.min is None else grid.min
    low = 0.0 if grid.min is None and 0 < low < top / 4 else low
    some = float(distribution.rough_sf(np.zeros(1))[0])
    middle = distribution.rough_var(1 - min(max(some, 1e-9), 1) / 2)
    knee = middle if 0 <= low < middle < top / _LONG_TAIL else math.inf
    unit = Fraction(0) if math.isnan(distribution.step) else as_fraction(distribution.step)
    top = max(top, low)
    span = top - low or abs(top) or abs(middle) or 1.0
    rows, spacing = np.array([low]), 8 * span
    # A VaR that is also the least amount leaves no range, so the rows lead up to it.
    low = top - span if top == low and grid.min is None and top > 0 else low
    top = low + span if top == low and grid.max is None and not unit else top
    while spacing > float(unit) / 2 and spacing > 1e-13 * min(max(abs(low), abs(top), span), knee):
        finer = _spaced(low, top, spacing, knee, unit, grid)
        if len(finer) > most:
            # In a long tail the number of rows can leap, as each doubling of the amount gains one.
            thinned = finer[np.linspace(0, len(finer) - 1, most).round().astype(int)]
            return rows if 2 * len(rows) >= most else thinned
        rows, spacing = finer if len(finer) else rows, spacing / 2 ** (1 if 4 * len(finer) < most else 0.25)
    return rows


def _spaced(low: float, top: float, spacing: float, knee: float, unit: Fraction, grid: GridOptions) -> Floats:
    """Up to the `knee` the rows are about `spacing` apart, and past it further, in proportion to the amount."""
    runs, start = list[Floats](), low
    while True:
        near = spacing * max(start / knee, 1)
        step = unit * math.ceil(round_step(near / float(unit))) if unit else round_step(near)
        end = min(2 * max(start, knee), top)
        first = (math.floor if not runs and grid.min is None else math.ceil)(as_fraction(start) / step)
        last = math.floor(as_fraction(end) / step) + (end == top and grid.max is None)
        runs.append(amounts_at(np.arange(first, last + 1), step))
        if end == top:
            return np.unique(np.concatenate(runs))
        start = end
