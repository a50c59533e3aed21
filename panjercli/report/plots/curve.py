"""A law's table as a figure reads it: at a few thousand amounts, however many rows it has."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from ...results.result import Quantile, Result

# More samples than a panel has pixels across.
_SAMPLES = 1500
# A probability that no panel could show.
_UNSEEN = 1e-9


class Curve(NamedTuple):
    """`law` has the whole table. The figures beside it are those that the command printed."""

    name: str
    law: Result
    mean: float
    quantiles: Sequence[Quantile]

    @classmethod
    def of(cls, name: str, law: Result) -> Curve:
        return cls(name, law, law.moments.mean, law.quantiles)

    def reaching(self, p: float) -> float:
        """The first row whose cdf reaches p, or else the last. An approximation's cdf need not rise."""
        reached = self.law.cdf >= p
        return float(self.law.x[reached.argmax() if reached.any() else -1])

    def falling_to(self, chance: float) -> float:
        """The row after the last whose sf is above this."""
        above = np.flatnonzero(self.law.sf > chance)
        return float(self.law.x[min(above[-1] + 1, len(self.law.x) - 1) if len(above) else 0])

    def rows_within(self, low: float, high: float) -> slice:
        return slice(int(self.law.x.searchsorted(low)), int(self.law.x.searchsorted(high, "right")))

    def samples(self, low: float, high: float, logarithmic: bool = False) -> Floats:
        """The ends, and every row between them if there are few."""
        rows = self.law.x[self.rows_within(low, high)]
        if len(rows) > _SAMPLES:
            spread = (np.geomspace if logarithmic else np.linspace)(max(rows[0], low), rows[-1], _SAMPLES)
            rows = rows[np.minimum(rows.searchsorted(spread), len(rows) - 1)]
        return np.unique(np.concatenate(([low], rows, [high])))

    def at(self, column: str, amounts: Floats) -> Floats:
        """Beyond the rows it is NaN, unless the law has next to nothing there."""
        x, values, beyond = self.law.x, self.law.table[column], abs(float(self.law.sf[-1]))
        rows = x.searchsorted(amounts, "right") - 1
        heights, before = values[np.maximum(rows, 0)], rows < 0
        if column.startswith("stop_loss") and np.isfinite(heights).all():
            heights = np.interp(amounts, x, values) + np.maximum(x[0] - amounts, 0)
        elif column in ("cdf", "cdf_lower", "sf"):
            heights[before] = column == "sf"
        unknown = before & (self.law.errors.tail_mass - beyond > _UNSEEN) | (amounts > x[-1]) & (beyond > _UNSEEN)
        return np.where(unknown, np.nan, heights)
