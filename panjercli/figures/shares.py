"""Each line's mean over the worst outcomes of the total.

With P the total's generating function and P_i a line's, E[X_i z^S] = P(z) · z P_i′(z)/P_i(z). That is the transform of
a measure, whose mass up to the VaR is read off the same windows as a probability is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..distribution.base import tail_chance
from ..model.terms import Term
from ..numerics.arrays import Complexes, Floats
from .box import DampedBox
from .claims import Masses
from .distribution import FigureDistribution
from .parts import parts_of
from .scales import Scales
from .source import RandomAmount
from .total import PlainTotal


class _Weighted(RandomAmount):
    """The law of the total, weighted by one line's amount."""

    def __init__(
        self, total: PlainTotal, terms: Sequence[Term], scale: float, logs: dict[tuple[float, ...], Complexes]
    ) -> None:
        self.total, self.parts, self._logs = total, [part for term in terms for part in parts_of(term)], logs
        self.none, self.some, self.highest = 0.0, scale, math.inf
        self.lowest, self.narrowest, self.unit = total.lowest, total.narrowest, total.unit
        self.ample_points, self.table_error = total.ample_points, total.table_error

    def guess(self, p: float) -> float:
        return self.total.guess(p)

    def transform(self, box: DampedBox, fineness: int) -> Complexes:
        if (key := (box.step, box.first, box.points, box.only)) not in self._logs:
            self._logs[key] = np.exp(self.total.logs(box) + box.log_shift)
        slopes = (part.slope(box) * box.less_one(part.claims, sized=True) for part in self.parts)
        return self._logs[key] * sum(slopes)

    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        return self.total.atom_step(low, high, points)

    def _listed_atoms(self) -> Masses:
        lone = self.total.single_claims(self.parts)
        return lone._replace(masses=lone.masses * lone.amounts)


def tail_shares(
    distribution: FigureDistribution, lines: Sequence[Sequence[Term]], means: Floats, levels: Sequence[float]
) -> tuple[Floats, Floats]:
    """A row for each line and a column for each level, and the errors."""
    scales, total, aim = distribution.scales, distribution.scales.source, distribution.aim
    assert isinstance(total, PlainTotal)
    chances = np.array([tail_chance(p) for p in levels])
    var = np.array([distribution.value_at_risk(p, doubt=aim * tail_chance(p) / 4) for p in levels])
    (above, doubts), atoms = scales.sf(var, aim * chances / 4), scales.atom(var)
    # Of the outcomes at the VaR, this share lies outside the tail. Where there is no atom, the VaR's error is left.
    has_atom = atoms > 8 * doubts
    outside = np.where(has_atom, 1 - (chances - above) / np.where(has_atom, atoms, 1), 1.0)
    doubts = doubts + np.where(has_atom, 0.0, np.abs(above - chances))
    shares, errors = np.zeros((2, len(lines), len(levels)))
    logs: dict[tuple[float, ...], Complexes] = {}
    for row, (terms, mean) in enumerate(zip(lines, means.tolist(), strict=True)):
        if mean == math.inf or not terms:
            shares[row] = mean
            continue
        own = Scales(_Weighted(total, terms, abs(mean), logs), scales.slack)
        allowed = aim * chances * np.maximum(abs(mean), np.abs(var) / (4 * len(lines))) / 2
        below, error = own.integral(var, 0, allowed)
        below = below - (1 - outside) * own.atom(np.where(has_atom, var, math.inf))
        shares[row] = (mean - below) / chances
        errors[row] = (error + 2e-14 * abs(mean) + doubts * np.minimum(2 * np.abs(shares[row]), np.abs(var))) / chances
    return shares, errors
