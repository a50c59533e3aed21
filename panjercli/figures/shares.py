"""Each line's mean over the worst outcomes of the total.

With P the total's generating function and P_i a line's, E[X_i z^S] = P(z) · z P_i′(z)/P_i(z). That is the transform of
a measure, whose mass up to the VaR is read off the same windows as a probability is.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..distribution.base import tail_chance
from ..model.terms import Term
from ..numerics.arrays import ROUNDING, Complexes, Floats, Mask
from .beside_atoms import sf_beside_atoms
from .box import DampedBox
from .claims import Claims, Masses
from .distribution import FigureDistribution
from .parts import Part, parts_of
from .scales import Scales
from .source import RandomAmount
from .total import PlainTotal
from .window import Estimates


class Portion(NamedTuple):
    """Those `claims` of a `part` of the total that are one line's."""

    part: Part
    claims: Claims


class LineWeighted(RandomAmount):
    """The law of the total, weighted by one line's amount. `known` has the transforms that all lines share."""

    def __init__(
        self, total: PlainTotal, portions: Sequence[Portion], scale: float, known: dict[Hashable, Complexes]
    ) -> None:
        self.total, self.portions, self._known = total, portions, known
        self.none, self.some, self.highest = 0.0, scale, math.inf
        self.lowest, self.narrowest, self.unit = total.lowest, total.narrowest, total.unit
        self.ample_points, self.table_error = total.ample_points, total.table_error

    def guess(self, p: float) -> float:
        return self.total.guess(p)

    def transform(self, box: DampedBox, fineness: int) -> Complexes:
        if (key := (box.step, box.first, box.points, box.only, box.rate, box.period, box.top)) not in self._known:
            self._known[key] = np.exp(self.total.logs(box) + box.log_shift)

        def slope(part: Part, claims: Claims) -> Complexes | Floats | float:
            if claims is part.claims:
                return part.slope(box)
            if (key, part.claims) not in self._known:
                self._known[key, part.claims] = np.asarray(part.slope(box))
            return self._known[key, part.claims]

        sized = ((slope(part, claims), box.less_one(claims, sized=True)) for part, claims in self.portions)
        # A claim that is certain and lies beyond the box has an infinite slope, and adds nothing.
        slopes = (np.where(own == 0, 0, factor * own) for factor, own in sized)
        return self._known[key] * sum(slopes)

    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        return self.total.atom_step(low, high, points)

    def _listed_atoms(self) -> Masses:
        lone = Masses.joined([self.total.single_claims(part, claims.atoms) for part, claims in self.portions])
        return lone._replace(masses=lone.masses * lone.amounts)


class WorstOutcomes(NamedTuple):
    """For each level, those above `var`, and those at it but for the share `outside`. They have the probability
    `chances`, to within `doubts`."""

    scales: Scales
    aim: float
    var: Floats
    chances: Floats
    has_atom: Mask
    outside: Floats
    doubts: Floats

    @classmethod
    def of(cls, total: FigureDistribution, levels: Sequence[float]) -> WorstOutcomes:
        scales, aim = total.scales, total.aim
        chances = np.array([tail_chance(p) for p in levels])
        var = np.array([total.value_at_risk(p, doubt=aim * tail_chance(p) / 4) for p in levels])
        above, doubts = sf_beside_atoms(scales, var, 16 * ROUNDING * np.abs(var), aim * chances / 4)
        atoms = scales.atom(var)
        has_atom = atoms > 8 * doubts
        outside = np.where(has_atom, 1 - (chances - above) / np.where(has_atom, atoms, 1), 1.0)
        # What no share of an atom can make up is left of the VaR's error.
        doubts = doubts + np.maximum(np.maximum(above - chances, chances - above - atoms * has_atom), 0)
        return cls(scales, aim, var, chances, has_atom, outside, doubts)

    def allowed(self, means: Floats | float, parts: int) -> Floats:
        """The error in E(X; worst) for each level, where X has that mean and is one of so many parts."""
        return self.aim * self.chances * np.maximum(np.abs(means), np.abs(self.var) / (4 * parts)) / 2

    def shares(self, sums: Estimates) -> Estimates:
        """From E(X; worst), with a row for each part and a column for each level."""
        shares = sums.value / self.chances
        of_var = self.doubts * np.minimum(2 * np.abs(shares), np.abs(self.var))
        return Estimates(shares, np.where(np.isfinite(shares), (sums.error + of_var) / self.chances, 0.0))


def line_sums(worst: WorstOutcomes, lines: Sequence[Sequence[Term]], means: Floats) -> Estimates:
    """E(X; worst), with a row for each line and a column for each level."""
    whole = ([Portion(part, part.claims) for term in terms for part in parts_of(term)] for terms in lines)
    return portion_sums(worst, whole, means)


def portion_sums(worst: WorstOutcomes, lines: Iterable[Sequence[Portion]], means: Floats) -> Estimates:
    """The same for lines that may share a count."""
    total = worst.scales.source
    assert isinstance(total, PlainTotal)
    sums, errors = np.zeros((2, len(means), len(worst.var)))
    known: dict[Hashable, Complexes] = {}
    for row, (portions, mean) in enumerate(zip(lines, means.tolist(), strict=True)):
        if mean == math.inf or not portions:
            sums[row] = mean
            continue
        own = Scales(LineWeighted(total, portions, abs(mean), known), worst.scales.slack)
        below, error = own.integral(worst.var, 0, worst.allowed(mean, len(means)))
        below = below - (1 - worst.outside) * own.atom(np.where(worst.has_atom, worst.var, math.inf))
        sums[row], errors[row] = mean - below, error + 2e-14 * abs(mean)
    return Estimates(sums, errors)
