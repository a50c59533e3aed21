"""The joint law of vector claims on a box: by one multidimensional FFT, or by any solver, with the vectors packed.

Packing turns a vector into the whole number Σ stride · coordinate. Sums of vectors pack to sums of numbers, so a
recursion on the packed claims is that method's multivariate form (Sundt, 1999). Either way, an outcome outside the box
lands on some cell within it, so the box must leave out next to nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...lattice.term import FAINT
from ...lattice.total import LatticeTotal
from ...lattice.vectors import Box, Cloud, VectorCompound, VectorPolicies, VectorTerm, total_along, unsplit
from ...numerics.arrays import ROUNDING, Complexes, Floats, Integers
from ...numerics.effort import FFT_SECONDS, Meter
from ...numerics.fourier import fast_size, norm
from ...numerics.provenance import Provenance
from ..base import ExactMethod, Method
from ..fft import NAME
from ..running import is_certain, run_method
from ..solution import Demand, Solution

# Frequencies are worked this many at a time, which keeps the work in the cache.
_CHUNK = 2**15
# The series of log(1 + odds · H) is used up to these odds: for a claim that is split between points, and for others.
_SPLIT_ODDS, _WHOLE_ODDS = 0.5, 0.95
# From this many claims, the frequencies at which the transform is above e^_SHARPENED are worth doing again.
_MANY, _SHARPENED = 30, -12.0
# Policies with split claims are packed as a term for each class, up to this many.
MOST_CLASSES = 300


class Transformed(NamedTuple):
    """A law on a box, with the largest error of a cell and the sum of the errors of all."""

    pmf: Floats
    error: float
    total_error: float
    provenance: Provenance


def split_classes(terms: Sequence[VectorTerm]) -> int:
    return sum(int(term.is_split().sum()) for term in terms if isinstance(term, VectorPolicies))


def packable(terms: Sequence[VectorTerm], method: Method) -> list[VectorTerm]:
    if len(classes := unsplit(terms)) > len(terms) + MOST_CLASSES:
        raise method.refusal("in several dimensions it needs the policies' amounts to lie on the step")
    return classes


def by_packing(terms: Sequence[VectorTerm], box: Box, method: ExactMethod, digits: bool, meter: Meter) -> Solution:
    """The cells in order. With `digits`, each is wanted relative to its own size."""
    # A packed row must hold the whole law on its axis, which can be several times the cells that are printed.
    total = total_along(packable(terms, method), box.strides)
    first = int(box.strides @ box.lows)
    demand = Demand(first, first + box.cells - 1, np.ones(box.cells, bool) if digits else None)
    if method.automatic and digits and not is_certain(total):
        from ..auto import positive_method

        # A box is full of valleys, which tilted windows cannot lift.
        seconds, positive = positive_method(total, demand)
        if positive and seconds <= meter.left.repairs:
            return positive.run(total, demand, meter)
    return run_method(joint_form(method, total, demand), total, demand, meter)


def joint_form(method: ExactMethod, total: LatticeTotal, demand: Demand) -> ExactMethod:
    """For several counts of Panjer's class, `panjer` is Hesselager's one recursion."""
    if method.joins_lines and len(total.parts) > 1 and not is_certain(total):
        from .hesselager import METHOD

        return method if METHOD.objection(total, demand) else METHOD
    return method


def by_transform(
    terms: Sequence[VectorTerm], box: Box, meter: Meter, tilts: Sequence[float] = (), highs: Sequence[int] = ()
) -> Transformed:
    """The cells up to `highs`, or all. Under the weights e^(tilts · x), which come off again, less wraps round."""
    shape = tuple(fast_size(size) if size > 1 else 1 for size in box.shape)
    logs = np.zeros((*shape[:-1], shape[-1] // 2 + 1), complex)
    flat, errors, log_scale = logs.reshape(-1), np.zeros(logs.size), 0.0
    for term in terms:
        for factor in _factors(term) if isinstance(term, VectorPolicies) else [term]:
            meter.charge(3 * FFT_SECONDS * math.prod(shape))
            log_scale += _add_logarithm(factor, shape, np.array(tilts), flat, errors)
    for start in range(0, len(flat), _CHUNK):
        here, own = flat[start : start + _CHUNK], errors[start : start + _CHUNK]
        live = np.flatnonzero(here.real > FAINT)
        values, own_errors = here[live], own[live]
        here[:], own[:] = 0, 0
        here[live] = np.exp(values)
        rounding = ROUNDING * (8 + 2 * (np.abs(values.real) + np.abs(values.imag)))
        own[live] = np.exp(values.real) * (own_errors + rounding)
    error, total_error = 2 * float(errors.sum()) / math.prod(shape), math.sqrt(2) * norm(errors)
    del errors, flat, here, own
    sizes = [high - low + 1 for low, high in zip(box.lows, highs, strict=True)] if highs else box.shape
    # Each axis is cut down as soon as it is back from the frequencies.
    for axis, (low, size) in enumerate(zip(box.lows, sizes, strict=True)):
        logs = np.fft.ifft(logs, axis=axis, out=logs) if axis < len(shape) - 1 else np.fft.irfft(logs, shape[-1])
        if low % shape[axis] + size <= shape[axis]:
            logs = logs[(slice(None),) * axis + (slice(low % shape[axis], low % shape[axis] + size),)]
        else:
            logs = logs.take(np.arange(low, low + size), axis, mode="wrap")
    pmf = np.ascontiguousarray(logs.real)
    if any(tilts):
        kept, top = Box(box.lows, tuple(sizes)), log_scale - float(np.dot(tilts, np.add(box.lows, sizes) - 1))
        for axis, tilt in enumerate(tilts):
            points = kept.coordinates(axis)
            pmf *= np.exp(-tilt * (points - points.max()))
        pmf *= math.exp(top)
        error, total_error = (
            own * math.exp(top) + 4 * ROUNDING * abs(log_scale) * float(pmf.max()) for own in (error, total_error)
        )
    return Transformed(pmf, error + math.exp(FAINT), total_error, Provenance.of(NAME))


def _increments(cloud: Cloud, shape: tuple[int, ...]) -> tuple[Complexes, float]:
    """Σ masses · (z^point − 1) at each frequency, and its error."""
    extents = tuple(
        min(int(row.max()) + 1, size) if row.min() >= 0 else size for row, size in zip(cloud.points, shape, strict=True)
    )
    cells = np.ravel_multi_index(tuple(cloud.points), extents, mode="wrap")
    weights = np.asarray(np.bincount(cells, cloud.masses, math.prod(extents)), float)
    weights[0] = 0
    error = 2 * ROUNDING * (norm(weights) + float(np.abs(weights).sum()))
    # Padding one axis at a time spares the transforms of rows that hold nothing.
    increments = np.fft.rfftn(weights.reshape(extents), shape, range(len(shape))).reshape(-1)
    increments -= increments[0]
    return increments, error


def _add_logarithm(
    factor: VectorCompound | Cloud, shape: tuple[int, ...], tilts: Floats, logs: Complexes, errors: Floats
) -> float:
    """Adds the log transform of the tilted law, and gives log E e^(tilts · X). A cloud stands for a logarithm."""
    cloud, change = factor if isinstance(factor, Cloud) else factor.claims, 0.0
    if tilts.any():
        growth = tilts @ cloud.points
        change = float(cloud.masses @ np.expm1(growth))
        cloud = cloud._replace(masses=cloud.masses * np.exp(growth))
    if isinstance(factor, Cloud):
        u, error = _increments(cloud, shape)
        logs += u
        errors += error
        return change
    count, t = factor.frequency.analytic(), math.log1p(change) if change > -0.5 else math.log(cloud.masses.sum())
    cloud = cloud._replace(masses=cloud.masses * math.exp(-t))
    u, error = _increments(cloud, shape)
    # Many claims magnify the error of u. But they leave few frequencies that count, and these can be summed directly.
    room = len(u) if count.tilted_moments(t)[0] > _MANY else 0
    for start in range(0, len(u), _CHUNK):
        here = slice(start, start + _CHUNK)
        term_logs, term_errors = count.log_pgf(u[here], np.full(len(u[here]), error), t)
        live = np.flatnonzero(term_logs.real > _SHARPENED if room > 0 else [])
        if len(live) and (room := room - len(live) * len(cloud.masses) // 4) >= 0:
            term_logs[live], term_errors[live] = count.log_pgf(*_direct(cloud, shape, start + live), t)
        logs[here] += term_logs
        errors[here] += term_errors + count.error
    return float(count.cgf(t)) if t or count.overflow.mass else 0.0


def _direct(cloud: Cloud, shape: tuple[int, ...], places: Integers) -> tuple[Complexes, Floats]:
    """The increments at some frequencies, each accurate relative to the sizes of its terms."""
    frequencies, turns = np.unravel_index(places, (*shape[:-1], shape[-1] // 2 + 1)), np.zeros(())
    for own, points, size in zip(frequencies, cloud.points, shape, strict=True):
        turns = turns + ((np.multiply.outer(own, points % size) + size // 2) % size - size // 2) / size
    angles = math.pi * (turns - np.rint(turns))
    sines = np.sin(angles)
    return (-2 * sines * (sines + 1j * np.cos(angles))) @ cloud.masses, 8 * ROUNDING * (np.abs(sines) @ cloud.masses)


def _factors(policies: VectorPolicies) -> Iterator[VectorCompound | Cloud]:
    quick = policies.q <= (1 - policies.q) * np.where(policies.is_split(), _SPLIT_ODDS, _WHOLE_ODDS)
    if not quick.all():
        yield from policies.where(~quick).one_by_one()
    if quick.any():
        policies = policies.where(quick)
        patterns = 2 ** np.arange(len(policies.places)) @ (policies.places % 1 > 0)
        series = (_log_series(policies.where(patterns == pattern)) for pattern in np.unique(patterns))
        yield Cloud.joined([cloud for clouds in series for cloud in clouds])


def _log_series(policies: VectorPolicies) -> Iterator[Cloud]:
    """Σ (−1)^(k+1) odds^k H^k/k, for policies that are split on the same axes. There H^k is a binomial law."""
    places, owners = np.unique(policies.places, axis=1, return_inverse=True)
    bases, shares, owners = np.floor(places).astype(np.int64), places % 1, owners.ravel()
    odds, powers, k = policies.q / (1 - policies.q), policies.lives, 0
    least = ROUNDING * float(powers @ odds) / (16 * len(shares[0]))
    while True:
        powers, k = powers * odds, k + 1
        sums = np.bincount(owners, powers)
        classes = np.flatnonzero(sums > least)
        if not len(classes):
            return
        points, masses = k * bases[:, classes], sums[classes] * ((-1) ** (k + 1) / k)
        moves = np.arange(k + 1)
        for axis in np.flatnonzero(shares[:, 0]):
            ways, share = np.array([float(math.comb(k, move)) for move in moves]), shares[axis, classes, None]
            masses = (masses[:, None] * ways * share**moves * (1 - share) ** moves[::-1]).ravel()
            points, classes = points.repeat(k + 1, axis=1), classes.repeat(k + 1)
            points[axis] += np.tile(moves, len(classes) // (k + 1))
        yield Cloud(points, masses)
