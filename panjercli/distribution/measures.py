"""The measures of a computed law over a range of points, each with its error.

Each tail is summed from its own end, so that a small cdf or sf keeps its digits.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..lattice.total import Total
from ..numerics.arrays import ROUNDING, Floats, running_sum, running_sum_error, sums_after
from ..solvers.solution import Stretch


class Estimate(NamedTuple):
    value: float
    error: float


UNKNOWN = Estimate(0.0, math.inf)


class Measures(NamedTuple):
    """Values at some points, or their errors. `excess` is the stop loss in steps."""

    pmf: Floats
    cdf: Floats
    sf: Floats
    excess: Floats


class Law(NamedTuple):
    """The points from `first` on. Before them lies the probability `before` at most."""

    first: int
    values: Measures
    errors: Measures
    before: float

    @property
    def end(self) -> int:
        return self.first + len(self.values.pmf) - 1


def build_law(
    stretch: Stretch, end: int, mean: float, distortion: float, before: float, after: Estimate | None, excess: Estimate
) -> Law:
    """The law up to `end`. `after` and `excess` are P(S > end) and E(S − end)⁺; `before` may be inf, if unknown.

    With no `after`, it is 1 less the probabilities of the stretch.
    """
    length = end - stretch.first + 1
    pmf, pmf_errors = stretch.values[:length], stretch.errors[:length]
    summing = running_sum_error(length) + distortion
    cdf = running_sum(pmf)
    cdf_errors = stretch.errors_of_sums(-1, length) + before + summing * cdf
    if after is None:
        after = Estimate(1 - float(pmf.sum()), float(cdf_errors[-1]))
        sf = sums_after(pmf, after.value).copy()
        # The errors of the later points cancel, since they are in both sums.
        sf_errors = cdf_errors + summing * (sf - cdf) + 4 * ROUNDING
    else:
        sf = sums_after(pmf, after.value).copy()
        sf_errors = np.append(stretch.errors_of_sums(1, length)[1:], 0.0) + after.error + summing * sf
    # Left of the median the cdf is the smaller of the two, and the other is 1 less it.
    seam = 0 if before == math.inf else length if after.error == math.inf else int(cdf.searchsorted(0.5))
    sf[:seam], sf_errors[:seam] = 1 - cdf[:seam], cdf_errors[:seam] + ROUNDING
    cdf[seam:], cdf_errors[seam:] = 1 - sf[seam:], sf_errors[seam:] + ROUNDING
    excesses, excess_errors = np.full(length, math.inf), np.zeros(length)
    if mean < math.inf and excess.error == math.inf and after.error < math.inf:
        # In a heavy tail E(S − x)⁺ is the mean less the sum of sf before x, and has the errors of that sum.
        excesses = sums_after(np.append(0.0, sf[:-1]), mean - stretch.first - float(sf[:-1].sum())).copy()
        excess_errors = np.cumsum(np.append(8 * ROUNDING * abs(mean) + before * length, sf_errors[:-1]))
        excess_errors += summing * np.abs(excesses)
        if not before:
            excesses[0] = mean - stretch.first
    elif mean < math.inf:
        excesses = running_sum(np.append(excess.value, sf[-2::-1]))[::-1].copy()
        excess_errors = np.cumsum(np.append(excess.error, sf_errors[-2::-1]))[::-1] + summing * np.abs(excesses)
        # Left of the median it is also mean − x plus the sum of the cdf before x, which may be the more accurate.
        from_left = running_sum(np.append(0.0, cdf[:seam])[:seam])
        left_errors = np.cumsum(np.append(0.0, cdf_errors[:seam])[:seam]) + summing * from_left
        left_errors += 4 * ROUNDING * abs(mean) + before * length
        left = left_errors < excess_errors[:seam]
        np.copyto(excesses[:seam], from_left + ((mean - stretch.first) - np.arange(seam)), where=left)
        np.copyto(excess_errors[:seam], left_errors, where=left)
    values = Measures(pmf, cdf, sf, excesses)
    errors = Measures(pmf_errors, cdf_errors, sf_errors, excess_errors)
    for column, column_errors in zip(values[1:], errors[1:], strict=True):
        column[(column < 0) & (column >= -column_errors)] = 0
    np.minimum(cdf, 1, out=cdf, where=cdf <= 1 + cdf_errors)
    return Law(stretch.first, values, errors, before)


def closing_sums(stretch: Stretch, end: int, total: Total) -> tuple[Estimate, Estimate]:
    """P(S > end) and E(S − end)⁺: the computed points beyond, a bound on the rest, and the claims above the cut."""
    used = end + 1 - stretch.first
    last = stretch.first + len(stretch.values) - 1
    values, errors = stretch.values[used:], stretch.errors_of_sums(1)[used:]
    rest = math.exp(total.log_tail_bound(last + 1, 1))
    large = total.large_claims
    chance = -math.expm1(large.log_none)
    after = float(values.sum()) + chance
    excess = float(values @ np.arange(1, len(values) + 1)) + (large.mean - end * chance)
    return (
        Estimate(after, float(errors[:1].sum()) + rest + 16 * ROUNDING * after),
        # The rest falls geometrically, over a length that is well within the one that has been computed.
        Estimate(excess, float(errors.sum()) + rest * 2 * (len(values) + 1) + large.error + 16 * ROUNDING * excess),
    )
