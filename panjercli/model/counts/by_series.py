"""Probabilities of counts that are sums, or compound sums, of other counts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...errors import ComputeError
from ...numerics.arrays import DEPTH, Floats, Integers
from ...numerics.effort import Effort, Meter
from ...numerics.series import Arithmetic, FloatArithmetic, LogArithmetic, OutOfEffortError, Series
from ...numerics.wide import Wide
from .base import Count


def series_of(count: Count, arithmetic: Arithmetic, depth: float) -> Series:
    n = count.numbers(depth, arithmetic.last)
    return arithmetic.series(n, Wide.from_logs(count.log_pmf(n, depth)))


def logs_from_series(count: Count, n: Integers, depth: float, build: Callable[[Arithmetic], Series]) -> Floats:
    """Floats serve down to the usual depth, and logarithms, which are slow, beyond it."""
    arithmetic = (FloatArithmetic if depth <= DEPTH + 100 else LogArithmetic)(
        int(n.max(initial=0)), Meter(Effort(30.0))
    )
    try:
        series = arithmetic.dense(build(arithmetic))
    except OutOfEffortError:
        series = None
    if series is None or series.absolute:
        raise ComputeError(
            f"the probabilities of the count, {count.describe()}, would take too long to compute to that depth. "
            "Leave out its modifiers, or use --method fft."
        )
    index = n - series.first
    inside = np.flatnonzero((index >= 0) & (index < len(series.values)))
    logs = np.full(len(n), -np.inf)
    logs[inside] = arithmetic.decode(series.values[index[inside]]).logs()
    return logs
