"""A distribution as a figure reads it: at a few thousand amounts, off a table or from the model as written."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...distribution.base import Distribution
from ...distribution.shifted import varying_part
from ...distribution.unrounded import Unrounded
from ...errors import ComputeError
from ...figures.source import UnreachedError
from ...model.grid import GridOptions
from ...numerics.arrays import Floats
from ...request import BOUND_COLUMNS
from ...results.result import Quantile, Result, is_sampled

# More samples than a panel has pixels across.
_SAMPLES = 1500
# As many as it has pixels, where each must be computed.
_MODEL_SAMPLES = 600
# A band stops a little past this level or the highest quantile, since a far tail would need a very long lattice.
_BAND_LEVEL = 0.999
# A probability that no panel could show.
_UNSEEN = 1e-9
# The errors of two rough curves together: relative, and as a share of the greatest height.
_ROUGH, _FAINT = 0.03, 1e-5


class Curve(ABC):
    """The `mean` and the `quantiles` are those that the command printed. It is drawn from `first` to `last` at most.

    The `step` is 0 where there is no lattice. A `smooth` curve joins its samples, and any other rises in steps.
    """

    name: str
    view: str
    mean: float
    quantiles: Sequence[Quantile]
    first: float
    last: float
    step: float
    smooth: bool
    # The figures of a sample, or those that the report `rounded`, are shown to the digits that their errors support.
    sampled = rounded = False
    mean_error: float | None = None
    bounded: bool

    @abstractmethod
    def reaching(self, p: float) -> float: ...

    @abstractmethod
    def falling_to(self, chance: float) -> float: ...

    @abstractmethod
    def samples(self, low: float, high: float, logarithmic: bool = False) -> Floats: ...

    @abstractmethod
    def at(self, column: str, amounts: Floats) -> Floats:
        """A column of the table at rising amounts, and NaN where it is not known."""

    def masses(self, low: float, high: float) -> tuple[Floats, Floats] | None:
        """The rows between these amounts and their probabilities, if it has a pmf."""
        return None


class TableCurve(Curve):
    """`law` has the whole table."""

    def __init__(self, name: str, law: Result, mean: float | None = None, quantiles: Sequence[Quantile] = ()) -> None:
        if is_sampled(law.methods):
            self.sampled, self.mean_error = True, law.errors.mean
        self.name, self.law, self.view, self.bounded = name, law, law.view, law.bounded
        self.mean, self.quantiles = law.moments.mean if mean is None else mean, quantiles or law.quantiles
        self.first, self.last, self.step = float(law.x[0]), float(law.x[-1]), law.grid.step
        self.smooth = "density" in law.table

    def masses(self, low: float, high: float) -> tuple[Floats, Floats] | None:
        rows = self._rows_within(low, high)
        return (self.law.x[rows], self.law.pmf[rows]) if "pmf" in self.law.table else None

    def reaching(self, p: float) -> float:
        """The first row whose cdf reaches p, or else the last. An approximation's cdf need not rise."""
        reached = self.law.cdf >= p
        return float(self.law.x[reached.argmax() if reached.any() else -1])

    def falling_to(self, chance: float) -> float:
        """The row after the last whose sf is above this."""
        above = np.flatnonzero(self.law.sf > chance)
        return float(self.law.x[min(above[-1] + 1, len(self.law.x) - 1) if len(above) else 0])

    def _rows_within(self, low: float, high: float) -> slice:
        return slice(int(self.law.x.searchsorted(low)), int(self.law.x.searchsorted(high, "right")))

    def samples(self, low: float, high: float, logarithmic: bool = False) -> Floats:
        """The ends, and every row between them if there are few."""
        rows = self.law.x[self._rows_within(low, high)]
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


class ModelCurve(Curve):
    """The model as written, as roughly as a picture allows. Within their errors, the net is kept under the `gross`."""

    step, smooth = 0.0, True

    def __init__(
        self, view: str, distribution: Distribution, quantiles: Sequence[Quantile], grid: GridOptions, bounded: bool
    ) -> None:
        if isinstance(own := varying_part(distribution), Unrounded) and is_sampled(own.provenance.names):
            self.sampled, self.mean_error = True, own.moment_errors[0]
        self.name, self.view, self.distribution, self.bounded = view, view, distribution, bounded
        self.mean, self.quantiles = distribution.moments.mean, quantiles
        self.gross: ModelCurve | None = None
        self._start = -math.inf if grid.min is None else grid.min
        self.last = math.inf if grid.max is None else grid.max
        negative = float(distribution.rough_sf(np.array([-1e-300]))[0]) < 1 - _UNSEEN
        self.first = max(self._start, -math.inf if negative else 0.0)
        self._bands: dict[bytes, dict[str, Floats]] = {}

    def reaching(self, p: float) -> float:
        return min(max(self.distribution.rough_var(p), self._start), self.last)

    def falling_to(self, chance: float) -> float:
        """Or as far as the tail can be followed."""
        try:
            return self.reaching(1 - chance)
        except UnreachedError:
            return self.falling_to(10 * chance) if chance < 0.01 else self.reaching(0.5)

    def samples(self, low: float, high: float, logarithmic: bool = False) -> Floats:
        """With a pair at 0, where most totals have an atom."""
        spread = (np.geomspace if logarithmic else np.linspace)(low, high, _MODEL_SAMPLES)
        return np.union1d(spread, [1e-9 * low, 0.0]) if low < 0 < high else spread

    def at(self, column: str, amounts: Floats) -> Floats:
        if column in BOUND_COLUMNS:
            return self._band(amounts)[column]
        if column == "cdf":
            return 1 - self.at("sf", amounts)
        read = self.distribution.rough_sf if column == "sf" else self.distribution.rough_stop_loss
        heights = np.minimum.accumulate(read(amounts))
        if self.gross:
            gross = self.gross.at(column, amounts)
            heights = np.where(heights <= (1 + _ROUGH) * gross + _FAINT * heights[0], np.fmin(heights, gross), heights)
        return np.where((amounts < self._start) | (amounts > self.last), np.nan, heights)

    def _band(self, amounts: Floats) -> dict[str, Floats]:
        """Bounds take a lattice, which the panels share where they can. One that is too long leaves no band."""
        if (key := amounts.tobytes()) not in self._bands:
            highest = max(self.reaching(p) for p in (_BAND_LEVEL, *(row.p for row in self.quantiles)))
            near = (amounts >= self._start) & (amounts <= min(highest + abs(highest) / 4, self.last))
            ends = np.full((len(BOUND_COLUMNS), len(amounts)), np.nan)
            with suppress(ComputeError):
                if near.any():
                    cdf, stop_loss = self.distribution.bounds().cdf_and_stop_loss(amounts[near])
                    ends[:, near] = (*cdf, *stop_loss)
            self._bands[key] = dict(zip(BOUND_COLUMNS, ends, strict=True))
        return self._bands[key]
