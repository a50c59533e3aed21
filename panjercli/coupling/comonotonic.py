"""Comonotonic lines: the quantile function of the total is the sum of theirs (Dhaene and others, 2002)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..model.copulas.base import level
from ..numerics.arrays import Floats
from .base import CoupledSum, WeightedTotals, line_moments
from .cells import level_nodes
from .margin import Margin, QuantileCurve


def _added(curves: Sequence[QuantileCurve]) -> QuantileCurve:
    logits = np.unique(np.concatenate([curve.logits for curve in curves]))
    ends = sum(np.column_stack((curve.lower_quantile(logits), curve.quantile(logits))) for curve in curves)
    amounts, logits = np.maximum.accumulate(np.ravel(ends)), logits.repeat(2)
    new = np.append(True, (np.diff(amounts) > 0) | (np.diff(logits) > 0))
    return QuantileCurve(amounts[new], logits[new], sum(curve.excess for curve in curves))


class ComonotonicSum(CoupledSum):
    method, words = "comonotonic", "the lines' quantiles are added up, and that needs no lattice"

    def __init__(self, margins: Sequence[Margin]) -> None:
        super().__init__(margins)
        self._lines = [own.curve for own in margins], [own.worse for own in margins]
        self._totals = [_added(curves) for curves in self._lines]

    def sf(self, x: Floats) -> Floats:
        return np.array([level(-total.logit_at(x)) for total in self._totals])

    def stop_loss(self, x: Floats) -> Floats:
        return np.array([total.stop_loss(x) for total in self._totals])

    def parts(self, x: Floats) -> Floats:
        def part(curve: QuantileCurve, logits: Floats) -> Floats:
            var = curve.quantile(logits)
            return var * level(-logits) + curve.stop_loss(var)

        logits = self._totals[0].logit_at(x)
        return np.array([[part(curve, logits) for curve in curves] for curves in self._lines])

    def outcomes(self) -> Iterator[WeightedTotals]:
        for curves, total in zip(self._lines, self._totals, strict=True):
            logits, chances, _ = level_nodes(np.unique(total.logits), 1 / 64, 2)
            totals, moments = np.zeros(logits.size), []
            for curve, margin in zip(curves, self.margins, strict=True):
                totals += (values := curve.quantile(logits))
                moments.append(line_moments(values, chances, margin.mean))
            yield WeightedTotals(totals, chances, np.array(moments))

    def outcome_in(self, low: float, high: float) -> float | None:
        atoms = self._totals[0].atoms
        return next(iter(atoms[(atoms > low) & (atoms <= high)].tolist()), None)
