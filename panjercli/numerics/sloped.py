"""A density that is a straight line on each of many cells, and may jump between them. Its integrals are exact."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers


class Sloped(NamedTuple):
    """Between two `knots` the density runs from `left` to `right`. Outside the knots it is 0."""

    knots: Floats
    left: Floats
    right: Floats

    def masses(self) -> Floats:
        return (self.left + self.right) / 2 * np.diff(self.knots)

    def at(self, x: Floats) -> Floats:
        cells = np.clip(self.knots.searchsorted(x, side="right") - 1, 0, len(self.left) - 1)
        return np.where((x >= self.knots[0]) & (x <= self.knots[-1]), self.within(cells, x), 0.0)

    def within(self, cells: Integers, x: Floats) -> Floats:
        """At places that lie in these cells, or on their ends."""
        low = self.knots[cells]
        share = np.clip((x - low) / (self.knots[cells + 1] - low), 0, 1)
        return self.left[cells] * (1 - share) + self.right[cells] * share

    def between(self, low: float, high: float) -> Sloped:
        """The part from `low` to `high`, which has no cells if they miss the knots."""
        low, high = max(low, self.knots[0]), min(high, self.knots[-1])
        if not low < high:
            return Sloped(np.array([low]), self.left[:0], self.right[:0])
        first, stop = self.knots.searchsorted(low, side="right") - 1, self.knots.searchsorted(high)
        knots = self.knots[first : stop + 1].copy()
        left, right = self.left[first:stop].copy(), self.right[first:stop].copy()
        knots[[0, -1]] = low, high
        left[0], right[-1] = self.within(np.array([first, stop - 1]), knots[[0, -1]])
        return Sloped(knots, left, right)

    def moved(self, shift: float, slope: float, weight: float = 1.0) -> Sloped:
        """The density of shift + slope · X, times `weight`."""
        knots = shift + slope * self.knots
        kept = np.flatnonzero(np.diff(knots) > 0)
        if not len(kept):
            return Sloped(knots[:1], self.left[:0], self.right[:0])
        # Round-off changes the narrowest cells, and closes some. Their mass stays.
        masses = np.add.reduceat(self.masses(), np.append(0, kept[1:]))
        knots, left, right = np.append(knots[kept], knots[-1]), self.left[kept], self.right[kept]
        lean = np.divide(right, left + right, out=np.full(len(kept), 0.5), where=left + right > 0)
        heights = 2 * weight * masses / np.diff(knots)
        return Sloped(knots, heights * (1 - lean), heights * lean)

    def split(self, edges: Floats) -> tuple[Integers, Sloped]:
        """The part within `edges`, which are in order, with knots at them too; and each cell's interval among them."""
        part = self.between(edges[0], edges[-1])
        if not len(part.left):
            return np.zeros(0, np.int64), part
        first, stop = edges.searchsorted(part.knots[0], side="right"), edges.searchsorted(part.knots[-1])
        inner = edges[first:stop]
        places = inner.searchsorted(part.knots) + np.arange(len(part.knots))
        own = np.zeros(len(inner) + len(places), bool)
        own[places] = True
        knots = np.empty(len(own))
        knots[places], knots[~own] = part.knots, inner
        cells = np.repeat(np.arange(len(part.left)), np.diff(places))
        left = part.within(cells, knots[:-1])
        right = np.append(left[1:], 0.0)
        right[places[1:] - 1] = part.right
        return first - 1 + np.arange(len(cells)) - cells, Sloped(knots, left, right)

    def integrals(self, edges: Floats) -> tuple[Floats, Floats]:
        """The mass in each interval, and its first moment about the interval's lower edge."""
        owner, part = self.split(edges)
        masses = part.masses()
        own = (part.left + 2 * part.right) / 6 * np.diff(part.knots) ** 2
        moments = masses * (part.knots[:-1] - edges[owner]) + own
        return np.bincount(owner, masses, len(edges) - 1) + 0.0, np.bincount(owner, moments, len(edges) - 1) + 0.0
