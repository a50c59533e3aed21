"""Sizes, frequencies and error estimates of real FFTs."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .arrays import LONG_TAU, ROUNDING, Complexes, Floats, Integers, Real, sharp_running_sum

# From this size, a transform of which only the low frequencies count is split into shorter ones, up to so many.
PRUNED_FROM, _STRANDS = 2**15, 32


def fast_size(least: int) -> int:
    """The smallest even number 2^a · m ≥ least, with m from a few products of 3 and 5."""
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15, 25))


def norm(values: Floats) -> float:
    return math.sqrt(float(values @ values))


def product_error(largest: float, norms: float, size: int) -> float:
    """An estimate of the largest error in a circular convolution by FFT.

    `largest` is the result's largest absolute value and `norms` the product of the operands' 2-norms. The first term
    covers errors that follow the data, the second the noise that spreads evenly over all `size` places.
    """
    return ROUNDING * (8 * largest + 32 * norms / math.sqrt(size))


class Circle:
    """The points z = exp(−2πik/size), k = 0..size/2, at which a real FFT evaluates a polynomial.

    With a `band`, only those up to that angle are kept.
    """

    def __init__(self, size: int, band: float = math.pi) -> None:
        self.size = size
        self.count = min(size // 2, math.ceil(band / math.tau * size)) + 1
        # A transform on this circle that its users keep for each other.
        self.shared: dict[object, tuple[Complexes, Floats]] = {}

    @cached_property
    def less_one(self) -> Complexes:
        """z − 1, accurate where it is small."""
        sines = np.sin(np.arange(self.count) * (math.pi / self.size))
        result = np.empty(self.count, complex)
        result.real = -2 * sines * sines
        half = self.size // 2
        cosines = sines[::-1] if self.count > half else np.sin((half - np.arange(self.count)) * (math.pi / self.size))
        result.imag = -2 * sines * cosines
        return result

    def _strands(self, count: int) -> int:
        """Into how many interleaved sequences the values can be dealt, so that each still has that many frequencies."""
        strands, most = 1, _STRANDS if self.size >= PRUNED_FROM else 1
        while strands < most and self.size % (4 * strands) == 0 and 4 * strands * count <= self.size:
            strands *= 2
        return strands

    def _doublings(self, count: int, strands: int) -> list[Complexes]:
        """z − 1, z² − 1, z⁴ − 1, ... below the power `strands`, at the first `count` points."""
        changes = [self.less_one[:count]]
        while 2 ** len(changes) < strands:
            changes.append(changes[-1] * (changes[-1] + 2))
        return changes

    def transform(self, values: Floats) -> Complexes:
        """Σ values[x] · z^x at each z. The last stages of the FFT are done only within the band."""
        if (strands := self._strands(self.count)) == 1:
            return np.fft.rfft(values, self.size)[: self.count]
        dealt = np.zeros((strands, self.size // strands))
        whole, rest = divmod(len(values), strands)
        dealt[:, :whole] = values[: whole * strands].reshape(whole, strands).T
        dealt[:rest, whole : whole + 1] = values[whole * strands :, None]
        spectra = np.fft.rfft(dealt)[:, : self.count]
        for change in reversed(self._doublings(self.count, strands)):
            early, late = np.split(spectra, 2)
            spectra = late * change
            spectra += late
            spectra += early
        return np.asarray(spectra[0])

    def inverse(self, transform: Complexes, needed: int) -> Floats:
        """At least the first `needed` of the values whose transform starts with these numbers, and is then 0."""
        count = len(transform)
        if (strands := self._strands(count)) == 1:
            return np.fft.irfft(transform, self.size)
        spectra = np.zeros((strands, self.size // strands // 2 + 1), complex)
        spectra[0, :count] = transform / strands
        for stage, change in enumerate(self._doublings(count, strands)):
            early, late = spectra[: 2**stage, :count], spectra[2**stage : 2 ** (stage + 1), :count]
            np.multiply(early, change.conj(), out=late)
            late += early
        return np.fft.irfft(spectra)[:, : -(-needed // strands)].T.reshape(-1)

    def half_angles(self, power: Integers, frequencies: Integers, precision: Real = float) -> Floats:
        """Half the angle by which z^power turns back at these k, reduced in whole numbers."""
        half = self.size // 2
        return ((frequencies * (power % self.size) + half) % self.size - half) * precision(LONG_TAU / 2 / self.size)

    def powers_less_one(self, power: Integers, frequencies: Integers, precision: Real = float) -> Complexes:
        """z^power − 1 at these k."""
        angles = self.half_angles(power, frequencies, precision)
        sines = np.sin(angles)
        return -2 * sines * (sines + 1j * np.cos(angles))

    def folded(self, points: Integers, weights: Floats) -> Floats:
        return np.asarray(np.bincount(points % self.size, weights, self.size), float)

    def increments(self, points: Integers, weights: Floats, direct: bool) -> tuple[Complexes, Floats]:
        """Σ weights · (z^points − 1) at each z, and its error. `points` are distinct and in order.

        Near z = 1 the sum is formed as (z − 1) times the transform of the tail sums, and so is accurate relative to
        its own small size. That form is noisier far from 1; with `direct`, the plain transform is taken there too.
        """
        tails, start = self._tail_sums(points, weights)
        if start or len(tails) > self.size:
            tails = self.folded(np.arange(start, start + len(tails)), tails)
        result = self.transform(tails)
        result *= self.less_one
        errors = np.abs(self.less_one.real)
        errors *= 2 * (2 * ROUNDING * norm(tails)) ** 2
        np.sqrt(errors, out=errors)
        if direct:
            weights = np.where(points == 0, 0.0, weights)
            plain_error = ROUNDING * (2 * norm(weights) + float(np.abs(weights).sum()))
            start = int(np.searchsorted(errors, plain_error))
            if errors[-1] > 8 * plain_error:
                result[start:] = self.transform(self.folded(points, weights))[start:] - weights.sum()
                errors[start:] = plain_error
        return result, errors

    def _tail_sums(self, points: Integers, weights: Floats) -> tuple[Floats, int]:
        """The coefficients of Σ weights · (z^points − 1)/(z − 1), and the power of the first."""
        if not len(points):
            return np.zeros(1), 0
        if max(points[-1], -points[0]) > 2 * self.size:
            # Whole turns of the circle change nothing.
            half = self.size // 2
            weights, points = self.folded(points + half, weights), np.arange(-half, half)
        split = int(np.searchsorted(points, 0))
        if points[0] == 0 and points[-1] == len(points) - 1:
            return sharp_running_sum(weights[:0:-1])[::-1], 0
        # Long doubles keep each sum within one rounding, however many terms it has.
        below = -np.cumsum(weights[:split], dtype=np.longdouble).astype(float)
        above = np.cumsum(weights[split:][::-1], dtype=np.longdouble).astype(float)[::-1]
        edges = np.insert(points, split, 0)
        return np.repeat(np.concatenate((below, above)), edges[1:] - edges[:-1]), min(int(points[0]), 0)
