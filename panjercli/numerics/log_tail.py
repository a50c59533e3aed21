"""What is left of the series of −log(1 − x) after its first terms."""

from __future__ import annotations

import math

import numpy as np

from .arrays import ROUNDING, Floats

# Where x^order is above this, the whole less the first terms keeps its digits, and the rest would converge slowly.
_SLOW = 1e-3


def log_tail(x: Floats, order: int) -> Floats:
    """Σ x^k/k over k > order, for |x| < 1."""
    slow, tails = np.abs(x) > _SLOW ** (1 / order), np.empty(len(x))
    tails[slow] = -np.log1p(-x[slow]) - _terms(x[slow], 1, order)
    quick = x[~slow]
    largest = float(np.abs(quick).max(initial=ROUNDING))
    tails[~slow] = _terms(quick, order + 1, order + 2 + int(math.log(ROUNDING) / math.log(largest)))
    return tails


def _terms(x: Floats, first: int, last: int) -> Floats:
    total = np.zeros(len(x))
    for k in range(last, first - 1, -1):
        total *= x
        total += 1 / k
    return total * np.abs(x) ** first * (np.sign(x) if first % 2 else 1.0)
