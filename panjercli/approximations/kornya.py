"""Kornya's approximation: De Pril's, scaled so that its probabilities add up to 1."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logarithm import log_tail
from .count_logarithm import CountLogarithm, CutCount
from .order_r import Cut, odds_of, odds_weights
from .order_r_law import of_order_r


def _log_start(chances: Floats, order: int) -> Floats:
    return -log_tail(-odds_of(chances), order)


def _delta(chances: Floats, order: int) -> Floats:
    return np.abs(_log_start(chances, order)) + log_tail(odds_of(chances), order)


def _of_count(series: CountLogarithm, order: int) -> CutCount:
    """(10.41) and (10.43)."""
    weights = series.terms[:order]
    return CutCount(weights, -float(weights.sum()), abs(series.after(order)) + series.size_after(order))


METHOD = of_order_r(
    "kornya",
    Cut(odds_weights, _delta, _of_count, _log_start),
    "An approximation with an error bound: De Pril's of that order, scaled to a mass of 1.",
    "Sundt and Vernic (2009), section 10.6; the bounds are (10.43) and (10.51).",
)
