"""The loss of an event, whichever it is: each event's own law, weighted by its rate.

An event with a mean m, an sd s and a greatest loss M has the beta law on (0, M) with the shapes n·m/M and n·(1 − m/M),
where n = m(M − m)/s² − 1.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.moments import Moments, exact
from .continuous_part import ContinuousPart
from .severity import Severity

# An sd that no beta law can have becomes this share of the widest, which is that of a loss of either 0 or M.
NARROWED = 0.99
# A spread below this share of the mean changes the second moment by less than 1e-10, and the loss is taken as fixed.
_NO_SPREAD = 1e-5
# Up to this many beta laws are each integrated on every lattice. More are tabulated together, once.
FEW_LAWS = 6
# Quadrature on one law holds for shapes down to this.
_LEAST_SHAPE = 1e-6
# The table's tolerance loosens with the number of laws, between these limits, to keep its cost down.
_TOLERANCE_A_LAW, _TOLERANCES = 1e-12, (1e-10, 1e-7)


class EventLosses(NamedTuple):
    """An entry for each event. Where `sds` is 0 the loss is fixed, and `tops` plays no part."""

    rates: Floats
    means: Floats
    sds: Floats
    tops: Floats

    def widest(self) -> Floats:
        """Every beta law with the event's mean and top has an sd below this."""
        return np.sqrt(np.maximum(self.means * (self.tops - self.means), 0))

    def severity(self, words: str, total: float) -> tuple[Severity, float]:
        """Given the total rate; and the error of its cdf, which is 0 unless it is tabulated."""
        weights = self.rates / total
        spread = (self.sds > _NO_SPREAD * np.abs(self.means)) & (weights > 0)
        pieces: tuple[ContinuousPart, ...] = ()
        error = 0.0
        if spread.any():
            means, sds, tops = self.means[spread], self.sds[spread], self.tops[spread]
            size = np.maximum((self.widest()[spread] / sds) ** 2 - 1, 1e-15)
            pieces, error = beta_pieces(weights[spread], size * means / tops, size * (tops - means) / tops, tops)
        return Severity(words, self.means[~spread], weights[~spread], pieces), error


def beta_pieces(weights: Floats, a: Floats, b: Floats, tops: Floats) -> tuple[tuple[ContinuousPart, ...], float]:
    if len(weights) <= FEW_LAWS and min(a.min(), b.min()) >= _LEAST_SHAPE:
        from .severities.beta import Beta

        rows = np.column_stack((weights, a, b, tops)).tolist()
        return tuple(
            ContinuousPart(Beta(first, second, top), 0.0, top, weight) for weight, first, second, top in rows
        ), 0.0
    from ..numerics.beta_sum import tabulate
    from .tabulated import TabulatedDensity, TabulatedPiece

    weight = float(weights.sum())
    tolerance = float(np.clip(_TOLERANCE_A_LAW * len(weights), *_TOLERANCES))
    table, error = tabulate(weights / weight, a, b, tops, tolerance)
    law = TabulatedDensity(f"{len(weights):,} beta laws", table, error, partial(_moments, weights / weight, a, b, tops))
    return (TabulatedPiece(law, *law.support(), weight),), error


def _moments(weights: Floats, a: Floats, b: Floats, tops: Floats, order: int) -> Moments:
    """E Y^k = Σ weight · top^k · Π (a + j)/(a + b + j), for j below k."""
    moments, terms, unit = [], weights, exact(1)
    for k in range(order):
        terms = terms * tops * (a + k) / (a + b + k)
        total = float(terms.sum())
        terms, unit = terms / total, unit * exact(total)
        moments.append(unit)
    return moments
