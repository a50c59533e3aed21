"""The generating function on a circle, inverted by FFT, in as many tilted windows as the tails need.

An FFT is accurate only relative to its largest value. Weighting the law by e^(θx) moves that value to where it is
wanted. Each window is as wide as Chernoff's bound says that the tilted law is, so nothing wraps round, and it need
not start at 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import limits
from ..errors import ComputeError
from ..lattice.term import FAINT
from ..lattice.total import LatticeTotal
from ..numerics.arrays import LN2, LONG_ROUNDING, ROUNDING, Floats, longest_run
from ..numerics.effort import FFT_SECONDS, Meter
from ..numerics.fourier import Circle, fast_size
from ..numerics.wide import short_rate
from .base import BOTH, ExactMethod
from .solution import Demand, Solution, untilting

NAME = "fft"
# All but e^−_LEVEL of a tilted law, and less for a wide one, lies inside its window.
_LEVEL = 36.0
# If a heavy tail's rows are wanted, its first window tilts it by e^_LIFT over the range; more would need a far longer
# one. Otherwise it is damped, which shortens the window, but only so far that its sums stay within the allowance.
_LIFT, _DAMPING = 4.0, 0.5
# A window for a tail may be this many times the range asked for.
_WIDEST = 5
_FEW_CLAIMS = 10
# Over more frequencies than this, independent errors can be trusted to average out.
_AVERAGED = 256
# After this many windows that mend next to nothing, what is left lies in valleys, which no tilt can lift.
_FAILURES = 3


class Window(NamedTuple):
    """The law of `total` under the weights 2^(rate · x), which but for e^−level lies within low..high."""

    total: LatticeTotal
    rate: float
    level: float
    low: int
    high: int
    size: int

    def seconds(self) -> float:
        spectra = sum(part.frequency_seconds(self.rate * LN2) for part in self.total.parts)
        return 1e-3 + self.size * (3 * FFT_SECONDS + spectra)


def plan_window(total: LatticeTotal, theta: float, first: int, last: int) -> Window:
    rate = short_rate(theta)
    if total.rough_tilt(rate * LN2).cgf == math.inf:
        rate = short_rate(theta * (1 - 2.0**-22))
    level = _LEVEL + math.log1p(math.sqrt(total.rough_tilt(rate * LN2).variance))
    low, high = total.reach(level, -1, rate * LN2), total.reach(level, 1, rate * LN2)
    # What wraps round does no harm where it lands outside first..last.
    size = fast_size(max(high - max(first, low), min(last, high) - low, 1) + 1)
    return Window(total, rate, level, low, high, size)


def central_window(total: LatticeTotal, demand: Demand) -> Window:
    """The first window: a long one for a heavy tail, and else one aimed at the middle of the range or at the mean."""
    if demand.allowance:
        lifted = demand.last_row == demand.last and total.saddle(demand.last) * demand.length > _LIFT
        return plan_window(total, (_LIFT if lifted else -_DAMPING) / demand.length, demand.first, demand.last)
    inside = demand.first <= total.rough_tilt(0.0).mean <= demand.last
    if inside or demand.length == 1:
        return plan_window(total, 0.0 if inside else total.saddle(demand.first), demand.first, demand.last)
    return _aimed_window(total, demand, demand.first, demand.last + 1)[0]


def solve_window(window: Window, first: int, last: int, deep: bool) -> Solution:
    total, rate, level, low, high, size = window
    if size > 4 * limits.LATTICE_POINTS:
        raise ComputeError(
            f"the transform would need {size:,} lattice points, and the limit is {limits.LATTICE_POINTS:,}. "
            "Use a larger step, or ask for amounts that are not so far out."
        )
    length = last - first + 1
    values, errors, sum_errors = np.zeros(length), np.zeros(length), np.zeros(length)
    cgf, cgf_error = total.cgf(rate)
    if cgf == -math.inf:
        return Solution.scaled(first, values, errors, untilting(first, length, 0.0, 0.0), deep).made_by(NAME)
    least, greatest = total.kept_support
    possible = slice(int(max(least - first, 0)), int(max(min(greatest, last) - first + 1, 0)))
    wrapped = math.exp(-level) * ((low > least) + (high < greatest))
    errors[possible] = sum_errors[possible] = wrapped
    start, stop = max(first, low), min(last, high) + 1
    if start < stop:
        tilted, error, sum_error = _inverted(total, rate, size, start, stop)
        inside = slice(start - first, stop - first)
        values[inside] = tilted
        relative = cgf_error + 16 * ROUNDING + 4 * LONG_ROUNDING * abs(rate) * max(abs(first), abs(last))
        errors[inside] += error + (relative + total.distortion(rate * LN2)) * np.abs(values[inside])
        sum_errors[inside] += sum_error + relative
    scale = untilting(first, length, rate, cgf)
    return Solution.scaled(first, values, errors, scale, deep, sum_errors).made_by(NAME)


def _inverted(total: LatticeTotal, rate: float, size: int, start: int, stop: int) -> tuple[Floats, float, float]:
    """The points start..stop − 1 of the tilted law wrapped round the circle, and the errors of a value and of a sum."""
    circle = Circle(size, total.band(rate))
    logs, log_errors, shift = total.spectrum(rate, circle)
    live = np.flatnonzero(logs.real > FAINT)
    logs = logs[live]
    levels_off = len(live) > circle.count // 2 and circle.count > size // 2 and size > _AVERAGED
    transform = np.zeros(circle.count if levels_off else int(live.max(initial=0)) + 1, complex)
    transform[live] = np.exp(logs)
    errors = np.exp(logs.real) * (log_errors[live] + ROUNDING * (3 + 2 * (np.abs(logs.real) + np.abs(logs.imag))))
    faint = math.exp(FAINT)
    # A sum over a range weighs the frequency k by at most 1/(2k).
    sum_error = float((errors / np.maximum(live, 1)).sum()) + 2 * ROUNDING + faint
    error, atom = 2 * float(errors.sum()) / size, 0.0
    if levels_off:
        # The chance of no claim makes the transform level off. Taken out, it does not spread its round-off everywhere,
        # and the errors that came with it are independent from one frequency to the next, so they mostly cancel.
        atom = float(transform.real.mean())
        sizes = np.abs(transform[live])
        transform -= atom
        following = float(errors @ np.minimum(np.abs(transform[live]) / sizes, 1))
        following += 4 * ROUNDING * abs(atom) * (circle.count - len(live))
        error = min(error, 2 * (following + 4 * math.sqrt(float(errors @ errors))) / size)
    offset = (start - shift) % size
    tilted = circle.inverse(transform, offset + stop - start)
    tilted[0] += atom
    ahead = tilted[offset : offset + stop - start]
    return np.concatenate((ahead, tilted[: stop - start - len(ahead)])), error + faint, sum_error


def _aimed_window(
    total: LatticeTotal, demand: Demand, start: int, stop: int, widest: int = _WIDEST
) -> tuple[Window, int]:
    """A window for the points start..stop − 1, and the last point for which it holds."""
    last = demand.last
    if total.kept_support[0] >= 0 and stop - 1 < min(total.cut, demand.last):
        # Larger claims cannot add to these points, and would only widen the window.
        total, last = total.up_to(stop - 1), stop - 1
    aim, mean = (start + stop - 1) / 2, total.rough_tilt(0.0).mean
    window = plan_window(total, total.saddle(aim), demand.first, last)
    # Near a pole the tilted law grows very wide, and a smaller tilt serves almost as well.
    while window.size > max(widest * max(demand.length, last - mean), 2**14) and aim > mean + 1:
        aim = (aim + mean) / 2
        window = plan_window(total, total.saddle(aim), demand.first, last)
    return window, last


def cover(
    total: LatticeTotal, demand: Demand, meter: Meter, repair_seconds: Callable[[int], float] | None = None
) -> Solution:
    """Add windows until the demand is met or no more will help, or until a repair up to some point costs less."""
    # Each window's tilt depends on the one before, so they run in turn. A second core would save 15 ms at most.
    meter.begin("transforms")
    solution = solve_window(central_window(total, demand), demand.first, demand.last, demand.deep)
    hopeless = np.zeros(demand.length, bool)
    widest, failures, pending = _WIDEST, 0, demand.unmet(solution)
    while failures < _FAILURES and pending.any():
        meter.reach(1 - float(pending.mean()))
        start, stop = longest_run(pending)
        window, last = _aimed_window(total, demand, demand.first + start, demand.first + stop, widest)
        if repair_seconds and repair_seconds(demand.last - int(pending[::-1].argmax())) < 2 * window.seconds():
            break
        if window.size <= 4 * limits.LATTICE_POINTS and meter.spend(window.seconds()):
            solution.improve(solve_window(window, demand.first, last, demand.deep))
        before, pending = pending, demand.unmet(solution) & ~hopeless
        mended = int(before[start:stop].sum() - pending[start:stop].sum())
        failed = mended < 0.05 * (stop - start) and pending[(start + stop) // 2]
        if failed and widest == _WIDEST and window.size > demand.length:
            # The tilt may have been held back to keep the window short.
            widest *= 4
        elif failed:
            hopeless[start:stop], pending[start:stop] = True, False
            failures += 1
        elif before.sum() - pending.sum() < 0.002 * before.sum():
            failures += 1
    return solution


def seconds(total: LatticeTotal, demand: Demand) -> float:
    """Of the one long window of a heavy tail, or of a window for the middle and about one for each tail."""
    central = central_window(total, demand)
    if demand.allowance or demand.sf_to is None:
        return central.seconds()
    middle = min(max(demand.first, int(total.rough_tilt(0.0).mean)), demand.sf_to)
    tail = _aimed_window(total, demand, (middle + demand.sf_to) // 2, demand.last + 1)[0]
    # With few claims, the chance of none towers over the rest and leaves each window little range.
    return (2 * central.seconds() + tail.seconds()) * (2 if total.claims_under(0.0) < _FEW_CLAIMS else 1)


def run(total: LatticeTotal, demand: Demand, meter: Meter) -> Solution:
    # Every row of a heavy tail would take many long windows, which is what the recursion is for.
    return cover(total, demand._replace(rows=None) if demand.allowance else demand, meter)


METHOD = ExactMethod(
    name=NAME,
    summary="Inverts the generating function by FFT, in windows that are tilted towards the tails.",
    needs="Nothing. Totals far rarer than their neighbours are right only to about 1e-16, absolute.",
    costs="O(n log n) for the n points that hold the mass.",
    source="Grübel and Hermesmeier (1999) for the tilt.",
    commands=(*BOTH, "joint"),
    run=run,
    recursive=False,
    transform=True,
    seconds=seconds,
)
