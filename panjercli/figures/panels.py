"""A continuous part of a claim, cut into panels on each of which a few Gauss nodes are exact to round-off."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.continuous_part import ContinuousPart
from ..numerics.arrays import Floats, distinct, sums_after
from ..numerics.quadrature import gauss_legendre

_ORDER = 4
# A panel is halved until its halves agree with it to this share of its own mass, or that share of the whole.
_RELATIVE, _ABSOLUTE = 1e-11, 1e-17
# A density with noise of its own would be halved for ever.
_MOST_PANELS, _MOST_HALVINGS = 2**13, 45
# Panels reach this many doublings further than they must, so that other lattices can use them.
_SPARE = 20
# Nearer than this share of its own amount to an end, nodes have too few digits, and the law's cdf gives the mass.
_NEAR_END = 1e-8


class Panels(NamedTuple):
    """The amounts are shift + slope · x, and `edges` are values of x. `after` has the mass beyond each edge.

    `slivers` are amounts and masses that stand for what lies next to the ends of the law's support.
    """

    edges: Floats
    density: Callable[[Floats], Floats]
    after: Floats
    order: int
    shift: float = 0.0
    slope: float = 1.0
    slivers: tuple[Floats, Floats] = (np.zeros(0), np.zeros(0))

    @property
    def mass(self) -> float:
        return float(self.after[0] + self.slivers[1].sum())

    def nodes(self, cuts: Floats, top: float) -> tuple[Floats, Floats, float]:
        """Amounts and masses on panels that are also cut at `cuts` and at `top`, and the mass that they leave out."""
        cuts = (np.append(cuts, top) - self.shift) / self.slope
        last = min(int(self.edges.searchsorted(cuts[-1])), len(self.edges) - 1)
        inside = cuts[(cuts > self.edges[0]) & (cuts < self.edges[last])]
        edges = np.sort(np.concatenate((self.edges[: last + 1], inside)), kind="stable")
        x, masses = _gauss(self.density, edges[:-1], np.diff(edges), self.order)
        amounts = np.concatenate((self.shift + self.slope * x.ravel(), self.slivers[0]))
        return amounts, np.concatenate((masses.ravel(), self.slivers[1])), float(self.after[last])


def _gauss(density: Callable[[Floats], Floats], lows: Floats, widths: Floats, order: int) -> tuple[Floats, Floats]:
    nodes, weights = gauss_legendre(order)
    x = lows + widths * nodes[:, None]
    return x, density(x.ravel()).reshape(x.shape) * (widths * weights[:, None])


def panels_of(piece: ContinuousPart, top: float, step: float) -> Panels:
    """Good up to the amount `top`, for a lattice no finer than `step`."""
    if piece.error:
        return _tabulated(piece)
    centre, spread = piece.law.landmarks()
    unit = piece.slope * spread
    far = math.log2(max(abs(min(top, piece.high) - piece.shift - piece.slope * centre) / unit, 1)) + 1
    near = math.log2(max(unit / step, 1)) + 24
    return _panels(piece, _SPARE * math.ceil(far / _SPARE), _SPARE * max(math.ceil(near / _SPARE), 2))


@lru_cache(32)
def _tabulated(piece: ContinuousPart) -> Panels:
    table = piece.table  # type: ignore[attr-defined]
    return Panels(table.knots, table.at, sums_after(np.append(0.0, table.masses())), 3)


@lru_cache(2**16)
def _panels(piece: ContinuousPart, far: int, near: int) -> Panels:
    """From 2^−near spreads off an end of the support, to 2^far spreads off the centre."""
    law, (centre, spread) = piece.law, piece.law.landmarks()
    low, high = (
        min(max((end - piece.shift) / piece.slope, law.support()[0]), law.support()[1])
        for end in (piece.low, piece.high)
    )
    # A left tail is light here, so it has ended long before.
    low, top = max(low, min(centre, high) - spread * 2.0**_SPARE), min(high, max(centre, low) + spread * 2.0**far)
    offsets = spread * np.exp2(np.arange(-2, far + 1))
    cuts: list[Floats] = [centre - offsets, centre + offsets, low + offsets, top - offsets, np.array([centre])]
    places, masses = [], []
    rest = _between(piece, top, high) if top < high else 0.0
    for side, end, own in ((1, law.support()[0], low), (-1, law.support()[1], top)):
        if not math.isfinite(end):
            continue
        width = min(max(abs(end) * _NEAR_END, spread * 2.0**-near), (top - low) / 4)
        doublings = math.log2(max(spread, abs(centre - end)) / width) if width else 0
        cuts.append(end + side * width * np.exp2(np.arange(2 * math.ceil(doublings)) / 2))
        if abs(own - end) < width:
            inner = end + side * width
            # The amount that stands for the end has lost digits, which a pole there would magnify.
            outer = end if abs(own - end) <= 1e-14 * max(abs(end), abs(piece.shift) / piece.slope) else own
            places.append((outer + inner) / 2)
            masses.append(_between(piece, *sorted((outer, inner))))
            low, top = (inner, top) if side > 0 else (low, inner)
    edges = np.concatenate(cuts)
    edges = distinct(np.concatenate(([low, top], edges[(edges > low) & (edges < top)])))

    def density(x: Floats) -> Floats:
        heights = np.exp(law.log_density(x) + math.log(piece.weight))
        return np.where(heights < np.inf, heights, 0.0)

    edges, own_masses = _halved(density, edges)
    slivers = piece.shift + piece.slope * np.array(places), np.array(masses)
    after = sums_after(np.append(0.0, own_masses), rest)
    return Panels(edges, density, after, _ORDER, piece.shift, piece.slope, slivers)


def _between(piece: ContinuousPart, low: float, high: float) -> float:
    """The mass between two values of x, by the tail that has the digits."""
    law, (least, greatest) = piece.law, piece.law.support()
    if low <= least:
        return piece.weight * law.cdf(high) if high < greatest else piece.weight
    above = law.sf(low)
    if above > 0.5 and high < greatest:
        return piece.weight * (law.cdf(high) - law.cdf(low))
    return piece.weight * (above - (law.sf(high) if high < greatest else 0.0))


def _halved(density: Callable[[Floats], Floats], edges: Floats) -> tuple[Floats, Floats]:
    """Edges between which the rule is exact, and the masses between them."""
    lows, widths = edges[:-1], np.diff(edges)
    whole = _gauss(density, lows, widths, _ORDER)[1].sum(axis=0)
    starts, masses, settled = [edges[-1:]], [np.zeros(1)], 0.0
    for depth in range(_MOST_HALVINGS, -1, -1):
        lows, widths = np.concatenate((lows, lows + widths / 2)), np.concatenate((widths, widths)) / 2
        halves = _gauss(density, lows, widths, _ORDER)[1].sum(axis=0)
        both = halves[: len(whole)] + halves[len(whole) :]
        rough = np.abs(both - whole) > _RELATIVE * both + _ABSOLUTE * (settled + both.sum())
        rough = np.concatenate((rough, rough)) & (depth > 0 and len(lows) < _MOST_PANELS)
        starts.append(lows[~rough])
        masses.append(halves[~rough])
        settled += masses[-1].sum()
        lows, widths, whole = lows[rough], widths[rough], halves[rough]
        if not len(lows):
            break
    edges = np.concatenate(starts)
    order = edges.argsort(kind="stable")
    edges, own = edges[order], np.concatenate(masses)[order]
    # Panels at either end in which the density has underflowed would only cost time.
    held = np.flatnonzero(own)
    first, last = (held[0], min(held[-1] + 1, len(edges) - 1)) if len(held) else (0, 0)
    return edges[first : last + 1], own[first:last]
