"""Each part's own VaR and TVaR, from its amounts in simulated years."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...distribution.base import tail_chance
from ...numerics.arrays import Floats, Integers
from ...results.allocation import Standalone
from ...simulation.sources import Grain

# Years are taken until they hold this many amounts, which is 100 MB.
_MOST_AMOUNTS = 12_000_000


class OwnYears:
    """It keeps only the amounts that are not 0, since most policies have no claim in most years."""

    def __init__(self, parts: int) -> None:
        self.years, self._counts, self._blocks = 0, np.zeros(parts, np.int64), list[tuple[Integers, Integers, Floats]]()

    @property
    def has_room(self) -> bool:
        return int(self._counts.sum()) < _MOST_AMOUNTS

    def add(self, years: int, parts: Integers, amounts: Floats) -> None:
        """The `parts` are in order, and each has one amount a year at most."""
        counts = np.bincount(parts, minlength=len(self._counts))
        self.years, self._counts = self.years + years, self._counts + counts
        self._blocks.append((held := np.flatnonzero(counts), counts[held], amounts))

    def _sorted(self) -> tuple[Integers, Floats]:
        """The amounts, part after part and each part's in order, and where each part's start."""
        starts = np.cumsum(self._counts) - self._counts
        amounts, filled = np.empty(int(self._counts.sum())), starts.copy()
        while self._blocks:
            held, counts, own = self._blocks.pop()
            amounts[np.repeat(filled[held] - np.cumsum(counts) + counts, counts) + np.arange(len(own))] = own
            filled[held] += counts
        for start, end in zip(starts.tolist(), filled.tolist(), strict=True):
            amounts[start:end].sort()
        return starts, amounts

    def figures(self, levels: Sequence[float], sure: float, grain: Grain) -> Standalone:
        """Errors are so many standard errors as `sure` says."""
        (starts, amounts), years = self._sorted(), self.years
        chances = np.array([tail_chance(p) for p in levels])
        doubts = sure * np.sqrt(chances * (1 - chances) / years) + 1 / years + [grain.at(p) for p in levels]
        # The VaR's place among all years, and the places between which it may truly lie.
        above = np.floor(np.array([chances, chances + doubts, chances - doubts]) * years * (1 + 1e-12))
        places = (years - 1 - above).clip(0, years - 1).astype(np.int64)
        var, tvar, errors = np.zeros((3, len(starts), len(levels)))
        errors[self._counts == 0] = math.nan
        for part in np.flatnonzero(self._counts).tolist():
            own = amounts[starts[part] : starts[part] + self._counts[part]]
            negative, zeros = int(own.searchsorted(0)), years - len(own)
            found = own[np.where(places < negative, places, places - zeros).clip(0, len(own) - 1)]
            var[part], low, high = np.where((places < negative) | (places >= negative + zeros), found, 0.0)
            for level, x in enumerate(var[part].tolist()):
                excess, of_zero = own[own.searchsorted(x, "right") :] - x, max(-x, 0.0)
                mean = (float(excess.sum()) + zeros * of_zero) / years
                spread = math.sqrt(max((float(excess @ excess) + zeros * of_zero**2) / years - mean**2, 0.0))
                tvar[part, level] = x + mean / chances[level]
                errors[part, level] = (sure / math.sqrt(years) + grain.of_moments) * spread / chances[level]
            errors[part] = np.maximum(errors[part], np.maximum(high - var[part], var[part] - low))
        return Standalone(var, tvar, np.minimum(errors / np.maximum(np.abs(tvar), 1e-300), 1.0), simulated=True)

    def warning(self, figures: Standalone) -> str:
        sizes = np.abs(figures.tvar)
        gaps = (np.nan_to_num(figures.errors) * sizes).max(axis=0) / np.maximum(sizes.max(axis=0), 1e-300)
        return (
            f"the stand-alone figures are simulated from {self.years:,} years, and one may be off by "
            f"{float(f'{100 * gaps.max():.2g}'):g}% of the largest stand-alone TVaR."
        )
