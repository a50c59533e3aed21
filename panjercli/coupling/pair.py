"""Two lines. The outcomes with X + Y > s lie above a falling curve v(u) in the unit square, so that

    P(S > s) = ∫ P(V > v(u) | U = u) du.

Between the knots of the two lines that curve is straight in logits, and the integrand is smooth.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.copulas.base import LineCopula, level
from ..numerics.arrays import Floats
from .base import CoupledSum, WeightedTotals, line_moments
from .cells import cell_rows, level_nodes
from .margin import EDGE, Margin, QuantileCurve, chance_between

# Lobatto's rules on [0, 1]. Their nodes include the ends, so that no jump goes unseen.
_SIMPSON = np.array([0, 0.5, 1]), np.array([1, 4, 1]) / 6
_FIVE = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2, np.array([9, 49, 64, 49, 9]) / 180
# No piece spans more logits than this, and a steep one is split into so many.
_WIDEST, _PIECES = 0.25, 6
# For moments each line has so many cells, which are enough down to that tolerance, or up to so many times more.
_CELLS, _CELLS_TOLERANCE, _FINEST_CELLS = 384, 4e-5, 6


class PairSum(CoupledSum):
    method, words, dear = "quadrature", "the copula is integrated over the lines' own distributions", True

    def __init__(self, margins: Sequence[Margin], copula: LineCopula, tolerance: float) -> None:
        super().__init__(margins)
        self.copula, fine = copula, tolerance < 2e-5 or all(own.listed for own in margins)
        self._rule: tuple[Floats, Floats] = _FIVE if fine else _SIMPSON
        self._flat = 1e-9 if fine else 1e-5
        cells = _CELLS * min(math.ceil(math.sqrt(_CELLS_TOLERANCE / tolerance)), _FINEST_CELLS)
        # They are narrowest where most of the chance is.
        self._cuts = 3 * np.sinh(np.linspace(-1, 1, cells + 1) * np.arcsinh(7.0))
        knots = np.arange(-EDGE, EDGE, _WIDEST)
        self._curves = [
            [own.curve.with_knots(knots) for own in margins],
            [own.worse.with_knots(knots) for own in margins],
        ]
        self._known: dict[tuple[float, int, int], tuple[float, float]] = {}

    def _beyond(self, s: float, version: int, line: int) -> tuple[float, float]:
        """P(S > s) and E(X; S > s), where X is that line."""
        version *= not all(own.curve is own.worse for own in self.margins)
        if (key := (s, version, line)) not in self._known:
            self._known[key] = self._integrals(s, self._curves[version][line], self._curves[version][1 - line])
        return self._known[key]

    def _integrals(self, s: float, own: QuantileCurve, other: QuantileCurve) -> tuple[float, float]:
        left = s - other.amounts[::-1]
        knots = np.hstack(
            (
                [own.amounts, own.logits, other.logit_at(s - own.amounts)],
                [left, own.logit_at(left), other.logits[::-1]],
            )
        )
        knots = knots[:, knots[0].argsort(kind="stable")]
        rising = np.flatnonzero(np.diff(knots[1]) > 0)
        start, rise = knots[:, rising], knots[:, rising + 1] - knots[:, rising]
        (nodes, weights), chance, amount = self._rule, 0.0, own.excess
        while start.size:
            x, u, v = start[:, None] + rise[:, None] * nodes[:, None]
            above = np.where(v[0] <= -EDGE, 1.0, 0.0) * np.ones_like(v)
            inside = (v[0] > -EDGE) & (v[-1] < EDGE)
            above[:, inside] = 1 - self.copula.conditional(u[:, inside], v[:, inside])
            masses = weights[:, None] * level(u) * level(-u)
            whole = chance_between(u[0], u[-1])
            change, middle = np.abs(above[-1] - above[0]), above[len(nodes) // 2]
            steep = (change > 0.5 * np.minimum(middle, 1 - middle) + self._flat) & (whole * change > 1e-7 * self._flat)
            masses *= above * np.where(steep, 0.0, whole / masses.sum(axis=0))
            chance, amount = chance + float(masses.sum()), amount + float(np.vdot(masses, x))
            rise = rise[:, steep] / _PIECES
            start = (start[:, steep, None] + rise[..., None] * np.arange(_PIECES)).reshape(3, -1)
            rise = rise.repeat(_PIECES, axis=1)
        return chance, amount

    def plain_sf(self, x: Floats) -> Floats:
        return np.array([self._beyond(s, 0, 0)[0] for s in x.tolist()])

    def sf(self, x: Floats) -> Floats:
        return np.array([[self._beyond(s, version, 0)[0] for s in x.tolist()] for version in (0, 1)])

    def parts(self, x: Floats) -> Floats:
        amounts = x.tolist()
        return np.array(
            [[[self._beyond(s, version, line)[1] for s in amounts] for line in (0, 1)] for version in (0, 1)]
        )

    def stop_loss(self, x: Floats) -> Floats:
        return self.parts(x).sum(axis=1) - x * self.sf(x)

    def outcomes(self) -> Iterator[WeightedTotals]:
        """Each line is taken at its mean in each cell. The second version has cells twice as wide."""
        for spacing in (1, 2):
            edges = [_edges(own.curve, self._cuts[::spacing]) for own in self.margins]
            chances = np.zeros((len(edges[0]) - 1, len(edges[1]) - 1))
            for rows, block in cell_rows(self.copula, edges[0], edges[1], 1.0, 2):
                chances[rows] += block
            means = [_cell_means(own.curve, cuts) for own, cuts in zip(self.margins, edges, strict=True)]
            moments = [
                line_moments(means[line], chances.sum(axis=1 - line), self.margins[line].mean) for line in (0, 1)
            ]
            yield WeightedTotals(np.add.outer(*means).ravel(), chances.ravel(), np.array(moments))

    def judged_moments(self, versions: Floats) -> tuple[Floats, Floats]:
        """Richardson's step. The error is that of the finer cells without it."""
        gain = (versions[0] - versions[1]) / 3
        return versions[0] + gain, np.abs(gain)

    def joint_extremes(self) -> float:
        far = np.array([18.0])
        return min(4 * (1 - float(self.copula.conditional(far, far)[0])), 1.0)

    def outcome_in(self, low: float, high: float) -> float | None:
        first, second = (own.curve.atoms for own in self.margins)
        if not len(second):
            return None
        totals = first + second[np.minimum(second.searchsorted(low - first, "right"), len(second) - 1)]
        return min(totals[(totals > low) & (totals <= high)].tolist(), default=None)


def _edges(curve: QuantileCurve, cuts: Floats) -> Floats:
    """With both ends of each likely atom, and none inside it."""
    low = curve.logits[curve.amounts.searchsorted(curve.atoms)]
    high = curve.logits[curve.amounts.searchsorted(curve.atoms, "right") - 1]
    likely = chance_between(low, high) > 2e-3
    cuts = cuts[~((cuts[:, None] > low[likely]) & (cuts[:, None] < high[likely])).any(axis=1)]
    return np.unique(np.concatenate(([-EDGE, EDGE], cuts, low[likely], high[likely])))


def _cell_means(curve: QuantileCurve, edges: Floats) -> Floats:
    knots = np.union1d(curve.logits, edges)
    logits, weights, pieces = level_nodes(knots, _WIDEST, 2)
    cells = edges.searchsorted(knots[:-1], "right")[pieces] - 1
    return np.bincount(cells, weights * curve.quantile(logits)) / np.bincount(cells, weights)
