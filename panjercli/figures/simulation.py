"""Simulated years, for a payoff that no transform reaches at a fair cost. The same spec always gives the same years.

What a very large claim has above a cap adds to the payoff as a plain total. Its mean is known, and stands in for the
sample's, so that a heavy tail does not spoil the mean or a TVaR.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..distribution.base import tail_chance, tail_mean
from ..distribution.measures import Measures
from ..distribution.unrounded import Unrounded
from ..lattice.lattice import Aggregate
from ..model.changed_claims import terms_through
from ..model.payoff import Payoff
from ..model.terms import Compound, cumulants
from ..numerics.arrays import Floats, sums_after
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.provenance import Provenance
from ..results.result import Errors, Grid, Moments, Quantile
from .sampling import sampler

# Errors are this many standard errors.
_SURE = 4.0
# The draws that are made in all and at one time, and the most and the fewest years.
_DRAWS, _AT_ONCE, _MOST_YEARS, _FEWEST_YEARS = 8e7, 2**20, 1_250_000, 2**16
# The sums of this many years stay in the cache.
_SEED, _BLOCK = 1981, 2**13


class Years:
    """The totals of each function of a claim, year by year, with claims above the `cap` cut to it."""

    def __init__(self, model: Aggregate, payoffs: list[Payoff]) -> None:
        self.model = model
        self.cap = max(max(payoff.settles() for payoff in payoffs), Fraction(f"{model.largest_claim(8.0):.1e}"))
        self.leaves = list(dict.fromkeys(leaf for payoff in payoffs for leaf in payoff.leaves()))
        self.excess = PiecewiseLinear([self.cap], [0, 1])
        functions = [*self.leaves, self.excess]
        self.samplers = [sampler(term, functions) for term in model.terms]
        draws = sum(own.draws for own in self.samplers) + 4 * len(functions)
        self.years = int(min(max(_DRAWS / draws, _FEWEST_YEARS), _MOST_YEARS))
        self.block = int(min(max(_AT_ONCE / draws, 16), _BLOCK))
        self.values = {payoff: np.empty(self.years) for payoff in payoffs}
        self.above, generator = np.empty(self.years), np.random.default_rng(_SEED)
        for start in range(0, self.years, self.block):
            years = min(self.block, self.years - start)
            totals: Floats = np.sum([own.totals(generator, years) for own in self.samplers], axis=0)
            by_leaf = dict(zip(functions, totals, strict=True))
            self.above[start : start + years] = by_leaf[self.excess]
            for payoff, values in self.values.items():
                values[start : start + years] = payoff.value(by_leaf.__getitem__, PiecewiseLinear.at, 0 * totals[0])


class Simulated(Unrounded):
    provenance = Provenance.of("simulation")

    def __init__(self, years: Years, payoff: Payoff) -> None:
        values, slope = years.values[payoff], payoff.eventually().slopes[-1]
        self.size, self.limit = len(values), f"with {len(values):,} simulated years"
        excess = Aggregate(terms_through(years.model.terms, years.excess * slope))
        known = [float(own) for own in cumulants(excess.terms, 2)] + [math.inf] * 2
        self.excess_mean, order = known[0], values.argsort()
        self.values, self.excess = values[order], float(slope) * years.above[order]
        self._first_excess = int((self.excess > 0).argmax()) if self.excess.any() else self.size
        self._missed = self.excess_mean - float(self.excess.mean())
        self._sums = sums_after(np.append(0.0, self.values))
        capped = self.values - self.excess
        mean, deviations = float(capped.mean()), capped - capped.mean()
        squares = deviations**2
        if total := float(self.excess.sum()):
            squares += 2 * deviations * self.excess * (known[0] * self.size / total if known[0] < math.inf else 0)
        variance = float(squares.mean()) + known[1]
        sd = math.sqrt(variance)
        skewness = float(squares @ deviations) / self.size / sd**3 if sd and not known[0] else None
        self.moments = self.own_moments = Moments(mean + known[0], variance, sd, skewness)
        self._spread = _SURE * min(sd, float(self.values.std())) / math.sqrt(self.size)
        self.moment_errors = (
            self._error(deviations) / abs(self.moments.mean) if self.moments.mean else 1.0,
            self._error(squares - squares.mean()) / (2 * variance or math.inf),
        )

    def _error(self, terms: Floats) -> float:
        """Of a mean over the years, with 0 for those left out. The years that were not drawn may hold one more like
        the largest."""
        variance = max(float(terms @ terms) - float(terms.sum()) ** 2 / self.size, 0.0) / self.size
        largest = max(float(terms.max(initial=0)), -float(terms.min(initial=0)))
        return _SURE * (math.sqrt(variance / self.size) + largest / self.size)

    def value_at_risk(self, p: float) -> float:
        return float(self.values[min(max(math.ceil(p * self.size) - 1, 0), self.size - 1)])

    def unbounded_quantile(self, p: float) -> Quantile:
        var, chance = self.value_at_risk(p), tail_chance(p)
        doubt = _SURE * (math.sqrt(p * chance / self.size) + 1 / self.size)
        gap = max(self.value_at_risk(p + doubt) - var, var - self.value_at_risk(p - doubt))
        first = min(int(self.values.searchsorted(var, "right")), self._first_excess)
        terms = np.maximum(self.values[first:] - var, 0) - self.excess[first:]
        stop_loss = max(float(terms.sum()) / self.size + self.excess_mean, 0.0)
        tvar, above = tail_mean(var, stop_loss, chance), float(self.sf(np.array([var]))[0])
        error = max(gap and gap / max(abs(var) - gap, gap), self._error(terms) / chance / abs(tvar) if tvar else 1.0)
        cte = tail_mean(var, stop_loss, above) if above else None
        return Quantile(p, var, tvar, cte, error=error if doubt < min(p, chance) else 1.0)

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        left, right = self.values.searchsorted(x, "left"), self.values.searchsorted(x, "right")
        sf = 1 - right / self.size
        stop_loss = self._sums[right] / self.size - x * sf + self._missed
        errors = _SURE * (np.sqrt(sf * (1 - sf) / self.size) + 1 / self.size)
        values = Measures((right - left) / self.size, right / self.size, sf, np.maximum(stop_loss, 0))
        return values, Measures(errors, errors, errors, np.full(len(x), self._spread))

    def chance_of_any(self) -> float:
        return self._quoted(0.0, atom=False)

    def chance_of_reaching(self, amount: float) -> float:
        return self._quoted(amount * (1 - 1e-14), atom=True)

    def _quoted(self, amount: float, atom: bool) -> float:
        values, errors = self.measures(np.array([amount]))
        self.chance_error = max(self.chance_error, float(errors.sf[0]))
        return float(values.sf[0] + atom * values.pmf[0])

    def lattice(self) -> tuple[Grid, Errors, str]:
        low, high = float(self.values[0]), float(self.values[-1])
        grid = Grid((high - low) / (self.size - 1) or 1.0, low, high, self.size, "simulation")
        return grid, Errors(1 / self.size, 0.0, *self.moment_errors), "the years are simulated, and need no lattice"


def can_simulate(model: Aggregate) -> bool:
    return not (model.signed or model.heavy_count) and all(
        not isinstance(term, Compound) or term.frequency.reach(25.0) < 2**24 for term in model.terms
    )
