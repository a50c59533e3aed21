"""Hipp's approximation of order r, which has the first r moments of the exact law.

In −Σ_{l≤r} (π(1 − H))^l/l, the coefficient of H^k is De Pril's times P(B ≥ k), for B binomial with r trials and the
probability 1 − π. That is the book's (10.60), with its sum over l done.

For any count, the first r cumulants are kept by Σ_{l≤r} κ_l (H − 1)^l/l!, where κ_l are the factorial cumulants. These
are the η of Theorem 10.8, and the powers of H − 1 are multiplied out in place of (10.55).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logarithm import log_tail
from ..numerics.moments import exact, many_digits
from .count_logarithm import CountLogarithm, CutCount, NoSeriesError
from .order_r import Cut, odds_weights
from .order_r_law import of_order_r

# The cumulants of a count take seconds beyond this order.
_HIGHEST_CUMULANT = 64


def _weights(chances: Floats, order: int) -> Iterator[Floats]:
    log_claim, log_none, at_least = np.log(chances), np.log1p(-chances), np.ones(len(chances))
    for k, weights in enumerate(odds_weights(chances, order)):
        at_least -= np.exp(math.log(math.comb(order, k)) + k * log_none + (order - k) * log_claim)
        yield weights * at_least


def _of_count(series: CountLogarithm, order: int) -> CutCount:
    """Its δ is (10.27), term by term."""
    count, terms = series.frequency, series.terms
    if len(terms) == 1:
        return CutCount(terms, series.log_none, series.size_after(1))
    if order > _HIGHEST_CUMULANT:
        raise NoSeriesError(
            f"for the count, {count.describe()}, it goes no further than order {_HIGHEST_CUMULANT}. "
            "kornya takes any order, and often needs a lower one"
        )
    with many_digits(order):
        if len(cumulants := series.factorial_cumulants(order)) < order:
            raise NoSeriesError(
                f"of order {order} it needs as many moments, and the count, {count.describe()}, has {len(cumulants)}"
            )
        share = exact(series.share)
        powers = [Decimal(0), *(own * share**n / math.factorial(n) for n, own in enumerate(cumulants, 1))]
        for first in range(order):
            for n in range(order - 1, first - 1, -1):
                powers[n] -= powers[n + 1]
    log_start, weights = float(powers[0]), np.array(powers[1:], float)
    gaps = weights - np.pad(terms[:order], (0, max(order - len(terms), 0)))
    delta = abs(log_start - series.log_none) + float(np.abs(gaps).sum()) + series.size_after(order)
    return CutCount(weights, log_start, delta)


METHOD = of_order_r(
    "hipp",
    Cut(_weights, delta=lambda chances, order: log_tail(2 * chances, order), of_count=_of_count, log_start=log_tail),
    "An approximation with an error bound, which has as many of the exact moments as its order.",
    "Sundt and Vernic (2009), section 10.7; the bounds are (10.27) and (10.65).",
)
