"""Reads a computed law at any amounts: within its solutions, between lattice points, and outside."""

from __future__ import annotations

import numpy as np

from ..model.grid import DEFAULT_TAIL
from ..numerics.arrays import Integers, Mask
from .base import reaches
from .extent import LONG_LEAD_IN
from .lattice_law import DiscreteLaw
from .measures import Measures, MeasureTable, Places, Span

# A quantile is sought in this many points at a time, since most lie early in a long table.
_SEARCHED = 2**14


class TabulatedLaw(DiscreteLaw):
    """A `body`, and solutions `far` from it. A table leaves out `tail`."""

    # The relative allowance in bounds for a severity that is held as a table.
    table_error = 0.0

    def hold(self, body: MeasureTable, support: tuple[float, float], formula_mean: float, tail: float | None) -> None:
        self.body, self.support, self.formula_mean, self.tail = body, support, formula_mean, tail or DEFAULT_TAIL
        self.far: list[MeasureTable] = []

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        return Span(self.body)

    @property
    def width(self) -> int:
        return self.body.end - self.body.first + 1

    def _table_end(self, law: MeasureTable) -> int:
        within = law.values.sf <= self.tail
        return law.first + int(within.argmax()) if within.any() else law.end

    def table_range(self, rows_per_step: int = 1) -> tuple[int, int]:
        """The first and last point of a table for which neither is given."""
        body, lowest = self.body, self.support[0]
        end = self._table_end(body)
        start = min(body.first + int((body.values.cdf >= self.tail).argmax()), end)
        return int(lowest) if lowest >= 0 and (start - lowest) * rows_per_step <= LONG_LEAD_IN else start, end

    def quantile(self, p: float, leaning: int = 1, slack: float = 0.0) -> int | None:
        """The first point whose cdf is at least p + slack, or None if it is beyond the body.

        The cdf is taken to be off by its error in the direction `leaning`, so that by default a tie counts.
        """
        values, errors = self.body.values, self.body.errors
        for start in range(0, self.width, _SEARCHED):
            here = slice(start, start + _SEARCHED)
            cdf, sf = values.cdf[here] + leaning * errors.cdf[here], values.sf[here] - leaning * errors.sf[here]
            if (reached := reaches(p, cdf, sf, leaning, slack)).any():
                return self.body.first + start + int(reached.argmax())
        return None

    def at(self, places: Places) -> tuple[Measures, Measures]:
        return self._looked_up(places)

    def _looked_up(self, places: Places) -> tuple[Measures, Measures]:
        """The measures at any amounts, and their errors. Outside what was computed, the errors are the tails' sizes."""
        points, fractions = places
        body, mean = self.body, self.formula_mean
        if places.are_rows() and body.first <= points[0] and points[-1] <= body.end:
            here = slice(points[0] - body.first, points[-1] - body.first + 1)
            values, errors = (Measures(*(column[here] for column in part)) for part in (body.values, body.errors))
        else:
            left = points < body.first
            outside = np.where(left, body.before * (points >= self.support[0]), body.values.sf[-1] + body.errors.sf[-1])
            outside[points > self.support[1]] = 0
            stop_loss = np.where(left | (mean == np.inf), mean - points, 0.0)
            stop_loss_errors = np.where(
                left, outside * self.width, body.values.stop_loss[-1] + body.errors.stop_loss[-1]
            )
            values = Measures(np.zeros(len(points)), 1.0 - left, left.astype(float), stop_loss)
            errors = Measures(
                outside, outside.copy(), outside.copy(), np.where(stop_loss < np.inf, stop_loss_errors, 0.0)
            )
            for law in (body, *self.far):
                inside = np.flatnonzero((points >= law.first) & (points <= law.end))
                for target, source in zip((*values, *errors), (*law.values, *law.errors), strict=True):
                    target[inside] = source[points[inside] - law.first]
        if not fractions.any():
            return values, errors
        between = fractions > 0
        readings = []
        for own, following in zip((values, errors), self._looked_up(Places.whole(points + 1)), strict=True):
            stop_loss = np.where(between, following.stop_loss + (1 - fractions) * own.sf, own.stop_loss)
            readings.append(own._replace(pmf=np.where(between, 0.0, own.pmf), stop_loss=stop_loss))
        # The last point of a solution has no computed neighbour.
        last = between & ~self.computed(points + 1) & self.computed(points)
        readings[0].stop_loss[last], readings[1].stop_loss[last] = (
            (values.stop_loss - fractions * values.sf)[last],
            errors.stop_loss[last],
        )
        return readings[0], readings[1]

    def computed(self, points: Integers) -> Mask:
        """Which points lie in a range that was computed. The others are impossible, or below the range of floats."""
        return np.any([(points >= law.first) & (points <= law.end) for law in (self.body, *self.far)], axis=0)

    def table_at(self, places: Places) -> tuple[Measures, Measures]:
        """As `at`, with no errors outside what was computed."""
        values, errors = self._looked_up(places)
        computed = self.computed(places.points)
        return values, errors if computed.all() else Measures(*(np.where(computed, column, 0.0) for column in errors))

    def quantile_at_most(self, p: float, slack: float = 0.0) -> float:
        point = self.quantile(p, -1, slack)
        return self.support[1] if point is None else point

    def quantile_at_least(self, p: float, slack: float = 0.0) -> float:
        point = self.quantile(p, 1, slack)
        return self.body.end if point is None else self.support[0] if point == self.body.first else point
