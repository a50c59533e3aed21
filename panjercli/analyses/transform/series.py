"""The transform of a total, as the sum of those of its terms, followed until it dies out or cannot be trusted."""

from __future__ import annotations

import math

import numpy as np

from ...distribution.extent import Wanted, outline
from ...lattice.lattice import Lattice
from ...numerics.arrays import Mask, sums_after
from ...numerics.effort import Effort
from .terms import LogSeries, term_transform

# The search for the transform's end starts with this many rows, and stops at _MOST_ROWS or past the end of the law.
_FEWEST_ROWS, _MOST_ROWS = 64, 2**20
# A count with a heavy tail costs far more for each row, and its transform never dies out.
_HEAVY_COUNT_ROWS = 2**10
# A value is shown if its error is within this share of it, or within ABSOLUTE of the largest value before it.
RELATIVE, ABSOLUTE = 1e-9, 1e-11


def summed(lattice: Lattice, length: int, effort: Effort) -> LogSeries:
    total_series = LogSeries(np.zeros(length), np.zeros(length))
    for term in lattice.model.terms:
        total_series = total_series.plus(term_transform(term, lattice, int(length), effort))
    return total_series


def trusted_values(series: LogSeries) -> Mask:
    sizes = np.abs(series.values)
    scales = np.fmax.accumulate(np.minimum(sizes, sizes[0] + 1))
    return np.isfinite(sizes * np.arange(len(sizes))) & (series.errors <= RELATIVE * sizes + ABSOLUTE * scales)


def followed(lattice: Lattice, tail: float, effort: Effort) -> tuple[LogSeries, bool]:
    """The transform, and whether it is complete: its values add up to 0, as they do in the end if they converge."""
    rough = outline(lattice, Wanted((0.999,), whole=True))
    claim = lattice.largest_claim(7.0 if lattice.model.heavy else -math.log(tail))
    length = min(max(_FEWEST_ROWS, 4 * claim), _MOST_ROWS)
    longest = min(
        max(
            (rough.end - lattice.total(0).support[0]) * (1 if rough.cut_short else 4),
            0 if rough.cut_short else 64 * claim,
        ),
        _MOST_ROWS,
    )
    if lattice.model.heavy_count:
        longest = min(longest, _HEAVY_COUNT_ROWS)
    while True:
        series = summed(lattice, length, effort)
        values, errors = series
        if not trusted_values(series).all():
            return series, False
        allowed = tail * min(abs(values[0]), 1) + errors.sum()
        late = np.abs(values[length // 2 :])
        complete = bool(abs(values.sum()) <= allowed + 1e-14 * abs(values[0]) and late.sum() <= allowed)
        if complete or length >= longest or late.max() > abs(values[0]) * 1e6:
            return series, complete
        length = int(min(4 * length, max(longest, 2 * length), _MOST_ROWS))


def last_row(series: LogSeries, complete: bool, tail: float) -> tuple[int, str | None]:
    """Where a table ends if the user has not said, and a warning if there is more to it."""
    values, errors = series
    if complete:
        rest = sums_after(np.maximum(np.abs(values) - errors, 0))
        return int((rest <= tail * min(abs(values[0]), 1)).argmax()), None
    trusted = trusted_values(series)
    if trusted.all():
        return len(values) - 1, "the transform has not died out by the last row. For more rows, set --max."
    return int(trusted.argmin()) - 1, "the rows stop where the transform overflows or is lost in round-off."
