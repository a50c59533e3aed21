"""A tower as bands of a claim's amount, and what the claims that end in one band add to a payoff.

With m claims above a layer and k in it, the layer's year is m limits plus k amounts. Its terms are a function of that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from ..model.payoff import Payoff
from ..model.severity import LEAST_CONDITION, Segment, Severity
from ..numerics import lagrange
from ..numerics.arrays import Complexes, Floats, Integers, Mask, powers
from ..numerics.fourier import fast_size
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ..numerics.quadrature import gauss_legendre
from .claims import Claims, Masses
from .few_claims import multisets
from .source import UnreachedError

# A sum of amounts that is this unlikely to fall short of the last knot is taken to be past it.
_SHORT = 1e-11
# The spread of a sum reaches this many points beyond its ends.
_SPILL = 12
_AT_ONCE = 2**19


class Probe(Protocol):
    """The points z at which transforms are taken: those of a box, or a few near 1 that give moments."""

    top: float
    only: float
    step: float

    def cuts(self, low: float, high: float) -> Floats: ...

    def of_nodes(self, nodes: Masses) -> Complexes: ...

    def of_amounts(self, amounts: Floats) -> Complexes: ...

    def less_one(self, claims: Claims) -> Complexes: ...

    def images(self, nodes: Masses, columns: Integers, laws: Floats) -> Complexes: ...


class Band:
    """Claims from `low` to `high` add function(Σ amount − low). With no terms it is applied to each claim alone."""

    def __init__(
        self, low: Fraction, high: Fraction | None, function: PiecewiseLinear, termed: bool, lines: Sequence[Severity]
    ) -> None:
        self.low, self.function, self.termed = low, function, termed
        self.width = Fraction(0) if high is None else high - low
        end = math.inf if high is None else float(high)
        self.chances = np.array([line.probability(float(low), end) for line in lines])
        self.chances[self.chances < LEAST_CONDITION] = 0
        self.amounts = [
            line.given(float(low), end).mapped([Segment(math.inf, -low, 1)]) if chance else Severity.constant(0.0)
            for line, chance in zip(lines, self.chances, strict=True)
        ]
        self.claims = [Claims.of(amounts) for amounts in self.amounts]
        eventual = IDENTITY * function.slopes[-1] if termed else function
        self.eventual = (
            self.claims if eventual == IDENTITY else [Claims.of(amounts.along(eventual)) for amounts in self.amounts]
        )
        self.full = eventual(self.width)
        # With this many claims above, the band's terms are used up.
        self.filled = math.ceil(function.last_knot / self.width) if termed else 0
        self._of_above: dict[int, Fraction] = {}
        self._scaled = {1.0: self.claims} | ({float(function.slopes[-1]): self.eventual} if termed else {})
        self._reaches = {math.inf: math.inf}
        self._knots, self._slopes = np.array(function.knots, float), np.array(function.slopes, float)
        self._sums: dict[tuple[int, int, bytes], Floats] = {}

    def of_those_above(self, number: int) -> Fraction:
        if number not in self._of_above:
            self._of_above[number] = self.function(number * self.width) if self.termed else number * self.full
        return self._of_above[number]

    @cached_property
    def _log_transforms(self) -> tuple[Floats, Floats]:
        tilts = np.exp2(np.arange(-2, 40) / 2) / float(self.width)
        logs = []
        for claims, chance in zip(self.claims, self.chances, strict=True):
            (amounts, masses, _), _ = claims.nodes(math.inf, np.zeros(0), math.inf)
            logs.append(np.log(np.exp(-np.outer(tilts, amounts)) @ masses + 1e-300) if chance else 0 * tilts)
        return tilts, np.array(logs)

    def unfilled(self, above: Integers, numbers: Integers, chances: Floats) -> Mask:
        """Whether those numbers of amounts, a column for each line, may leave the terms short of their last knot."""
        tilts, logs = self._log_transforms
        room = float(self.function.last_knot) - above * float(self.width)
        bound = (np.outer(room, tilts) + numbers @ logs).min(axis=1)
        return (room > 0) & (bound + np.log(chances) > math.log(_SHORT))

    def slopes_over(self, above: Integers, within: Integers) -> Floats:
        """The function's slope over all the totals that those numbers of claims can make, or NaN if it has a knot."""
        knots = np.array([knot / self.width for knot in self.function.knots] if self.termed else [], float)
        piece = knots.searchsorted(above, "right")
        return np.where(knots.searchsorted(above + within) <= piece, self._slopes[piece], np.nan)

    def scaled(self, slope: float) -> list[Claims]:
        """Each line's amounts times that slope of the function."""
        if slope not in self._scaled:
            exact = next(own for own in self.function.slopes if float(own) == slope)
            self._scaled[slope] = [Claims.of(amounts.along(IDENTITY * exact)) for amounts in self.amounts]
        return self._scaled[slope]

    def few_claims(self, probe: Probe, line: int, number: int, above: int) -> Complexes:
        """One claim's density jumps at the band's ends, and a few of a listing are rough. So they use no lattice."""
        start, width = above * float(self.width), float(self.width)
        nodes = self.few_sums(line, number, self._cuts(probe, start, start + width) - start, probe.step)
        amounts = self.function.at(start + nodes.amounts)
        fixed = self.is_flat(start + nodes.amounts) | ~np.isnan(nodes.atoms)
        return probe.of_nodes(Masses(amounts, nodes.masses, np.where(fixed, amounts, np.nan)))

    def few_sums(self, line: int, number: int, cuts: Floats, step: float) -> Masses:
        return self._few_sums[number - 2] if number > 1 else self.claims[line].nodes(math.inf, cuts, step)[0]

    @cached_property
    def _few_sums(self) -> list[Masses]:
        """Of two claims and of three, as far as they can be listed."""
        if len(self.claims) != 1 or self.claims[0].pieces:
            return []
        amounts, masses, _ = self.claims[0].atoms
        listed = (sets for sets in (multisets(masses, 2), multisets(masses, 3)) if sets)
        return [Masses(totals := amounts[sets].sum(axis=1), chances, totals) for sets, chances in listed]

    @property
    def few(self) -> int:
        return 1 + len(self._few_sums)

    def several_claims(
        self, probe: Probe, above: Integers, numbers: Integers, rows: Integers, points: int
    ) -> Complexes:
        """For those `rows` of the `numbers`. From the law of their sum, on a lattice with that many points to the
        band, or to the part that is seen."""
        reach = self._reach(probe) if not probe.only or self.function.slopes[0] else math.inf
        zoom = 2 ** min(max(math.floor(math.log2(float(self.width) / min(reach, float(self.width)) / 1.1)), 0), 40)
        return self.images(probe, above, self._sum_laws(numbers, points, zoom), rows, points * zoom, -_SPILL)

    def _reach(self, probe: Probe) -> float:
        """The greatest total that the probe sees."""
        if probe.top not in self._reaches:
            reach = self.function.last_at(Fraction(probe.top))
            self._reaches[probe.top] = math.inf if reach is None else float(reach)
        return self._reaches[probe.top]

    def images(self, probe: Probe, above: Integers, laws: Floats, rows: Integers, points: int, first: int) -> Complexes:
        """The transforms of function(above · width + Z), where Z has the law of that row, from the point `first` on.

        The band has that many points, and the density is taken to be straight between them.
        """
        step, least = float(self.width) / points, int(above.min())
        start = first + least * points
        end = min(first + laws.shape[1] + int(above.max()) * points, self._reach(probe) / step + _SPILL)
        width = max(int(end) - start, 2)
        nodes, columns, heights, flats = self._nodes(probe, step, start, width)
        parts, atoms = [], probe.of_amounts(heights)
        at_once = max(_AT_ONCE // max(width, 2 * atoms.shape[1]), 1)
        for own in (slice(row, row + at_once) for row in range(0, len(above), at_once)):
            moved = np.zeros((len(rows[own]), width))
            offsets = ((above[own] - least) * points).tolist()
            for row, law, offset in zip(moved, rows[own].tolist(), offsets, strict=True):
                row[offset : offset + laws.shape[1]] = laws[law, : max(width - offset, 0)]
            parts.append((moved @ flats.T @ atoms.view(float)).view(complex))
            if len(columns):
                parts[-1] += probe.images(nodes, columns, moved)
        return np.concatenate(parts) if parts[1:] else parts[0]

    def _nodes(self, probe: Probe, step: float, start: int, width: int) -> tuple[Masses, Integers, Floats, Floats]:
        """For `width` points from `start`. Where the function rises: nodes, and the point that each draws on. Where it
        is flat: its heights, and for each the share of every point's mass that goes there."""
        knots = [-math.inf, *self._knots.tolist(), math.inf]
        pieces = list(zip(knots, knots[1:], self._slopes.tolist(), strict=False))
        # What is spread below 0 is brought up to it, but is no atom where the function rises from there.
        pieces[:1] = [(-math.inf, 0.0, 0.0), (0.0, *pieces[0][1:])]
        places, heights, flats, cuts = start + np.arange(width), [], [], [np.zeros((2, 0))]
        for low, high, slope in pieces:
            low, high = max(low, step * start), min(high, step * (start + width - 1))
            if low < high <= 0 and probe.only and self.function.slopes[0]:
                continue
            if low < high and not slope:
                heights.append(float(self.function.at(np.array([max(low, 0.0)]))[0]))
                flats.append(_hat_below(high / step - places) - _hat_below(low / step - places))
            elif low < high and not probe.only:
                inner = step * np.arange(math.floor(low / step) + 1, math.ceil(high / step))
                edges = np.sort(np.concatenate(([low], inner, self._cuts(probe, low, high), [high])), kind="stable")
                cuts.append(np.array([edges[:-1], np.diff(edges)]))
        (lows, widths), (gauss, weights) = np.concatenate(cuts, axis=1)[:, :, None], gauss_legendre(2)
        z, masses = (lows + widths * gauss).ravel(), (widths * weights / step).ravel()
        cells = np.clip(np.floor(z / step), start, start + width - 2)
        shares = np.column_stack((1 - (z / step - cells), z / step - cells)) * masses[:, None]
        columns = ((cells.astype(np.int64) - start)[:, None] + np.arange(2)).ravel()
        nodes = Masses(np.repeat(self.function.at(z), 2), shares.ravel(), np.full(len(columns), np.nan))
        return nodes, columns, np.array(heights), np.array(flats).reshape(-1, width)

    def _sum_laws(self, numbers: Integers, points: int, zoom: int) -> Floats:
        """A row for each, from the point −_SPILL on. Only the first 1/zoom of the band is kept."""
        if (key := (points, zoom, numbers.tobytes())) not in self._sums:
            step = float(self.width) / points / zoom
            # A sum of many amounts lies far below that many limits.
            usual = numbers @ self._moments[0] + 7 * np.sqrt(numbers @ self._moments[1]) + 2
            size = fast_size(math.ceil(np.minimum(numbers.sum(axis=1), usual * zoom).max() * points) + 6 * _SPILL)
            transforms = np.ones((len(numbers), size // 2 + 1), complex)
            for claims, own in zip(self.claims, numbers.T, strict=True):
                nodes, _ = claims.nodes(step * points if zoom > 1 else math.inf, step * np.arange(1, points), step)
                first, masses = lagrange.spread(nodes.amounts / step, nodes.masses)
                one = np.fft.rfft(np.roll(np.append(masses, np.zeros(size - len(masses))), first))
                transforms *= powers(one, int(own.max()))[own]
            transforms *= np.exp(-2j * np.pi * _SPILL / size * np.arange(size // 2 + 1)) * unsmoothed(size)
            laws = np.fft.irfft(transforms, size)[:, : size - _SPILL]
            self._sums = {own: law for own, law in self._sums.items() if law.size < 2**19}
            self._sums[key] = laws
        return self._sums[key]

    @cached_property
    def _moments(self) -> Floats:
        """The mean and the mean square of each line's amounts, as shares of the band."""
        nodes = [claims.nodes(math.inf, np.zeros(0), math.inf)[0] for claims in self.claims]
        return np.array([[own.masses @ (own.amounts / float(self.width)) ** k for own in nodes] for k in (1, 2)])

    def is_flat(self, z: Floats) -> Mask:
        return self._slopes[self._knots.searchsorted(z)] == 0

    def _cuts(self, probe: Probe, low: float, high: float) -> Floats:
        """The knots between two totals, and the totals that the function takes to a point of the probe's lattice."""
        ends = np.array([low, *(knot for knot in self._knots.tolist() if low < knot < high), high])
        heights, cuts = self.function.at(ends), [ends[1:-1]]
        for start, end, bottom, top in zip(ends, ends[1:], heights, heights[1:], strict=False):
            if top > bottom and not probe.only:
                cuts.append(start + (probe.cuts(bottom, top) - bottom) * ((end - start) / (top - bottom)))
        return np.clip(np.concatenate(cuts), low, high)


def _hat_below(t: Floats) -> Floats:
    """The share of a triangle on (−1, 1) that lies below t."""
    t = np.clip(t, -1, 1)
    return 0.5 + t - t * np.abs(t) / 2


def unsmoothed(size: int) -> Floats:
    """A density that is straight between points adds a sixth of a squared step to the variance. This factor, on the
    transform of its masses, takes that off."""
    return (7 - np.cos(2 * np.pi / size * np.arange(size // 2 + 1))) / 6


def layer_of(leaf: PiecewiseLinear) -> tuple[Fraction, Fraction | None, Fraction]:
    """The ends and the slope of a function that rises on one band."""
    if not leaf.knots and leaf.slopes[0]:
        return Fraction(0), None, leaf.slopes[0]
    if len(leaf.knots) == 1 and not leaf.slopes[1]:
        return Fraction(0), leaf.knots[0], leaf.slopes[0]
    if leaf.slopes[0] or any(leaf.slopes[2:]):
        raise UnreachedError
    return leaf.knots[0], leaf.knots[1] if leaf.knots[1:] else None, leaf.slopes[1]


def bands_of(payoff: Payoff, lines: Sequence[Severity]) -> list[Band]:
    """From the lowest layer with terms upwards. Layers that overlap have no such bands."""
    layers = sorted(
        ((layer_of(inner.claim), function) for function, inner in payoff.aggregate_terms), key=lambda own: own[0][0]
    )
    eventual, bands = payoff.eventually(), []
    edge: Fraction | None = layers[0][0][0]

    def plain(low: Fraction, high: Fraction | None) -> Band:
        knots = [knot - low for knot in eventual.knots if knot > low]
        return Band(low, high, PiecewiseLinear(knots, eventual.slopes[-len(knots) - 1 :]), False, lines)

    for (low, high, slope), function in layers:
        if edge is None or low < edge:
            raise UnreachedError
        if low > edge:
            bands.append(plain(edge, low))
        whole = function.of(IDENTITY * slope) + IDENTITY * payoff.claim.slope_after(low)
        if any(low < knot < (math.inf if high is None else high) for knot in payoff.claim.knots) or not whole.last_knot:
            raise UnreachedError
        # A claim that reaches the last knot by itself uses up the terms, so what it has above that is plain.
        edge = low + whole.last_knot if high is None else min(high, low + whole.last_knot)
        bands.append(Band(low, edge, whole, True, lines))
    assert edge is not None
    return [*bands, plain(edge, None)]
