"""The convolution of two sequences with no negative value, accurate relative to each value of the result.

Small or sparse operands are summed directly. Large ones go through an FFT, which is accurate only relative to the
largest value; the places that it leaves uncertain are redone, first by tilted FFTs aimed at them, then by direct sums.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import LN2, Floats, Mask, longest_run, true_runs
from .effort import CALL_SECONDS, DOT_SECONDS, FFT_SECONDS, STREAM_SECONDS, Meter
from .fourier import fast_size, norm, product_error
from .wide import Wide, ldexp, short_rate

# The relative error that an FFT may leave in a value.
TOLERANCE = 1.5e-12
# An absolute error this small is no error: it cannot reach the tenth digit of 1e-300.
NEGLIGIBLE = 1e-318
# Direct sums are taken while they cost less than this many plain FFT products, the usual price of all repairs.
DIRECT_PREFERENCE = 8.0
# The cost of a tilted product: its own overhead, and the price of this many plain ones.
TILT_SECONDS, TILT_PRODUCTS = 4e-4, 2
# Operands are scaled up by this power of two, which keeps their products clear of slow subnormal numbers.
_HEADROOM = 480
# The tilt is chosen from this many samples of each operand.
_SAMPLES = 256


class Product(NamedTuple):
    """The values, the largest relative error of those that met the tolerance, and the largest error of the rest."""

    values: Floats
    relative: float = 0.0
    absolute: float = 0.0


def convolve(x: Floats, y: Floats, length: int, meter: Meter) -> Product:
    """The first `length` values of x * y. No value of x or y may be above 1."""
    x, y = x[:length], y[:length]
    length = min(length, len(x) + len(y) - 1)
    direct_seconds, direct = cheapest_direct(x, y, length)
    if direct_seconds <= DIRECT_PREFERENCE * fft_seconds(len(x) + len(y)):
        return Product(direct())
    values, error = fft_product(x, y, 0, length)
    errors = np.full(length, error)
    if not (x.all() and y.all()):
        impossible = fft_product(np.sign(x), np.sign(y), 0, length)[0] < 0.5
        values[impossible] = errors[impossible] = 0
    _repair_by_tilting(x, y, values, errors, meter)
    runs = _runs_to_redo(_uncertain(values, errors))
    run_seconds = sum(_run_seconds(x, y, start, stop) for start, stop in runs)
    if direct_seconds < run_seconds and meter.spend(direct_seconds):
        return Product(direct())
    if meter.spend(run_seconds):
        for start, stop in runs:
            values[start:stop], errors[start:stop] = _direct_run(x, y, start, stop), 0
    uncertain = _uncertain(values, errors)
    settled = ~uncertain & (errors > NEGLIGIBLE)
    # A value below its own error says nothing; 0 is as good a guess, and keeps later products free of signs.
    noise = values < errors
    errors[noise] += np.abs(values[noise])
    values[noise] = 0
    relative = float((errors[settled] / values[settled]).max(initial=0))
    return Product(values, relative, float(errors[uncertain].max(initial=0)))


def fft_seconds(size: int) -> float:
    return 20 * CALL_SECONDS + 3 * FFT_SECONDS * size


def fft_product(x: Floats, y: Floats, start: int, stop: int) -> tuple[Floats, float]:
    """The places start..stop − 1 of x * y by one FFT product, and an estimate of their largest error."""
    size = fast_size(max(stop, len(x) + len(y) - 1 - start, len(x), len(y)))
    spectrum = np.fft.rfft(x, size)
    spectrum *= spectrum if x is y else np.fft.rfft(y, size)
    product = np.fft.irfft(spectrum, size)
    return product[start:stop], product_error(float(np.abs(product).max()), norm(x) * norm(y), size)


def cheapest_direct(x: Floats, y: Floats, length: int) -> tuple[float, Callable[[], Floats]]:
    """The cost of the cheapest way to sum every term, and a function that does it."""
    ways = [(_run_seconds(x, y, 0, length), lambda: _direct_run(x, y, 0, length))]
    if ways[0][0] > 10 * CALL_SECONDS:
        ways += _sparse_ways(x, y, length) + _sparse_ways(y, x, length)
    return min(ways, key=lambda way: way[0])


def _sparse_ways(sparse: Floats, other: Floats, length: int) -> list[tuple[float, Callable[[], Floats]]]:
    places = np.flatnonzero(sparse)
    if 2 * len(places) > len(sparse) > 8:
        return []
    stride = int(np.gcd.reduce(places)) or 1

    def shifted() -> Floats:
        result, scaled = np.zeros(length), np.ldexp(other, 2 * _HEADROOM)
        for place in places.tolist():
            result[place : place + len(other)] += sparse[place] * scaled[: length - place]
        return np.ldexp(result, -2 * _HEADROOM)

    def interleaved() -> Floats:
        result = np.zeros(length)
        for residue in range(min(stride, len(other))):
            row = result[residue::stride]
            stop = min(len(row), len(sparse[::stride]) + len(other[residue::stride]) - 1)
            row[:stop] = _direct_run(sparse[::stride], other[residue::stride], 0, stop)
        return result

    dots = length * (100 + min(len(sparse), len(other)) / stride) * DOT_SECONDS
    return [
        (len(places) * (CALL_SECONDS + len(other) * STREAM_SECONDS), shifted),
        (stride * 8 * CALL_SECONDS + dots, interleaved),
    ]


def _run_seconds(x: Floats, y: Floats, start: int, stop: int) -> float:
    terms = min(len(x), len(y), stop, len(x) + len(y) - start)
    return 5 * CALL_SECONDS + terms * 4 * STREAM_SECONDS + (stop - start) * (100 + terms) * DOT_SECONDS


def _direct_run(x: Floats, y: Floats, start: int, stop: int) -> Floats:
    """The places start..stop − 1 of x * y, by dot products."""
    if len(x) < len(y):
        x, y = y, x
    low, high = max(0, start - len(x) + 1), min(len(y), stop)
    padded = np.zeros(stop - start + high - low - 1)
    first = start - high + 1
    inside = x[max(first, 0) : stop - low]
    padded[max(-first, 0) :][: len(inside)] = np.ldexp(inside, _HEADROOM)
    return np.ldexp(np.correlate(padded, np.ldexp(y[low:high][::-1], _HEADROOM)), -2 * _HEADROOM)


def _uncertain(values: Floats, errors: Floats) -> Mask:
    return errors > TOLERANCE * values + NEGLIGIBLE


def _runs_to_redo(uncertain: Mask) -> list[tuple[int, int]]:
    starts, stops = true_runs(uncertain)
    if not len(starts):
        return []
    # Starting a run costs as much as a few dozen of its points.
    apart = starts[1:] - stops[:-1] > 32
    return list(zip(starts[np.append(True, apart)].tolist(), stops[np.append(apart, True)].tolist(), strict=True))


def _repair_by_tilting(x: Floats, y: Floats, values: Floats, errors: Floats, meter: Meter) -> None:
    x_mode = int(np.argmax(x))
    mode = x_mode + int(np.argmax(y))
    pending = _uncertain(values, errors)
    while pending.any():
        start, stop = longest_run(pending)
        aim = (start + stop) // 2
        pieces = [(0, len(x))]
        if aim > mode + 2:
            # In a heavy tail no tilt lifts a value above the product of the two peaks, so the peaks are kept apart.
            start, stop = max(start, aim - (aim - mode) // 3), min(stop, aim + (aim - mode) // 2)
            cut = min(x_mode + (start - mode) // 2 + 1, len(x))
            pieces = [(0, cut), (cut, len(x))]
        seconds = TILT_SECONDS + TILT_PRODUCTS * fft_seconds(min(stop, len(x) + len(y) - start))
        if _run_seconds(x, y, *longest_run(pending)) < seconds or not meter.spend(seconds):
            return
        tilted, tilted_errors = np.zeros(stop - start), np.zeros(stop - start)
        for low, high in pieces:
            _add_tilted(x[low:high], y, start - low, aim - low, tilted, tilted_errors)
        better = tilted_errors < errors[start:stop]
        values[start:stop][better], errors[start:stop][better] = tilted[better], tilted_errors[better]
        pending[start:stop] &= _uncertain(values[start:stop], errors[start:stop])
        if pending[aim]:
            pending[start:stop] = False


def _add_tilted(x: Floats, y: Floats, start: int, aim: int, values: Floats, errors: Floats) -> None:
    """Add the places of x * y from `start` to `values`, by an FFT product that is most accurate at `aim`."""
    stop = start + len(values)
    x_low, y_low = max(0, start - len(y) + 1), max(0, start - len(x) + 1)
    x, y = x[x_low : max(stop, 0)], y[y_low : max(stop, 0)]
    if not (x.any() and y.any()):
        return
    rate = _best_rate(x, y, aim - x_low - y_low)
    x, x_first, x_top = _tilted(x, rate)
    y, y_first, y_top = _tilted(y, rate)
    places = np.arange(start, stop) - x_low - y_low
    offset = int(places[0]) - x_first - y_first
    low, high = max(offset, 0), min(offset + len(values), len(x) + len(y) - 1)
    sums, error = np.zeros(len(values)), 2.0**-64 * (len(x) + len(y))
    if low < high:
        sums[low - offset : high - offset], fft_error = fft_product(x, y, low, high)
        error += fft_error
    back = Wide(np.ones(len(values)), np.full(len(values), x_top + y_top)).tilted(-rate, places)
    values += ldexp(sums * back.mantissa, np.minimum(back.exponent, 500))
    errors += ldexp(error * back.mantissa, np.minimum(back.exponent, 500))


def _tilted(values: Floats, rate: float) -> tuple[Floats, int, int]:
    """The stretch of values · 2^(rate · place) that matters, where it starts, and the power of two taken out."""
    scaled, top = Wide.of(values).tilted(rate, np.arange(len(values))).normalised()
    kept = np.flatnonzero(scaled > 2.0**-70)
    return scaled[kept[0] : kept[-1] + 1], int(kept[0]), top


def _best_rate(x: Floats, y: Floats, aim: int) -> float:
    """The tilt under which the places of the two peaks add up to `aim`: it minimises the error there."""
    (x_places, x_logs), (y_places, y_logs) = _envelope(x), _envelope(y)
    # Bisection on a scale that is linear near 0 and geometric beyond, up to the steepest slope that floats allow.
    unit = 1 / (len(x) + len(y))
    high = math.asinh(1100 * LN2 / unit)
    low = -high
    for _ in range(20):
        middle = (low + high) / 2
        theta = unit * math.sinh(middle)
        peaks = x_places[np.argmax(x_logs + theta * x_places)] + y_places[np.argmax(y_logs + theta * y_places)]
        low, high = (middle, high) if peaks < aim else (low, middle)
    return short_rate(theta)


def _envelope(values: Floats) -> tuple[Floats, Floats]:
    """Places and logarithms of the largest value in each of some blocks, and of the two ends."""
    width = -(-len(values) // _SAMPLES)
    blocks = values[: len(values) // width * width].reshape(-1, width)
    places = np.concatenate(([0], np.argmax(blocks, axis=1) + width * np.arange(len(blocks)), [len(values) - 1]))
    return places.astype(float), np.log(values[places])
