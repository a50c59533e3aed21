"""Power series with no negative coefficient, cut off after a last power, and two arithmetics for them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from . import products
from .arrays import ROUNDING, Floats, Integers
from .effort import CALL_SECONDS, STREAM_SECONDS, Meter
from .provenance import Provenance
from .wide import Wide

T = TypeVar("T")

# The powers kept at once while a polynomial is evaluated may take this many floats.
_STORED_FLOATS = 2**26
# A factor with no more terms than this is multiplied in one term at a time.
_FEW_TERMS = 16


class Series(NamedTuple):
    """Coefficients from the power `first` on, or with `places` at first + places only. They add up to 1 at most.

    `drift` is a relative error that may be the same at every power, and so adds up in products. `noise` is one that
    differs from power to power, and so averages out. `absolute` is the error of values whose repair was too costly.
    """

    first: int
    values: Floats
    drift: float = 0.0
    noise: float = 0.0
    absolute: float = 0.0
    places: Integers | None = None
    provenance: Provenance = Provenance()

    def credited(self, provenance: Provenance) -> Series:
        return self._replace(provenance=provenance | self.provenance)

    def span(self) -> int:
        return len(self.values) if self.places is None else int(self.places[-1]) + 1

    def stretched(self, factor: int) -> Series:
        """With z^factor for z."""
        places = np.arange(len(self.values)) if self.places is None else self.places
        return self._replace(first=self.first * factor, places=places * factor) if len(places) else self


def by_squaring(base: T, exponent: int, multiply: Callable[[T, T], T]) -> T:
    """The base to a power of 1 or more."""
    result = base
    for digit in bin(exponent)[3:]:
        result = multiply(result, result)
        if digit == "1":
            result = multiply(result, base)
    return result


class OutOfEffortError(Exception):
    """The allowance ran out, in an arithmetic that has no cheaper way."""


class Arithmetic(ABC):
    """Sums and products of series, up to the power `last`."""

    zero: float

    def __init__(self, last: int, meter: Meter) -> None:
        self.last, self.meter = last, meter

    @abstractmethod
    def encode(self, numbers: Wide) -> Floats: ...

    @abstractmethod
    def decode(self, values: Floats) -> Wide: ...

    @abstractmethod
    def _product(self, x: Floats, y: Floats, length: int) -> products.Product: ...

    @abstractmethod
    def _accumulate(self, target: Floats, weight: float, values: Floats) -> None: ...

    def series(self, points: Integers, numbers: Wide, drift: float = ROUNDING) -> Series:
        """The series with these coefficients at these distinct powers, which are in order."""
        encoded = self.encode(numbers)
        kept = (points <= self.last) & (encoded != self.zero)
        points, encoded = points[kept], encoded[kept]
        if not len(points):
            return Series(0, encoded)
        return Series(int(points[0]), encoded, drift, places=points - points[0])

    def dense(self, series: Series) -> Series:
        if series.places is None:
            return series
        values = np.full(series.span(), self.zero)
        values[series.places] = series.values
        return series._replace(values=values, places=None)

    def one(self) -> Series:
        return self.series(np.zeros(1, np.int64), Wide.of(np.ones(1)), 0.0)

    def multiply(self, a: Series, b: Series) -> Series:
        length, provenance = self.last - a.first - b.first + 1, a.provenance | b.provenance
        if length <= 0 or not (len(a.values) and len(b.values)):
            return Series(0, a.values[:0], absolute=a.absolute + b.absolute, provenance=provenance)
        x = self.dense(a).values
        if b.places is not None and len(b.places) <= _FEW_TERMS:
            values, relative, absolute = self._shifted_sum(x, b.places, b.values, length), 0.0, 0.0
        else:
            values, relative, absolute = self._product(x, x if b is a else self.dense(b).values, length)
        drift, noise = a.drift + b.drift + 2 * ROUNDING, math.hypot(max(a.noise, b.noise), relative) + 4 * ROUNDING
        absolute += a.absolute + b.absolute
        return self._trimmed(Series(a.first + b.first, values, drift, noise, absolute, provenance=provenance))

    def _shifted_sum(self, values: Floats, places: Integers, weights: Floats, length: int) -> Floats:
        result = np.full(min(length, len(values) + int(places[-1])), self.zero)
        for place, weight in zip(places.tolist(), weights.tolist(), strict=True):
            if place < length:
                self._accumulate(result[place : place + len(values)], weight, values[: length - place])
        return result

    def combine(self, weights: Floats, parts: Sequence[Series]) -> Series:
        """Σ weights · parts, the weights being encoded."""
        pairs = zip(weights, parts, strict=False)
        used = [(weight, self.dense(part)) for weight, part in pairs if weight != self.zero and len(part.values)]
        absolute = max((part.absolute for part in parts), default=0.0)
        provenance = Provenance.joined(part.provenance for part in parts)
        if not used:
            return Series(0, np.zeros(0), absolute=absolute, provenance=provenance)
        first = min(part.first for _, part in used)
        values = np.full(max(part.first + len(part.values) for _, part in used) - first, self.zero)
        for weight, part in used:
            self._accumulate(values[part.first - first :][: len(part.values)], weight, part.values)
        drift = max(part.drift for _, part in used) + 2 * ROUNDING
        noise = max(part.noise for _, part in used)
        return self._trimmed(Series(first, values, drift, noise, absolute, provenance=provenance))

    def power(self, base: Series, exponent: int) -> Series:
        return by_squaring(base, exponent, self.multiply) if exponent else self.one()

    def polynomial(self, lowest: int, coefficients: Wide, base: Series) -> Series:
        """Σ coefficients[k] · base^(lowest + k), in about 2√n products (Paterson and Stockmeyer, 1973)."""
        weights = self.encode(coefficients)
        group = max(1, min(math.isqrt(len(weights)) + 1, _STORED_FLOATS // (abs(self.last) + 1)))
        powers = [self.one()]
        for _ in range(min(group, len(weights) - 1)):
            powers.append(self.multiply(powers[-1], base))
        one = self.encode(Wide.of(np.ones(1)))
        result = Series(0, np.zeros(0))
        for start in reversed(range(0, len(weights), group)):
            self.meter.reach(1 - start / len(weights))
            parts = [self.multiply(result, powers[-1]), *powers]
            result = self.combine(np.concatenate((one, weights[start : start + group])), parts)
        return self.multiply(result, self.power(base, lowest)) if lowest else result

    def product(self, factors: Sequence[Series]) -> Series:
        """The product of many series."""
        factors = sorted(factors, key=Series.span)
        # One sparse factor at a time needs no repairs, which a tree of products of such factors would be full of.
        length = min(abs(self.last) + 1, sum(factor.span() for factor in factors))
        if sum(len(factor.values) for factor in factors) * length * STREAM_SECONDS > self.meter.left.repairs:
            return self._tree(factors, 0, len(factors))
        result = self.one()
        for index, factor in enumerate(factors):
            self.meter.reach(index / len(factors))
            result = self.multiply(result, factor)
        return result

    def _tree(self, factors: Sequence[Series], start: int, stop: int) -> Series:
        if stop - start < 2:
            self.meter.reach(start / max(len(factors), 1))
            return factors[start] if factors else self.one()
        middle = (start + stop) // 2
        return self.multiply(self._tree(factors, start, middle), self._tree(factors, middle, stop))

    def _trimmed(self, series: Series) -> Series:
        if series.values[0] != self.zero and series.values[-1] != self.zero:
            return series
        kept = series.values != self.zero
        low, high = (int(kept.argmax()), len(kept) - int(kept[::-1].argmax())) if kept.any() else (0, 0)
        return series._replace(first=series.first + low, values=series.values[low:high])


class FloatArithmetic(Arithmetic):
    """Coefficients as floats: fast, and accurate down to 1e-300."""

    zero = 0.0

    def encode(self, numbers: Wide) -> Floats:
        return numbers.floats()

    def decode(self, values: Floats) -> Wide:
        return Wide.of(values)

    def _product(self, x: Floats, y: Floats, length: int) -> products.Product:
        return products.convolve(x, y, length, self.meter)

    def _accumulate(self, target: Floats, weight: float, values: Floats) -> None:
        target += weight * values


class LogArithmetic(Arithmetic):
    """Coefficients as logarithms: quadratic in cost, and accurate at any size."""

    zero = -math.inf

    def encode(self, numbers: Wide) -> Floats:
        return numbers.logs()

    def decode(self, values: Floats) -> Wide:
        return Wide.from_logs(values)

    def _product(self, x: Floats, y: Floats, length: int) -> products.Product:
        x, y = sorted((x[:length], y[:length]), key=lambda values: int(np.isfinite(values).sum()))
        places = np.flatnonzero(np.isfinite(x))
        return products.Product(self._shifted_sum(y, places, x[places], length))

    def _accumulate(self, target: Floats, weight: float, values: Floats) -> None:
        if not self.meter.spend(2 * CALL_SECONDS + 10 * STREAM_SECONDS * len(values)):
            raise OutOfEffortError
        np.logaddexp(target, weight + values, out=target)
