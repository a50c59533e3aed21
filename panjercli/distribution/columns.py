"""The columns that are sums over the law: retention, stop_loss_variance, cumulative_T and tail_T.

Each is a sum of positive terms from its own end. Only in a heavy tail is a sum taken from the law's moments instead.
Source: Sundt and Vernic (2009), section 1.8.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ..lattice.lattice import Lattice
from ..lattice.step import FARTHEST, places
from ..numerics.arrays import ROUNDING, Floats, Integers, running_sum, running_sum_error
from ..numerics.moments import cumulants_of, many_digits, moved
from ..request import summed_column
from ..solvers.solution import HEAVY_ALLOWANCE
from .extent import MARGIN
from .measures import Measure, Measures, Span

# The relative error of the moments that stand for a heavy tail.
_MOMENT_ERROR = 32 * ROUNDING
# The side and the order of the sum that each of these columns resembles.
_LIKE_SUMS = {"retention": (-1, 2), "stop_loss_variance": (1, 3)}


def summed_columns(
    lattice: Lattice,
    span_of: Callable[[tuple[float, float], int], Span],
    names: Sequence[str],
    x: Floats,
    values: Measures,
    step: Fraction,
) -> dict[str, Measure]:
    """At the amounts x, where the law has these values. The sums run over the multiples of `step`."""
    orders = {name: summed_column(name) or _LIKE_SUMS[name] for name in names}

    def level(side: int, tails: Floats) -> float:
        """A sum of order T weighs a point by its distance to the power T − 1, and so must go that much further."""
        order = max((order for own, order in orders.values() if own == side), default=0)
        return MARGIN + (3 * order - math.log(tails[tails > 0].min(initial=1.0)) if order else 0.0)

    unit, ratio = float(lattice.step), int(lattice.step / step)
    where = places(x, lattice.step)
    span = span_of((level(-1, values.cdf), level(1, values.sf)), math.ceil(where.max()) + 1)
    rows = np.where(np.abs(x) < FARTHEST * float(step), np.floor(places(x, step)), x / float(step))
    slack = HEAVY_ALLOWANCE * lattice.model.heavy
    columns = {}
    for name, (side, order) in orders.items():
        if name == "retention":
            column = _retention(span, where) * unit
            column[0] = np.where(where < span.law.first, x, column[0])
            columns[name] = Measure(column[0], column[1], slack * np.abs(x))
        elif name == "stop_loss_variance":
            column = _stop_loss_variance(span, where) * unit * unit
            columns[name] = Measure(column[0], column[1], slack * x * x)
        else:
            column = _repeated_sums(span, side, order, rows, ratio)
            columns[name] = Measure(column[0], column[1], slack and slack * np.abs(rows) ** (order - 1) * (side > 0))
        if side > 0:
            # Beyond the support, or below the range of floats, there is nothing to sum.
            column[:, values.sf == 0] = 0
    return columns


# From here on, an array has two rows: values, and their errors.


def _sums_before(terms: Floats) -> Floats:
    """For each place, and one more, the sum of the terms before it."""
    sums = np.zeros((2, terms.shape[1] + 1))
    sums[0, 1:], sums[1, 1:] = running_sum(terms[0]), np.cumsum(terms[1])
    sums[1] += running_sum_error(terms.shape[1]) * np.abs(sums[0])
    return sums


def _sums_from(terms: Floats) -> Floats:
    return _sums_before(terms[:, ::-1])[:, ::-1]


def _taken_from(whole: float, error: float, sums: Floats) -> Floats:
    if whole == math.inf:
        return np.stack((np.full(sums.shape[1], whole), np.zeros(sums.shape[1])))
    return np.stack((whole - sums[0], error + sums[1]))


def _cells(span: Span, where: Floats) -> tuple[Integers, Floats]:
    """The index of each place's point and the fraction beyond it, with places outside the span moved to its ends."""
    length = len(span.law.values.cdf)
    offsets = np.clip(where - span.law.first, 0, length)
    index = np.minimum(offsets.astype(np.int64), length - 1)
    return index, offsets - index


def _retention(span: Span, where: Floats) -> Floats:
    """E min(S, x) is x − ∫ cdf up to x. From 0 on it rises by the sf, which cancels nothing."""
    first, values, errors, _ = span.law
    cdf, sf = np.stack((values.cdf, errors.cdf)), np.stack((values.sf, errors.sf))
    index, fractions = _cells(span, where)
    zero = min(max(-first, 0), len(values.cdf))
    cdf[:, zero:], sf[:, :zero] = 0, 0
    below, above = (_sums_before(terms)[:, index] + fractions * terms[:, index] for terms in (cdf, sf))
    return np.stack((np.minimum(where, first + zero) - below[0] + above[0], below[1] + above[1]))


def _stop_loss_variance(span: Span, where: Floats) -> Floats:
    """Var (S − x)⁺ falls at the rate 2 · cdf · stop loss, from the variance on the far left to 0 on the far right."""
    _, values, errors, _ = span.law
    index, fractions = _cells(span, where)

    def fall(cells: Integers | slice, start: Floats | float, stop: Floats | float) -> Floats:
        stop_loss = 2 * values.stop_loss[cells] - (start + stop) * values.sf[cells]
        error = np.abs(stop_loss) * errors.cdf[cells] + 2 * np.abs(values.cdf[cells]) * errors.stop_loss[cells]
        return (stop - start) * np.stack((values.cdf[cells] * stop_loss, error))

    terms = fall(slice(None), 0.0, 1.0)
    if span.moments is None:
        terms[1, -1] += _left_out(span, 1) * _decay_length(values.sf) ** 2
        return _sums_from(terms)[:, index + 1] + fall(index, fractions, 1.0)
    with many_digits(2):
        moments = span.moments(2)
        if len(moments) < 2:
            return _taken_from(math.inf, 0.0, np.zeros((2, len(where))))
        variance = float(cumulants_of(moments)[1])
    return _taken_from(variance, _MOMENT_ERROR * variance, _sums_before(terms)[:, index] + fall(index, 0.0, fractions))


def _decay_length(tail: Floats) -> float:
    """About the number of points over which the end of a tail falls by a factor e."""
    return float(np.count_nonzero(tail <= math.e * tail[-1]))


def _left_out(span: Span, side: int) -> float:
    """The probability beyond that end of the span."""
    return abs(float(span.law.values.sf[-1] + span.law.errors.sf[-1])) if side > 0 else span.law.before


def _binomial_sums(span: Span, side: int, order: int) -> Iterator[Floats]:
    """For k below the order, and each point j from first − 1 on: Σ C(d, k) f(y) over the points y on that side.

    The distance d is j − y for y ≤ j, and y − j − 1 for y > j.
    """
    _, values, errors, before = span.law
    if side < 0:
        sums = np.stack((np.append(0.0, values.cdf), np.append(0.0, errors.cdf)))
    else:
        sums = np.stack((np.append(1.0, values.sf), np.append(before, errors.sf)))
    wholes = _binomial_moments(span, order - 1) if side > 0 and span.moments else []
    missing = _left_out(span, side) if side > 0 else 0.0
    yield sums
    for k in range(1, order):
        if side < 0:
            sums = _sums_before(sums)[:, :-1]
        elif span.moments is None:
            missing *= _decay_length(values.sf)
            sums = _sums_from(sums[:, 1:])
            sums[1] += missing
        else:
            whole = wholes[k - 1] if k <= len(wholes) else math.inf
            sums = _taken_from(whole, k * _MOMENT_ERROR * whole, _sums_before(sums[:, 1:]))
        yield sums


def _binomial_moments(span: Span, order: int) -> list[float]:
    """E C(S − first, k) for k = 1..order, as far as they are finite."""
    assert span.moments
    with many_digits(order):
        raw, factorial = [Decimal(1), *moved(span.moments(order), Decimal(-span.law.first))], []
        for k in range(1, len(raw)):
            # These are now the moments weighted by C(S − first, k).
            raw = [(higher - (k - 1) * lower) / k for lower, higher in pairwise(raw)]
            factorial.append(float(raw[0]))
    return factorial


def _binomials(tops: Floats, count: int) -> Floats:
    """C(top, i), in a row for each i below the count."""
    rows = np.ones((count, len(tops)))
    for i in range(1, count):
        rows[i] = np.where(tops >= i, rows[i - 1] * (tops - i + 1) / i, 0.0)
    return rows


def _repeated_sums(span: Span, side: int, order: int, rows: Floats, ratio: int) -> Floats:
    """Γ^T f or Λ^T f at these rows, of which there are `ratio` to a step of the lattice.

    A point at the distance d has the weight C(ratio · d + s, T − 1), where s depends on the row alone. That is the
    coefficient of z^(T − 1) in (1 + z)^s Σ_k C(d, k) ((1 + z)^ratio − 1)^k: a sum of positive terms.
    """
    first, end = span.law.first, span.law.end
    points = np.clip(np.floor(rows / ratio), first - 1, end)
    offsets = rows - points * ratio
    shifts, owners = np.unique(offsets + order - 1 if side < 0 else ratio - 1 - offsets, return_inverse=True)
    binomials = _binomials(shifts, order)[::-1]
    growth = np.append(0.0, _binomials(np.array([float(ratio)]), min(order, ratio + 1))[1:, 0])
    power, index = np.eye(1, order)[0], (points - (first - 1)).astype(np.int64)
    totals = np.zeros((2, len(rows)))
    for sums in _binomial_sums(span, side, order):
        used = np.flatnonzero(power)
        weights, here = (power[used] @ binomials[used])[owners], sums[:, index]
        totals += np.where((weights > 0) & (here != 0), weights * here, 0.0)
        power = np.convolve(power, growth)[:order]
    totals[1, ~np.isfinite(totals[0])] = 0
    return totals
