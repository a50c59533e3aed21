"""A mixture of counts, each perhaps shifted, with given probabilities of the first few numbers beside them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...numerics.arrays import DEPTH, ROUNDING, Complexes, Floats, Integers, Real, complex_log1p
from ...numerics.moments import Moments, added, cumulants_of, exact, moments_of
from .base import Analytic, Blend, Count, NearOne, PanjerClass
from .binomial import Binomial
from .table import ByTable

# A mixture of up to this many counts that spans this many numbers is not put into one table.
_FEW_PARTS, _LONG = 16, 20_000
# With more terms than this, a table is quicker than the transforms of the terms.
_SHORT_HEAD = 64


def _span(ranges: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return min(low for low, _ in ranges), max(high for _, high in ranges)


class Blended(ByTable):
    """`head` has the probabilities of 0, 1, ..., and each of `parts` is a weight above 0, a shift and a count."""

    def __init__(self, words: str, head: Sequence[float], parts: Sequence[tuple[float, int, Count]]) -> None:
        self.words, self.head, self.parts = words, head, parts
        self.pmf_error = max((count.pmf_error for _, _, count in parts), default=Count.pmf_error)
        self.heavy = any(count.heavy for _, _, count in parts)
        # The head is a mixture of fixed counts.
        self._all = [*((p, n, Binomial(0, 1.0)) for n, p in enumerate(head) if p), *parts]

    def describe(self) -> str:
        return self.words

    def support(self) -> tuple[int, float]:
        ends = [(shift + count.support()[0], shift + count.support()[1]) for _, shift, count in self._all]
        return min(low for low, _ in ends), max(high for _, high in ends)

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        logs = np.full(len(n), -np.inf)
        for weight, shift, count in self._all:
            (least, greatest), (low, high) = count.support(), _span(count.ranges(depth))
            low, high = max(least, low), min(greatest, high)
            if len(here := np.flatnonzero((n >= shift + low) & (n <= shift + high))):
                logs[here] = np.logaddexp(logs[here], math.log(weight) + count.log_pmf(n[here] - shift, depth))
        return logs

    def ranges(self, depth: float) -> list[tuple[float, float]]:
        return [
            (max(low, count.support()[0]) + shift, min(high, count.support()[1]) + shift)
            for _, shift, count in self._all
            for low, high in count.ranges(depth)
        ]

    def factorial_cumulants(self, order: int) -> Moments:
        weighted, total = [], sum((exact(weight) for weight, _, _ in self._all), Decimal(0))
        for weight, shift, count in self._all:
            cumulants = added([Binomial(shift, 1.0).factorial_cumulants(order), count.factorial_cumulants(order)])
            weighted.append([exact(weight) / total * moment for moment in moments_of(cumulants)])
        return cumulants_of(added(weighted))

    def analytic(self, depth: float = DEPTH, most: float | None = None) -> Analytic:
        low, high = _span(self.ranges(depth))
        if self.heavy or len(self._all) > _FEW_PARTS or high - low < _LONG:
            return super().analytic(depth, most)
        parts = [(weight, shift, count.analytic(depth)) for weight, shift, count in self.parts]
        return _FarApart(self.words, self.head, parts)

    def log_all(self, t: float) -> Real:
        weights = np.array([weight for weight, _, _ in self._all])
        logs = np.array([(shift * t if shift else 0.0) + count.log_all(t) for _, shift, count in self._all])
        change = weights @ np.expm1(logs)
        return np.log1p(change) if change > -0.5 else np.logaddexp.reduce(np.log(weights) + logs)

    def near_one(self, v: Complexes, most: float = math.inf) -> NearOne | None:
        if len(self._all) > _SHORT_HEAD or any(shift > most for _, shift, _ in self._all):
            return None
        total = none = NearOne(np.zeros_like(v), np.zeros(len(v)), np.zeros(len(v)))
        for weight, shift, count in self._all:
            if (own := count.near_one(v, most - shift) if count.support()[1] else none) is None:
                return None
            change, errors, slope = own.shifted(shift, v)
            errors = weight * (errors + 2 * ROUNDING * np.abs(change))
            total = NearOne(total.change + weight * change, total.errors + errors, total.slope + weight * slope)
        return total

    def summands(self) -> list[Count]:
        if len(self.parts) == 1 and not any(self.head):
            _, shift, base = self.parts[0]
            if shift > 0:
                return [*base.summands(), Binomial(shift, 1.0)]
        return [self]

    def panjer_tail(self) -> PanjerClass | None:
        if len(self.head) == 1 and len(self.parts) == 1 and not self.parts[0][1]:
            return self.parts[0][2].panjer_tail()
        return None

    def recursion(self) -> Blend | None:
        return Blend(self.head, self.parts) if all(count.recursion() for _, _, count in self.parts) else None


class _FarApart(Analytic, Blended):
    """With the transforms of its parts."""

    # The parts are added in floats, and some may stand for a law that lacks its rarest numbers.
    error = 4 * ROUNDING

    def _parts(self, t: Real) -> tuple[Real, Real]:
        """The cgf, and the share of each part under that tilt."""
        logs = [np.log(np.longdouble(w)) + (k * t if k else 0) + count.analytic().cgf(t) for w, k, count in self._all]
        total = np.logaddexp.reduce(logs)
        return total, np.exp(np.array(logs) - total)

    def cgf(self, t: Real) -> Real:
        total = self._parts(t)[0]
        return Blended.log_all(self, t) if abs(total) < 0.5 and t <= 0 else total

    def tilted_moments(self, t: float) -> tuple[float, float]:
        shares = self._parts(t)[1].astype(float)
        means, variances = np.array([count.analytic().tilted_moments(t) for _, _, count in self._all]).T
        means += [shift for _, shift, _ in self._all]
        return float(shares @ means), float(shares @ (variances + (means - shares @ means) ** 2))

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        values, gathered = np.zeros_like(u), np.zeros(len(u))
        for share, (_, shift, count) in zip(self._parts(t)[1].astype(float), self._all, strict=True):
            logs, own = count.analytic().log_pgf(u, errors, t)
            if shift:
                step = complex_log1p(u)
                logs, own = logs + shift * step, own + shift * errors * np.exp(-step.real)
            term = share * np.exp(logs)
            values += term
            gathered += np.abs(term) * (own + ROUNDING * (3 + 2 * np.abs(logs)))
        sizes = np.abs(values) + 1e-300
        return np.log(sizes) + 1j * np.angle(values), gathered / sizes
