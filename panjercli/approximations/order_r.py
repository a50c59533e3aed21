"""The approximations of order r: each policy's log generating function is cut off after r terms.

A policy claims with probability π, and its claim, which is not 0, has the generating function H. With ρ = π/(1 − π),

    log(1 − π + πH) = log(1 − π) − Σ (−ρH)^k/k = −Σ (π(1 − H))^k/k.

De Pril cuts off the first series. Kornya does too, and scales the result to a mass of 1. Hipp cuts off the second.
The sum ψ over all policies then gives the approximation g by x g(x) = Σ y ψ(y) g(x − y).

A policy with any other count has the series of `count_logarithm` in H, which each method cuts in its own way.

Needs:  every π below one half, any other count's series absolutely convergent, and no negative claim.
Source: Sundt and Vernic (2009), sections 10.4 to 10.7.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import ComputeError
from ..lattice.compound import LatticeCompound
from ..lattice.lattice import Aggregate
from ..lattice.policies import LatticePolicies, Rows
from ..lattice.severity import LatticeSeverity
from ..lattice.total import LatticeTotal
from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.terms import PolicyTable
from ..numerics.arrays import Floats, Real, group_starts
from ..numerics.effort import Meter
from ..numerics.products import convolve
from ..solvers.base import HIGHEST_ORDER, Settings
from .count_logarithm import CountCut, CountLogarithm, CutCount, count_logarithm
from .single_claims import claim_chances, lives_and_q

# A policy's series stops before its order once the terms are this small.
_NEGLIGIBLE = 1e-30
# Rows are taken this many at a time, which keeps their powers in the cache.
_CHUNK = 2**14


class Cut(NamedTuple):
    """One way to cut the series. Each function takes the policies' π and the order.

    `weights` yields the coefficients of H, H², ..., and `delta` is each policy's part of the bound. `log_start` is
    log g(0) − log(1 − π), and `log_mass` is the logarithm of the sum of g. `of_count` gives all these for a count
    that is not binomial.
    """

    weights: Callable[[Floats, int], Iterator[Floats]]
    delta: Callable[[Floats, int], Floats]
    of_count: CountCut
    log_start: Callable[[Floats, int], Floats] = lambda chances, order: np.zeros(len(chances))
    log_mass: Callable[[Floats, int], Floats] = lambda chances, order: np.zeros(len(chances))


def odds_of(chances: Floats) -> Floats:
    return chances / (1 - chances)


def odds_weights(chances: Floats, order: int) -> Iterator[Floats]:
    """(−1)^(k+1) ρ^k/k, for k up to the order."""
    odds, power = odds_of(chances), -np.ones(len(chances))
    largest = float(odds.max(initial=0))
    for k in range(1, order + 1):
        power = -power * odds
        yield power / k
        if largest**k < _NEGLIGIBLE:
            return


def epsilon_of(delta: float) -> float:
    """Theorem 10.4: a bound on the sum of the absolute errors of the probabilities."""
    return float(np.expm1(delta))


class _ClassMoments(NamedTuple):
    """For each class of like policies: their number, π, and the first two moments of a claim that is not 0."""

    lives: Floats
    chances: Floats
    means: Floats
    squares: Floats


class _OtherCount(NamedTuple):
    """A term whose count is not binomial: the count's approximation, and the first two moments of a claim not 0."""

    cut: CutCount
    mean: float
    square: float


def _claim_moments(part: LatticeCompound) -> tuple[float, float]:
    mean, variance = part.claims.mean_and_variance()
    return mean / part.claims.nonzero, (variance + mean * mean) / part.claims.nonzero


def _classes(total: LatticeTotal) -> _ClassMoments:
    classes: list[Floats] = [np.zeros((4, 0))]
    for part in total.parts:
        if isinstance(part, LatticePolicies):
            rows = part.all_rows
            chances, squares = rows.chance(), (rows.claim * rows.points().astype(float) ** 2).sum(axis=0)
            classes.append(np.stack((rows.lives, chances, rows.means() / chances, squares / chances)))
        elif isinstance(part, LatticeCompound) and part.claims.nonzero and isinstance(part.count, Binomial):
            column = (part.count.n, part.count.prob * part.claims.nonzero, *_claim_moments(part))
            classes.append(np.array(column, float)[:, None])
    return _ClassMoments(*np.concatenate(classes, axis=1))


def order_r(total: LatticeTotal, cut: Cut, settings: Settings) -> OrderR:
    """Of the order that is set, or else of the least that meets the error."""
    classes = _classes(total)
    parts = {
        index: part
        for index, part in enumerate(total.parts)
        if isinstance(part, LatticeCompound) and part.claims.nonzero and not isinstance(part.count, Binomial)
    }
    series = {index: count_logarithm(part.count, part.claims.nonzero) for index, part in parts.items()}

    def delta(order: int) -> float:
        return float(classes.lives @ cut.delta(classes.chances, order))

    order = settings.order or _least_order(delta, cut, list(series.values()), settings.max_error or 0.0)
    others = {
        index: _OtherCount(cut.of_count(series[index], order), *_claim_moments(part)) for index, part in parts.items()
    }
    return OrderR(cut, order, delta(order) + math.fsum(own.cut.delta for own in others.values()), classes, others)


def _out_of_reach(allowed: float) -> ComputeError:
    return ComputeError(
        f"no order up to {HIGHEST_ORDER} brings epsilon down to {allowed:.3g}. "
        "Allow a larger --max-error, or use --method auto, which is exact."
    )


def _least_order(delta: Callable[[int], float], cut: Cut, series: Sequence[CountLogarithm], allowed: float) -> int:
    """The δ of another count need not fall with each order, so each is tried from the least that the rest allow."""
    for order in range(_least_for_classes(delta, allowed), HIGHEST_ORDER + 1):
        # No cut has a smaller δ than the terms that it leaves out, and these are quick to sum.
        if epsilon_of(sum(own.size_after(order) for own in series)) > allowed:
            continue
        if epsilon_of(delta(order) + math.fsum(cut.of_count(own, order).delta for own in series)) <= allowed:
            return order
    raise _out_of_reach(allowed)


def _least_for_classes(delta: Callable[[int], float], allowed: float) -> int:
    def suffices(order: int) -> bool:
        return epsilon_of(delta(order)) <= allowed

    low, high = 0, 1
    while not suffices(high):
        if high == HIGHEST_ORDER:
            raise _out_of_reach(allowed)
        low, high = high, min(2 * high, HIGHEST_ORDER)
    return bisect_left(range(high), True, low + 1, key=suffices)


class OrderR(NamedTuple):
    """An approximation of one order to the policies on one lattice. `others` go by their place among the terms."""

    cut: Cut
    order: int
    delta: float
    classes: _ClassMoments
    others: Mapping[int, _OtherCount]

    def log_start(self) -> Real:
        lives, chances = self.classes[:2]
        starts = lives * (np.log1p(-chances) + self.cut.log_start(chances, self.order))
        return np.append(starts, [own.cut.log_start for own in self.others.values()]).sum(dtype=np.longdouble)

    def log_mass(self) -> float:
        of_others = math.fsum(own.cut.log_mass for own in self.others.values())
        return float(self.classes.lives @ self.cut.log_mass(self.classes.chances, self.order)) + of_others

    def sums(self) -> tuple[float, float, float]:
        """Σ x ψ(x) and Σ x² ψ(x), which are the cumulants of g, and the sum of the sizes of the terms of ψ."""
        lives, chances, means, squares = self.classes
        first, second, size = np.zeros((3, len(lives)))
        for k, weights in enumerate(self.cut.weights(chances, self.order), 1):
            first += k * weights
            second += k * (k - 1) * weights
            size += np.abs(weights)
        variance = float(lives @ (first * squares + second * means**2)) if np.isfinite(squares).all() else math.inf
        mean, sizes = float((lives * first * means).sum()), float(lives @ size)
        for cut, claim, square in self.others.values():
            n = np.arange(1, len(cut.weights) + 1)
            claims, pairs = float(n @ cut.weights), float(n * (n - 1) @ cut.weights)
            mean, sizes = mean + claims * claim, sizes + float(np.abs(cut.weights).sum())
            variance += claims * square + pairs * claim**2 if square < math.inf else math.inf
        return mean, variance, sizes

    def weights_of(self, index: int, count: Count, paying: float) -> Floats:
        """The coefficients of H, H², ... for the term at that place, whose claim is not 0 with the chance `paying`."""
        if isinstance(count, Binomial):
            return count.n * np.concatenate(list(self.cut.weights(np.array([count.prob * paying]), self.order)))
        return self.others[index].cut.weights

    def logarithm(self, total: LatticeTotal, length: int) -> Floats:
        """ψ(x) for x below that length, from a total that has its claims that far."""
        coefficients = np.zeros(length)
        for index, part in enumerate(total.parts):
            if isinstance(part, LatticePolicies):
                for start in range(0, len(part.rows.amounts), _CHUNK):
                    self._add_rows(part.rows.where(slice(start, start + _CHUNK)), coefficients)
            elif isinstance(part, LatticeCompound) and part.claims.nonzero:
                self._add_powers(part.claims, self.weights_of(index, part.count, part.claims.nonzero), coefficients)
        return coefficients[: int(np.flatnonzero(coefficients).max(initial=0)) + 1]

    def _add_rows(self, rows: Rows, coefficients: Floats) -> None:
        chances, starts = rows.chance(), group_starts(rows.amounts)
        shares, powers = rows.claim / chances, rows.lives[None]
        for k, weights in enumerate(self.cut.weights(chances, self.order), 1):
            if k * int(rows.amounts[0]) >= len(coefficients):
                return
            if len(shares) > 1:
                # The k-th power of an amount that is split between two points lies on k + 1 points.
                lower, upper = powers * shares[0], powers * shares[1]
                powers = np.vstack((lower, np.zeros(len(chances))))
                powers[1:] += upper
            points = k * np.minimum(rows.amounts[starts], len(coefficients)) + np.arange(len(powers))[:, None]
            within = points < len(coefficients)
            np.add.at(coefficients, points[within], np.add.reduceat(powers * weights, starts, axis=1)[within])

    def _add_powers(self, claims: LatticeSeverity, weights: Floats, coefficients: Floats) -> None:
        power = severity = claims.dense(
            len(coefficients), np.where(claims.points > 0, claims.pmf / claims.nonzero, 0.0)
        )
        for k, weight in enumerate(weights):
            if k:
                power = convolve(power, severity, min(len(coefficients), len(power) + len(severity) - 1), Meter())[0]
            if not power.any():
                return
            coefficients[: len(power)] += weight * power


def objection(model: Aggregate) -> str | None:
    if model.signed:
        return "it needs claims of 0 or more, and some are negative"
    # The rule is on q as it is written, even where a severity's chance of 0 would bring π below one half.
    terms = (term for term in model.terms if isinstance(term, PolicyTable) or isinstance(term.frequency, Binomial))
    chances = (claim_chances(term) if isinstance(term, PolicyTable) else lives_and_q(term)[1] for term in terms)
    likeliest = max((float(own.max()) for own in chances), default=0.0)
    if likeliest >= 0.5:
        return (
            f"with an order it needs every q below 0.5, and a policy has {likeliest:.12g}. The exact methods take any q"
        )
    return None
