"""Sequences of either sign over a range of whole numbers, with the error of each value, and their sums and products."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import products
from .arrays import ROUNDING, Floats, Integers
from .effort import Meter

# Errors are carried through a product magnified by this, so that they stand clear of its own round-off.
_MAGNIFIED = 2.0**16


class Tracked(NamedTuple):
    first: int
    values: Floats
    errors: Floats

    @classmethod
    def of(cls, points: Integers, values: Floats, last: float = math.inf) -> Tracked:
        """The points may repeat. Those past `last` are left out."""
        used = (points <= last) & (values != 0)
        points, values = points[used], values[used]
        first = int(points.min()) if len(points) else 0
        sums, sizes = (np.asarray(np.bincount(points - first, own), float) for own in (values, np.abs(values)))
        return cls(first, sums, 2 * ROUNDING * sizes)

    def scaled(self, factor: float) -> Tracked:
        return Tracked(self.first, self.values * factor, (self.errors + ROUNDING * np.abs(self.values)) * abs(factor))

    def between(self, first: int, last: int) -> Tracked:
        """With 0 where it has no value."""
        padded = np.zeros((2, last - first + 1))
        start, stop = max(first, self.first), min(last + 1, self.first + len(self.values))
        if start < stop:
            here = slice(start - self.first, stop - self.first)
            padded[:, start - first : stop - first] = self.values[here], self.errors[here]
        return Tracked(first, padded[0], padded[1])


NOTHING = Tracked(0, np.zeros(0), np.zeros(0))
ONE = Tracked(0, np.ones(1), np.zeros(1))


def plus(parts: Sequence[Tracked]) -> Tracked:
    parts = [part for part in parts if len(part.values)]
    if len(parts) < 2:
        return parts[0] if parts else NOTHING
    first = min(part.first for part in parts)
    values, errors = np.zeros((2, max(part.first + len(part.values) for part in parts) - first))
    for part in parts:
        here = slice(part.first - first, part.first - first + len(part.values))
        values[here] += part.values
        errors[here] += part.errors + ROUNDING * np.abs(part.values)
    return Tracked(first, values, errors)


def times(a: Tracked, b: Tracked, last: float, meter: Meter) -> Tracked:
    """The convolution up to `last`. Each value is accurate relative to the sum of the sizes of its terms."""
    first = a.first + b.first
    length = int(min(len(a.values) + len(b.values) - 1, last - first + 1))
    if length <= 0 or not (len(a.values) and len(b.values)):
        return NOTHING
    if a is ONE or b is ONE:
        return (b if a is ONE else a).between(first, first + length - 1)
    values, sizes, errors = np.zeros((3, length))
    for x, y, sign in ((x, y, s * t) for x, s in _by_sign(a.values) for y, t in _by_sign(b.values)):
        product, product_errors = _product(x, y, length, meter)
        values += sign * product
        sizes += product
        errors += product_errors
    x, y = (np.abs(own.values) + _MAGNIFIED * own.errors for own in (a, b))
    product, product_errors = _product(x, y, length, meter)
    errors += (np.abs(product - sizes) + product_errors) / _MAGNIFIED
    used = np.flatnonzero(product + errors)
    if not len(used):
        return NOTHING
    return Tracked(first + int(used[0]), values[used[0] : used[-1] + 1], errors[used[0] : used[-1] + 1])


def _by_sign(values: Floats) -> list[tuple[Floats, int]]:
    return [(np.maximum(sign * values, 0), sign) for sign in (1, -1) if (sign * values > 0).any()]


def _product(x: Floats, y: Floats, length: int, meter: Meter) -> tuple[Floats, Floats]:
    x_bits, y_bits = (math.frexp(float(own.max()))[1] for own in (x, y))
    product = products.convolve(np.ldexp(x, -x_bits), np.ldexp(y, -y_bits), length, meter)
    values = np.zeros(length)
    values[: len(product.values)] = product.values
    errors = (product.relative + 4 * ROUNDING) * values + product.absolute
    return np.ldexp(values, x_bits + y_bits), np.ldexp(errors, x_bits + y_bits)
