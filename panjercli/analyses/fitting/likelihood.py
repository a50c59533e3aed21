"""Fits a family to claims by maximum likelihood.

A claim of x adds log f(x), or log P(Y > x) if it is censored, less log P(Y > t) for its threshold t.
Source: Klugman, Panjer and Willmot, Loss Models.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.sample import ClaimSample
from ...model.severities import SEVERITIES
from ...numerics.arrays import Floats
from ...results.fits import Fit
from ...spec.nodes import Range
from .candidates import CANDIDATES, Amounts, Candidate, Parameters, Sketch
from .goodness import ks_distance
from .maximum import Peak, climb, search

# The search sees about this many groups of claims. Newton's method then sees every claim.
_GROUPS = 400


class NoFitError(Exception):
    """Why a family is left out. The message follows its name."""


class Tally(NamedTuple):
    """Distinct amounts in ascending order, and how often each occurs."""

    at: Amounts
    times: Floats

    @classmethod
    def of(cls, amounts: Floats, weights: Floats) -> Tally:
        distinct, groups = np.unique(amounts, return_inverse=True)
        return cls(Amounts.of(distinct), np.bincount(groups, weights, len(distinct)).astype(float))

    def grouped(self, most: int) -> Tally:
        """Neighbours are merged at their mean. Groups shrink towards both ends, where single claims matter."""
        count = len(self.times)
        if count <= most:
            return self
        outer = np.geomspace(1, count / 2, most // 4).astype(int)
        firsts = np.unique(np.r_[np.linspace(0, count - 1, most // 2).astype(int), outer, count - outer])
        times = np.add.reduceat(self.times, firsts)
        means = np.add.reduceat(self.times * self.at.x, firsts) / times
        return Tally(Amounts.of(np.clip(means, self.at.x[0], self.at.x[-1])), times)


class Likelihood:
    """Of claims that are each above their threshold. The least threshold that the model describes is `floor`."""

    def __init__(self, claims: ClaimSample, floor: float) -> None:
        self.claims, self.number = claims, claims.number
        shares = claims.weights / self.number
        self.unit = math.exp(shares @ np.log(claims.amounts))
        self.floor, self.least = floor, floor or float(claims.amounts.min())
        x, t, exact = claims.amounts / self.unit, claims.thresholds / self.unit, ~claims.censored
        self.uncensored = float(claims.weights[exact].sum())
        self.whole = [Tally.of(at[rows], shares[rows]) for at, rows in ((x, exact), (x, ~exact), (t, t > 0))]
        self.rough = [tally.grouped(_GROUPS) for tally in self.whole]
        least, seen = self.least / self.unit, self.uncensored / self.number
        self.sketch = Sketch(
            floor / self.unit,
            least,
            float(x.min()),
            float(shares @ x),
            float(1 / (shares @ (1 / x))),
            math.sqrt(shares @ np.log(x) ** 2),
            float(shares @ (x - t)) / seen,
            float(seen / (shares @ np.log(x / np.maximum(t, least)))),
        )

    def fit(self, family: str) -> Fit:
        candidate = CANDIDATES[family]
        ranges, free = SEVERITIES[family].forms[0].parameters, len(candidate.reach)
        peak = self._peak(candidate)
        values = self._in_money(candidate, peak.point)
        if peak.spread is None:
            limit = candidate.edge(candidate.parameters(peak.point, self.sketch), self.sketch)
            edge = f"ends on the edge of its parameters, where it tends to {limit}"
            raise NoFitError(edge if limit else "does not converge")
        # What the threshold fixes is given as it was typed, with no round-off from the change of unit.
        fixed = {"min": self.least, "location": self.floor}
        parameters = {name: fixed.get(name, float(value)) for name, value in zip(ranges, values, strict=True)}
        for name, allowed in ranges.items():
            if isinstance(allowed, Range) and not allowed.holds(parameters[name]):
                raise NoFitError(f"ends past the edge of its parameters, with a {name} of {parameters[name]:.3g}")
        errors = self._standard_errors(candidate, peak.point, peak.spread)
        log_likelihood = -self.number * peak.value - self.uncensored * math.log(self.unit)
        return Fit(
            family,
            parameters,
            {name: None if name in fixed else float(error) for name, error in zip(ranges, errors, strict=True)},
            log_likelihood,
            2 * free - 2 * log_likelihood,
            ks_distance(self.claims, partial(candidate.log_sf, parameters=tuple(parameters.values()))),
        )

    def _peak(self, candidate: Candidate) -> Peak:
        if self.uncensored <= len(candidate.reach):
            raise NoFitError("needs more claims than parameters")
        starts = candidate.starts(self.sketch)
        point, reach = np.array(starts[0], float), np.array(candidate.reach)
        low, high = point - reach, point + reach
        # A family with one parameter starts at its closed form.
        if len(point) > 1:
            point = search(partial(self._objective, candidate, self.rough), starts, low, high)
        peak = climb(partial(self._objective, candidate, self.whole), point, low, high, self.number)
        return peak if len(point) > 1 else peak._replace(point=point)

    def _objective(self, candidate: Candidate, tallies: list[Tally], point: Floats) -> float:
        parameters = candidate.parameters(point, self.sketch)
        exact, censored, thresholds = tallies
        total = float((exact.times * candidate.log_density(exact.at, parameters)).sum())
        for sign, tally in ((1, censored), (-1, thresholds)):
            if len(tally.times):
                total += sign * float((tally.times * candidate.log_sf(tally.at, parameters)).sum())
        return -total if math.isfinite(total) else math.inf

    def _in_money(self, candidate: Candidate, point: Floats) -> Parameters:
        return candidate.in_money(candidate.parameters(point, self.sketch), self.unit)

    def _standard_errors(self, candidate: Candidate, point: Floats, spread: Floats) -> Floats:
        """By the delta method."""
        nudges = 1e-6 * np.eye(len(point))
        ahead, behind = (np.array([self._in_money(candidate, point + side * h) for h in nudges]) for side in (1, -1))
        return np.linalg.norm((ahead - behind).T / 2e-6 @ spread, axis=1)
