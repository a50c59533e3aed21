"""The outcomes with only a few claims of a listing. They are what makes its law rough, and they can be listed."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..numerics.arrays import Floats, Integers
from .claims import Masses

_MOST_SETS = 50_000
# An outcome with less than this share of the chance of any claim needs no place of its own.
_SLIGHT = 3e-9


def multisets(masses: Floats, size: int) -> tuple[Integers, Floats] | None:
    """Every way to draw that many atoms, as a row of their places, and its chance. None if there are too many."""
    if size > 1 and math.comb(len(masses) + size - 1, size) > _MOST_SETS:
        return None
    sets, chances, run = np.arange(len(masses))[:, None], masses, np.ones(len(masses))
    for drawn in range(2, size + 1):
        rows, last = np.nonzero(sets[:, -1:] <= np.arange(len(masses)))
        run = np.where(last == sets[rows, -1], run[rows] + 1, 1)
        sets, chances = np.column_stack((sets[rows], last)), chances[rows] * masses[last] * drawn / run
    return sets, chances


def few_claims(
    pmf: Floats, amounts: Floats, shares: Floats, at_limit: float, most: int
) -> Iterator[tuple[Floats, int, Floats]]:
    """Rows of up to `most` amounts, a number of further claims at a limit, and the chance of each row with them.

    `pmf` is that of the number of claims. Each claim has an amount with its share, or is at the limit.
    """
    least, room = _SLIGHT * float(pmf[1:].sum()), 6 * _MOST_SETS
    for number in range(1, min(most + 1, len(pmf))):
        if room < 0 or (drawn := multisets(shares, number)) is None:
            return
        for limits in range(len(pmf) - number if at_limit else 1):
            chances = drawn[1] * (pmf[number + limits] * math.comb(number + limits, limits) * at_limit**limits)
            if len(kept := np.flatnonzero(chances > least)):
                room -= len(kept)
                yield amounts[drawn[0][kept]], limits, chances[kept]


def of_distinct_lives(rows: Floats, rates: Masses, squares: Masses) -> Floats:
    """The share of each row's chance, as Poisson claims would have it, in which no life claims twice.

    `rates` has the odds of the lives with each amount, and `squares` their squares, under the amount in `atoms`.
    """
    if not len(squares.atoms) or rows.shape[1] < 2:
        return np.ones(len(rows))
    amounts, places = np.unique(rates.amounts, return_inverse=True)
    odds = np.bincount(places, rates.masses)
    per_life = np.bincount(amounts.searchsorted(squares.atoms), squares.masses, len(amounts)) / odds / odds
    rows, shares, run = np.sort(rows), np.ones(len(rows)), np.zeros(len(rows))
    for earlier, own in zip(rows.T, rows.T[1:], strict=False):
        run = np.where(own == earlier, run + 1, 0)
        shares *= np.maximum(1 - run * per_life[amounts.searchsorted(own)], 0)
    return shares
