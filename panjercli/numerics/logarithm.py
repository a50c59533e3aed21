"""The power series of a logarithm: of one long series, of a product of short polynomials, or what is left of one."""

from __future__ import annotations

import math

import numpy as np

from . import kernel
from .arrays import ROUNDING, Floats, Integers, group_starts, sums_by_key
from .effort import Meter

# A factor is dropped once its terms are this small beside its first.
_SMALL = 2.0**-56
# With two rows of ratios the k-th pass has k + 1 coefficients, so `log_series` is used only up to this sum of them.
SPLIT_ODDS = 0.6
# Where x^order is above this, the whole less the first terms keeps its digits, and the rest would converge slowly.
_SLOW = 1e-3


def log_by_recursion(h: Floats, a: float, c: float, length: int, meter: Meter) -> kernel.ScaledValues:
    """The coefficients ψ of −(c/a) log(1 − aH), where H = Σ_{y≥1} h(y) z^y, from

        x ψ(x) = c x h(x) + a Σ h(y) (x − y) ψ(x − y).

    Only for a > 0 are the terms all positive, and each value then keeps its digits.
    """
    recursion = kernel.Recursion(np.zeros(1), a * h, c * np.arange(len(h)) * h, 0.0)
    return kernel.solve(recursion, length, meter, kernel.Needs(length, length) if a > 0 else None)


def log_series(powers: Integers, ratios: Floats, times: Floats, last: int | None = None) -> tuple[Integers, Floats]:
    """Powers and coefficients of log Π (1 + ratio₀ z^power + ratio₁ z^(power + 1))^times, up to the power `last`.

    `ratios` has one or two rows, whose sum is below 1, or with a `last`, at most 1. Equal
    powers are next to each other. The k-th pass adds
    (−1)^(k+1)/k times the k-th power of each factor's terms.
    """
    all_powers, all_terms = [np.zeros(0, np.int64)], [np.zeros(0)]
    terms, starts = ratios * times, group_starts(powers)
    sizes = ratios.sum(axis=0)
    largest, k = float(sizes.max(initial=0)), 1
    while len(powers):
        all_powers.append((k * powers[starts] + np.arange(len(terms))[:, None]).ravel())
        all_terms.append(np.add.reduceat(terms, starts, axis=1).ravel() * ((-1) ** (k + 1) / k))
        if largest**k < _SMALL:
            break
        # Dropping factors takes a pass of its own, so it is tried only now and then.
        if k >= 16 and k & (k - 1) == 0:
            kept = (sizes >= _SMALL ** (1 / k)) & (last is None or np.abs(powers) * k < last)
            powers, ratios, terms, sizes = powers[kept], ratios[:, kept], terms[:, kept], sizes[kept]
            starts = group_starts(powers)
        if len(ratios) == 1:
            terms *= ratios
        else:
            grown = np.vstack((terms * ratios[0], np.zeros(len(powers))))
            grown[1:] += terms * ratios[1]
            terms = grown
        k += 1
    points, coefficients = sums_by_key(np.concatenate(all_powers), np.concatenate(all_terms))
    used = len(points) if last is None else int(points.searchsorted(last, side="right"))
    return points[:used], coefficients[:used]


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
