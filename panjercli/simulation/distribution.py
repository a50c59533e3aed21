"""The distribution of simulated years, with the error of each figure."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..distribution.base import Account, Bounds, tail_chance, tail_mean
from ..distribution.measures import Measures
from ..distribution.outcomes import Outcomes
from ..distribution.tolerance import NO_DIGITS
from ..errors import ComputeError, InputError
from ..lattice.step import amounts_at, place
from ..numerics.arrays import Floats, Integers, group_starts
from ..numerics.provenance import Provenance
from ..numerics.written import as_fraction
from ..request import Request
from ..results.result import Errors, Grid, Moments, Quantile
from .sources import Grain


class Excess(NamedTuple):
    """What very large claims have above a cap, in the years `rows` that have any. It adds to the view as a plain total,
    whose `mean` and `variance` stand in for the sample's where they are known, so a heavy tail spoils no figure."""

    rows: Integers
    values: Floats
    mean: float
    variance: float | None


_NO_EXCESS = Excess(np.zeros(0, np.int64), np.zeros(0), 0.0, 0.0)


class Simulated(Outcomes):
    """Errors are so many standard errors as `sure` says. The view has `finite` moments, of the first two.

    It sorts the array of years that it is given, and keeps that as its `values`, which may therefore repeat.
    """

    provenance = Provenance.of("simulation")
    # What follows the warning that the figures are simulated.
    advice = ""
    # With a step, the rows are on its multiples, and each pmf is that of the step up to its row.
    rows_on: float | None = None

    def __init__(
        self,
        values: Floats,
        sure: float,
        finite: int,
        grain: Grain,
        excess: Excess | None = None,
        ends: tuple[float | None, float | None] = (None, None),
    ) -> None:
        self.size, self.sure, self.finite, self.grain, self._ends = len(values), sure, finite, grain, ends
        self.limit = f"with {self.size:,} simulated years"
        rows, self._excess, mean, _ = excess or _NO_EXCESS
        self._large, self._missed = values[rows], mean - float(self._excess.sum()) / self.size
        self._spread = (sure / math.sqrt(self.size) + grain.of_moments) * float(values.std())
        self._set_moments(values, excess)
        values.sort()
        self.values, self._stop_loss = values, np.zeros(self.size)
        gaps = np.subtract(values[:0:-1], values[-2::-1], out=self._stop_loss[-2::-1]) if self.size > 1 else values[:0]
        gaps *= np.arange(1.0, self.size)
        np.cumsum(gaps, out=gaps)
        gaps /= self.size

    def _set_moments(self, values: Floats, excess: Excess | None) -> None:
        rows, above, added_mean, added_variance = excess or _NO_EXCESS
        deviations = values.copy()
        deviations[rows] -= above
        mean = float(deviations.mean()) if deviations.min() < deviations.max() else float(deviations[0])
        deviations -= mean
        mean_error, mean, total = self._error(deviations), mean + added_mean, float(above.sum())
        if added_variance is None:
            deviations[rows] += above
            deviations -= total / self.size
        skewness, crossed = None if added_mean else _skewness(deviations), deviations[rows] * above
        squares = np.square(deviations, out=deviations)
        if added_variance is not None and total and added_mean < math.inf:
            squares[rows] += crossed * (2 * added_mean * self.size / total)
        variance = float(squares.mean()) + (added_variance or 0.0)
        squares -= squares.mean()
        sd_error = min((self._error(squares) + mean_error**2) / (2 * variance or math.inf), 1.0)
        self.moments = self.own_moments = Moments(mean, variance, math.sqrt(variance), skewness)
        self.moment_errors = (
            1.0 if not (mean and variance and (self.finite or excess)) else mean_error / abs(mean),
            1.0 if not variance or (self.finite < 2 and variance < math.inf) else sd_error,
        )

    def _split(self, places: Integers) -> tuple[Floats, Floats]:
        return places / self.size, (self.size - places) / self.size

    def _chances_at(self, x: Floats, after: Integers) -> Floats:
        return (after - self.values.searchsorted(x)) / self.size

    def _place_near(self, p: float) -> int:
        return min(int(p * self.size), self.size - 1)

    def _rows(self) -> Floats:
        rows = super()._rows()
        return rows[group_starts(rows)]

    def _error(self, terms: Floats) -> float:
        return self._error_of(float(terms.sum()), float(terms @ terms), max(float(terms.max()), -float(terms.min())))

    def _error_of(self, total: float, squares: float, largest: float) -> float:
        """Of a mean over the years. The years that were not drawn may hold one more like the largest."""
        variance = max(squares - total**2 / self.size, 0.0) / self.size
        return (self.sure / math.sqrt(self.size) + self.grain.of_moments) * math.sqrt(variance) + largest / self.size

    def unbounded_quantile(self, p: float) -> Quantile:
        var, chance = self.value_at_risk(p), tail_chance(p)
        doubt = self.sure * math.sqrt(p * chance / self.size) + 1 / self.size + self.grain.at(p)
        if doubt >= min(p, chance):
            gap = math.inf
        else:
            gap = max(self.value_at_risk(p + doubt) - var, var - self.value_at_risk(p - doubt))
        _, _, above, stop_loss = (float(own[0]) for own in self.measures(np.array([var]))[0])
        tvar, cte = tail_mean(var, stop_loss, chance), tail_mean(var, stop_loss, above) if above else None
        of_tvar = self._stop_loss_error(var) / chance / abs(tvar) if tvar and (self.finite or tvar == math.inf) else 1.0
        return Quantile(
            p,
            var,
            tvar,
            cte,
            error=min(max(gap / (abs(var) - gap) if 2 * gap < abs(var) else float(gap > 0), of_tvar), 1.0),
        )

    def _stop_loss_error(self, x: float) -> float:
        terms, whole = self.values[self.values.searchsorted(x, "right") :] - x, np.maximum(self._large - x, 0)
        # The years with a very large claim count without its excess.
        large = np.sort(whole[whole > 0])
        terms[terms.searchsorted(large) + np.arange(len(large)) - large.searchsorted(large)] = 0
        capped = whole - self._excess
        largest = max(float(terms.max(initial=0)), float(np.abs(capped).max(initial=0)))
        return self._error_of(float(terms.sum() + capped.sum()), float(terms @ terms + capped @ capped), largest)

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        values = super().measures(x)[0]
        errors = self.sure * (np.sqrt(values.sf * values.cdf / self.size) + 1 / self.size) + self.grain.at(0.5)
        values = values._replace(stop_loss=np.maximum(values.stop_loss + self._missed, 0))
        return values, Measures(errors, errors, errors, np.full(len(x), self._spread))

    def chance_of_any(self) -> float:
        return self._quoted(super().chance_of_any())

    def chance_of_reaching(self, amount: float) -> float:
        return self._quoted(super().chance_of_reaching(amount))

    def _quoted(self, chance: float) -> float:
        error = self.sure * (math.sqrt(chance * (1 - chance) / self.size) + 1 / self.size)
        error += self.grain.at(chance) if 0 < chance < 1 else 0.0
        self.chance_error = max(self.chance_error, error)
        return chance

    def bounds(self) -> Bounds:
        """A sample proves none, so they must come from a lattice."""
        return self.brief.bounds(self)

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        """The account tells the errors of all rows at once."""
        if lacking := [name for name in request.columns if name not in ("x", *Measures._fields) and not bounds]:
            raise InputError(f"simulated years have no column {lacking[0]}. Use x, pmf, cdf, sf and stop_loss.")
        self._quoted(0.5)
        if not self.rows_on:
            return super().table(request, bounds)[0], []
        x = self._on_step(self.rows_on) if request.at is None else np.array(request.at)
        table = self._table_at(x, request, bounds)[0]
        return table | ({"pmf": self.cdf(x) - self.cdf(x - self.rows_on)} if "pmf" in table else {}), []

    def _on_step(self, step: float) -> Floats:
        low, high = self._ends
        first = math.ceil(place(self.values[0] if low is None else low, exact := as_fraction(step)))
        last = math.ceil(place(self.values[-1], exact)) if high is None else math.floor(place(high, exact))
        if last - first > limits.LATTICE_POINTS:
            raise ComputeError(f"the table would have {last - first:,} rows. Use a larger step, --max or --rows.")
        return amounts_at(np.arange(first, max(last, first) + 1), exact)

    def lattice(self) -> tuple[Grid, Errors, str]:
        low, high = float(self.values[0]), float(self.values[-1])
        grid = Grid((high - low) / max(self.size - 1, 1) or 1.0, low, high, self.size, "simulation")
        return grid, Errors(1 / self.size, 0.0, *self.moment_errors), "the years are simulated, and need no lattice"

    def account(self) -> Account:
        (grid, on_lattice, reason), errors = self.lattice(), self.errors()
        levels = [error for key, error in errors.items() if not isinstance(key, str)]
        sizes = {"the mean": errors["the mean"], "the sd": errors["the sd"]} | (
            {"a VaR or TVaR": max(levels)} if levels else {}
        )
        parts = [
            f"{name} by {f'{100 * size:.2g}%' if size < NO_DIGITS else 'all its size'}"
            for name, size in sizes.items()
            if size or name != "the mean"
        ]
        parts += [f"a probability by {self.chance_error:.2g}"] * bool(self.chance_error)
        years = f"{self.size:,} year{'s' * (self.size > 1)}"
        words = f"these figures are simulated from {years}, and may be off: {', '.join(parts)}."
        if self.finite < 2 and self.moments.sd < math.inf:
            words += f" The model's {'variance' if self.finite else 'mean'} is infinite, which no sample can show."
        return Account(grid, reason, on_lattice, [f"{words} {self.advice}".strip()])


def _skewness(deviations: Floats) -> float | None:
    if not (unit := max(float(deviations.max()), -float(deviations.min()))):
        return None
    parts = (part / unit for part in np.array_split(deviations, len(deviations) // 2**16 + 1))
    second, third = np.sum([(part @ part, (part * part) @ part) for part in parts], axis=0) / len(deviations)
    return float(third / second**1.5)
