"""The distribution of a coupled total, or of a treaty's function of it."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..distribution.base import Bounds, tail_chance, tail_mean
from ..distribution.measures import Measures
from ..distribution.outcomes import Outcomes
from ..distribution.unrounded import Unrounded
from ..errors import ComputeError, InputError
from ..figures.distribution import relative_error
from ..figures.source import sd_error
from ..lattice.step import amounts_at, place, round_step
from ..model.grid import DEFAULT_TAIL, GridOptions
from ..numerics.arrays import Floats
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ..numerics.provenance import Provenance
from ..numerics.written import as_fraction
from ..request import Request
from ..results.result import Errors, Grid, Moments, Quantile
from .base import CoupledSum
from .comonotonic import ComonotonicSum
from .margin import QuantileCurve
from .moments import coupled_moments
from .quantiles import total_var, var_radius
from .tabulation import Demands, margin_of

# With no step, a table has about this many rows, or in a long tail up to that many.
_USUAL_ROWS, _LONG_ROWS = 150, 20_000
# Past this many, dear rows are interpolated, and past that many a table is refused.
_DIRECT_ROWS, _MOST_ROWS = 400, 2_000_000
# Every so many knots have their error computed. Rows times outcomes may be as many as take about a minute.
_ERROR_KNOTS, _MOST_PIECES = 16, 4e7
_COLUMNS = ("x", *Measures._fields)


class SteppedRows(Unrounded):
    """A table on even steps. Its pmf is the chance from the row before, up to and including this one."""

    grid: GridOptions
    # A lattice with more points than this gets a wider step for its rows.
    lattice_rows = _MOST_ROWS
    first_level = 1e-7

    def _last_row(self) -> float:
        """In a heavy tail the rows stop soon after the highest quantile."""
        if self.grid.tail:
            return self.rough_var(1 - self.grid.tail)
        highest = self.rough_var(max([0.999, *self.brief.levels]))
        return max(highest, min(self.rough_var(1 - 1e-5), highest + abs(highest) or math.inf))

    @cached_property
    def _span(self) -> tuple[Fraction, int, int]:
        grid = self.grid
        high = self._last_row() if grid.max is None else grid.max
        low = min(self.rough_var(self.first_level), high) if grid.min is None else grid.min
        low, high = 0.0 if grid.min is None and 0 < low < high / 4 else low, max(low, high)
        if grid.step or (high - low) / self.step < self.lattice_rows:
            step = as_fraction(grid.step or self.step)
        else:
            body = self.rough_var(0.9) - low or math.inf
            near = max(min((high - low) / _USUAL_ROWS, body / 30), (high - low) / _LONG_ROWS)
            step = round_step(near or abs(high) or 1.0)
            if not math.isnan(self.step):
                step = as_fraction(self.step) * math.ceil(round_step((high - low) / _USUAL_ROWS / self.step))
        first = (math.floor if grid.min is None else math.ceil)(place(low, step))
        return step, first, (math.ceil if grid.max is None else math.floor)(place(high, step))

    def _for_rows(self, rows: int) -> Unrounded:
        return self

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        if others := [name for name in request.columns if name not in _COLUMNS]:
            raise InputError(f"the column {others[0]} is not given under a copula. Use x, pmf, cdf, sf or stop_loss.")
        if request.at is not None:
            return self._for_rows(len(request.at))._table_at(np.array(request.at), request, None)
        step, first, last = self._span
        if last < first:
            raise InputError(
                "no multiple of the step lies between grid.min and grid.max. Widen the range, or use --at."
            )
        if last - first > _MOST_ROWS:
            raise ComputeError(f"the table would have {last - first:,} rows. Use a larger step, --rows or --summary.")
        x, source = amounts_at(np.arange(first - 1, last + 1), step), self._for_rows(last - first)
        columns, warnings = source._table_at(x[1:], request, None)
        if "pmf" in columns and not (isinstance(self, Outcomes) and float(step) == self.step):
            sf = source.rough_sf(x)
            columns["pmf"] = sf[:-1] - sf[1:]
        return columns, warnings


class ListedTotal(SteppedRows, Outcomes):
    first_level = DEFAULT_TAIL

    def __init__(self, values: Floats, chances: Floats, step: float, grid: GridOptions, lines: Provenance) -> None:
        Outcomes.__init__(self, values, chances, grid.min, grid.max)
        self.step, self.grid, self.provenance = step, grid, Outcomes.provenance | lines

    def _last_row(self) -> float:
        return self.value_at_risk(1 - (self.grid.tail or DEFAULT_TAIL))

    def lattice(self) -> tuple[Grid, Errors, str]:
        grid, errors, words = Outcomes.lattice(self)
        if math.isnan(self.step) and not self.grid.step:
            return grid, errors, words
        step, first, last = self._span
        low, high = amounts_at(np.array([first, last]), step).tolist()
        outside = float(self.sf(np.array([high]))[0] + self.cdf(np.array([low - float(step)]))[0])
        grid = Grid(float(step), low, high, last - first + 1, None)
        return grid, errors._replace(tail_mass=outside), "each line's outcomes are taken as they are"


class CoupledTotal(SteppedRows):
    """Of function(S), for a function that never falls."""

    def __init__(
        self, total: CoupledSum, function: PiecewiseLinear, step: float, grid: GridOptions, lines: Provenance
    ) -> None:
        self.total, self.function, self.step, self.grid, self.limit = total, function, step, grid, total.limit
        self._lines, self._quantiles = lines, dict[float, Quantile]()
        self._vars: dict[float, float] = {}
        self.lattice_rows = _DIRECT_ROWS if total.dear else _MOST_ROWS
        self._endless = bool(function.slopes[-1]) and any(own.moments.mean == math.inf for own in total.margins)
        self._knots = np.array(function.knots, float)
        self._slopes = np.array(function.slopes, float)
        spread = math.hypot(*(own.moments.sd for own in total.margins))
        self.least_size = float(self._slopes[0]) * spread / 4 if total.lowest < 0 and spread < math.inf else 0.0

    @property
    def provenance(self) -> Provenance:
        return Provenance.of(self.total.method) | self._lines

    def settle(self) -> None:
        """Refine until the quantiles and the mean meet the tolerance, if they can. Then take the moments."""
        while True:
            mean, error = self._mean()
            worst = max([error, *map(self.judged_error, self.brief.levels)])
            if worst <= self.brief.tolerance or not self.total.refine():
                break
            self._quantiles, self._vars = {}, {}
        self.moments, of_variance = coupled_moments(self.total, self.function, mean)
        self.own_moments, self.moment_errors = self.moments, (error, sd_error(self.moments, of_variance))

    def _mean(self) -> tuple[float, float]:
        """With its relative error."""
        if self._endless or not self.function.knots:
            return math.inf if self._endless else float(self._slopes[0]) * self.total.mean, 0.0
        lowest = np.array([self.total.lowest])
        value, error = (float(own[0]) for own in self._stop_loss(lowest))
        mean = float(self.function.at(lowest)[0]) + value
        return mean, relative_error(error, mean)

    def _inverse(self, y: Floats, side: int = 1) -> Floats:
        """The total passes this just when the function of it passes y, or for the side −1, reaches y."""
        starts, heights = np.append(0.0, self._knots), np.append(0.0, self.function.at(self._knots))
        piece = heights[1:].searchsorted(y + side * 1e-14 * np.abs(y), "right" if side > 0 else "left")
        slopes = self._slopes[piece]
        x = starts[piece] + (y - heights[piece]) / np.where(slopes > 0, slopes, 1)
        passed = y < heights[piece] if side > 0 else y <= heights[piece]
        x = np.where(slopes > 0, x, np.where(passed, -np.inf, np.inf))
        room = max(self.total.highest - self.total.lowest, abs(self.total.highest), 1.0)
        return self.total.beside(np.clip(x, self.total.lowest - room, self.total.highest + room), side)

    def _sf(self, y: Floats, side: int = 1) -> tuple[Floats, Floats]:
        x = self._inverse(y, side)
        sf, errors = self.total.judged(self.total.sf(x))
        if not self._slopes[-1]:
            errors = np.where(x > self.total.highest, -self.total.unseen(sf), errors)
        below, above = x < self.total.lowest, x > self.total.highest
        return np.where(below, 1.0, np.where(above, 0.0, sf)), np.where(below, 0.0, errors + self.total.unseen(sf))

    def _stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        """E(function(S) − function(x))⁺."""
        total, amounts = self.total, np.append(x, self._knots)
        least = amounts <= total.beside(total.beside(np.array([total.lowest]), 1), 1)
        own = np.where(least, total.mean - amounts, total.stop_loss(total.beside(amounts, 1)))
        turns = np.diff(self._slopes)[:, None] * (self._knots[:, None] > x)
        return total.judged(
            self._slopes[self._knots.searchsorted(x, "right")] * own[:, : len(x)] + own[:, len(x) :] @ turns
        )

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        (sf, errors), inner = self._sf(x), self._inverse(x)
        stop_loss, of_stop_loss = self._stop_loss(np.maximum(inner, self.total.lowest))
        # Past the ends of the lines' curves, only an upper bound is known.
        of_stop_loss += np.abs(stop_loss) * (inner > self.total.highest)
        stop_loss += np.maximum(self.function.at(np.array([self.total.lowest])) - x, 0)
        stop_loss = np.where(stop_loss >= -of_stop_loss - 1e-12 * np.abs(x), np.maximum(stop_loss, 0), stop_loss)
        values = Measures(self._atoms(x), 1 - sf, sf, stop_loss + (math.inf if self._endless else 0.0))
        return values, Measures(errors, errors, errors, of_stop_loss)

    def _atoms(self, y: Floats) -> Floats:
        low, high, total = self._inverse(y, -1), self._inverse(y), self.total
        some = high - low > 1e-9 * np.abs(high)
        some |= [total.outcome_in(*ends) is not None for ends in zip(low, high, strict=True)] if total.dear else True
        atoms = np.zeros(len(y))
        atoms[some] = total.plain_sf(low[some]) - total.plain_sf(high[some])
        return np.where(atoms > (1e-11 if math.isnan(self.step) else 0), atoms, 0.0)

    def sf(self, x: Floats) -> Floats:
        sf, errors = self._sf(x)
        self.chance_error = max(self.chance_error, float(errors.max(initial=0)))
        return sf

    def rough_sf(self, x: Floats) -> Floats:
        inner = self._inverse(x)
        return np.where(inner < self.total.lowest, 1.0, self.total.plain_sf(inner))

    def chance_of_reaching(self, amount: float) -> float:
        return float(self._sf(np.array([amount]), -1)[0][0])

    def gross_var(self, p: float) -> float:
        if p not in self._vars:
            self._vars[p] = total_var(self.total, p)
        return self._vars[p]

    def value_at_risk(self, p: float) -> float:
        return self.function.limit(self.gross_var(p))

    def rough_var(self, p: float) -> float:
        return self.function.limit(self._vars[p] if p in self._vars else total_var(self.total, p, 1e-4))

    def unbounded_quantile(self, p: float) -> Quantile:
        if p not in self._quantiles:
            self._quantiles[p] = self._quantile(p)
        return self._quantiles[p]

    def _quantile(self, p: float) -> Quantile:
        x, chance, at = self.gross_var(p), tail_chance(p), self.function.limit
        radius, var = var_radius(self.total, p, x), at(x)
        blur = self.total.blur(p)
        radius += radius and blur
        var_error = max(at(x + radius) - var, var - at(x - radius))
        stop_loss, error = (float(own[0]) for own in self._stop_loss(np.array([x])))
        stop_loss = math.inf if self._endless else stop_loss
        tvar, above = tail_mean(var, stop_loss, chance), float(self._sf(np.array([var]))[0][0])
        cte = tail_mean(var, stop_loss, above) if above > 1e-15 else None
        error = error / chance + (
            at(x + blur) - var if var else blur * float(self._slopes.max()) * min(above / chance, 1)
        )
        relative = max(relative_error(var_error, var), relative_error(error, tvar))
        return Quantile(p, var, tvar, cte, error=max(relative, 1e-9))

    def judged_error(self, p: float) -> float:
        _, var, *_, error = self.unbounded_quantile(p)
        if abs(var or 0.0) >= self.least_size:
            return error or 0.0
        radius = var_radius(self.total, p, self.gross_var(p)) + self.total.blur(p)
        return min(error or 0.0, radius * float(self._slopes.max()) / self.least_size)

    def _for_rows(self, rows: int) -> Unrounded:
        """A long table is read off the total's own curve."""
        if rows <= _DIRECT_ROWS or not self.total.dear:
            return self
        if all(own.listed for own in self.total.margins):
            # A total that is all atoms has no smooth curve.
            if rows * sum(len(own.curve.atoms) for own in self.total.margins) > _MOST_PIECES:
                raise ComputeError(
                    f"the lines have too many outcomes for {rows:,} rows under a copula. "
                    "Use a larger step, --rows or --summary."
                )
            return self
        gross = CoupledTotal(self.total, IDENTITY, self.step, self.grid, self._lines)
        mean = math.inf if gross._endless else self.total.mean
        gross.moments = Moments(mean, math.nan, math.nan, None)

        def chances(x: Floats) -> Floats:
            sf = gross.rough_sf(x)
            return np.array([gross._atoms(x), 1 - sf, sf, np.full(len(x), self.total.lumped)])

        # The faster the tail falls at the last row, the more an error in the amount costs its chance.
        near, last = np.maximum(gross.rough_sf(gross.rough_var(1 - 1e-4) * np.array([0.9, 1])), 1e-6)
        steepness = min(max(10 * math.log(near / last), 1), 20)
        margin = margin_of(gross, Demands(self.brief.tolerance / steepness**0.7, 1e-2, 1e-4 / steepness), chances)
        # The error that the lines bring changes slowly, and is taken at a few of the knots.
        worse, some = margin.worse, np.unique(margin.curve.amounts)[::_ERROR_KNOTS]
        sf, errors = gross._sf(some)
        shifts = np.interp(worse.amounts, some, errors / np.maximum(sf * (1 - sf), errors + 1e-300))
        logits = np.minimum.accumulate((worse.logits - shifts)[::-1])[::-1]
        margin = margin._replace(worse=QuantileCurve(worse.amounts, logits, worse.excess))
        table = CoupledTotal(ComonotonicSum([margin]), self.function, self.step, self.grid, self._lines)
        table.brief = self.brief
        return table

    def lattice(self) -> tuple[Grid, Errors, str]:
        step, first, last = self._span
        low, high = amounts_at(np.array([first, last]), step).tolist()
        years, (of_mean, of_sd) = self.total.years, self.moment_errors
        grid = Grid(float(step), low, high, years or last - first + 1, "simulation" if years else "moment_matching")
        finite = [math.isfinite(own) for own in (self.moments.mean, self.moments.sd)]
        beyond = float(self.rough_sf(np.array([high]))[0])
        return grid, Errors(beyond, 0.0, of_mean if finite[0] else None, of_sd if finite[1] else None), self.total.words
