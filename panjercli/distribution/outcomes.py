"""The distribution of a list of outcomes, each with a weight. Its figures are sums over the list, and are exact."""

from __future__ import annotations

import math

import numpy as np

from ..numerics.arrays import Floats, Integers, group_starts, running_sum, sums_after
from ..numerics.provenance import Provenance
from ..request import Request
from ..results.result import Errors, Grid, Moments, Quantile
from .base import Bounds, Distribution, reaches
from .measures import Interval, Measures
from .unrounded import Unrounded


class Outcomes(Unrounded):
    """`values` are distinct and in order. A table has a row at each, from `low` to `high`."""

    provenance = Provenance.of("enumeration")
    limit, moment_errors = "by adding up the outcomes", (0.0, 0.0)

    def __init__(self, values: Floats, weights: Floats, low: float | None = None, high: float | None = None) -> None:
        self.values, weights = _tallied(values, weights)
        self._ends, total = (low, high), float(weights.sum())
        self._pmf, self._sf = weights / total, np.append(1.0, sums_after(weights) / total)
        self._cdf = np.append(0.0, running_sum(weights) / total)
        self._stop_loss = sums_after(self._sf[:-1] * np.diff(self.values, prepend=self.values[0]))
        self.moments = self.own_moments = self._moments(float(self.values @ weights) / total)

    def _moments(self, mean: float) -> Moments:
        if len(self.values) == 1:
            return Moments(float(self.values[0]), 0.0, 0.0, None)
        unit = float(self.values[-1] - self.values[0])
        deviations = (self.values - mean) / unit
        squares = self._pmf * deviations**2
        sd = math.sqrt(float(squares.sum()))
        return Moments(mean, (sd * unit) ** 2, sd * unit, float(squares @ deviations) / sd**3)

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        after = self.values.searchsorted(x, "right")
        following, (cdf, sf) = np.minimum(after, len(self.values) - 1), self._split(after)
        stop_loss = self._stop_loss[following] + sf * np.maximum(self.values[following] - x, 0)
        return Measures(self._chances_at(x, after), cdf, sf, stop_loss), Measures(*np.zeros((4, len(x))))

    def _split(self, places: Integers) -> tuple[Floats, Floats]:
        """The chance of the values before each place, and that of the others."""
        return self._cdf[places], self._sf[places]

    def _chances_at(self, x: Floats, after: Integers) -> Floats:
        own = np.maximum(after - 1, 0)
        return self._pmf[own] * (self.values[own] == x)

    def _place_near(self, p: float) -> int:
        return int(self._cdf[1:].searchsorted(p))

    def value_at_risk(self, p: float) -> float:
        place = self._place_near(p)
        near = np.arange(max(place - 2, 0), min(place + 3, len(self.values)))
        reached = reaches(p, *self._split(near + 1))
        return float(self.values[near][reached.argmax() if reached.any() else -1])

    def unbounded_quantile(self, p: float) -> Quantile:
        return Distribution.quantile(self, p)._replace(error=0.0)

    def chance_of_reaching(self, amount: float) -> float:
        return float(self._split(self.values.searchsorted([amount * (1 - 1e-14)]))[1][0])

    def bounds(self) -> Bounds:
        return _NoWidth(self)

    def _rows(self) -> Floats:
        low, high = self._ends
        last = len(self.values) if high is None else self.values.searchsorted(high, "right")
        return self.values[0 if low is None else self.values.searchsorted(low) : last]

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        return self._table_at(self._rows() if request.at is None else np.array(request.at), request, bounds)

    def lattice(self) -> tuple[Grid, Errors, str]:
        rows = self._rows() if len(self._rows()) else self.values
        outside = float(self._cdf[self.values.searchsorted(rows[0])] + self.sf(rows[-1:])[0])
        grid = Grid(math.nan, float(rows[0]), float(rows[-1]), len(rows), None)
        return grid, Errors(outside, 0.0, 0.0, 0.0), "each outcome is taken as it is, and needs no lattice"


def _tallied(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Apart from 0, the outcomes usually weigh the same, and a plain sort is then several times quicker."""
    others = np.flatnonzero((values != 0) & (weights > 0))
    at_zero, values, weights = float(weights.sum(where=values == 0)), values[others], weights[others]
    if (weights == weights[:1]).all():
        values.sort()
    else:
        order = values.argsort()
        values, weights = values[order], weights[order]
    if at_zero:
        place = values.searchsorted(0.0)
        values, weights = np.insert(values, place, 0.0), np.insert(weights, place, at_zero)
    starts = group_starts(values)
    return values[starts], np.add.reduceat(weights, starts)


class _NoWidth(Bounds):
    def __init__(self, outcomes: Outcomes) -> None:
        self.outcomes, self.provenance = outcomes, outcomes.provenance

    def cdf_and_stop_loss(self, x: Floats) -> tuple[Interval, Interval]:
        _, cdf, _, stop_loss = self.outcomes.measures(x)[0]
        return Interval(cdf, cdf), Interval(stop_loss, stop_loss)

    def var_and_tvar(self, p: float) -> tuple[float, float, float, float]:
        var, tvar = (own or 0.0 for own in self.outcomes.unbounded_quantile(p)[1:3])
        return var, var, tvar, tvar
