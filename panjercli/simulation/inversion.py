"""Draws by inversion: a uniform number goes through a quantile function, which is held as a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ..model.severity import Severity
from ..numerics.arrays import Floats, Integers, distinct, running_sum

# Amounts are drawn in this many parts to the unit of money, so that sums of amounts to the cent have no round-off.
PARTS = 10**4
# A uniform number has 53 bits, and reaches no further into a tail than e^−_DEPTH.
_DEPTH = 38.0
# Knots lie this far apart in the log odds, where a straight line between them is right to a few parts in a million.
_SPACING = 2.0**-8
# Within a cell of equal probability, a straight line may be off by this share of the amount.
_STRAIGHT, _CELLS = 1e-5, 2**14
# A table that is used only briefly is this many times coarser.
_COARSER = 4


def in_parts(amounts: Floats) -> Floats:
    whole = np.rint(amounts * PARTS)
    return np.where(whole / PARTS == amounts, whole, amounts * PARTS)


class QuantileTable:
    """The quantile function that is straight between the points (`cdf`, `values`). An atom has two of them.

    Most draws fall in a cell over which it is straight too, and need no search.
    """

    def __init__(self, cdf: Floats, values: Floats, cells: int = _CELLS) -> None:
        self.cdf, self.values = cdf, values
        at = np.interp(np.arange(2 * cells + 1) / (2 * cells), cdf, values)
        self._starts, self._rises = at[:-1:2], np.diff(at[::2])
        bent = np.abs(self._starts + self._rises / 2 - at[1::2]) > _STRAIGHT * np.abs(at[1::2])
        flat, leap = np.diff(values) == 0, np.diff(cdf) == 0
        corners = np.concatenate((cdf[:-1][flat | leap], cdf[1:][flat]))
        bent[np.minimum(corners * cells, cells - 1).astype(np.intp)] = True
        self._rises[bent & (self._rises != 0)] = np.nan

    @classmethod
    def of_atoms(cls, values: Floats, weights: Floats) -> QuantileTable:
        ends = running_sum(np.append(0.0, weights))
        cells = min(max(_CELLS // _COARSER, 16 * len(values)), 2**18)
        return cls(np.repeat(ends / ends[-1], 2)[1:-1], np.repeat(values, 2), cells)

    @classmethod
    def of(cls, severity: Severity, brief: bool = False) -> QuantileTable:
        """In `PARTS`."""
        if not severity.pieces:
            return cls.of_atoms(in_parts(severity.amounts), severity.probabilities)
        knots = _knots(severity, _SPACING * (_COARSER if brief else 1))
        below, above = severity.cdf_and_sf(knots)
        cdf = np.where(below < above, below, 1 - above)
        places = knots.searchsorted(severity.amounts)
        cdf = np.insert(cdf, places, cdf[places] - severity.probabilities)
        values = np.insert(in_parts(knots), places, in_parts(severity.amounts))
        return cls(np.maximum.accumulate(cdf), values, _CELLS // (_COARSER if brief else 1))

    @classmethod
    def stacked(cls, tables: Sequence[QuantileTable], cells: int) -> QuantileTable:
        """Each has an equal stretch of the levels, with that many cells. Their number is a power of 2."""
        cdf = np.concatenate([place + np.concatenate(([0], own.cdf, [1])) for place, own in enumerate(tables)])
        values = np.concatenate([np.pad(own.values, 1, "edge") for own in tables])
        return cls(cdf / len(tables), values, cells * len(tables))

    def draw(self, generator: Generator, size: int) -> Floats:
        return self.at(generator.random(size))

    def at(self, places: Floats) -> Floats:
        """At these levels, which it overwrites."""
        places *= len(self._starts)
        cells = places.astype(np.intp)
        values = self._rises.take(cells)
        values *= places - cells
        values += self._starts.take(cells)
        if len(bent := np.flatnonzero(values != values)):
            values[bent] = np.interp(places[bent] / len(self._starts), self.cdf, self.values)
        return values

    def draw_whole(self, generator: Generator, size: int) -> Integers:
        return self.draw(generator, size).astype(np.int64)


def _knots(severity: Severity, spacing: float) -> Floats:
    """The atoms, the ends of each continuous part, and amounts that are about evenly spaced in their log odds."""
    low, high = severity.reach(-_DEPTH, -1), severity.reach(-_DEPTH)
    parts: list[Floats] = [np.array([low, high])]
    for piece in severity.pieces:
        closing = min(piece.high - piece.low, piece.slope * piece.law.landmarks()[1]) * np.exp2(-np.arange(1.0, 48))
        parts += [piece.edges(2)[0], piece.low + closing, piece.high - closing]
    rough = distinct(np.concatenate(parts))
    rough = distinct(np.append(rough[(rough >= low) & (rough <= high)], severity.amounts))
    below, above = severity.cdf_and_sf(rough)
    odds = np.maximum.accumulate(np.log(np.maximum(below, 1e-30) / np.maximum(above, 1e-30)))
    # The far tails hold few draws, and get knots that are further apart.
    levels = 6 * np.sinh(np.arange(-2.6, 2.6, spacing / 6))
    return distinct(np.append(rough, np.interp(levels, odds, rough)))
