"""Array types, the constants of floating point, and small exact-as-possible operations."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

# Subscripted lazily: importing numpy.typing would slow every start.
Floats: TypeAlias = "NDArray[np.floating[Any]]"
Complexes: TypeAlias = "NDArray[np.complex128]"
Integers: TypeAlias = "NDArray[np.signedinteger[Any]]"
Mask: TypeAlias = "NDArray[np.bool_]"
# A float or a long double. Formulas that take one keep its precision.
Real: TypeAlias = Any

ROUNDING = 2.0**-53
# Equal to ROUNDING on platforms whose long double is a double.
LONG_ROUNDING = float(np.finfo(np.longdouble).eps) / 2
LN2 = math.log(2)
# What has a probability below e^−DEPTH cannot show in a float, even when many such things are added up.
DEPTH = 790.0
LONG_LN2 = np.log(np.longdouble(2))
LONG_TAU = 8 * np.arctan(np.longdouble(1))
# Summing in runs of this length keeps the error of a running sum near the square root of its worst case.
_RUN = 512


def running_sum(values: Floats) -> Floats:
    """Cumulative sums, with little build-up of round-off. They never fall while the values are not negative."""
    if len(values) <= _RUN:
        return np.cumsum(values)
    half = -(-len(values) // (2 * _RUN))
    # Each addition waits for the one before. As the halves of complex numbers, two runs share that wait.
    pairs, later = np.zeros((half, _RUN), complex), values[half * _RUN :]
    pairs.reshape(-1).real, pairs.reshape(-1).imag[: len(later)] = values[: half * _RUN], later
    np.cumsum(pairs, axis=1, out=pairs)
    before = np.cumsum(np.concatenate(([0.0], pairs.real[:, -1], pairs.imag[:-1, -1]))).reshape(2, half, 1)
    runs = np.empty((2, half, _RUN))
    np.add(pairs.real, before[0], out=runs[0])
    np.add(pairs.imag, before[1], out=runs[1])
    return runs.reshape(-1)[: len(values)]


def sharp_running_sum(values: Floats) -> Floats:
    """Cumulative sums whose errors are one rounding, and far less than a rounding of the largest.

    Each value is cut into a part on a grid so coarse that sums on it are exact, and a rest too small for its round-off
    to count. As the two halves of complex numbers, they are summed in one pass.
    """
    grid = 4 * float(np.abs(values).sum())
    parts = np.empty(len(values), complex)
    coarse = values + grid
    coarse -= grid
    parts.real = coarse
    np.subtract(values, coarse, out=parts.imag)
    np.cumsum(parts, out=parts)
    return np.add(parts.real, parts.imag, out=coarse)


def running_sum_error(length: int) -> float:
    """The relative error to allow for in `running_sum` of that many positive values."""
    return 2 * ROUNDING * (math.sqrt(min(length, _RUN)) + math.sqrt(length / _RUN))


def running_maximum(values: Floats) -> Floats:
    """Values that only rise up to their peak, as errors under one tilt do, need no pass one by one."""
    top = int(values.argmax()) if len(values) else 0
    rising, result = values[: top + 1], np.empty(len(values))
    result[: top + 1] = rising if (rising[1:] >= rising[:-1]).all() else np.maximum.accumulate(rising)
    result[top + 1 :] = rising[-1:]
    return result


def sums_after(values: Floats, beyond: float = 0.0) -> Floats:
    """For each place, `beyond` plus all later values, summed from the right."""
    return running_sum(np.concatenate(([beyond], values[:0:-1])))[::-1]


def sums_by_key(keys: Integers, values: Floats) -> tuple[Integers, Floats]:
    """The distinct keys in order, and the pairwise sum of the values at each."""
    order = sorting_order(keys)
    keys = keys[order]
    starts = group_starts(keys)
    return keys[starts], np.add.reduceat(values[order], starts) if len(starts) else values


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """As `np.unique`, which imports all of `numpy.ma` at its first call."""
    values = np.sort(values)
    return values[group_starts(values)]


def distinct_rows(table: Integers) -> tuple[Integers, Integers]:
    """The distinct rows in order, and the place of each row among them."""
    order = np.lexsort(table.T[::-1])
    starts, places = group_starts(*table[order].T), np.empty(len(table), np.int64)
    places[order] = starts.searchsorted(np.arange(len(table)), "right") - 1
    return table[order[starts]], places


def powers(base: NDArray[Any], most: int) -> NDArray[Any]:
    """A row for each power from 0. It is several times quicker than `np.vander`."""
    rows = np.empty((most + 1, len(base)), base.dtype)
    rows[0] = 1
    for power in range(most):
        np.multiply(rows[power], base, out=rows[power + 1])
    return rows


def sorting_order(keys: Integers) -> Integers:
    """A stable argsort, by radix where the keys are small."""
    if len(keys) and int(keys.max()) - int(keys.min()) < 2**16:
        return np.argsort((keys - keys.min()).astype(np.uint16), kind="stable")
    return np.argsort(keys, kind="stable")


def group_starts(*keys: NDArray[Any]) -> Integers:
    """The places at which any of these sorted columns changes, the first place included."""
    changes = np.zeros(len(keys[0]), bool)
    changes[:1] = True
    for key in keys:
        changes[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changes)


def true_runs(mask: Mask) -> tuple[Integers, Integers]:
    """The starts and the (exclusive) stops of the runs of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def longest_run(mask: Mask) -> tuple[int, int]:
    starts, stops = true_runs(mask)
    longest = int(np.argmax(stops - starts))
    return int(starts[longest]), int(stops[longest])


def peak(values: Floats) -> float:
    """The largest absolute value, or NaN if there is one. On a short array it takes a third of the time of `max`."""
    return float(max(values.item(values.argmax()), -values.item(values.argmin())))


def log_sum(logs: Floats) -> float:
    """log Σ exp(logs)."""
    top = float(logs.max(initial=-math.inf))
    return top + math.log(float(np.exp(logs - top).sum())) if math.isfinite(top) else top


def like(number: Real, values: Complexes) -> Real:
    """A real number in the precision of the values."""
    return values.real.dtype.type(number)


def complex_log1p(u: Complexes) -> Complexes:
    """log(1 + u), accurate for small u, which NumPy's complex log1p is not."""
    x, y = u.real, u.imag
    change = x * (2 + x) + y * y
    result = np.empty_like(u)
    result.real = 0.5 * np.log1p(np.maximum(change, -0.5))
    shrunk = np.flatnonzero(change < -0.5)
    result.real[shrunk] = np.log(np.maximum(np.hypot(1 + x[shrunk], y[shrunk]), 1e-150))
    result.imag = np.arctan2(y, 1 + x)
    return result
