"""Masses at the whole numbers up to a cap, with the moments of what lies beyond it, and their sums and products.

No moment is found by subtraction, so a small tail keeps its digits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import products
from .arrays import ROUNDING, Floats, Integers, running_sum
from .effort import DOT_SECONDS, STREAM_SECONDS, Meter
from .series import by_squaring

# Repairs make a product about this many times as slow.
_REPAIRS = 5
# The nominal cost of an operation on short arrays.
_LEAST_SECONDS = 1.5e-4
# Coefficients are formed this many at a time.
_ROWS = 16


class CensoredPmf(NamedTuple):
    """The masses from `first` on, and tail[j] = Σ p(x) (x − cap)^j over the x above the cap.

    Each mass has the `relative` error. Beside that, errors that add up to `absolute` may be anywhere, and errors that
    add up to `lost` may be anywhere from `lost_from` on.
    """

    first: int
    values: Floats
    tail: Floats
    relative: float = 0.0
    absolute: float = 0.0
    lost: float = 0.0
    lost_from: float = math.inf

    @property
    def end(self) -> int:
        return self.first + len(self.values) - 1

    def points(self) -> Integers:
        return np.arange(self.first, self.end + 1)

    def mass(self) -> float:
        return float(self.values.sum() + self.tail[0])

    def scaled(self, factor: float) -> CensoredPmf:
        return self._replace(
            values=self.values * factor,
            tail=self.tail * factor,
            absolute=self.absolute * factor,
            lost=self.lost * factor,
        )

    def losing(self, lost: float, start: float) -> CensoredPmf:
        return self._replace(lost=self.lost + lost, lost_from=min(self.lost_from, start)) if lost else self


def power_sums(masses: Floats, places: Floats | Integers, order: int) -> Floats:
    """Σ masses · places^j, for j from 0 to the order."""
    sums = [masses.sum()]
    for _ in range(order):
        masses = masses * places
        sums.append(masses.sum())
    return np.array(sums)


def of_sum(a: Floats, b: Floats) -> Floats:
    """The moments of a sum of two independent parts."""
    return np.array([sum(math.comb(j, k) * a[k] * b[j - k] for k in range(j + 1)) for j in range(len(a))])


def shifted(moments: Floats, distance: float) -> Floats:
    return of_sum(moments, float(distance) ** np.arange(len(moments)))


class Algebra(NamedTuple):
    """For one cap, and tail moments up to an order. Unless it is `precise`, small values have absolute errors."""

    cap: int
    order: int
    precise: bool
    meter: Meter

    def of(self, points: Integers, masses: Floats) -> CensoredPmf:
        """The points may be in any order, and may repeat."""
        self.meter.charge(_LEAST_SECONDS + 30 * STREAM_SECONDS * len(points))
        over = points > self.cap
        tail = power_sums(masses[over], (points[over] - self.cap).astype(float), self.order)
        kept = ~over & (masses != 0)
        if not kept.all():
            points, masses = points[kept], masses[kept]
        if not len(points):
            return CensoredPmf(self.cap + 1, masses, tail)
        first = int(points.min())
        self.meter.hold(int(points.max()) - first + 1)
        return CensoredPmf(first, np.asarray(np.bincount(points - first, masses), float), tail, 4 * ROUNDING)

    def one(self) -> CensoredPmf:
        return self.of(np.zeros(1, np.int64), np.ones(1))

    def plus(self, parts: Sequence[CensoredPmf]) -> CensoredPmf:
        filled = [part for part in parts if len(part.values)]
        first = min((part.first for part in filled), default=self.cap + 1)
        length = max((part.end + 1 - first for part in filled), default=0)
        self.meter.hold(length)
        values = np.zeros(length)
        for part in filled:
            values[part.first - first : part.end + 1 - first] += part.values
        return CensoredPmf(
            first,
            values,
            sum((part.tail for part in parts), np.zeros(self.order + 1)),
            max((part.relative for part in parts), default=0.0) + ROUNDING,
            sum(part.absolute for part in parts),
            sum(part.lost for part in parts),
            min((part.lost_from for part in parts), default=math.inf),
        )

    def times(self, a: CensoredPmf, b: CensoredPmf) -> CensoredPmf:
        """The convolution, of two that have no mass below 0."""
        self.meter.charge(_LEAST_SECONDS + 4 * (self.order + 1) * STREAM_SECONDS * (len(a.values) + len(b.values)))
        tail = np.zeros(self.order + 1)
        if b.tail.any():
            tail += of_sum(power_sums(a.values, a.points(), self.order) + shifted(a.tail, self.cap), b.tail)
        if a.tail.any():
            tail += of_sum(a.tail, power_sums(b.values, b.points(), self.order))
        first, product = self.cap + 1, products.Product(np.zeros(0))
        if len(a.values) and len(b.values):
            tail += self._carried_over(a, b)
            if a.first + b.first <= self.cap:
                first = a.first + b.first
                product = self._product(a.values, b.values, min(a.end + b.end, self.cap) - first + 1)
        # The errors of FFTs differ from point to point, so they do not simply add up.
        relative = math.hypot(a.relative, b.relative, product.relative) + 8 * ROUNDING
        masses = a.mass(), b.mass()
        absolute = a.absolute * masses[1] + b.absolute * masses[0] + product.absolute * len(product.values)
        lost, start = a.lost * masses[1] + b.lost * masses[0], min(a.lost_from + b.first, b.lost_from + a.first)
        used = np.flatnonzero(product.values)
        if not len(used):
            return CensoredPmf(self.cap + 1, np.zeros(0), tail, relative, absolute, lost, start)
        values = product.values[used[0] : used[-1] + 1]
        return CensoredPmf(first + int(used[0]), values, tail, relative, absolute, lost, start)

    def power(self, base: CensoredPmf, exponent: int) -> CensoredPmf:
        return by_squaring(base, exponent, self.times) if exponent else self.one()

    def polynomial(self, weights: Floats, parts: Sequence[CensoredPmf], base: CensoredPmf) -> CensoredPmf:
        """Σ weights[n, i] · parts[i] · base^n, by Horner's rule. No column of the weights adds up to more than 1."""
        whole = self.plus(parts)
        values, tails = np.zeros((len(parts), len(whole.values))), np.array([part.tail for part in parts])
        for row, part in zip(values, parts, strict=True):
            row[part.first - whole.first :][: len(part.values)] = part.values
        self.meter.charge(DOT_SECONDS * len(weights) * values.size)
        total = self.plus([])
        for stop in range(len(weights), 0, -_ROWS):
            some = weights[max(stop - _ROWS, 0) : stop][::-1]
            for row, tail in zip(some @ values, some @ tails, strict=True):
                total = self.plus([self.times(total, base), CensoredPmf(whole.first, row, tail)])
        total = total._replace(relative=total.relative + whole.relative, absolute=total.absolute + whole.absolute)
        return total.losing(whole.lost, whole.lost_from)

    def _product(self, x: Floats, y: Floats, length: int) -> products.Product:
        x, y = x[:length], y[:length]
        self.meter.hold(length)
        seconds = products.fft_seconds(len(x) + len(y))
        direct_seconds, direct = products.cheapest_direct(x, y, length)
        self.meter.charge(min(direct_seconds, seconds * (_REPAIRS if self.precise else 1)))
        if direct_seconds <= seconds:
            return products.Product(direct())
        # Parts of little mass would fall below the range of floats on the way.
        scales = [math.frexp(float(np.abs(values).max()))[1] for values in (x, y)]
        x, y = np.ldexp(x, -scales[0]), np.ldexp(y, -scales[1])
        if self.precise:
            values, relative, absolute = products.convolve(x, y, length, self.meter)
        else:
            (values, absolute), relative = products.fft_product(x, y, 0, length), 0.0
        return products.Product(np.ldexp(values, sum(scales)), relative, math.ldexp(absolute, sum(scales)))

    def _carried_over(self, a: CensoredPmf, b: CensoredPmf) -> Floats:
        """The tail of the product that comes from two points within the cap."""
        if a.end + b.end <= self.cap:
            return np.zeros(self.order + 1)
        if a.first + b.first > self.cap:
            own = (power_sums(part.values, np.arange(len(part.values)), self.order) for part in (a, b))
            return shifted(of_sum(*own), a.first + b.first - self.cap)
        # sums[j][i] = Σ b(y) (y − t)^j over y > t, at t = b.end − i. That t is what the point cap − t of a leaves.
        length = a.end + b.end - self.cap
        masses = np.zeros(length)
        masses[: len(b.values)] = b.values[::-1][:length]
        sums: list[Floats] = []
        for j in range(self.order + 1):
            growth = masses + sum(math.comb(j, k) * lower[:-1] for k, lower in enumerate(sums))
            sums.append(np.append(0.0, running_sum(growth)))
        used = min(len(a.values), length)
        return np.array([float(own[-used:] @ a.values[-used:]) for own in sums])
