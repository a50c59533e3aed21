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
from ..numerics.arrays import Complexes, Floats, Integers
from ..numerics.fourier import fast_size
from ..numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ..numerics.quadrature import gauss_legendre
from .claims import Claims, Nodes
from .source import UnreachedError

# A sum of amounts that is this unlikely to fall short of the last knot is taken to be past it.
_SHORT = 1e-9
# The spread of a sum reaches this many points beyond its ends.
_SPILL = 12


class Probe(Protocol):
    """The points z at which transforms are taken: those of a box, or a few near 1 that give moments."""

    top: float
    only: float
    step: float

    def cuts(self, low: float, high: float) -> Floats: ...

    def of_nodes(self, nodes: Nodes) -> Complexes: ...

    def of_amounts(self, amounts: Floats) -> Complexes: ...

    def less_one(self, claims: Claims) -> Complexes: ...

    def images(self, nodes: Nodes, columns: Integers, laws: Floats) -> Complexes: ...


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
        # An amount that stays 0 until it is mapped cannot be mistaken for no claim.
        self.amounts = [
            line.given(float(low), end).mapped([Segment(math.inf, -low, 1)]) if chance else Severity.constant(0.0)
            for line, chance in zip(lines, self.chances, strict=True)
        ]
        self.claims = [Claims.of(amounts) for amounts in self.amounts]
        eventual = IDENTITY * function.slopes[-1] if termed else function
        self.eventual = [Claims.of(amounts.along(eventual)) for amounts in self.amounts]
        self.full = eventual(self.width)
        # With this many claims above, the band's terms are used up.
        self.filled = math.ceil(function.last_knot / self.width) if termed else 0
        self._sums: dict[tuple[int, bytes], Floats] = {}

    def of_those_above(self, number: int) -> Fraction:
        return self.function(number * self.width) if self.termed else number * self.full

    @cached_property
    def _log_transforms(self) -> tuple[Floats, Floats]:
        tilts = np.exp2(np.arange(-2, 40) / 2) / float(self.width)
        logs = []
        for claims, chance in zip(self.claims, self.chances, strict=True):
            (amounts, masses, _), _ = claims.nodes(math.inf, np.zeros(0), math.inf)
            logs.append(np.log(np.exp(-np.outer(tilts, amounts)) @ masses + 1e-300) if chance else 0 * tilts)
        return tilts, np.array(logs)

    def unfilled(self, above: Integers, numbers: Integers, chances: Floats) -> np.ndarray:
        """Whether those numbers of amounts, a column for each line, may leave the terms short of their last knot."""
        tilts, logs = self._log_transforms
        room = float(self.function.last_knot) - above * float(self.width)
        bound = (np.outer(room, tilts) + numbers @ logs).min(axis=1)
        return (room > 0) & (bound + np.log(chances) > math.log(_SHORT * 1e-2))

    def one_claim(self, probe: Probe, line: int, above: int) -> Complexes:
        """Its density jumps at the band's ends, so it is taken as it is, and not from a lattice."""
        start, width = above * float(self.width), float(self.width)
        nodes, _ = self.claims[line].nodes(math.inf, self._cuts(probe, start, start + width) - start, probe.step)
        amounts = self.function.at(start + nodes.amounts)
        fixed = self._is_flat(start + nodes.amounts) | ~np.isnan(nodes.atoms)
        return probe.of_nodes(Nodes(amounts, nodes.masses, np.where(fixed, amounts, np.nan)))

    def several_claims(self, probe: Probe, above: Integers, numbers: Integers, points: int) -> Complexes:
        """From the law of their sum, on a lattice with that many points to the band."""
        distinct, rows = np.unique(numbers, axis=0, return_inverse=True)
        sums, step = self._sum_laws(distinct, points), float(self.width) / points
        reach = self.function.last_at(Fraction(probe.top)) if probe.top < math.inf else None
        length = min(
            sums.shape[1] + int(above.max()) * points, 2**40 if reach is None else int(reach / step) + 2 * _SPILL
        )
        edges = step * (np.arange(length) - _SPILL)
        edges = np.sort(np.concatenate((edges, self._cuts(probe, edges[0], edges[-1]))))
        gauss, weights = gauss_legendre(2)
        widths = np.diff(edges)[:, None]
        z, masses = (edges[:-1, None] + widths * gauss).ravel(), (widths * weights / step).ravel()
        cells = np.minimum(np.floor(z / step), length - _SPILL - 2)
        # Between two points the density is straight, so each node draws on both.
        shares = np.column_stack((1 - (z / step - cells), z / step - cells)) * masses[:, None]
        columns = (cells.astype(np.int64) + _SPILL)[:, None] + np.arange(2)
        amounts = self.function.at(np.maximum(z, 0))
        atoms = np.where(self._is_flat(np.maximum(z, 1e-9 * step)), amounts, np.nan)
        nodes = Nodes(np.repeat(amounts, 2), shares.ravel(), np.repeat(atoms, 2))
        parts = []
        for level in np.unique(above).tolist():
            first = level * points
            own = (columns.ravel() >= first) & (columns.ravel() < first + sums.shape[1])
            parts.append(
                probe.images(nodes.where(own), columns.ravel()[own] - first, sums[rows.ravel()[above == level]])
            )
        return np.concatenate(parts)[np.argsort(np.argsort(above, kind="stable"))]

    def _sum_laws(self, numbers: Integers, points: int) -> Floats:
        """A row for each, from the point −_SPILL on."""
        if (key := (points, numbers.tobytes())) not in self._sums:
            step = float(self.width) / points
            size = fast_size(int(numbers.sum(axis=1).max()) * points + 4 * _SPILL)
            transforms = np.ones((len(numbers), size // 2 + 1), complex)
            for claims, own in zip(self.claims, numbers.T, strict=True):
                nodes, _ = claims.nodes(math.inf, step * np.arange(1, points), step)
                first, masses = lagrange.spread(nodes.amounts / step, nodes.masses)
                one = np.fft.rfft(np.roll(np.append(masses, np.zeros(size - len(masses))), first))
                powers = np.cumprod(np.vstack((np.ones(len(one)), np.broadcast_to(one, (own.max(), len(one))))), axis=0)
                transforms *= powers[own]
            turns = 2 * np.pi * np.arange(size // 2 + 1) / size
            # A density that is straight between points adds a sixth of a squared step to the variance.
            laws = np.fft.irfft(transforms * (np.exp(-1j * _SPILL * turns) * (7 - np.cos(turns)) / 6), size)
            used = np.flatnonzero(np.abs(laws[:, : size - _SPILL]).max(axis=0) > 1e-15)
            self._sums = {own: law for own, law in self._sums.items() if law.size < 2**19}
            self._sums[key] = np.ascontiguousarray(laws[:, : used[-1] + 3])
        return self._sums[key]

    def _is_flat(self, z: Floats) -> np.ndarray:
        slopes = np.array(self.function.slopes, float)
        return slopes[np.array(self.function.knots, float).searchsorted(z)] == 0

    def _cuts(self, probe: Probe, low: float, high: float) -> Floats:
        """The knots between two totals, and the totals that the function takes to a point of the probe's lattice."""
        ends = np.array([low, *(float(knot) for knot in self.function.knots if low < knot < high), high])
        heights, cuts = self.function.at(ends), [ends[1:-1]]
        for start, end, bottom, top in zip(ends, ends[1:], heights, heights[1:], strict=False):
            if top > bottom and not probe.only:
                cuts.append(start + (probe.cuts(bottom, top) - bottom) * ((end - start) / (top - bottom)))
        return np.clip(np.concatenate(cuts), low, high)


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
        if any(low < knot < (math.inf if high is None else high) for knot in payoff.claim.knots) or not whole.knots:
            raise UnreachedError
        # A claim that reaches the last knot by itself uses up the terms, so what it has above that is plain.
        edge = low + whole.last_knot if high is None else min(high, low + whole.last_knot)
        bands.append(Band(low, edge, whole, True, lines))
    assert edge is not None
    return [*bands, plain(edge, None)]
