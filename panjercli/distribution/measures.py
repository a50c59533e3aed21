"""The measures of a computed law over a range of points, each with its error.

Each tail is summed from its own end, so that a small cdf or sf keeps its digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..lattice.step import places
from ..lattice.total import LatticeTotal
from ..numerics.arrays import ROUNDING, Floats, Integers, running_sum, running_sum_error, sums_after
from ..numerics.moments import Moments
from ..solvers.solution import Solution


class Estimate(NamedTuple):
    value: float
    error: float


UNKNOWN = Estimate(0.0, math.inf)


class Measures(NamedTuple):
    """Values at some points, or their errors. `stop_loss` is in steps on a lattice, and else in money."""

    pmf: Floats
    cdf: Floats
    sf: Floats
    stop_loss: Floats


class MeasureTable(NamedTuple):
    """The points from `first` on. Before them lies the probability `before` at most."""

    first: int
    values: Measures
    errors: Measures
    before: float

    @property
    def end(self) -> int:
        return self.first + len(self.values.pmf) - 1


def tabulate_measures(
    solution: Solution,
    end: int,
    mean: float,
    distortion: float,
    before: float,
    after: Estimate | None,
    stop_loss: Estimate,
) -> MeasureTable:
    """The law up to `end`. `after` and `excess` are P(S > end) and E(S − end)⁺; `before` may be inf, if unknown.

    With no `after`, it is 1 less the probabilities of the solution.
    """
    length = end - solution.first + 1
    pmf, pmf_errors = solution.values[:length], solution.errors[:length]
    summing = running_sum_error(length) + distortion
    cdf = running_sum(pmf)
    cdf_errors = solution.errors_of_sums(-1, length) + before + summing * cdf
    if after is None:
        after = Estimate(1 - float(pmf.sum()), float(cdf_errors[-1]))
        sf = sums_after(pmf, after.value).copy()
        # The errors of the later points cancel, since they are in both sums.
        sf_errors = cdf_errors + summing * (sf - cdf) + 4 * ROUNDING
    else:
        sf = sums_after(pmf, after.value).copy()
        sf_errors = np.append(solution.errors_of_sums(1, length)[1:], 0.0) + after.error + summing * sf
    # Left of the median the cdf is the smaller of the two, and the other is 1 less it.
    seam = 0 if before == math.inf else length if after.error == math.inf else int(cdf.searchsorted(0.5))
    sf[:seam], sf_errors[:seam] = 1 - cdf[:seam], cdf_errors[:seam] + ROUNDING
    cdf[seam:], cdf_errors[seam:] = 1 - sf[seam:], sf_errors[seam:] + ROUNDING
    stop_losses, stop_loss_errors = np.full(length, math.inf), np.zeros(length)
    if mean < math.inf and stop_loss.error == math.inf and after.error < math.inf:
        # In a heavy tail E(S − x)⁺ is the mean less the sum of sf before x, and has the errors of that sum.
        stop_losses = sums_after(np.append(0.0, sf[:-1]), mean - solution.first - float(sf[:-1].sum())).copy()
        stop_loss_errors = np.cumsum(np.append(8 * ROUNDING * abs(mean) + before * length, sf_errors[:-1]))
        stop_loss_errors += summing * np.abs(stop_losses)
        if not before:
            stop_losses[0] = mean - solution.first
    elif mean < math.inf:
        stop_losses = running_sum(np.append(stop_loss.value, sf[-2::-1]))[::-1].copy()
        stop_loss_errors = np.cumsum(np.append(stop_loss.error, sf_errors[-2::-1]))[::-1] + summing * np.abs(
            stop_losses
        )
        # Left of the median it is also mean − x plus the sum of the cdf before x, which may be the more accurate.
        from_left = running_sum(np.append(0.0, cdf[:seam])[:seam])
        left_errors = np.cumsum(np.append(0.0, cdf_errors[:seam])[:seam]) + summing * from_left
        left_errors += 4 * ROUNDING * abs(mean) + before * length
        left = left_errors < stop_loss_errors[:seam]
        np.copyto(stop_losses[:seam], from_left + ((mean - solution.first) - np.arange(seam)), where=left)
        np.copyto(stop_loss_errors[:seam], left_errors, where=left)
    values = Measures(pmf, cdf, sf, stop_losses)
    errors = Measures(pmf_errors, cdf_errors, sf_errors, stop_loss_errors)
    for column, column_errors in zip(values[1:], errors[1:], strict=True):
        if (negative := column < 0).any():
            column[negative & (column >= -column_errors)] = 0
    if (cdf > 1).any():
        np.minimum(cdf, 1, out=cdf, where=cdf <= 1 + cdf_errors)
    return MeasureTable(solution.first, values, errors, before)


def closing_sums(solution: Solution, end: int, total: LatticeTotal) -> tuple[Estimate, Estimate]:
    """P(S > end) and E(S − end)⁺: the computed points beyond, a bound on the rest, and the claims above the cut."""
    used = end + 1 - solution.first
    last = solution.first + len(solution.values) - 1
    values, errors = solution.values[used:], solution.errors_of_sums(1)[used:]
    rest = math.exp(total.log_tail_bound(last + 1, 1))
    large = total.large_claims
    chance = -math.expm1(large.log_none)
    after = float(values.sum()) + chance
    stop_loss = float(values @ np.arange(1, len(values) + 1)) + (large.mean - end * chance)
    return (
        Estimate(after, float(errors[:1].sum()) + rest + 16 * ROUNDING * after),
        # The rest falls geometrically, over a length that is well within the one that has been computed.
        Estimate(
            stop_loss, float(errors.sum()) + rest * 2 * (len(values) + 1) + large.error + 16 * ROUNDING * stop_loss
        ),
    )


class Places(NamedTuple):
    """Amounts in steps: the lattice point at or below each, and the fraction of a step beyond it."""

    points: Integers
    fractions: Floats

    @classmethod
    def of(cls, places: Floats) -> Places:
        points = np.floor(places)
        return cls(points.astype(np.int64), places - points)

    @classmethod
    def at(cls, amounts: Floats, step: Fraction) -> Places:
        return cls.of(places(amounts, step))

    @classmethod
    def whole(cls, points: Integers) -> Places:
        return cls(points, np.zeros(len(points)))

    def are_rows(self) -> bool:
        """Whether these are consecutive lattice points."""
        return len(self.points) > 0 and not self.fractions.any() and bool((np.diff(self.points) == 1).all())


class Interval(NamedTuple):
    lower: Floats
    upper: Floats


class Measure(NamedTuple):
    """A column, its errors if it has any, and the absolute error that passes without a warning."""

    values: Floats
    errors: Floats | None = None
    allowance: Floats | float = 0.0


class Span(NamedTuple):
    """A law at consecutive points. Where too much lies beyond them to leave out, `moments` gives those of the whole
    law up to an order, as far as they are finite."""

    law: MeasureTable
    moments: Callable[[int], Moments] | None = None
