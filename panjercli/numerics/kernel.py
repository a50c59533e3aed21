"""The one recursion behind all the others:

    x f(x) = r(x) + Σ_{y≥1} [χ(y)(x − y) + ξ(y)] f(x − y),   x = 1, 2, ...

A block of points is a triangular system, and `History` adds the past to it. A running power-of-two scale keeps the
values within the range of floats. Costs O(n log² n).

With no negative coefficient every sum has positive terms, and the relative error stays small at every point: a block
that the fast products leave uncertain is redone by direct sums. With negative ones the caller must check the result.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, peak
from .compiled import triangular_solver
from .effort import CALL_SECONDS, Meter
from .history import History
from .wide import ZERO, Wide

# SciPy's triangular solver is ten times faster than NumPy's general one, but loading it pays only from this length.
BLAS_FROM = 2**14
# Other blocks and radices gain 2% at most on a heavy tail of 2¹⁸ points.
NUMPY_BLOCK, BLAS_BLOCK = 32, 256
# The largest value so far stays between these powers of two: its square is a float, and so is 1e-330 times it.
LOW_BITS, HIGH_BITS = 150, 450
# A fast product may add this much relative error to a point before the block is redone.
TOLERANCE = 2e-12
# What underflow may have taken from a value, on the running scale.
UNDERFLOW = 1e-290


class Recursion(NamedTuple):
    """The coefficients, each indexed from 0 and padded with zeros as needed. Index 0 is not used."""

    xi: Floats
    chi: Floats | None = None
    source: Floats | Wide | None = None
    start: float = 1.0


class Needs(NamedTuple):
    """What must keep its digits: each value up to the point `points_to`, each block's sum up to `sums_to`, and after
    that only the sum of all the rest, once the tilt 2^(rate · x) of the coefficients is taken off. With `more`, that
    sum is added to something that dwarfs the value at `sums_to`."""

    points_to: int
    sums_to: int
    rate: float = 0.0
    more: bool = False


class ScaledValues(NamedTuple):
    """f(x) = values · 2^scales. Fast products may have left the relative error `noise`, and where they were not
    repaired, also the error `floor` on the scale of the values."""

    values: Floats
    scales: Integers
    noise: Floats
    floor: Floats


def seconds(length: int, reach: int) -> float:
    """The nominal cost of `solve`, when the coefficients run to the lag `reach`."""
    per_point = 1.5e-7 + 2e-8 * math.log2(max(min(reach, length) / 512, 1))
    return 1e-4 + (length * per_point if length >= BLAS_FROM else length * (per_point + 6e-7))


def solve(recursion: Recursion, length: int, meter: Meter, needs: Needs | None) -> ScaledValues:
    """f(0), ..., f(length − 1). With no `needs` there are no repairs.

    If an unstable recursion overflows, the values are NaN from there on.
    """
    block, triangular = _block_solver(length, recursion.chi is not None)
    system, past = _System(recursion, block), _Past(recursion, length, block)
    padded = -(-length // block) * block
    values, scales = np.full(padded, np.nan), np.zeros(padded, np.int64)
    ledger = _Ledger(needs, length, block)
    for start in range(0, length, block):
        meter.reach(start / length)
        system.move_to(start)
        near = past.near(start)
        far, error = past.far(start)
        sums = near + far
        solved = triangular(system.matrix, sums)
        if error and needs and not ledger.accepts(solved[: length - start], error / start, start):
            if ledger.matters(error / start) and meter.spend(past.exact_seconds(start)):
                sums = near + past.exact_far(start)
                solved = triangular(system.matrix, sums)
            else:
                ledger.write_off(error / start, start)
        done = 0
        while True:
            kept, largest = solved, peak(solved)
            if not largest < 2.0**HIGH_BITS:
                # Keep the points up to the first large one, change the scale, and solve for the rest again.
                kept = solved[: 1 + int(np.argmin(np.abs(solved) < 2.0**HIGH_BITS))]
                largest = abs(float(kept[-1]))
                if not math.isfinite(largest):
                    return ScaledValues(values[:length], scales[:length], np.zeros(length), np.full(length, math.inf))
            stop = done + len(kept)
            here = slice(start + done, start + stop)
            values[here], scales[here] = kept, past.scale
            ledger.note(largest, start)
            past.store(here.start, kept)
            if largest >= 2.0**HIGH_BITS:
                bits = math.frexp(largest)[1] - LOW_BITS
                past.rescale(bits, here.stop)
                ledger.rescale(bits)
                sums = np.ldexp(sums[len(kept) :], -bits) - system.matrix[stop:, done:stop] @ np.ldexp(kept, -bits)
            if (done := stop) == block:
                break
            solved = triangular(system.matrix[done:, done:], sums)
    return ScaledValues(values[:length], scales[:length], *ledger.errors(values, scales))


class _Ledger:
    """The errors that fast products have left. Later values inherit each at the same relative size."""

    def __init__(self, needs: Needs | None, length: int, block: int) -> None:
        self.needs, self.length, self.block = needs or Needs(0, length), length, block
        self.growth = 2.0 ** min(self.needs.rate * block, 100)
        # For each block: errors relative to each value, to the largest value nearby, and to the largest so far.
        self.noise, self.spread, self.blur = np.zeros((3, -(-length // block)))
        # The largest value so far, and the largest past `sums_to`, carried along with the tilt.
        self.peak, self.tail = 2.0**LOW_BITS, 0.0

    def accepts(self, solved: Floats, error: float, start: int) -> bool:
        least = solved.item(solved.argmin())
        if error <= TOLERANCE * least:
            self.noise[start // self.block] = error / least
            return True
        if start > self.needs.points_to and error <= TOLERANCE * float(solved.mean()):
            self.spread[start // self.block] = error / float(solved.max())
            return True
        return False

    def matters(self, error: float) -> bool:
        return error * self.length > TOLERANCE * self.tail

    def write_off(self, error: float, start: int) -> None:
        self.blur[start // self.block] = error / self.peak

    def note(self, largest: float, start: int) -> None:
        self.peak = max(self.peak, largest)
        if self.needs.more and start <= self.needs.sums_to < start + self.block:
            self.tail = largest * self.length / 100
        elif start > self.needs.sums_to:
            self.tail = min(max(self.tail * self.growth, largest), 1e250)

    def errors(self, values: Floats, scales: Integers) -> tuple[Floats, Floats]:
        """The `noise` and the `floor` of a solution."""
        noise, spread, blur = (np.maximum.accumulate(ratios) for ratios in (self.noise, self.spread, self.blur))
        floor = np.full(self.length, UNDERFLOW)
        if spread[-1] or blur[-1]:
            bits = (np.log2(np.abs(values)) + scales).reshape(-1, self.block).max(axis=1)
            # What a block hands on lands in two, so errors reach one block further than the values that carry them.
            padded = np.pad(bits, 1, mode="edge")
            nearby = np.maximum(bits, np.maximum(padded[:-2], padded[2:]))
            sizes = np.logaddexp2(np.log2(2 * spread) + nearby, np.log2(4 * blur) + np.maximum.accumulate(bits))
            floor += np.exp2(np.repeat(sizes, self.block) - scales)[: self.length]
        return np.repeat(noise, self.block)[: self.length], floor

    def rescale(self, bits: int) -> None:
        self.peak, self.tail = math.ldexp(self.peak, -bits), math.ldexp(self.tail, -bits)


def pointwise_seconds(length: int, terms: int) -> float:
    return length * (5 * CALL_SECONDS + 1e-8 * terms)


def solve_pointwise(lags: Integers, chi: Wide, xi: Wide, length: int) -> Wide:
    """The recursion with no r, from f(0) = 1, each value on its own scale: slow, but no valley is too deep for it.

    The coefficients are given at `lags` only, and none may be negative.
    """
    mantissa, exponent = np.zeros(length), np.full(length, ZERO)
    mantissa[0], exponent[0] = 1.0, 0
    shared = np.maximum(chi.exponent, xi.exponent)
    chis, xis = Wide(chi.mantissa, chi.exponent - shared).floats(), Wide(xi.mantissa, xi.exponent - shared).floats()
    for x, used in enumerate(np.searchsorted(lags, np.arange(length), side="right").tolist()):
        if used:
            earlier = x - lags[:used]
            terms = Wide.of((chis[:used] * earlier + xis[:used]) * mantissa[earlier], exponent[earlier] + shared[:used])
            scaled, top = terms.normalised()
            mantissa[x], bits = math.frexp(float(scaled.sum()) / x)
            exponent[x] = top + bits if mantissa[x] else ZERO
    return Wide(mantissa, exponent)


class _Past:
    """Everything on the right side of a block's equations, on the running scale."""

    def __init__(self, recursion: Recursion, length: int, block: int) -> None:
        self.recursion, self.block = recursion, block
        self.plain = History(recursion.xi, length, block)
        # χ acts on x f(x), which has a history of its own.
        self.weighted = None if recursion.chi is None else History(recursion.chi, length, block)
        self.histories = [history for history in (self.plain, self.weighted) if history]
        self.scale = -LOW_BITS
        self.source = Wide.of(recursion.source) if isinstance(recursion.source, np.ndarray) else recursion.source

    def near(self, start: int) -> Floats:
        sums = self.plain.near_sums(start)
        if self.weighted:
            sums += self.weighted.near_sums(start)
        if self.source is not None:
            source = self.source.part(slice(start, start + self.block))
            sums[: len(source.mantissa)] += source.floats(-self.scale)
        if not start:
            sums[0] = math.ldexp(self.recursion.start, LOW_BITS)
        return sums

    def far(self, start: int) -> tuple[Floats | float, float]:
        sums, error = self.plain.far_sums(start)
        if self.weighted:
            more, more_error = self.weighted.far_sums(start)
            return sums + more, error + more_error
        return sums, error

    def exact_seconds(self, start: int) -> float:
        return sum(history.exact_seconds(start) for history in self.histories)

    def exact_far(self, start: int) -> Floats | float:
        return sum(history.exact_far_sums(start) for history in self.histories)

    def store(self, start: int, values: Floats) -> None:
        self.plain.store(start, values)
        if self.weighted:
            self.weighted.store(start, values * np.arange(start, start + len(values)))

    def rescale(self, bits: int, end: int) -> None:
        self.scale += bits
        for history in self.histories:
            history.rescale(bits, end)


class _System:
    """The lower triangular matrix of a block: x on the diagonal, less the coefficients of the lags within it."""

    def __init__(self, recursion: Recursion, block: int) -> None:
        self.steps = np.arange(block, dtype=float)
        self.fixed = -lag_matrix(recursion.xi, block)
        self.moving = None if recursion.chi is None else -lag_matrix(recursion.chi, block)
        if self.moving is not None:
            self.fixed += self.moving * self.steps
        self.matrix = self.fixed.copy(order="F")
        self.diagonal = self.matrix.T.reshape(-1)[:: block + 1]

    def move_to(self, start: int) -> None:
        if self.moving is not None:
            np.multiply(self.moving, start, out=self.matrix)
            self.matrix += self.fixed
        np.add(self.steps, start, out=self.diagonal)
        if not start:
            self.diagonal[0] = 1


def lag_matrix(weights: Floats, block: int) -> Floats:
    """The matrix with weights[i − j] below its diagonal, in Fortran order."""
    padded = np.zeros(2 * block)
    padded[1 : min(block, len(weights))] = weights[1:block]
    steps = np.arange(block)
    return padded[steps - steps[:, None]].T


def _block_solver(length: int, moving: bool) -> tuple[int, Callable[[Floats, Floats], Floats]]:
    if length < BLAS_FROM:
        # Reversed, the matrix is upper triangular, so LAPACK swaps no rows and subtracts nothing.
        return NUMPY_BLOCK, lambda matrix, sums: np.linalg.solve(matrix[::-1, ::-1], sums[::-1])[::-1]
    dtrsv = triangular_solver()
    # A matrix that must be rebuilt for each block is cheaper when small.
    return BLAS_BLOCK // 2 if moving else BLAS_BLOCK, lambda matrix, sums: dtrsv(matrix, sums, lower=1)
