"""The numbers of claims that may end in each band of a tower, and the transforms of what they add there."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import ROUNDING, Complexes, Floats, Integers, distinct, distinct_rows, powers
from .bands import Band, Probe
from .marked_counts import MarkedCount, log_factorials
from .source import UnreachedError

# The most moves that a tower may have.
_MOST_MOVES = 16_000


class Kernels:
    """A row for each number of claims `above` a band and of each line's claims `within` it.

    Where the terms are used up, a row's transform is its `parent`'s times that of one more claim of the line `grown`.
    """

    def __init__(self, band: Band, above: Integers, within: Integers, parent: Integers, grown: Integers) -> None:
        self.band, self.above, self.within, self.parent, self.grown = band, above, within, parent, grown
        self.sizes, self.slopes = within.sum(axis=1), band.slopes_over(above, within.sum(axis=1))
        sizes, slopes, own = self.sizes, self.slopes, parent < 0
        # Where no knot is within reach, the claims add a plain total. A listing's few sums are better taken whole.
        plain = own & ((sizes == 0) | (slopes == 0) | ((slopes > 0) & ((sizes == 1) | (sizes > band.few))))
        rising = plain & (sizes > 0) & (slopes > 0)
        self._plain = np.flatnonzero(plain)
        self._rising = {slope: np.flatnonzero(rising & (slopes == slope)) for slope in set(slopes[rising].tolist())}
        self._few = np.flatnonzero(own & ~plain & (sizes <= band.few)).tolist()
        self._several = np.flatnonzero(own & ~plain & (sizes > band.few))
        self._generations = [np.flatnonzero(~own & (sizes == size)) for size in distinct(sizes[~own]).tolist()]

    @cached_property
    def _feet(self) -> Floats:
        return np.array([self.band.of_those_above(number) for number in self.above[self._plain].tolist()], float)

    @cached_property
    def _sums(self) -> tuple[Integers, Integers]:
        return distinct_rows(self.within[self._several])

    def transforms(self, probe: Probe, each: Complexes, points: int) -> Complexes:
        """`each` has the transform of one more claim of each line."""
        band, rows = self.band, np.empty((len(self.sizes), each.shape[1]), complex)
        rows[self._plain] = probe.of_amounts(self._feet)
        for slope, own in self._rising.items():
            known = band.scaled(slope) is band.eventual
            ones = each if known else [1 + probe.less_one(claims) for claims in band.scaled(slope)]
            for one, numbers in zip(ones, self.within[own].T, strict=True):
                rows[own] *= powers(one, int(numbers.max()))[numbers]
        for row in self._few:
            rows[row] = band.few_claims(
                probe, int(self.within[row].argmax()), int(self.sizes[row]), int(self.above[row])
            )
        if len(self._several):
            rows[self._several] = band.several_claims(probe, self.above[self._several], *self._sums, points)
        for own in self._generations:
            rows[own] = rows[self.parent[own]] * each[self.grown[own]]
        return rows


class Moves(NamedTuple):
    """Through one band. From the state `source`, the claims of a `kernel` lead to an `outcome`, with a `weight` as
    their share. The moves are in the order of their outcomes.

    An outcome is a row of `totals`: each line's claims above the band's foot, the fewest first. The first `states`
    of them are the states of the next band. The others have used up all lower terms.
    """

    source: Integers
    kernel: Integers
    outcome: Integers
    weight: Floats
    chance: Floats
    totals: Integers
    states: int
    kernels: Kernels


def plan_moves(bands: Sequence[Band], counts: Sequence[MarkedCount], rare: float) -> tuple[list[Moves], float]:
    """The moves of each band from the top, and the probability that they leave out."""
    plans, kept = [], 0.0
    states, chances = np.zeros((1, len(counts)), int), np.zeros(len(counts))
    for index in reversed(range(len(bands))):
        band = bands[index]
        share = band.chances / np.maximum(chances + band.chances, 1e-300)
        chances = chances + band.chances
        source, totals = np.arange(len(states)), np.zeros((len(states), 0), int)
        weight, chance = np.ones(len(states)), np.ones(len(states))
        for line, count in enumerate(counts):
            pmf, start = count.pmf(float(chances[line])), states[source, line][:, None]
            shares = _binomial(np.arange(len(pmf)), start, float(share[line]))
            rows, own = np.nonzero(chance[:, None] * shares * pmf > rare)
            if len(rows) > _MOST_MOVES:
                raise UnreachedError
            source, totals = source[rows], np.column_stack((totals[rows], own))
            weight, chance = weight[rows] * shares[rows, own], chance[rows] * shares[rows, own] * pmf[own]
        filled = max((lower.filled for lower in bands[:index]), default=0)
        kept += float(chance[totals.sum(axis=1) >= filled].sum())
        kernel, kernels = _kernels(band, states[source].sum(axis=1), totals - states[source], chance)
        outcomes, outcome = distinct_rows(np.column_stack((totals.sum(axis=1), totals)))
        states, order = outcomes[outcomes[:, 0] < filled, 1:], outcome.argsort(kind="stable")
        columns = source[order], kernel[order], outcome[order], weight[order], chance[order]
        plans.append(Moves(*columns, outcomes[:, 1:], len(states), kernels))
        if not len(states):
            break
    if sum(len(moves.source) for moves in plans) > _MOST_MOVES:
        raise UnreachedError
    return plans, abs(1 - kept) + 100 * ROUNDING


def _binomial(totals: Integers, above: Integers, share: float) -> Floats:
    """The chance that of `totals` claims, all but `above` fall in a band that takes that share."""
    within, factorials = np.maximum(totals - above, 0), log_factorials(max(len(totals), int(above.max(initial=0)) + 1))
    logs = factorials[totals] - factorials[within] - factorials[above]
    logs = logs + np.where(within, within * np.log(share), 0) + np.where(above, above * np.log1p(-share), 0)
    return np.where(totals >= above, np.exp(logs), 0.0)


def _kernels(band: Band, above: Integers, within: Integers, chances: Floats) -> tuple[Integers, Kernels]:
    """The row of each move, and the rows."""
    keys, rows = distinct_rows(np.column_stack((above, within)))
    likely = np.bincount(rows, chances, len(keys))
    listed = [tuple(key) for key in keys.tolist()]
    index, parents, grown = {key: row for row, key in enumerate(listed)}, [], []
    # The chance of a row and of all that may grow from it, roughly.
    reach = np.minimum(
        np.bincount(keys[:, 0], likely)[keys[:, 0]], 1e3 * np.where(keys[:, 1:].sum(axis=1) > 3, likely, 1)
    )
    peak = {
        level: keys[keys[:, 0] == level][likely[keys[:, 0] == level].argmax()] for level in set(keys[:, 0].tolist())
    }
    rising = np.array([sum(key) <= peak[key[0]].sum() for key in listed], bool)
    reach = np.where(rising, np.bincount(keys[:, 0], likely)[keys[:, 0]], reach)
    unfilled = band.unfilled(keys[:, 0], keys[:, 1:], reach).tolist() if band.termed else [False] * len(keys)
    for key in listed:
        smaller = ((line, (*key[: line + 1], key[line + 1] - 1, *key[line + 2 :])) for line in range(len(key) - 1))
        options = [(line, own) for line, own in smaller if own[line + 1] >= 0]
        line, parent = next(
            ((line, own) for line, own in options if own in index and not unfilled[index[own]]), (0, None)
        )
        if parent is None and options and not band.termed:
            line, parent = options[0]
            index[parent] = len(listed)
            listed.append(parent)
            unfilled.append(False)
        parents.append(-1 if parent is None else index[parent])
        grown.append(line)
    keys = np.array(listed, int).reshape(-1, keys.shape[1])
    return rows, Kernels(band, keys[:, 0], keys[:, 1:], np.array(parents, int), np.array(grown, int))
