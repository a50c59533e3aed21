"""What a solver is asked for, and what it hands back: probabilities over a range of points, each with its error."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import LN2, LONG_LN2, Floats, Mask, Real, running_maximum, running_sum, sums_after
from ..numerics.provenance import Provenance
from ..numerics.wide import Wide

# The promise of `auto`: this relative error at most, in every value above the floor.
PROMISE, FLOOR = 1e-10, 1e-300
# A stop loss above the floor is a sum of many smaller values, so digits are kept down to here.
SMALLEST = 1e-307
# Solvers aim below the promise, since the errors of tail sums gather those of many points.
TOLERANCE = 4e-11
# With a heavy tail, a tail probability may also be off by this much.
HEAVY_ALLOWANCE = 1e-13
# A named method has this absolute error at most.
NAMED_ERROR = 1e-12
# It is not held to the promise of `auto`, so its repairs stop at this cost.
NAMED_SECONDS = 3.0
# A power of two within this many bits of 1 is a float with all its digits, even times a mantissa.
_FLOAT_BITS = 950


class Solution:
    """The probabilities of the points from `first` on, and their errors.

    Where an FFT gave a value, `sum_errors` bounds the error of any sum of its neighbours from there towards the
    tail, which is far less than their errors added up; elsewhere it is 0. `logs` and `log_errors` are kept only for a
    demand that goes below the range of floats.
    """

    def __init__(self, first: int, values: Floats, errors: Floats, provenance: Provenance | None = None) -> None:
        self.first, self.values, self.errors, self.provenance = first, values, errors, provenance or Provenance()
        self.sum_errors: Floats = np.zeros(len(values))
        self.logs: Floats | None = None
        self.log_errors: Floats | None = None

    @classmethod
    def scaled(
        cls,
        first: int,
        values: Floats,
        errors: Floats,
        scale: Wide,
        deep: bool,
        sum_errors: Floats | None = None,
    ) -> Solution:
        """From values and errors that are still to be multiplied by `scale`."""
        applied = _multiplier(scale)
        solution = cls(first, applied(values), applied(errors))
        if sum_errors is not None:
            solution.sum_errors = applied(sum_errors)
        # An error that overflowed says only that nothing is known.
        solution.values[~np.isfinite(solution.errors)] = 0
        if deep:
            solution.logs = Wide.of(np.maximum(values, 0) * scale.mantissa, scale.exponent).logs()
            solution.log_errors = np.log(errors * scale.mantissa) + scale.exponent * LN2
        return solution

    @classmethod
    def unknown(cls, demand: Demand) -> Solution:
        solution = cls(demand.first, np.zeros(demand.length), np.full(demand.length, math.inf))
        if demand.deep:
            solution.logs, solution.log_errors = -solution.errors, solution.errors.copy()
        return solution

    def made_by(self, method: str) -> Solution:
        """For the code of that method to call, on what it has itself computed."""
        self.provenance = Provenance.of(method) | self.provenance
        return self

    def improve(self, other: Solution) -> None:
        """Take each value of the other, whose range lies within this one's, that has a smaller error."""
        here = slice(other.first - self.first, other.first - self.first + len(other.values))
        columns = [(self.values, other.values), (self.errors, other.errors), (self.sum_errors, other.sum_errors)]
        if self.logs is None or self.log_errors is None or other.logs is None or other.log_errors is None:
            better = other.errors < self.errors[here]
        else:
            better = other.log_errors < self.log_errors[here]
            columns += [(self.logs, other.logs), (self.log_errors, other.log_errors)]
        for own, theirs in columns:
            np.copyto(own[here], theirs, where=better)
        if better.any():
            self.provenance |= other.provenance

    def uncertain(self, tolerance: float = TOLERANCE) -> Mask:
        """Where the relative error is too large. Far below the floor, it may grow with the logarithm."""
        if self.logs is None or self.log_errors is None:
            return ~(self.errors <= tolerance * (self.values + SMALLEST))
        allowed = np.minimum(tolerance * np.maximum(self.logs / math.log(FLOOR), 1), 0.1)
        return ~(self.log_errors <= self.logs + np.log(allowed))

    def errors_of_sums(self, side: int, length: int | None = None) -> Floats:
        """For each of the first `length` points, the error of the sum from there to their end on that side."""
        errors, sum_errors = self.errors[:length][::-side], self.sum_errors[:length][::-side]
        if not sum_errors.any():
            return np.cumsum(errors)[::-side]

        def pooling(pooled: Mask) -> Floats:
            if not pooled.any():
                return np.cumsum(errors)
            if pooled.all():
                return 2 * running_maximum(sum_errors)
            shared = running_maximum(np.where(pooled, sum_errors, 0.0))
            return 2 * shared + np.cumsum(np.where(pooled, 0.0, errors))

        return np.fmin(*(pooling(pooled[:length][::-side]) for pooled in self._pools()))[::-side]

    def error_of_sum(self) -> float:
        """The error of the sum of all the values."""

        def pooling(pooled: Mask) -> float:
            if not pooled.any():
                return float(self.errors.sum())
            if pooled.all():
                return 2 * float(self.sum_errors.max())
            return float(self.errors.sum(where=~pooled) + 2 * self.sum_errors.max(where=pooled, initial=0.0))

        first, second = self._pools()
        return float(np.fmin(pooling(first), pooling(second)))

    def _pools(self) -> tuple[Mask, Mask]:
        """Pooling is best for all the values of a window, or only for those that have few digits of their own."""
        windowed = self.sum_errors > 0
        if not windowed.any():
            return windowed, windowed
        helps = windowed & (self.sum_errors < self.errors * (len(self.values) / 2))
        return windowed, helps & (self.errors > TOLERANCE * self.values)


class Demand(NamedTuple):
    """The points first..last, and how accurate they must be.

    Each probability marked in `rows` must keep its digits. So must the sums from the left, from the point `cdf_from`
    on, and the sums from the right, up to the point `sf_to`; these may also be off by `allowance`. The
    probability `beyond` is known to lie past `sf_to`, beside that of these points.
    """

    first: int
    last: int
    rows: Mask | None = None
    cdf_from: int | None = None
    sf_to: int | None = None
    allowance: float = 0.0
    deep: bool = False
    beyond: float = 0.0

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    @property
    def focus(self) -> int:
        """The last point at which any result must keep its digits."""
        return self.last if self.sf_to is None else self.sf_to

    @property
    def last_row(self) -> int:
        """The last point whose probability must keep its digits."""
        return -1 if self.rows is None or not self.rows.any() else self.last - int(self.rows[::-1].argmax())

    def up_to(self, last: int) -> Demand:
        rows = None if self.rows is None else self.rows[: last - self.first + 1]
        return self._replace(last=last, rows=rows, sf_to=None if self.sf_to is None else min(self.sf_to, last))

    def unmet(self, solution: Solution) -> Mask:
        uncertain = solution.uncertain()
        if not uncertain.any():
            return uncertain
        unmet = np.zeros(self.length, bool) if self.rows is None else self.rows.copy()
        shares = solution.errors * self.length
        np.minimum(shares, 2 * solution.sum_errors, out=shares, where=solution.sum_errors > 0)
        shares -= 0.9 * self.allowance
        if shares.max() <= 0:
            return unmet & uncertain
        surely = np.maximum(solution.values - solution.errors, 0)
        if self.cdf_from is not None:
            before = running_sum(surely)
            unmet |= shares > TOLERANCE * (np.maximum(before, before[self.cdf_from - self.first]) + SMALLEST)
        if self.sf_to is not None:
            after = sums_after(surely, self.beyond)
            anchor = self.sf_to - self.first
            unmet |= shares > TOLERANCE / 2 * (np.maximum(after + surely, after[anchor]) + SMALLEST)
            # The stop loss at the anchor gathers the errors of all the tail sums beyond it.
            beyond, allowed = shares[anchor + 1 :], TOLERANCE * (float(after[anchor:].sum()) + SMALLEST)
            if beyond.sum(where=uncertain[anchor + 1 :]) > allowed:
                unmet[anchor + 1 :] |= beyond > allowed / len(beyond)
        return unmet & uncertain


def _multiplier(scale: Wide) -> Callable[[Floats], Floats]:
    """`scale.applied`, as one plain product where the scale is within the range of floats."""
    if not (len(scale.exponent) and scale.exponent.min() > -_FLOAT_BITS and scale.exponent.max() < _FLOAT_BITS):
        return scale.applied
    factors = scale.mantissa * ((scale.exponent.astype(np.int64, copy=False) + 1023) << 52).view(float)
    return lambda values: values * factors


def untilting(first: int, length: int, rate: float, log_factor: Real) -> Wide:
    """e^log_factor · 2^(−rate · x) for the points x from `first` on."""
    bits = np.arange(length, dtype=float)
    bits *= -rate
    whole = np.floor(bits)
    bits -= whole
    powers = Wide(np.exp2(bits, out=bits), whole.astype(np.int64))
    return powers.times_exp(log_factor - np.longdouble(rate) * first * LONG_LN2)
