"""The largest claim of the model as written. Its cdf has a closed form, so it needs no lattice."""

from __future__ import annotations

import math

import numpy as np

from ..distribution.base import reaches, tail_chance, tail_mean
from ..distribution.measures import Measures
from ..distribution.unrounded import Unrounded
from ..model.largest import Largest
from ..numerics.arrays import Floats, sums_after
from ..numerics.moments import many_digits
from ..numerics.provenance import FORMULA, Provenance
from ..numerics.quadrature import gauss_legendre
from ..results.result import Errors, Grid, Moments, Quantile
from .source import UnreachedError

# An allowance for quadrature, relative to a tail; and for a tabulated density, for each unit of its own error.
_QUADRATURE, _TABLE_MARGIN = 1e-10, 16
_PARTS, _ROUNDS = 64, 9


class LargestDistribution(Unrounded):
    provenance = Provenance.of(FORMULA)
    limit = "by quadrature"

    def __init__(self, largest: Largest) -> None:
        self.largest = largest
        self.moments = self.own_moments = Moments.of(largest.cumulants(3))
        self.error = max((_QUADRATURE + _TABLE_MARGIN * piece.error for _, piece in largest.pieces), default=0.0)
        self.moment_errors = self.error, self.error
        self._quantiles: dict[float, Quantile] = {}

    def value_at_risk(self, p: float, slack: float = 0.0) -> float:
        amounts = self.largest.edges
        for _ in range(_ROUNDS):
            if not (reached := reaches(p, *self.largest.cdf_and_sf(amounts), slack=slack)).any():
                raise UnreachedError
            index = int(reached.argmax())
            if not (index and self.largest.pieces):
                return float(amounts[index])
            amounts = np.linspace(amounts[index - 1], amounts[index], _PARTS + 1)
        return float(amounts[-1])

    def unbounded_quantile(self, p: float) -> Quantile:
        if p not in self._quantiles:
            var, chance = self.value_at_risk(p), tail_chance(p)
            at, slack = np.array([var]), self.error * min(p, chance)
            above, stop_loss = float(self.largest.cdf_and_sf(at)[1][0]), self._stop_loss(var)
            gap = self.value_at_risk(p, slack) - self.value_at_risk(p, -slack) if slack else 0.0
            error = gap / max(abs(var) - gap, gap) + self.error if gap else self.error
            cte = tail_mean(var, stop_loss, above) if above else None
            self._quantiles[p] = Quantile(p, var, tail_mean(var, stop_loss, chance), cte, error=error)
        return self._quantiles[p]

    def _stop_loss(self, x: float) -> float:
        with many_digits(1):
            return float(next(iter(self.largest.excess_moments(x, 1)), math.inf))

    def sf(self, x: Floats) -> Floats:
        order = x.argsort()
        return self.largest.cdf_and_sf(x[order])[1][order.argsort()]

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        order = x.argsort()
        cdf, sf = (own[order.argsort()] for own in self.largest.cdf_and_sf(x[order]))
        pmf = np.maximum(self.sf(np.nextafter(x, -np.inf)) - sf, 0)
        stop_loss = self._stop_losses(x[order])[order.argsort()]
        return Measures(pmf, cdf, sf, stop_loss), Measures(*(self.error * own for own in (sf, sf, sf, stop_loss)))

    def _stop_losses(self, x: Floats) -> Floats:
        """At amounts that are in order: the last one's, and the integrals of the sf between them."""
        edges = np.union1d(x, self.largest.edges[(self.largest.edges > x[0]) & (self.largest.edges < x[-1])])
        nodes, weights = gauss_legendre(8)
        widths = np.diff(edges)[:, None]
        inside = (edges[:-1, None] + widths * nodes).ravel()
        parts = self.largest.cdf_and_sf(inside)[1].reshape(-1, len(nodes)) * widths @ weights if len(inside) else inside
        return sums_after(np.append(0.0, parts), self._stop_loss(float(x[-1])))[edges.searchsorted(x)]

    def chance_of_reaching(self, amount: float) -> float:
        return float(self.sf(np.nextafter([amount], -np.inf))[0])

    def lattice(self) -> tuple[Grid, Errors, str]:
        edges = self.largest.edges
        low, high = float(edges[0]), float(edges[-1])
        grid = Grid((high - low) / max(len(edges) - 1, 1) or 1.0, low, high, len(edges), "formula")
        return grid, Errors(0.0, self.error, *self.moment_errors), "the law has a closed form, and needs no lattice"
