"""The distribution of simulated years, with the error of each figure."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import limits
from ..distribution.base import Account, Bounds, tail_chance, tail_mean
from ..distribution.measures import Measures
from ..distribution.outcomes import Outcomes
from ..distribution.tolerance import NO_DIGITS
from ..errors import ComputeError, InputError
from ..lattice.step import amounts_at, place
from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance
from ..numerics.written import as_fraction
from ..request import Request
from ..results.result import Errors, Grid, Moments, Quantile


class Excess(NamedTuple):
    """What very large claims have above a cap, in each year. It adds to the view as a plain total, whose `mean` and
    `variance` stand in for the sample's where they are known, so that a heavy tail spoils no mean or TVaR."""

    values: Floats
    mean: float
    variance: float | None


class Simulated(Outcomes):
    """Errors are so many standard errors as `sure` says. The view has `finite` moments, of the first two."""

    provenance = Provenance.of("simulation")
    # What follows the warning that the figures are simulated.
    advice = ""
    # With a step, the rows are on its multiples, and each pmf is that of the step up to its row.
    rows_on: float | None = None
    # At each level, a doubt in the cdf that more years would not lessen.
    grain: Callable[[float], float] = staticmethod(lambda p: 0.0)

    def __init__(
        self,
        values: Floats,
        sure: float,
        finite: int,
        excess: Excess | None = None,
        ends: tuple[float | None, ...] = (),
    ) -> None:
        super().__init__(values, None, *ends)
        self.size, self.sure, self.finite, self.limit = (
            len(values),
            sure,
            finite,
            f"with {len(values):,} simulated years",
        )
        rows = np.flatnonzero(excess.values) if excess else np.zeros(0, int)
        self._large, self._excess = values[rows], excess.values[rows] if excess else np.zeros(0)
        self._missed = excess.mean - float(self._excess.sum()) / self.size if excess else 0.0
        self._spread = sure * self.moments.sd / math.sqrt(self.size)
        self._set_moments(values - excess.values if excess else values, excess)

    def _set_moments(self, capped: Floats, excess: Excess | None) -> None:
        mean = float(capped.mean())
        deviations, skewness = capped - mean, None if excess and excess.mean else self.moments.skewness
        mean_error, mean = self._error(deviations), mean + (excess.mean if excess else 0.0)
        if excess and excess.variance is not None:
            rows, total = np.flatnonzero(excess.values), float(self._excess.sum())
            crossed, squares = deviations[rows] * self._excess, np.square(deviations, out=deviations)
            if total and excess.mean < math.inf:
                squares[rows] += crossed * (2 * excess.mean * self.size / total)
            variance = float(squares.mean()) + excess.variance
        else:
            if excess:
                deviations += excess.values
                deviations -= float(excess.values.mean())
            squares = np.square(deviations, out=deviations)
            variance = float(squares.mean())
        squares -= squares.mean()
        sd_error = self._error(squares) / (2 * variance or math.inf)
        self.moments = self.own_moments = Moments(mean, variance, math.sqrt(variance), skewness)
        self.moment_errors = (
            1.0 if not (mean and variance and (self.finite or excess)) else mean_error / abs(mean),
            1.0 if not variance or (self.finite < 2 and variance < math.inf) else sd_error,
        )

    def _error(self, terms: Floats) -> float:
        return self._error_of(float(terms.sum()), float(terms @ terms), max(float(terms.max()), -float(terms.min())))

    def _error_of(self, total: float, squares: float, largest: float) -> float:
        """Of a mean over the years. The years that were not drawn may hold one more like the largest."""
        variance = max(squares - total**2 / self.size, 0.0) / self.size
        return self.sure * math.sqrt(variance / self.size) + largest / self.size

    def unbounded_quantile(self, p: float) -> Quantile:
        var, chance = self.value_at_risk(p), tail_chance(p)
        doubt = self.sure * math.sqrt(p * chance / self.size) + 1 / self.size + self.grain(p)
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
        first = int(self.values.searchsorted(x, "right"))
        terms, years = self.values[first:] - x, self._pmf[first:] * self.size
        if len(self._large):
            # The years with a very large claim count without its excess.
            whole = np.maximum(self._large - x, 0)
            large, times = np.unique(self._large[whole > 0], return_counts=True)
            years[self.values[first:].searchsorted(large)] -= times
            terms, years = np.append(terms, whole - self._excess), np.append(years, np.ones(len(whole)))
        terms, years = terms[years > 0.5], years[years > 0.5]
        return self._error_of(float(years @ terms), float(years @ terms**2), float(np.abs(terms).max(initial=0)))

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        values = super().measures(x)[0]
        errors = self.sure * (np.sqrt(values.sf * values.cdf / self.size) + 1 / self.size) + self.grain(0.5)
        values = values._replace(stop_loss=np.maximum(values.stop_loss + self._missed, 0))
        return values, Measures(errors, errors, errors, np.full(len(x), self._spread))

    def chance_of_any(self) -> float:
        return self._quoted(super().chance_of_any())

    def chance_of_reaching(self, amount: float) -> float:
        return self._quoted(super().chance_of_reaching(amount))

    def _quoted(self, chance: float) -> float:
        error = self.sure * (math.sqrt(chance * (1 - chance) / self.size) + 1 / self.size)
        error += self.grain(chance) if 0 < chance < 1 else 0.0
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
            f"{name} by {f'{100 * size:.2g}%' if size < NO_DIGITS else 'all its size'}" for name, size in sizes.items()
        ]
        parts += [f"a probability by {self.chance_error:.2g}"] * bool(self.chance_error)
        years = f"{self.size:,} year{'s' * (self.size > 1)}"
        words = f"these figures are simulated from {years}, and may be off: {', '.join(parts)}."
        if self.finite < 2 and self.moments.sd < math.inf:
            words += f" The model's {'variance' if self.finite else 'mean'} is infinite, which no sample can show."
        return Account(grid, reason, on_lattice, [f"{words} {self.advice}".strip()])
