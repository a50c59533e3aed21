"""A year's total under a large table of two counts: Σ p(m, n) h^{*m} * k^{*n}, for claims with the laws h and k.

Kinds on different axes need only two matrix products. Otherwise Horner's rule adds one claim of a kind at a time,
or on a large box the table is taken as a polynomial in the two kinds' transforms.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..numerics.arrays import ROUNDING, Complexes, Floats, Integers
from ..numerics.effort import DOT_SECONDS, FFT_SECONDS, Meter
from ..numerics.fourier import fast_size
from .vectors import Box, Cloud

Adding: TypeAlias = Callable[[Cloud, Cloud], Cloud]
# The powers of a claim may take this many numbers for each cell that a box may have.
_ROOM = 6
# Frequencies are worked this many at a time, and powers of a transform below e^−_FADED are left out.
_CHUNK, _FADED = 2**10, 40.0


def _places(points: Integers) -> tuple[Integers, Integers]:
    """The distinct points, and the place of each point among them."""
    lows = points.min(axis=1)
    box = Box(tuple(lows.tolist()), tuple((points.max(axis=1) - lows + 1).tolist()))
    if box.cells > 8 * points.shape[1]:
        distinct, places = np.unique(points, axis=1, return_inverse=True)
        return distinct, places.ravel()
    cells, used = box.strides @ (points - lows[:, None]), np.zeros(box.cells, bool)
    used[cells] = True
    return np.array(np.unravel_index(np.flatnonzero(used), box.shape)) + lows[:, None], (np.cumsum(used) - 1)[cells]


def merged(cloud: Cloud) -> Cloud:
    """With each point once, and only those that have a mass."""
    points, places = _places(cloud.points)
    masses = np.asarray(np.bincount(places, cloud.masses), float)
    kept = masses != 0 if masses.any() else np.arange(len(masses)) == 0
    return Cloud(points[:, kept], masses[kept])


def _powers(claim: Cloud, count: int, added: Adding, meter: Meter) -> tuple[Integers, Floats]:
    """Points, and a row of their masses for the total of each number of claims below `count`."""
    clouds = [Cloud(np.zeros((len(claim.points), 1), np.int64), np.ones(1))]
    for _ in range(1, count):
        clouds.append(merged(added(clouds[-1], claim)))
        meter.hold(count * len(clouds[-1].masses) / _ROOM, max(len(claim.points), 2))
    points = clouds[-1].points
    for start in range(0, count, 16):
        points = _places(np.hstack([points, *(own.points for own in clouds[start : start + 16])]))[0]
    meter.hold(count * points.shape[1] / _ROOM, max(len(claim.points), 2))
    rows = np.zeros((count, points.shape[1]))
    while clouds:
        own = clouds.pop()
        rows[len(clouds), _places(np.hstack((points, own.points)))[1][points.shape[1] :]] = own.masses
    return points, rows


def year_total(table: Floats, kinds: Sequence[Cloud], added: Adding, meter: Meter) -> Cloud:
    first, second = map(merged, kinds)
    moves = [own.points.any(axis=1) for own in (first, second)]
    if moves[0].sum() < moves[1].sum():
        # The powers that are kept are those of the kind on fewer axes.
        first, second, table = second, first, table.T
    points, powers = _powers(second, table.shape[1], added, meter)
    if not (moves[0] & moves[1]).any():
        others, own = _powers(first, table.shape[0], added, meter)
        meter.hold(others.shape[1] * points.shape[1], max(len(points), 2))
        masses = np.linalg.multi_dot([own.T, table, powers])
        rows, columns = np.nonzero(masses)
        return Cloud(others[:, rows] + points[:, columns], masses[rows, columns])
    total = None
    for stop in range(len(table), 0, -16):
        for masses in (table[max(stop - 16, 0) : stop] @ powers)[::-1]:
            part = Cloud(points, masses)
            total = merged(Cloud.joined([added(total, first), part]) if total else part)
    assert total
    return total


def transform_seconds(table: Floats, box: Box) -> float:
    """Most frequencies need only the first few powers."""
    return box.cells * (6 * FFT_SECONDS + DOT_SECONDS * table.size / 8)


def year_by_transform(table: Floats, kinds: Sequence[Cloud], box: Box) -> Cloud:
    """On a box that holds the whole year. Cells that do not stand above the round-off are left out."""
    shape = tuple(fast_size(size) if size > 1 else 1 for size in box.shape)
    cells = (np.ravel_multi_index(tuple(kind.points), shape, mode="wrap") for kind in kinds)
    first, second = (
        np.fft.rfftn(np.bincount(own, kind.masses, math.prod(shape)).reshape(shape))
        for own, kind in zip(cells, kinds, strict=True)
    )
    values, others = first.reshape(-1), second.reshape(-1)
    for start in range(0, len(values), _CHUNK):
        here = slice(start, start + _CHUNK)
        left, right = _transform_powers(values[here], len(table)), _transform_powers(others[here], table.shape[1])
        inner = table[: len(left), : len(right)] @ right.view(float)
        values[here] = np.einsum("ij,ij->j", left, inner.view(complex))
    noise = 8 * ROUNDING * float(np.abs(values).mean())
    masses = np.fft.irfftn(values.reshape(first.shape), shape, range(len(shape)))
    masses = np.roll(masses, [-low for low in box.lows], range(len(shape)))
    kept = np.nonzero(masses > noise)
    return Cloud(np.array(kept) + np.array(box.lows)[:, None], masses[kept])


def _transform_powers(values: Complexes, count: int) -> Complexes:
    fall = -math.log(max(float(np.abs(values).max()), 1e-30))
    powers = np.ones((min(count, 2 + int(_FADED / max(fall, 1e-9))), len(values)), complex)
    for n in range(1, len(powers)):
        np.multiply(powers[n - 1], values, out=powers[n])
    return powers
