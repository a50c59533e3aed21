"""The convolution of fixed weights with a sequence that is still being computed.

Lags below NEAR are summed directly. Longer lags fall into levels: a level of size s serves the lags from s to
RADIX·s, in parts of length s, and runs once every s points. So each weight meets the past in a product whose error is
relative to weights of its own size, and the whole costs O(n log n) transforms' worth for each level.
"""

from __future__ import annotations

import math

import numpy as np

from .arrays import Floats, Integers, peak
from .compiled import numpy_transforms, planned_transforms
from .effort import CALL_SECONDS, DOT_SECONDS, STREAM_SECONDS
from .fourier import norm, product_error

# Up to this lag, dot products are faster than transforms. A multiple of every block length.
NEAR = 512
RADIX = 8
# With no more far weights than this, gathering their terms is as fast as transforms, and exact.
FEW = 48
# The short lags are summed for this many points at once, as a product of matrices, which is faster than dot products.
_TILE = 16
# Up to this size, all the spectra of a level fit in the cache, and are multiplied in one go.
_CACHED = 2048
# SciPy's transforms are worth loading from this many points. Their sines stay in memory, so only up to this size.
_PLANNED_FROM, _PLANNED_SIZE = 2**15, 2**18
# A weight this many times those around it is a spike, as at a limit on claims. In a transform its round-off would swamp
# the points before each multiple of its lag, so it is gathered exactly.
_SPIKE, _AROUND = 16, 3
# Direct sums take this many lags at a time, which stay in the cache for all the points of a block.
_STRETCH = 2**13


def _near_matrix(weights: Floats, tile: int) -> Floats:
    """The values up to the end of a tile, times this matrix, are the sums for the points of the tile."""
    longest = max(len(weights) - 1, 0)
    padded = np.zeros(longest + 2 * tile + 1)
    padded[1 : longest + 1] = weights[1:]
    return padded[longest + np.arange(tile) - np.arange(longest + tile)[:, None]]


def _spikes(weights: Floats) -> Integers:
    """Their lags, if they are few."""
    sizes = np.abs(np.pad(weights, (0, _AROUND)))
    around = np.maximum(sizes[NEAR - _AROUND : -2 * _AROUND], sizes[NEAR + _AROUND :])
    lags = NEAR + np.flatnonzero(sizes[NEAR:-_AROUND] > _SPIKE * around)
    return lags if len(lags) <= FEW else lags[:0]


class _Level:
    """The lags from `size` up to RADIX·size."""

    def __init__(self, weights: Floats, size: int, length: int) -> None:
        self.size = size
        planned = length >= _PLANNED_FROM and size <= _PLANNED_SIZE
        self.forward, self.inverse = planned_transforms() if planned else numpy_transforms()
        parts = [weights[start : start + size] for start in range(size, min(RADIX * size, len(weights)), size)]
        self.spectra = np.empty((len(parts), size + 1), complex)
        for spectrum, part in zip(self.spectra, parts, strict=True):
            spectrum[:] = self.forward(np.concatenate((part, np.zeros(2 * size - len(part)))))
        # Twice over, so that the spectra in the order of the ring are a plain slice.
        self.ring = np.tile(self.spectra, (2, 1)) if size <= _CACHED else None
        self.norms = np.array([norm(part) for part in parts])
        # The spectra and norms of the latest stretches of the past, in a ring that is filled backwards.
        self.recent, self.recent_norms, self.newest = np.zeros_like(self.spectra), np.zeros(len(parts)), 0
        self.twice = np.tile(self.norms, 2)
        self.output: Floats = np.zeros(size)
        self.error = 0.0

    def advance(self, past: Floats) -> None:
        """Compute this level's share of the next `size` points from the last 2·size."""
        count = len(self.spectra)
        self.newest = newest = (self.newest - 1) % count
        self.recent[newest] = self.forward(past)
        self.recent_norms[newest] = norm(past)
        if self.ring is not None:
            spectrum = np.add.reduce(self.ring[count - newest : 2 * count - newest] * self.recent)
        else:
            spectrum = self.spectra[0] * self.recent[newest]
            for age in range(1, count):
                if self.norms[age] and self.recent_norms[(newest + age) % count]:
                    spectrum += self.spectra[age] * self.recent[(newest + age) % count]
        product = self.inverse(spectrum)
        self.output = product[self.size :]
        norms = float(self.twice[count - newest : 2 * count - newest] @ self.recent_norms)
        self.error = product_error(peak(product), norms, 2 * self.size)

    def rescale(self, bits: int) -> None:
        factor = math.ldexp(1.0, -bits)
        self.output, self.error = self.output * factor, self.error * factor
        self.recent_norms *= factor
        # A stretch that has faded away is dropped, and so is not scaled again and again.
        for age in np.flatnonzero(self.recent_norms).tolist():
            if self.recent_norms[age] < 1e-280:
                self.recent[age] = self.recent_norms[age] = 0
            else:
                self.recent[age] *= factor


class History:
    """Σ weights[y] · values[x − y] over the values stored so far, a block of x at a time."""

    def __init__(self, weights: Floats, length: int, block: int) -> None:
        lags = np.flatnonzero(weights[:length] != 0)
        weights = weights[: lags[-1] + 1 if len(lags) else 0]
        self.block = block
        self.near = _near_matrix(weights[:NEAR], min(_TILE, block))
        self.far = weights[NEAR:][::-1].copy()
        self.far_lags = lags[lags.searchsorted(NEAR) :]
        self.far_weights = weights[self.far_lags]
        self.levels: list[_Level] = []
        self.spike_lags = _spikes(weights) if len(self.far_lags) > FEW else self.far_lags[:0]
        self.spike_weights, smooth = weights[self.spike_lags], weights.copy()
        smooth[self.spike_lags] = 0
        size = NEAR
        while size < len(weights) and len(self.far_lags) > FEW:
            self.levels.append(_Level(smooth, size, length))
            size *= RADIX
        # Zeros before the first value let every window be a plain slice.
        self.origin = max(len(weights) + _TILE, self.levels[-1].size if self.levels else 0)
        self.values = np.zeros(self.origin + length + block)
        self.windows = np.lib.stride_tricks.sliding_window_view(self.values, block)
        self.near_windows = np.lib.stride_tricks.sliding_window_view(self.values, len(self.near))
        self.oldest = self.origin

    def store(self, start: int, values: Floats) -> None:
        self.values[self.origin + start : self.origin + start + len(values)] = values

    def rescale(self, bits: int, end: int) -> None:
        """Divide all that is held, up to the point `end`, by 2^bits."""
        live = self.values[self.oldest : self.origin + end]
        live[:] = np.ldexp(live, -bits)
        # Subnormal numbers are slow, and far too small to matter here.
        live[np.abs(live) < 1e-300] = 0
        self.oldest += int(np.argmax(live != 0)) if len(live) else 0
        for level in self.levels:
            level.rescale(bits)

    def near_sums(self, start: int) -> Floats:
        """The share of the short lags in the block from `start`. The block itself still holds zeros."""
        length, tile = self.near.shape
        first = self.origin + start + tile - length
        return (self.near_windows[first : first + self.block : tile].copy() @ self.near).reshape(-1)

    def far_sums(self, start: int) -> tuple[Floats | float, float]:
        """The share of the long lags, and its error. To be called once for each block, in order."""
        if not self.levels:
            return self.exact_far_sums(start), 0.0
        at = self.origin + start
        sums: Floats | float = self.spike_weights @ self.windows[at - self.spike_lags] if len(self.spike_lags) else 0.0
        error = 0.0
        for level in self.levels:
            if start < level.size:
                break
            offset = start % level.size
            if not offset:
                level.advance(self.values[at - 2 * level.size : at])
            sums = sums + level.output[offset : offset + self.block]
            error += level.error
        return sums, error

    def exact_seconds(self, start: int) -> float:
        """The cost of `exact_far_sums`."""
        return 5 * CALL_SECONDS + self.block * min(self._exact_costs(start))

    def exact_far_sums(self, start: int) -> Floats | float:
        """The share of the long lags, by direct sums."""
        used = self._lags_in_use(start)
        if not used:
            return 0.0
        at = self.origin + start
        gathered, dense = self._exact_costs(start)
        if gathered <= dense:
            return self.far_weights[:used] @ self.windows[at - self.far_lags[:used]]
        longest = int(self.far_lags[used - 1])
        past, weights = self.values[at - longest : at + self.block - NEAR], self.far[NEAR - longest - 1 :]
        return sum(
            np.correlate(past[first : first + _STRETCH + self.block - 1], weights[first : first + _STRETCH])
            for first in range(0, len(weights), _STRETCH)
        )

    def _lags_in_use(self, start: int) -> int:
        return int(self.far_lags.searchsorted(start + self.block)) if len(self.far_lags) else 0

    def _exact_costs(self, start: int) -> tuple[float, float]:
        return self._lags_in_use(start) * STREAM_SECONDS, min(len(self.far), start + self.block) * DOT_SECONDS
