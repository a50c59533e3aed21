"""A short lattice, and transforms on a circle inside the unit one.

The weights e^(−rate · x) damp what lies beyond the box, so that it does not wrap round into it.
"""

from __future__ import annotations

import math
from copy import copy
from functools import cached_property, lru_cache

import numpy as np

from ..numerics import lagrange
from ..numerics.arrays import ROUNDING, Complexes, Floats, Integers, Mask, distinct, sums_after
from .claims import Claims, Masses

# Masses spread below the least amount. Within this many points they have died out.
MARGIN = 24
# The circle's length in boxes, and the damping across a box. A long box gives up some digits for time.
_SHORT, _LONG, _LONGEST_SHORT = (4, 7.0), (3, 9.0), 2**13
_LEAN_DAMPING = 11.0
# A table of images is built in dense blocks of about this many points, on either lattice.
_BLOCK = 96
# Continuous parts are spread together while they have no more than this many cells in all.
_CELLS = 2**12


def on_multiples(amounts: Floats, unit: float) -> Mask:
    places = amounts / unit
    return np.abs(places - np.rint(places)) <= 1e-14 * np.abs(places)


class DampedBox:
    """The `points` multiples of `step` from `first` on. With `only`, it sees just the atoms on multiples of that.

    A negative step mirrors the amounts, so that a far right tail becomes a left one.
    """

    def __init__(
        self,
        step: float,
        first: int,
        points: int,
        only: float = 0.0,
        damping: float | None = None,
        margin: int = MARGIN,
    ) -> None:
        self.step, self.first, self.points, self.only, self.margin = step, first, points, only, margin
        boxes, usual = _SHORT if points <= _LONGEST_SHORT else _LONG
        self.period, self.rate = boxes * points, (damping or usual) / points
        # A larger claim puts the total beyond the box, whatever the others are.
        self.top = (points * (1 if first == -margin else 2)) * step if step > 0 else (first - points) * step

    spread = staticmethod(lagrange.spread)

    def lean(self) -> DampedBox:
        """On a circle of two boxes, which is quicker and keeps some eleven digits."""
        box = copy(self)
        box.period, box.rate = 2 * self.points, max(self.rate, _LEAN_DAMPING / self.points)
        return box

    def seeing(self, unit: float) -> DampedBox:
        box = copy(self)
        box.only = unit
        return box

    def coarser(self, factor: int) -> DampedBox:
        """Its transforms are taken at the first of this one's points z."""
        box = copy(self)
        box.step, box.rate = self.step * factor, self.rate * factor
        box.points, box.period = self.points // factor, self.period // factor
        return box

    def seen(self, nodes: Masses) -> Mask:
        within = nodes.amounts <= self.top
        return within & on_multiples(nodes.atoms, self.only) if self.only else within

    def cuts(self, low: float, high: float) -> Floats:
        """The lattice points between two amounts, as far as claims are kept."""
        step = abs(self.step)
        return step * np.arange(
            math.ceil(max(low / step, -4 * self.period)), math.floor(min(high, self.top) / step) + 1
        )

    def places(self, amounts: Floats) -> Floats:
        return np.rint(amounts / self.step) if self.only == abs(self.step) else amounts / self.step

    @cached_property
    def log_shift(self) -> Complexes:
        """log z^−first, which moves the box to the start of the circle."""
        turns = np.arange(self.period // 2 + 1) * (self.first % self.period) % self.period
        return self.rate * self.first + 2j * np.pi / self.period * turns

    def transform(self, first: int, masses: Floats) -> Complexes:
        """Σ mass · z^x, for masses along the last axis from the point `first` on."""
        length, start = masses.shape[-1], first % self.period
        damped = masses * np.exp(np.minimum(-self.rate * np.arange(first, first + length), 700))
        circle = np.zeros((*masses.shape[:-1], self.period))
        for done in range(-start, length, self.period):
            part = damped[..., max(done, 0) : done + self.period]
            circle[..., max(-done, 0) : max(-done, 0) + part.shape[-1]] += part
        return np.fft.rfft(circle)

    def masses(self, transform: Complexes) -> Floats:
        """On the box, from a transform that has the shift."""
        return np.fft.irfft(transform, self.period)[: self.points] * np.exp(self.rate * np.arange(self.points))

    def noise(self, transform: Complexes) -> float:
        """The round-off in a sum of masses at the box's first point. It grows as the damping is taken off."""
        return 8 * ROUNDING * (1 + abs(self.rate * self.first)) * float(np.abs(transform[:4]).max())

    def of_nodes(self, nodes: Masses) -> Complexes:
        amounts, masses, _ = nodes if (seen := self.seen(nodes)).all() else nodes.where(seen)
        return self.transform(*lagrange.spread(self.places(amounts), masses))

    def of_amounts(self, amounts: Floats) -> Complexes:
        """z^amount, a row for each."""
        seen = self.seen(Masses(amounts, amounts, amounts))
        own = distinct(amounts[seen])
        points, weights = lagrange.stencils(self.places(own))
        # A last row of zeros stands for every amount that is not seen.
        circle = np.zeros((len(own) + (not seen.all()), self.period))
        circle[np.arange(len(own))[:, None], points % self.period] = weights * np.exp(-self.rate * points)
        return np.fft.rfft(circle)[np.where(seen, own.searchsorted(amounts), -1)]

    def less_one(self, claims: Claims, sized: bool = False) -> Complexes:
        """Σ mass · (z^amount − 1), with 0 for z^amount where the box does not see the claim. It is summed by parts,
        which keeps the digits of claims that are far below a step. `sized` gives Σ mass · amount · z^amount."""
        lattice: Floats = np.zeros(1)
        first, unseen = 0, 0.0
        for part in [Claims(claims.atoms)] if self.only else claims.each(max(_CELLS // self.points, 1)):
            low = min((piece.low for piece in part.pieces), default=self.top)
            high = max((piece.high for piece in part.pieces), default=self.top)
            nodes, beyond = part.nodes(self.top, self.cuts(low, high), abs(self.step))
            if self.only:
                nodes = nodes.where(self.seen(nodes))
                beyond = claims.mass - float(nodes.masses.sum())
            start, own = self.spread(self.places(nodes.amounts), nodes.masses * (nodes.amounts if sized else 1))
            first, lattice = _added(first, lattice, start, own)
            unseen += beyond
        if sized:
            return self.transform(first, lattice)
        tails = np.concatenate((-np.cumsum(lattice[: -first or 0]), sums_after(lattice[-first:])))
        return _z_less_one(self.period, self.rate) * self.transform(first, tails) - unseen

    def images(self, nodes: Masses, columns: Integers, laws: Floats) -> Complexes:
        """The transform of each row of `laws`, where a node has its mass times the law's entry in its column."""
        seen = self.seen(nodes)
        (amounts, masses, _), columns = nodes.where(seen), columns[seen]
        if not len(amounts):
            return np.zeros((len(laws), self.period // 2 + 1), complex)
        points, weights = lagrange.stencils(self.places(amounts))
        first = int(points.min())
        lattice = np.zeros((len(laws), int(points.max()) - first + 1))
        # The nodes are in order on both lattices, so the matrix from one to the other is a band.
        blocks = np.maximum.accumulate(points[:, 0] - first + columns) // _BLOCK
        ends = [0, *(np.flatnonzero(np.diff(blocks)) + 1).tolist(), len(blocks)]
        for block in map(slice, ends, ends[1:]):
            source, target = columns[block], points[block] - first
            left, low = int(source.min()), int(target.min())
            height, width = int(source.max()) - left + 1, int(target.max()) - low + 1
            cells = ((source - left) * width - low)[:, None] + target
            matrix = np.bincount(cells.ravel(), (weights[block] * masses[block, None]).ravel(), height * width)
            lattice[:, low : low + width] += laws[:, left : left + height] @ matrix.reshape(height, width)
        return self.transform(first, lattice)


def _added(first: int, masses: Floats, other_first: int, other: Floats) -> tuple[int, Floats]:
    start, end = min(first, other_first), max(first + len(masses), other_first + len(other))
    total = np.zeros(end - start)
    total[first - start :][: len(masses)] = masses
    total[other_first - start :][: len(other)] += other
    return start, total


@lru_cache(8)
def _z_less_one(period: int, rate: float) -> Complexes:
    return np.expm1(-rate - 2j * np.pi / period * np.arange(period // 2 + 1))
