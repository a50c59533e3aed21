"""The Dhaene–De Pril transform ψ of one term: log E z^(S − shift) = Σ ψ(x) z^x, with `shift` the least value of S.

Source: Sundt and Vernic (2009), chapter 6, section 10.3.2 and chapter 11.

The transform of a total, as the sum of those of its terms, followed until it dies out or cannot be trusted.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...distribution.extent import Wanted, outline
from ...distribution.measures import Places
from ...distribution.solved import SolvedLaw
from ...errors import ComputeError
from ...lattice.compound import LatticeCompound
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.policies import LatticePolicies, Rows
from ...model.counts.base import PanjerClass
from ...model.terms import Compound, Term
from ...numerics.arrays import DEPTH, LN2, ROUNDING, Floats, Mask, sums_after, sums_by_key
from ...numerics.effort import Effort, Meter
from ...numerics.fourier import Circle, fast_size
from ...numerics.logarithm import SPLIT_ODDS, log_by_recursion
from ...numerics.wide import short_rate
from ...solvers import auto

# The series of a table are summed this many terms at a time, and no more than _MOST_TERMS in all.
_CHUNK, _MOST_TERMS = 2**18, 5e8
# A logarithm is read on a circle this many times as long as the rows, over which it is damped by e^−_DAMPING.
_OVERSAMPLING, _DAMPING = 16, 40.0
_LONGEST_CIRCLE = 2**22
# The search for the transform's end starts with this many rows, and stops at _MOST_ROWS or past the end of the law.
_FEWEST_ROWS, _MOST_ROWS = 64, 2**20
# A count with a heavy tail costs far more for each row, and its transform never dies out.
_HEAVY_COUNT_ROWS = 2**10
# A value is shown if its error is within this share of it, or within ABSOLUTE of the largest value before it.
RELATIVE, ABSOLUTE = 1e-9, 1e-11


class LogSeries(NamedTuple):
    """ψ(0), ψ(1), ... and their errors. What could not be found is NaN, or has an infinite error."""

    values: Floats
    errors: Floats

    def plus(self, other: LogSeries) -> LogSeries:
        return LogSeries(self.values + other.values, self.errors + other.errors)


def term_transform(term: Term, lattice: Lattice, length: int, effort: Effort) -> LogSeries:
    """Of a term that has a least value."""
    if isinstance(term, Compound) and len(counts := term.frequency.summands()) > 1:
        terms = Aggregate([term._replace(frequency=count) for count in counts]).terms
        return reduce(LogSeries.plus, (term_transform(each, lattice, length, effort) for each in terms))
    own = Lattice(Aggregate([term]), lattice.step, lattice.rule)
    shift = int(own.total(0).support[0])
    part = own.total(length + abs(shift), DEPTH, length + abs(shift)).parts[0]
    if isinstance(part, LatticePolicies):
        return _of_table(part.all_rows, length, effort)
    assert isinstance(part, LatticeCompound)
    if law := part.count.panjer_class():
        return _of_panjer_class(part, law, length, effort)
    return _with_no_formula(part, own, shift, length, effort)


def _with_no_formula(part: LatticeCompound, lattice: Lattice, shift: int, length: int, effort: Effort) -> LogSeries:
    """The recursion on the law keeps the digits of small values, but not with many claims. The circle then does."""
    series = _inverted(lattice, shift, length, effort)
    if not (series.errors <= 1e-13 * np.nanmax(np.abs(series.values), initial=1)).all():
        read = _read_off_circle(part, shift, length)
        if read is not None:
            better = ~(series.errors <= read.errors) | np.isnan(series.values)
            series = LogSeries(*(np.where(better, new, old) for new, old in zip(read, series, strict=True)))
    return series


def _of_panjer_class(part: LatticeCompound, law: PanjerClass, length: int, effort: Effort) -> LogSeries:
    """(1 − a h(0)) φ(x) = (a + b) x h(x) + a Σ h(y) φ(x − y). A binomial count is a number of like trials."""
    claims = part.claims
    if law.a < 0:
        points, chances = sums_by_key(np.append(claims.points, 0), np.append(-law.a * claims.pmf, law.scale) / law.rest)
        least = claims.support[0] if not law.scale else min(claims.support[0], 0)
        kept = (points >= least) & (points < least + length)
        trial = np.bincount(points[kept] - int(least), chances[kept], 1).astype(float)
        others = float(chances[points != least].sum()) - law.a / law.rest * claims.overflow.mass
        series = _logarithm(trial, 4 * ROUNDING * trial, length, effort)
        if others < 0.5:
            series.values[0], series.errors[0] = math.log1p(-others), 8 * ROUNDING * others
        trials = part.count.support()[1]
        return LogSeries(trials * series.values, trials * series.errors)
    h = claims.dense(length) / (law.rest + law.a * claims.nonzero)
    values, errors = np.zeros(length), np.zeros(length)
    values[: len(h)] = law.total * h
    if law.a:
        solution = log_by_recursion(h, law.a, law.total, length, Meter(effort))
        values = np.ldexp(solution.values, solution.scales)
        errors = solution.noise * values + np.ldexp(solution.floor, solution.scales)
    values[0] = part.kept.cgf(claims.log_zero)
    return LogSeries(values, errors + 16 * ROUNDING * np.abs(values))


def _logarithm(f: Floats, errors: Floats, length: int, effort: Effort) -> LogSeries:
    """From x f(x) = Σ y ψ(y) f(x − y). That can lose every digit, so it is run again on f moved by its errors."""
    if not f[0] > 0:
        return LogSeries(np.full(length, np.nan), np.full(length, np.inf))

    def solved(f: Floats) -> Floats:
        solution = log_by_recursion(f / f[0], -1.0, 1.0, length, Meter(effort))
        return np.append(math.log(f[0]), np.ldexp(solution.values, solution.scales)[1:])

    values, generator = solved(f), np.random.default_rng(0)
    moved = [np.abs(solved(f + errors * generator.uniform(-1, 1, len(f))) - values) for _ in range(3)]
    spread = 4 * np.max(moved, axis=0)
    # One value can stay put by chance, but hardly its neighbours too.
    spread[2:] = np.maximum(spread[2:], np.where(values[2:] != 0, np.minimum(spread[1:-1], np.roll(spread, -1)[2:]), 0))
    return LogSeries(values, np.nan_to_num(spread, nan=np.inf) + 16 * ROUNDING * np.abs(values))


def _inverted(lattice: Lattice, shift: int, length: int, effort: Effort) -> LogSeries:
    wanted = Wanted((), None, shift, shift + length - 1, shift, printed=True)
    law = SolvedLaw(lattice, auto.METHOD, wanted, effort, rows=True)
    values, errors = law.at(Places(np.arange(shift, shift + length), np.zeros(length)))
    series = _logarithm(values.pmf, errors.pmf + 4 * ROUNDING * values.pmf, length, effort)
    if values.sf[0] < 0.5:
        series.values[0], series.errors[0] = math.log1p(-values.sf[0]), 2 * errors.sf[0]
    return series


def _read_off_circle(part: LatticeCompound, shift: int, length: int) -> LogSeries | None:
    """The Fourier coefficients of log E z^S, which keep their digits however many claims there are.

    None unless the logarithm can be followed round the circle and comes back to its start, so that no zero is inside.
    """
    size = fast_size(_OVERSAMPLING * length)
    rate = short_rate(-_DAMPING / size)
    size = max(size, fast_size(int(min(8 * (part.rough_tilt(rate * LN2).mean - shift), 2 * _LONGEST_CIRCLE)) + 1))
    if size > _LONGEST_CIRCLE or not len(part.claims.points):
        return None
    circle = Circle(size)
    # The part's own spectrum would leave out the frequencies that are too faint to matter to its law.
    u, u_errors = circle.increments(part.claims.points, part.claims.tilted(rate), direct=True)
    logs, log_errors = part.kept.log_pgf(u, u_errors + 4 * ROUNDING * np.abs(u), part.claims.log_mgf(rate * LN2))
    turns = 2 * circle.half_angles(np.array([-shift]), np.arange(circle.count))
    phases = np.unwrap(logs.imag - turns)
    if not (np.abs(np.diff(phases)).max() < 1.5 and abs(phases[-1]) < 1):
        return None
    coefficients = np.fft.irfft(logs.real + 1j * phases, size)
    noise = 2 * float(np.mean(log_errors + 4 * ROUNDING * (np.abs(logs) + np.abs(phases))))
    # The series has no negative powers, so what is found there is error.
    noise += float(np.abs(coefficients[-length:]).max())
    growth = np.exp2(-rate * np.arange(length))
    values = coefficients[:length] * growth
    cgf, cgf_error = part.cgf(rate)
    values[0] += float(cgf) - rate * LN2 * shift
    errors = noise * growth
    errors[0] += cgf_error
    return LogSeries(values, errors)


def _of_table(rows: Rows, length: int, effort: Effort) -> LogSeries:
    """A policy with odds ρ of paying a has ψ(ka) = −(−ρ)^k/k."""
    split, sure = rows.is_split(), rows.none == 0
    # A sure claim only moves the total, but for the step by which a split amount may be rounded up.
    steps = rows.where(sure & split)
    series = _of_whole_amounts(rows.where(~sure & ~split), length)
    if len(steps.amounts):
        steps = Rows(np.ones_like(steps.amounts), steps.claim[1:], steps.claim[0], steps.lives)
        series = series.plus(_of_whole_amounts(steps, length))
    rows = rows.where(split & ~sure)
    unlikely = rows.chance() <= SPLIT_ODDS * rows.none
    if unlikely.any():
        points, coefficients = rows.where(unlikely).log_series(length - 1)
        series.values[points] += coefficients
        series.values[0] += float(rows.where(unlikely).log_none())
        series.errors[:] += ROUNDING * np.abs(coefficients).max(initial=0)
    rows = rows.where(~unlikely).merged()
    for amount, claim, none, lives in zip(rows.amounts, rows.claim.T, rows.none, rows.lives, strict=True):
        trial = np.concatenate(([none], np.zeros(min(amount, length) - 1), claim))[:length]
        one = _logarithm(trial, 4 * ROUNDING * trial, length, effort)
        series = series.plus(LogSeries(lives * one.values, lives * one.errors))
    return series


def _of_whole_amounts(rows: Rows, length: int) -> LogSeries:
    values, errors = np.zeros(length), np.zeros(length)
    values[0] = rows.log_none()
    rows = rows.where(rows.amounts < length).merged()
    amounts, odds, lives = rows.amounts, rows.claim[0] / rows.none, rows.lives
    # Beyond this power the odds have underflowed, or overflowed.
    lasts = np.minimum((length - 1) // amounts, np.ceil(750 / np.abs(np.log(odds))))
    if lasts.sum() > _MOST_TERMS:
        raise ComputeError(f"the transform of this table to {length - 1:,} steps takes too long. Set a lower --max.")
    k = 1
    while len(amounts):
        powers = np.arange(k, min(k + max(_CHUNK // len(amounts), 1), int(lasts.max()) + 1))[:, None]
        points, terms = powers * amounts, lives * odds**powers / powers
        inside = points < length
        np.add.at(values, points[inside], np.where(powers % 2, terms, -terms)[inside])
        np.add.at(errors, points[inside], (terms * (powers + 4) * 2 * ROUNDING)[inside])
        k += len(powers)
        amounts, odds, lives, lasts = (column[lasts >= k] for column in (amounts, odds, lives, lasts))
    return LogSeries(values, errors)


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
    span = rough.end - lattice.total(0).support[0]
    longest = min(max(span, 0) if rough.cut_short else max(4 * span, 64 * claim), _MOST_ROWS)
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
