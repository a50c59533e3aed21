"""Three lines or more: scrambled Sobol points go through the copula and the lines' quantile functions.

The first coordinates carry most of the total's variation. Half of the points are moved to the bad years, with weights
to make up for it. Each line's exact stop loss is a control for its own large outcomes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.copulas.base import LineCopula
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from .base import CoupledSum, WeightedTotals, line_moments
from .margin import Margin, QuantileCurve
from .proposals import fitted_proposals, weights_of
from .sobol_points import Scrambling, directions

# With 15 degrees of freedom, so many estimated standard errors cover as often as three true ones.
_SCRAMBLINGS, _COVER = 16, 3.6
# Sobol points in each scrambling: at first, at most, and in one block.
_FIRST, _MOST, _BLOCK = 2**12, 2**17, 2**12
# More lines than this get half the points, since each point takes longer.
_FEW_LINES = 12
# The logits at which a line's stop loss can serve as a control. The first makes it the mean.
_RUNGS = np.array([-36.0, 2.0, 3.5, 5.0, 6.5, 8.0, 9.5, 11.0, 13.0, 36.0])
# A total that is passed more often than this has the lines' means as its control.
_COMMON = 0.25
_LOOKUP_CELLS, _LOOKUP_LOGIT = 2**14, 14.0


class _Lookup:
    """A line's amount at a score, from an even table. In a cell that is not straight, the knots are searched."""

    def __init__(self, curve: QuantileCurve, copula: LineCopula, tolerance: float) -> None:
        curve = curve.with_knots(np.arange(-24, 24, 1 / 256))
        self.scores, self.amounts = np.maximum.accumulate(copula.score_at(curve.logits)), curve.amounts
        low, high = copula.score_at(np.array([-_LOOKUP_LOGIT, _LOOKUP_LOGIT]))
        width = (high - low) / _LOOKUP_CELLS
        self.start, self.rate = low - width, 1 / width
        values = np.interp(self.start + width * np.arange(2 * _LOOKUP_CELLS + 5) / 2, self.scores, self.amounts)
        self.values, self.slopes = values[:-1:2].copy(), np.diff(values[::2])
        bend = np.abs(values[1::2] - self.values - self.slopes / 2)
        crooked = bend > np.minimum(tolerance / 50 * np.abs(values[1::2]), self.slopes / 20)
        crooked[[0, -1]] = True
        self.values[crooked] = np.nan

    def __call__(self, scores: Floats) -> Floats:
        places = (scores - self.start) * self.rate
        cells = np.clip(places, 0, _LOOKUP_CELLS + 1, out=places).astype(np.intp)
        places -= cells
        places *= self.slopes.take(cells)
        places += self.values.take(cells)
        crooked = np.flatnonzero(np.isnan(places))
        places[crooked] = np.interp(scores[crooked], self.scores, self.amounts)
        return places


class _ScrambledRun:
    """One scrambling's totals in order, and sums over its points."""

    def __init__(self, scrambling: Scrambling, lines: int) -> None:
        self.scrambling = scrambling
        self.totals: Floats = np.zeros(0)
        self.weights: Floats = np.zeros(0)
        self.moments, self.stop_losses = np.zeros((lines, 3)), np.zeros((lines, len(_RUNGS)))

    def add(self, totals: list[Floats], weights: list[Floats]) -> None:
        order = (every := np.concatenate([self.totals, *totals])).argsort()
        self.totals, self.weights = every[order], np.concatenate([self.weights, *weights])[order]
        self.weight = float(self.weights.sum())
        self.sf, self.beyond = (
            np.append(own[::-1].cumsum()[::-1], 0.0) / self.weight for own in (self.weights, self.weights * self.totals)
        )


class SobolSum(CoupledSum):
    method, limit = "sobol", "with three lines or more under a copula, whose total is simulated"

    def __init__(self, margins: Sequence[Margin], copula: LineCopula, tolerance: float, effort: Effort) -> None:
        super().__init__(margins)
        self.copula, self.effort, self.words = copula, effort, "they are Sobol points, through each line's quantiles"
        self._lookups = [_Lookup(own.curve, copula, tolerance) for own in margins]
        self._rungs = np.array([own.curve.quantile(_RUNGS) for own in margins])
        self._exact = np.array([own.curve.stop_loss(rungs) for own, rungs in zip(margins, self._rungs, strict=True)])
        self._means = np.array([own.mean for own in margins])
        self._exact[:, 0] = self._means - self._rungs[:, 0]
        self._medians = np.array([own.curve.quantile(np.zeros(1))[0] for own in margins])
        plain, generator = directions(copula.factors + copula.lines), np.random.default_rng(0)
        self._runs = [_ScrambledRun(Scrambling(plain, generator), len(margins)) for _ in range(_SCRAMBLINGS)]
        self._points, self._proposals = (
            0,
            fitted_proposals(lambda points: np.sum(self._amounts(points), 0), len(plain), generator),
        )
        self.refine()

    def _amounts(self, points: Floats) -> list[Floats]:
        """Of each line, from standard normals for the factors and then the lines."""
        from scipy.special import ndtr

        factors, normals = points[: self.copula.factors], points[self.copula.factors :]
        tails = np.maximum(ndtr(-np.abs(factors)), 1e-15)
        scores = self.copula.scores_from(np.copysign(np.log(1 / tails - 1), factors), normals)
        return [lookup(own) for lookup, own in zip(self._lookups, scores, strict=True)]

    def _blocks(self, run: _ScrambledRun, start: int, end: int) -> Iterator[tuple[list[Floats], Floats]]:
        """Each line's amounts, and the weights. Every proposal moves the same Sobol points."""
        from scipy.special import ndtri

        for first in range(start, end, _BLOCK):
            normals = ndtri(run.scrambling.block(first, _BLOCK))
            for proposal in self._proposals:
                points = proposal.moved(normals.copy())
                yield self._amounts(points), weights_of(points, self._proposals)

    def refine(self) -> bool:
        if self._points >= (_MOST if len(self.margins) <= _FEW_LINES else _MOST // 2):
            return False
        points = 2 * self._points or _FIRST
        for done, run in enumerate(self._runs):
            self.effort.begin("simulating", done / _SCRAMBLINGS)
            totals, all_weights = [], []
            for lines, weights in self._blocks(run, self._points, points):
                for line, values in enumerate(lines):
                    run.moments[line] += line_moments(values, weights, self._means[line])
                    large = np.flatnonzero(values > self._rungs[line, 1])
                    run.stop_losses[line, 1:] += (
                        np.maximum(values[large] - self._rungs[line, 1:, None], 0) @ weights[large]
                    )
                totals.append(sum(lines[1:], lines[0]))
                all_weights.append(weights)
            run.add(totals, all_weights)
            run.stop_losses[:, 0] = run.moments[:, 0] + run.weight * self._exact[:, 0]
        self._points, self.years = points, points * _SCRAMBLINGS * len(self._proposals)
        return True

    def sf(self, x: Floats) -> Floats:
        return np.array([run.sf[run.totals.searchsorted(x, "right")] for run in self._runs])

    def _controls(self, x: Floats) -> Floats:
        """By run, line and amount: what the run lacks of the line's stop loss, from where that line alone would take
        the total past x."""
        alone = x - (self._medians.sum() - self._medians)[:, None]
        rungs = np.array([own.searchsorted(least) for own, least in zip(self._rungs[:, 2:], alone, strict=True)]) + 1
        rungs[:, self.sf(x).mean(axis=0) > _COMMON] = 0
        gaps = np.array([self._exact - run.stop_losses / run.weight for run in self._runs])
        return np.take_along_axis(gaps, rungs[None], axis=2)

    def stop_loss(self, x: Floats) -> Floats:
        beyond = np.array([run.beyond[run.totals.searchsorted(x, "right")] for run in self._runs])
        return beyond - x * self.sf(x) + self._controls(x).sum(axis=1)

    def parts(self, x: Floats) -> Floats:
        """The points are made again, since keeping each line's amounts would take too much memory."""
        sums = self._controls(x)
        for done, (run, own) in enumerate(zip(self._runs, sums, strict=True)):
            self.effort.begin("shares", done / _SCRAMBLINGS)
            for lines, weights in self._blocks(run, 0, self._points):
                own += np.array(lines) @ ((sum(lines[1:], lines[0]) > x[:, None]) * weights).T / run.weight
        return sums

    def outcomes(self) -> Iterator[WeightedTotals]:
        return (WeightedTotals(run.totals, run.weights / run.weight, run.moments / run.weight) for run in self._runs)

    def outcome_in(self, low: float, high: float) -> float | None:
        following = (run.totals[run.totals.searchsorted(low, "right") :][:1] for run in self._runs)
        return min((total for own in following for total in own.tolist() if total <= high), default=None)

    def judged(self, versions: Floats) -> tuple[Floats, Floats]:
        return versions.mean(axis=0), _COVER * versions.std(axis=0, ddof=1) / math.sqrt(_SCRAMBLINGS)

    def unseen(self, sf: Floats) -> Floats:
        """Where hardly a point falls, the scramblings agree by chance."""
        return self.lumped + np.where(sf * self.years < 3, 3 / self.years, 0.0)

    def blur(self, p: float) -> float:
        logits = math.log(p / (1 - p)) + np.linspace(-2, 1, 31)
        return sum(float((own.worse.quantile(logits) - own.curve.quantile(logits)).mean()) for own in self.margins)
