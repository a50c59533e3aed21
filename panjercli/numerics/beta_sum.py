"""The density of a mixture of very many beta laws, tabulated once.

With u = log x, a law's density in u is smooth from −∞ up to its top, a pole at 0 included. All laws share one tree of
panels in u. A law is sampled on the widest panel where a polynomial fits it, and the polynomials are added up and
handed down to the leaves. So each law costs a few hundred evaluations, however narrow its neighbours are.
Next to its top, and below the first panel, its mass comes from the series of the incomplete beta function.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .arrays import Floats, Integers, group_starts, sums_after
from .quadrature import gauss_legendre
from .sloped import Sloped
from .special import stirling_error

# Less mass than this is not followed.
FLOOR = 1e-30
_ORDER = 12
# The width in u of the first panels, and how often they may be halved: to 1e-9 of an amount.
_ROOT, _DEEPEST = 4.0, 32
# The panels start at this share of the least mean.
_LEAST = 1e-8
# A panel's error is measured against the mass that its lowest density would put on this much of u.
_SPAN = 0.25
# A law is left out of a panel where its mass is below this share of the error allowed.
_SLIGHT = 1e-4
# A straight line keeps a power law positive on a cell this wide in u.
_WIDEST_CELL, _MOST_CELLS = 0.125, 2048
# No polynomial fits a law whose top is within this many widths of a panel's start.
_ENDING = 1.25
# The incomplete beta series is used where each term is at most this share of the last, and so needs this many.
_RATIO, _TERMS = 0.25, 24
# Samples are taken for this many pairs of a law and a panel at a time, which keeps them in the cache.
_CHUNK = 2**12

_NODES, _WEIGHTS = gauss_legendre(_ORDER)
_TO_SERIES = (np.arange(_ORDER)[:, None] * 2 + 1) * legendre.legvander(2 * _NODES - 1, _ORDER - 1).T * _WEIGHTS
_TO_HALVES = legendre.legvander(np.append(_NODES - 1, _NODES), _ORDER - 1) @ _TO_SERIES


class _BetaLaws(NamedTuple):
    """In u, measured from the highest top: each law's top, mean and mode. `scale` is the log of a constant factor."""

    a: Floats
    b: Floats
    top: Floats
    mean: Floats
    mode: Floats
    scale: Floats

    def log_density(self, u: Floats | float) -> tuple[Floats, Floats]:
        """The log of the weighted density in u, below the top, and x/(top − x)."""
        odds = 1 / np.expm1(self.top - u)
        return self.scale + self.a * (u - self.mean) - (self.b - 1) * np.log1p(odds), odds

    def mass_above(self, u: Floats) -> Floats:
        """For u so near the top that the series converges as fast as `_RATIO` says."""
        logs, odds = self.log_density(u)
        z = 1 / (1 + odds)
        return np.exp(logs) * z / self.b * _series(self.b, self.a, z, _TERMS)

    def part(self, index: Integers) -> _BetaLaws:
        return _BetaLaws(*(column[index] for column in self))


class _Leaves(NamedTuple):
    """Panels in u, with a column of the density's values at the nodes of each."""

    lows: Floats
    widths: Floats
    values: Floats


def tabulate(weights: Floats, a: Floats, b: Floats, tops: Floats, tolerance: float) -> tuple[Sloped, float]:
    """The mixture with weights that add up to 1, and an estimate of the largest error in its cdf."""
    highest, n = float(tops.max()), a + b
    top, errors = np.log(tops / highest), stirling_error(n) - stirling_error(a) - stirling_error(b)
    scale = np.log(weights) + errors + 0.5 * np.log(a * b / n / math.tau) + b * np.log1p(a / b)
    mode = top - np.log1p(np.maximum((b - 1) / a, 1e-12))
    laws = _BetaLaws(a, b, top, top - np.log1p(b / a), mode, scale)
    roots = math.ceil(-(laws.mean.min() + math.log(_LEAST)) / _ROOT)
    logs, odds = laws.log_density(-roots * _ROOT)
    below = float((np.exp(logs) / (1 + odds) / a * _series(a, b, odds / (1 + odds), 3)).sum())
    leaves, error = _descend(laws, roots, tolerance)
    knots, masses, leans = _cells(leaves, tolerance)
    knots, masses, leans = np.append(0.0, knots * highest), np.append(below, masses), np.append(-1.0, leans)
    # The polynomials may dip below 0 by their error. What that takes, and the gap in the total, are part of the error.
    positive = np.maximum(masses, 0)
    total, used = float(positive.sum()), int(np.flatnonzero(positive)[-1]) + 1
    heights = positive / total / np.diff(knots)
    table = Sloped(knots[: used + 1], (heights * (1 - leans))[:used], (heights * (1 + leans))[:used])
    return table, tolerance + error + abs(total - 1) + float((positive - masses).sum())


def _series(a: Floats, b: Floats, z: Floats, terms: int) -> Floats:
    """I_z(a, b), over its first term z^a (1 − z)^b / (a B(a, b))."""
    total = np.ones(len(z))
    for k in range(terms - 1, -1, -1):
        total = 1 + total * z * (a + b + k) / (a + 1 + k)
    return total


def _descend(laws: _BetaLaws, roots: int, tolerance: float) -> tuple[_Leaves, float]:
    """The leaves in order, and the error. Each pair of a law and a panel is settled, or passed to the two halves."""
    lows, width = _ROOT * np.arange(-roots, 0.0), _ROOT
    panel, law = np.nonzero(lows[:, None] < laws.top)
    values, least = np.zeros((_ORDER, roots)), np.zeros(roots)
    leaves, error = [], 0.0
    for depth in range(_DEEPEST + 1):
        pairs = _Pairs(laws, law, panel, lows, width, _SLIGHT * tolerance * _SPAN * least + FLOOR)
        least = np.maximum((values + pairs.sums).min(axis=0), least)
        allowed = tolerance * _SPAN * least + FLOOR if depth < _DEEPEST else np.full(len(lows), np.inf)
        added, lumps, law, panel = pairs.settle(allowed)
        # Only the errors within one panel of each depth meet in the cdf: a whole panel's mass is far more accurate.
        error += width * float(np.abs(_TO_SERIES[-2:] @ added).sum(axis=0).max()) / _ORDER
        error += width * float(lumps[0].max())
        # A straight line keeps the mean of the lumps, as far as the density stays positive.
        lean = np.clip(lumps[1] / width, -(room := lumps[0] / width + least / 2), room)
        values = values + added + lumps[0] / width + lean * (2 * _NODES[:, None] - 1)
        split = np.zeros(len(lows), bool)
        split[panel] = True
        leaves.append(_Leaves(lows[~split], np.full((~split).sum(), width), values[:, ~split]))
        if not len(law):
            break
        width /= 2
        lows, least = np.append(lows[split], lows[split] + width), np.tile(least[split], 2)
        values = np.hstack(np.split(_TO_HALVES @ values[:, split], 2))
        panel = (np.cumsum(split) - 1)[panel]
        law, panel = np.tile(law, 2), np.append(panel, panel + len(lows) // 2)
        inside = lows[panel] < laws.top[law]
        law, panel = law[inside], panel[inside]
    columns = [np.concatenate(column, axis=-1) for column in zip(*leaves, strict=True)]
    order = np.argsort(columns[0])
    return _Leaves(*(column[..., order] for column in columns)), error


class _Pairs:
    """Laws on panels of one width, in the order of the panels. `sums` adds up their samples on each panel."""

    def __init__(
        self, laws: _BetaLaws, law: Integers, panel: Integers, lows: Floats, width: float, slight: Floats
    ) -> None:
        self.law, self.panel, self.width = law, panel, width
        # For each pair: the error of settling it here, and if the panel is next to the law's top, its mass and lean.
        self.errors, self.lumps = np.full(len(law), np.inf), np.zeros((2, len(law)))
        self.kept = np.zeros(len(law), bool)
        self.sums = np.zeros((_ORDER, len(lows)))
        self.samples: list[tuple[Integers, Floats]] = []
        for start in range(0, len(law), _CHUNK):
            here = slice(start, start + _CHUNK)
            self._sample(start, laws.part(law[here]), lows[panel[here]], slight[panel[here]])
        self._lump(laws, lows)

    def _sample(self, start: int, laws: _BetaLaws, lows: Floats, slight: Floats) -> None:
        width = self.width
        peaks = np.exp(laws.log_density(np.clip(laws.mode, lows, lows + width))[0])
        ending = laws.top <= lows + _ENDING * width
        kept = (peaks * width > slight) | (ending & (laws.b < 1))
        self.kept[start : start + len(kept)] = kept
        index = np.flatnonzero(kept & ~ending)
        if not len(index):
            return
        laws, offsets = laws.part(index), width * _NODES[:, None]
        logs, odds = laws.log_density(lows[index])
        values = np.log1p(odds * -np.expm1(offsets))
        values *= laws.b - 1
        values += laws.a * offsets
        values += logs
        # Subnormal numbers are slow.
        np.exp(np.maximum(values, -300, out=values), out=values)
        errors = np.abs(_TO_SERIES[-2:] @ values).sum(axis=0)
        # A peak between the nodes would not show in the coefficients.
        peaks = peaks[index]
        self.errors[start + index] = width * np.where(peaks > 2 * values.max(axis=0), peaks, errors)
        self.samples.append((start + index, values))
        self._add(self.sums, start + index, values)

    def _lump(self, laws: _BetaLaws, lows: Floats) -> None:
        """The mass next to a top may be spread over its panel, which moves it by less than the panel's width."""
        if self.width > _RATIO:
            return
        index = np.flatnonzero(self.kept & (self.errors == np.inf))
        laws = laws.part(self.law[index])
        lows = lows[self.panel[index]]
        near = -np.expm1(lows - laws.top) * np.maximum((laws.a + laws.b) / (laws.b + 1), 1) <= _RATIO
        index, laws, lows, width = index[near], laws.part(np.flatnonzero(near)), lows[near], self.width
        gaps, whole, beyond = laws.top - lows, laws.mass_above(lows), np.zeros(len(index))
        further = np.flatnonzero(gaps > width)
        beyond[further] = laws.part(further).mass_above(lows[further] + width)
        # The density falls like (top − u)^(b − 1), so the mean lies 1/(b + 1) of the way to the top.
        masses, moments = whole - beyond, (gaps * whole - (gaps - width) * beyond) / (laws.b + 1) - width * beyond
        self.lumps[:, index], self.errors[index] = (masses, 6 * moments / width - 3 * masses), masses * width

    def _add(self, sums: Floats, index: Integers, values: Floats) -> None:
        panels = self.panel[index]
        starts = group_starts(panels)
        sums[:, panels[starts]] += np.add.reduceat(values, starts, axis=1)

    def settle(self, allowed: Floats) -> tuple[Floats, Floats, Integers, Integers]:
        """The samples and the lumps of the pairs that are settled, added up by panel; then the pairs that are not."""
        settled, sums = self.errors <= allowed[self.panel], np.zeros(self.sums.shape)
        for index, values in self.samples:
            self._add(sums, index, values * settled[index])
        rest = self.kept & ~settled
        lumps = np.array([np.bincount(self.panel, row * settled, len(allowed)) for row in self.lumps], float)
        return sums, lumps, self.law[rest], self.panel[rest]


def _cells(leaves: _Leaves, tolerance: float) -> tuple[Floats, Floats, Floats]:
    """Knots in x, and for each cell its mass and the lean, from −1 to 1, of the straight line that keeps its mean."""
    lows, widths, values = leaves
    series, masses = _TO_SERIES @ values, np.maximum(_WEIGHTS @ values * widths, 0)
    slope, curvature = (np.abs(legendre.legder(series, k)).sum(axis=0) * (2 / widths) ** k for k in (1, 2))
    # On a cell of width h, the best line misses the cdf by h³/125 of the density's second derivative.
    allowed = tolerance * (sums_after(masses) + masses / 16) + FLOOR
    cubes = (curvature + 3 * slope + 2 * np.abs(series[0])) / 125 / allowed
    counts = np.clip(np.ceil(widths * np.maximum(np.cbrt(cubes), 1 / _WIDEST_CELL)), 1, _MOST_CELLS).astype(np.int64)
    leaf = np.repeat(np.arange(len(lows)), counts)
    rank, share = np.arange(len(leaf)) - (np.cumsum(counts) - counts)[leaf], 1 / counts[leaf]
    nodes, weights = gauss_legendre(4)
    sizes = widths[leaf] * share
    heights = legendre.legval(2 * (rank + nodes[:, None]) * share - 1, series[:, leaf], tensor=False)
    mass, moment = weights @ heights, weights @ (heights * np.expm1(nodes[:, None] * sizes)) / np.expm1(sizes)
    leans = 6 * np.divide(moment, mass, out=np.full(len(mass), 0.5), where=mass > 0) - 3
    return np.exp(np.append(lows[leaf] + rank * sizes, 0.0)), mass * sizes, np.clip(leans, -1, 1)
