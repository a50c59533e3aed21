"""Hipp's approximation of order r, which has the first r moments of the exact law.

In −Σ_{l≤r} (π(1 − H))^l/l, the coefficient of H^k is De Pril's times P(B ≥ k), for B binomial with r trials and the
probability 1 − π. That is the book's (10.60), with its sum over l done.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logarithm import log_tail
from .order_r import Cut, odds_weights
from .order_r_law import of_order_r


def _weights(chances: Floats, order: int) -> Iterator[Floats]:
    log_claim, log_none, at_least = np.log(chances), np.log1p(-chances), np.ones(len(chances))
    for k, weights in enumerate(odds_weights(chances, order)):
        at_least -= np.exp(math.log(math.comb(order, k)) + k * log_none + (order - k) * log_claim)
        yield weights * at_least


METHOD = of_order_r(
    "hipp",
    Cut(_weights, delta=lambda chances, order: log_tail(2 * chances, order), log_start=log_tail),
    "An approximation with an error bound, which has as many of the exact moments as its order.",
    "Sundt and Vernic (2009), section 10.7; the bound is (10.65).",
)
