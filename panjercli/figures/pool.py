"""A large table under Vasicek's model, as one source of figures.

The transform is E exp Σ log(1 + p(Z)·(z^a − 1)), by the trapezium rule in Z. Each logarithm is a series in z^a, cut so
that it keeps a policy's first twelve cumulants (Hipp, 1986). Past p = ½ it is that of the policies that do not claim.
The sums over policies of z^(ka) do not depend on Z, so all values of Z share them. The largest policies stay factors.

Needs:  so many policies that none but the largest is felt by itself.
Costs:  O(policies + values of Z × ratings × frequencies) for each box.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..lattice.step import common_step
from ..model.given_factor import chances_given, normal_cdf, normal_scores
from ..model.terms import PolicyTable
from ..numerics import lagrange
from ..numerics.arrays import Complexes, Floats, Integers, distinct, group_starts
from ..results.result import Moments
from .box import DampedBox
from .source import RandomAmount, UnreachedError

TERMS = 12
# So many of the largest policies stay out of the series.
_LARGEST = 32
# A box is at least this many times as wide as a policy in the series, whose powers of z^−a must not grow much.
_ROOM = 64
# Z lies beyond this with a probability of 1e-16.
_REACH = 8.3
# The values of Z are this share of the distance apart over which the total moves by its own sd, given Z.
_SPACING = 0.6
_MOST_VALUES, _MOST_RATINGS = 2**14, 64
# The rule's error is about the square of its gap from the rule with every other value.
_HALF_RULE = 1e-4
# An allowance for the cut series and the rule, relative to a tail.
_ALLOWANCE = 1e-7
# Terms below e^_FAINT are left out.
_FAINT = -38.0
# Amounts are gathered in cells of this share of a step, onto these points of each.
_CELL, _IN_CELL = 0.25, (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
# A lattice that holds every outcome is used while it has no more points than this.
_EXACT_POINTS = 2**16
# So many numbers are worked on at a time.
_BLOCK = 2**15
# The most numbers that the transforms of all ratings may hold.
_MOST_SHARED = 2**21


class GivenFactor(NamedTuple):
    """For some values of Z, at some frequencies: the transform given Z, times the value's weight."""

    values: Integers
    frequencies: Integers
    transforms: Complexes


class Pool(RandomAmount):
    """`small` and `large` are rows of the table. The small ones, in order of amount, are shared out among ratings."""

    ample_points, most_points, lean_points = 2**11, 2**15, 2**12
    lowest, table_error, lost = 0.0, _ALLOWANCE, 1e-15

    def __init__(self, table: PolicyTable, correlation: float) -> None:
        self.table, self.correlation = table, correlation
        rows = np.flatnonzero(table.q * table.amount * table.lives > 0)
        rows = rows[table.amount[rows].argsort()]
        if table.lives[rows].sum() <= _LARGEST or table.amount.min() < 0:
            raise UnreachedError
        self.top = float(table.amount[rows[::-1][np.cumsum(table.lives[rows[::-1]]).searchsorted(_LARGEST, "right")]])
        self.small, self.large = rows[table.amount[rows] <= self.top], rows[table.amount[rows] > self.top]
        self.amounts, self.lives = table.amount[self.small], table.lives[self.small]
        self.scores, self.in_ratings = _ratings(table.q[self.small], correlation)
        self._powers = [(self.lives * self.amounts**power) @ self.in_ratings for power in range(4)]
        self._lay_values(_SPACING)
        self.highest, self.narrowest = float(table.amount[rows] @ table.lives[rows]), _ROOM * self.top
        self.step = float(common_step(table.amount[rows]) or 0)
        self.unit = self.step or 1.0
        self._describe()

    def _chances(self, scores: Floats, z: Floats | None = None) -> tuple[Floats, Floats]:
        """Of a claim and of none, with a row for each value of Z."""
        column = (self.z if z is None else z)[:, None]
        return chances_given(scores, self.correlation, column), chances_given(-scores, self.correlation, -column)

    def _lay_values(self, spacing: float) -> None:
        """Closer together where the total moves quickly beside its own sd, given Z."""
        slope, z = math.sqrt(self.correlation / (1 - self.correlation)), np.linspace(-_REACH, _REACH, 401)
        claim, no_claim = self._chances(self.scores, z)
        x = self.scores / math.sqrt(1 - self.correlation) - slope * z[:, None]
        speed = slope * _normal_density(x) @ self._powers[1]
        variance = np.maximum((claim * no_claim) @ self._powers[2], 1e-6 * self.top**2)
        self.z, self.weights = _normal_rule(z, np.maximum(speed / np.sqrt(variance), max(2, 5 * slope)) / spacing)
        self.claim, self.no_claim = self._chances(self.scores)
        self.large_claim, self.large_no_claim = self._chances(normal_scores(self.table.q[self.large]))
        self.series, self._spacing = self._series(), spacing

    def _describe(self) -> None:
        """The moments, and the chance of no claim."""
        amounts, lives = self.table.amount[self.large], self.table.lives[self.large]
        p, rest = np.hstack((self.claim, self.large_claim)), np.hstack((self.no_claim, self.large_no_claim))
        sums = [np.append(own, lives * amounts**power) for power, own in enumerate(self._powers)]
        self._means, variances, thirds = p @ sums[1], (p * rest) @ sums[2], (p * rest * (rest - p)) @ sums[3]
        self.mean = float(self.weights @ self._means)
        gaps = self._means - self.mean
        variance = float(self.weights @ (variances + gaps**2))
        third = float(self.weights @ (thirds + 3 * gaps * variances + gaps**3))
        if not variance > 0:
            raise UnreachedError
        mean = float((self.table.q * self.table.lives) @ self.table.amount)
        self.moments = Moments(mean, variance, math.sqrt(variance), third / variance**1.5)
        self.moment_errors = (0.0, abs(self.mean / mean - 1))
        self.table_error = _ALLOWANCE + 10 * self.moment_errors[1]
        # Where a claim is nearly sure, the ratings' signed shares say nothing of so slight a chance.
        possible = rest.min(axis=1) > 1e-9
        logs = np.where(p < 0.5, np.log1p(-np.minimum(p, 0.5)), np.log(np.maximum(rest, 1e-9))) @ sums[0]
        self.none = float(self.weights[possible] @ np.exp(logs[possible]))
        self.some = float(self.weights @ np.where(possible, -np.expm1(logs * possible), 1.0))

    def guess(self, p: float) -> float:
        year = int(np.cumsum(self.weights).searchsorted(1 - p))
        return float(self._means[min(year, len(self.z) - 1)]) + self.top

    def atom_step(self, low: float, high: float, points: int) -> tuple[float, bool]:
        return (self.step, True) if high - low <= _EXACT_POINTS * self.step else (0.0, False)

    def ripple(self, step: float) -> float:
        return self.step

    def _series(self) -> tuple[Floats, Floats]:
        """By value of Z, rating and k: the coefficients of z^(ka) − 1, for k = 1..TERMS and then for k = −1..−TERMS.
        With them, whether the rating's claim is the likelier outcome."""
        orders = range(1, TERMS + 1)
        table = np.array([[(-1) ** (k + 1) * math.comb(n, k) / n for k in orders] for n in orders])
        likely = (self.claim > 0.5).astype(float)
        own = np.minimum(self.claim, self.no_claim)[:, :, None] ** np.array(orders) @ table
        return np.concatenate((own * (1 - likely[:, :, None]), own * likely[:, :, None]), axis=2), likely

    def _gathered(self, step: float) -> tuple[Floats, Floats]:
        """Few amounts that stand for all the small ones on that step, and the lives of each rating at each."""
        places = self.amounts / (_CELL * step)
        cells = np.floor(places)
        starts, alike = group_starts(cells), group_starts(self.amounts)
        if len(alike) <= len(_IN_CELL) * len(starts):
            return self.amounts[alike], np.add.reduceat(self.in_ratings * self.lives[:, None], alike)
        shares = _lagrange(_IN_CELL, places - cells) * self.lives[:, None]
        ends = zip(starts.tolist(), [*starts[1:].tolist(), len(cells)], strict=True)
        lives = np.vstack([shares[first:stop].T @ self.in_ratings[first:stop] for first, stop in ends])
        return ((cells[starts, None] + _IN_CELL) * (_CELL * step)).ravel(), lives

    def _lattices(self, box: DampedBox, multiples: list[int]) -> tuple[int, Floats]:
        """The first point, and the masses whose transform is Σ lives · (z^(ka) − 1), a row for each rating and k."""
        amounts, lives = self._gathered(box.step)
        reach, ratings = math.ceil(TERMS * amounts.max() / box.step), np.arange(len(self.scores))
        first = -4 - reach * (min(multiples) < 0)
        length = reach + 5 - first
        lattices = np.zeros((len(ratings), len(multiples), length))
        for place, k in enumerate(multiples):
            points, weights = lagrange.stencils(box.places(k * amounts))
            cells, masses = points[..., None] - first + length * ratings, weights[..., None] * lives[:, None]
            lattices[:, place] = np.bincount(cells.ravel(), masses.ravel(), length * len(ratings)).reshape(-1, length)
        lattices[:, :, -first] -= lives.sum(axis=0)[:, None]
        return first, lattices.reshape(-1, length)

    def years(self, box: DampedBox) -> Iterator[GivenFactor]:
        """With the box's shift. They hold all that is not faint."""
        (series, likely), frequencies = self.series, np.arange(box.period // 2 + 1)
        log_z = (-box.rate - 2j * np.pi / box.period * frequencies) / box.step
        # Once damped, a year weighs about this much. One that lies far beyond the box is left out.
        heights = np.log(self.weights) + (self.claim @ self._powers[1]) * log_z[0].real / 2
        if not len(values := np.flatnonzero(heights > _FAINT)):
            return
        sides = 2 if likely[values].any() else 1
        first, lattices = self._lattices(box, [sign * k for sign in (1, -1)[:sides] for k in range(1, TERMS + 1)])
        # On a long box the transforms would fill the memory, and each value of Z takes its own.
        shared = len(lattices) * len(frequencies) <= _MOST_SHARED
        sums = box.transform(first, lattices if shared else lattices[:1])
        amounts, lives = self.table.amount[self.large], self.table.lives[self.large]
        larger = box.of_amounts(np.append(amounts, 0.0))
        for some in np.array_split(values, math.ceil(len(values) / max(_BLOCK // len(frequencies), 8))):
            coefficients = series[some, :, : sides * TERMS].reshape(len(some), -1)
            if shared:
                # |1 + p(w − 1)| ≤ exp(p(1 − p)·Re(w − 1)) on the unit circle, and damping changes that little.
                falls = (self.claim[some] * self.no_claim[some]) @ sums[:: sides * TERMS].real
                live = np.flatnonzero((heights[some, None] + 0.7 * (falls - falls[:, :1])).max(axis=0) > _FAINT)
                used = sums if len(live) == len(frequencies) else sums.take(live, axis=1)
                logs = (coefficients @ used.view(float)).view(complex)
            else:
                logs = box.transform(first, coefficients @ lattices)
                live = np.flatnonzero((heights[some, None] + logs.real - logs.real[:, :1]).max(axis=0) > _FAINT)
                logs = logs.take(live, axis=1)
            logs += np.outer(likely[some] @ self._powers[1], log_z[live]) + box.log_shift[live]
            if logs.real.max() > 1:
                raise UnreachedError
            transforms = np.exp(logs) * self.weights[some, None]
            for row, times in enumerate(lives.tolist()):
                factor = self.large_claim[some, row, None] * larger[row, live] + self.large_no_claim[some, row, None]
                transforms *= factor if times == 1 else factor ** int(times)
            yield GivenFactor(some, live, transforms)

    def transform(self, box: DampedBox, fineness: int) -> Complexes:
        whole, gap = np.zeros((2, box.period // 2 + 1), complex)
        for values, live, transforms in self.years(box):
            whole[live] += transforms.sum(axis=0)
            gap[live] += (1.0 - 2 * (values % 2)) @ transforms
        if np.abs(gap).max() > _HALF_RULE:
            self._lay_values(self._spacing / 2)
            return self.transform(box, fineness)
        return np.subtract(whole, self.none * np.exp(box.log_shift), dtype=complex)


def _normal_density(x: Floats) -> Floats:
    return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)


def _normal_rule(z: Floats, needed: Floats) -> tuple[Floats, Floats]:
    """Values and weights for a standard normal, with about `needed` values to the unit at each z, or more.

    Their density is a sum of bells, and so smooth that the trapezium rule in its integral keeps its accuracy.
    """
    centres = np.arange(-math.ceil(_REACH) - 2.0, _REACH + 3)
    heights = np.array([needed[np.abs(z - centre.clip(-_REACH, _REACH)) <= 0.5].max() for centre in centres])
    counts = normal_cdf(z[:, None] - centres) @ heights
    if counts[-1] - counts[0] > _MOST_VALUES:
        raise UnreachedError
    wanted = np.arange(counts[0], counts[-1])
    values = np.interp(wanted, counts, z)
    for _ in range(2):
        offsets = values[:, None] - centres
        values -= (normal_cdf(offsets) @ heights - wanted) / (_normal_density(offsets) @ heights)
    return values, _normal_density(values) / (_normal_density(values[:, None] - centres) @ heights)


def _ratings(q: Floats, correlation: float) -> tuple[Floats, Floats]:
    """The normal scores of a few ratings, and each row's share in each. Many different q are interpolated."""
    own = distinct(q)
    scores = normal_scores(own)
    finite, places = scores[own < 1], own.searchsorted(q)
    # This many Chebyshev points give Φ to about 1e-10 over the range.
    count = math.ceil(8 + 3.5 * float(np.ptp(finite)) / math.sqrt(1 - correlation)) if len(finite) else 0
    if min(count, len(finite)) > _MOST_RATINGS:
        raise UnreachedError
    if len(finite) <= count:
        return scores, np.eye(len(own))[places]
    nodes = finite[0] + np.ptp(finite) * (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    shares = _lagrange(nodes, finite)
    if len(finite) < len(own):
        nodes, shares = np.append(nodes, math.inf), np.pad(shares, (0, 1))
        shares[-1, -1] = 1
    return nodes, shares[places]


def _lagrange(nodes: Floats, places: Floats) -> Floats:
    """The weights of the nodes at each place, by the barycentric formula."""
    shares = places[:, None] - nodes
    shares[shares == 0] = 1e-100
    np.divide(1 / np.prod(nodes[:, None] - nodes + np.eye(len(nodes)), axis=1), shares, out=shares)
    shares /= shares.sum(axis=1)[:, None]
    return shares
