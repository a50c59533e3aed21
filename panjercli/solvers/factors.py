"""Laws as power series, on the way into and out of a product."""

from __future__ import annotations

import math

import numpy as np

from ..lattice.total import Total
from ..numerics.arrays import ROUNDING
from ..numerics.effort import Effort
from ..numerics.series import Arithmetic, FloatArithmetic, LogArithmetic, Series
from ..numerics.wide import Wide
from .stretch import FLOOR, Demand, Stretch


def arithmetic_for(total: Total, demand: Demand, effort: Effort) -> Arithmetic:
    return (LogArithmetic if demand.deep else FloatArithmetic)(demand.last, effort)


def as_series(stretch: Stretch, arithmetic: Arithmetic) -> Series:
    """Values that round-off has made negative enter as 0, which is within their error."""
    uncertain = stretch.uncertain()
    if stretch.logs is None or stretch.log_errors is None:
        numbers = Wide.of(np.maximum(stretch.values, 0))
        relative = stretch.errors / (numbers.floats() + FLOOR)
        absolute = float(stretch.errors[uncertain].max(initial=0))
    else:
        numbers, relative = Wide.from_logs(stretch.logs), np.exp(stretch.log_errors - stretch.logs)
        absolute = math.inf if uncertain.any() else 0.0
    drift = float(np.nanmax(relative[~uncertain], initial=0))
    series = arithmetic.series(stretch.first + np.arange(len(stretch.values)), numbers, drift)
    return arithmetic.dense(series)._replace(absolute=absolute)


def as_stretch(series: Series, arithmetic: Arithmetic, demand: Demand, method: str) -> Stretch:
    series = arithmetic.dense(series)
    encoded = np.full(demand.length, arithmetic.zero)
    start, stop = max(series.first, demand.first), min(series.first + len(series.values), demand.last + 1)
    if start < stop:
        encoded[start - demand.first : stop - demand.first] = series.values[start - series.first : stop - series.first]
    values = arithmetic.decode(encoded).floats()
    relative = series.drift + series.noise + 4 * ROUNDING
    if not demand.deep:
        return Stretch(demand.first, values, values * relative + series.absolute, method)
    # Each sum of logarithms is rounded at their own size.
    relatives = relative + 64 * ROUNDING * np.abs(np.nan_to_num(encoded, neginf=0.0))
    stretch = Stretch(demand.first, values, values * relatives + series.absolute, method)
    stretch.logs, stretch.log_errors = encoded, np.logaddexp(encoded + np.log(relatives), np.log(series.absolute))
    return stretch
