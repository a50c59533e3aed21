"""A severity on the lattice, each probability accurate relative to its own size."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from .. import limits
from ..errors import ComputeError
from ..model.continuous_part import CHUNK, SMOOTH, ContinuousPart
from ..model.severity import Severity
from ..numerics.arrays import DEPTH, Floats, Integers, Real, group_starts, sums_by_key
from ..numerics.moments import many_digits
from ..numerics.weights import Overflow, Weights
from ..numerics.wide import ZERO, Wide
from .step import FARTHEST, place, rounded

_NODES, _WEIGHTS = 0.5 + math.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
# Cells up to here are always integrated, so that beyond them the density is smooth at the scale of a step.
_LEAST_CELLS = 1024
# Where the cell of the point 0 starts, and the mean and mean square of the rounding error of a smooth density.
_RULES = {
    "mean_preserving": (0.0, 0.0, 1 / 6),
    "nearest": (-0.5, 0.0, 1 / 12),
    "round_down": (0.0, -0.5, 1 / 3),
    "round_up": (-1.0, 0.5, 1 / 3),
}


class LatticeSeverity(Weights):
    """Probabilities at distinct lattice points, in order, and what lies above a cut.

    Totals up to the cut need no larger claim, so nothing is lost: the rest enters by its mass and its moments.
    `support` is that of all claims, those above the cut included.
    """

    def __init__(self, points: Integers, mass: Wide, overflow: Overflow, support: tuple[float, float]) -> None:
        super().__init__(points, mass, overflow)
        self.support = support
        self._cut: dict[int, LatticeSeverity] = {}
        self._censored: dict[int, LatticeSeverity] = {}

    @property
    def signed(self) -> bool:
        """Whether some point is negative. A density may reach below 0 too rarely to have one."""
        return bool((self.points[:1] < 0).any())

    @cached_property
    def zero(self) -> float:
        """P(Y = 0)."""
        return float(self.pmf[self.points == 0].sum())

    @cached_property
    def nonzero(self) -> float:
        """P(Y ≠ 0), summed and not taken from 1."""
        return float(self.pmf[self.points != 0].sum()) + self.overflow.mass

    @cached_property
    def log_zero(self) -> Real:
        """log P(Y = 0), as a long double."""
        if self.nonzero < 0.5:
            return np.log1p(-(self.pmf[self.points != 0].sum(dtype=np.longdouble) + self.overflow.mass))
        return self.long_logs(np.flatnonzero(self.points == 0)).max(initial=-np.inf)

    @cached_property
    def kept_mean(self) -> float:
        """E(Y; Y ≤ cut)."""
        return float((self.pmf * self.points).sum())

    def mean_and_variance(self) -> tuple[float, float]:
        mass, first, second = self.overflow
        mean = self.kept_mean + first
        if second == math.inf:
            return mean, math.inf
        beyond = max(second - 2 * mean * first + mean * mean * mass, 0.0)
        return mean, float((self.pmf * (self.points - mean) ** 2).sum()) + beyond

    def dense(self, length: int, mass: Floats | None = None) -> Floats:
        """The probabilities of 0..length − 1, or other numbers in their place, with no zeros at the end."""
        used = int(self.points.searchsorted(length))
        values = np.zeros(int(self.points[used - 1]) + 1 if used else 1)
        values[self.points[:used]] = (self.pmf if mass is None else mass)[:used]
        return values

    def up_to(self, cut: int) -> LatticeSeverity:
        """With a lower cut."""
        used = int(self.points.searchsorted(cut, side="right"))
        if used == len(self.points):
            return self
        if used in self._cut:
            return self._cut[used]
        pmf, points = self.pmf[used:], self.points[used:].astype(float)
        more = (pmf.sum(), pmf @ points, pmf @ points**2)
        overflow = Overflow(*(float(old + new) for old, new in zip(self.overflow, more, strict=True)))
        # Only the latest is kept, for the other counts that share these claims.
        self._cut = {used: LatticeSeverity(self.points[:used], self.mass.part(slice(used)), overflow, self.support)}
        return self._cut[used]

    def censored(self, cut: int) -> LatticeSeverity:
        """The law of min(Y, cut + 1), for the cut of these claims."""
        if not self.overflow.mass:
            return self
        if cut in self._censored:
            return self._censored[cut]
        lump = Wide.of(np.array([self.overflow.mass]))
        mass = Wide(np.append(self.mass.mantissa, lump.mantissa), np.append(self.mass.exponent, lump.exponent))
        support = min(self.support[0], cut + 1), cut + 1
        claims = LatticeSeverity(np.append(self.points, cut + 1), mass, Overflow(), support)
        claims.share_sketch(self)
        self._censored = {cut: claims}
        return claims

    def mapped(self, points: Integers, others: int) -> LatticeSeverity:
        """With each point replaced, and the claims above the cut by `others`."""
        points, pmf = sums_by_key(np.append(points, others), np.append(self.pmf, self.overflow.mass))
        points, pmf = points[pmf > 0], pmf[pmf > 0]
        return LatticeSeverity(points, Wide.of(pmf), Overflow(), (int(points[0]), int(points[-1])))


def discretize(severity: Severity, step: Fraction, rule: str, cut: int, depth: float = DEPTH) -> LatticeSeverity:
    """The lattice law up to the point `cut`, with the mass and moments of the rest.

    A density with no least amount starts where less than e^−depth lies below.
    """
    points, shares = rounded(severity.amounts, step, rule)
    split = np.flatnonzero(shares)
    masses = np.concatenate((severity.probabilities * (1 - shares), (severity.probabilities * shares)[split]))
    points, pmf = sums_by_key(np.concatenate((points, points[split] + 1)), masses)
    parts, overflows = [(points, Wide.of(pmf))], [Overflow()]
    ends = [float(end) for end in (*points[:1], *points[-1:])]
    for piece in severity.pieces:
        low = piece.low if piece.low >= 0 else max(piece.low, severity.reach(-depth, -1))
        first, last = _cells_of(place(low, step), place(piece.high, step), rule)
        ends += [first if piece.low > -math.inf else -math.inf, last + (rule == "mean_preserving")]
        stop = int(min(last, max(cut, _LEAST_CELLS))) + 1
        if stop > first:
            parts.append(_integrate(piece._replace(low=low), step, rule, int(first), stop))
        if stop <= last:
            overflows.append(_beyond(piece, step, rule, stop))
    points, mass = _merged(parts)
    overflow = Overflow(*map(math.fsum, zip(*overflows, strict=True)))
    total = float(mass.floats().sum()) + overflow.mass
    if not abs(total - 1) < 1e-9:
        raise ComputeError(
            f"the severity {severity.words} cannot be integrated accurately: its probabilities on the lattice add up "
            f"to {total:.12g}. Write it as a pmf, or with less extreme parameters."
        )
    overflow = Overflow(*(moment / total for moment in overflow))
    return LatticeSeverity(points, mass.times(1 / total), overflow, (min(ends), max(ends))).up_to(cut)


def _cells_of(low: float, high: float, rule: str) -> tuple[float, float]:
    """The first and last cell that the amounts between these two places fall into."""
    offset = _RULES[rule][0]
    return float(np.floor(low - offset)), float(np.ceil(high - offset)) - 1 if high < FARTHEST else math.inf


def _integrate(piece: ContinuousPart, step: Fraction, rule: str, first: int, stop: int) -> tuple[Integers, Wide]:
    if stop - first > limits.LATTICE_POINTS + 1:
        raise ComputeError(
            f"with a step of {float(step):.12g}, the claims need {stop - first:,} lattice points, and the limit is "
            f"{limits.LATTICE_POINTS:,}. Use a larger step, or leave the step out."
        )
    logs: Floats = np.empty(stop - first)
    shares = np.empty(stop - first)
    for start in range(first, stop, CHUNK):
        origins = np.arange(start, min(start + CHUNK, stop)) + _RULES[rule][0]
        here = slice(start - first, start - first + len(origins))
        logs[here], shares[here] = _cell_integrals(piece, step, origins)
    if rule == "mean_preserving":
        logs = _with_shares_moved(logs, shares)
    kept = np.flatnonzero(logs > -np.inf)
    return kept + first, Wide.from_logs(logs if len(kept) == len(logs) else logs[kept])


def _with_shares_moved(logs: Floats, shares: Floats) -> Floats:
    """Move that share of each cell's mass to the next point."""
    logs, shares = np.concatenate(([-np.inf], logs, [-np.inf])), np.pad(shares, 1)
    moved = np.empty(len(logs) - 1)
    for start in range(0, len(moved), CHUNK):
        near, parts = logs[start : start + CHUNK + 1], shares[start : start + CHUNK + 1]
        top = np.maximum(np.maximum(near[1:], near[:-1]), -1e300)
        sums = np.exp(near[1:] - top) * (1 - parts[1:]) + np.exp(near[:-1] - top) * parts[:-1]
        moved[start : start + CHUNK] = top + np.log(sums)
    return moved


def _cell_integrals(piece: ContinuousPart, step: Fraction, origins: Floats) -> tuple[Floats, Floats]:
    """The log of the mass in each cell from an origin, and the mean place of that mass within the cell."""
    unit = float(step)
    if known := piece.cell_integrals(unit, origins):
        return known
    left, middle, right = (piece.log_density((origins + node) * unit) for node in _NODES)
    lower, upper = _WEIGHTS[0] * np.exp(left - middle), _WEIGHTS[2] * np.exp(right - middle)
    total = lower + upper + _WEIGHTS[1]
    logs, shares = middle + np.log(total * unit), 0.5 + (upper - lower) / total * (_NODES[2] - 0.5)
    # A kink shows in the differences between neighbouring cells, and not within one.
    rough = ~((np.abs(right - left) < SMOOTH) & (np.abs(right + left - 2 * middle) < SMOOTH**2 / 4))
    if len(origins) > 3:
        kinks = np.abs(np.diff(middle, 3)) > SMOOTH**3 + 1e-14 * np.abs(middle[3:])
        for shift in range(4):
            rough[shift : shift + len(kinks)] |= kinks
    low, high = place(piece.low, step), place(piece.high, step)
    rough |= (origins < low + 100) | (origins > high - 100)
    cells = np.flatnonzero(rough)
    if len(cells):
        origins = origins[cells]
        nodes = piece.nodes(unit, origins, np.maximum(low - origins, 0), np.minimum(high - origins, 1))
        tops = np.full(len(cells), -1e300)
        np.maximum.at(tops, nodes.owner, nodes.log_weights.max(axis=1))
        weights = np.exp(nodes.log_weights - tops[nodes.owner, None])
        mass = np.bincount(nodes.owner, weights.sum(axis=1), len(cells))
        logs[cells] = tops + np.log(mass)
        shares[cells] = np.bincount(nodes.owner, (weights * nodes.points).sum(axis=1), len(cells)) / np.maximum(mass, 1)
    return logs, shares


def _beyond(piece: ContinuousPart, step: Fraction, rule: str, cell: int) -> Overflow:
    """The cells from this one on, whose rounding errors follow from the Euler–Maclaurin formula."""
    offset, bias, square = _RULES[rule]
    unit = float(step)
    rest = piece.between((cell + offset) * unit, math.inf)
    if rest is None:
        return Overflow()
    with many_digits(2):
        exact_mass, moments = rest.moments(2)
        in_steps = [float(moment * (step.denominator**k) / step.numerator**k) for k, moment in enumerate(moments, 1)]
    mass = float(exact_mass)
    first, second = [*in_steps, math.inf, math.inf][:2]
    if rule != "mean_preserving":
        second += 2 * bias * first if second < math.inf else 0
        first += bias * mass
        for end, sign in ((rest.low, 1), (rest.high, -1)):
            if end < math.inf:
                part = (end / unit - offset) % 1
                first += sign * (part * part - part + 1 / 6) / 2 * unit * math.exp(rest.log_density(np.array([end]))[0])
    return Overflow(mass, first, second + square * mass)


def _merged(parts: list[tuple[Integers, Wide]]) -> tuple[Integers, Wide]:
    parts = [part for part in parts if len(part[0])] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    first, last = min(int(points[0]) for points, _ in parts), max(int(points[-1]) for points, _ in parts)
    if last - first < sum(len(points) for points, _ in parts):
        return _overlaid(parts, first, last)
    points = np.concatenate([points for points, _ in parts])
    order = np.argsort(points, kind="stable")
    mass = Wide(*(np.concatenate(column) for column in zip(*(mass for _, mass in parts), strict=True))).part(order)
    starts = group_starts(points[order])
    tops = np.maximum.reduceat(mass.exponent, starts)
    scaled = Wide(mass.mantissa, mass.exponent - np.repeat(tops, np.diff(starts, append=len(points)))).floats()
    return points[order][starts], Wide.of(np.add.reduceat(scaled, starts), tops)


def _overlaid(parts: list[tuple[Integers, Wide]], first: int, last: int) -> tuple[Integers, Wide]:
    """The same with no sorting, for parts that fill most of first..last, as the densities of a mixture do."""
    places = [
        slice(points[0] - first, points[-1] - first + 1) if points[-1] - points[0] < len(points) else points - first
        for points, _ in parts
    ]
    tops, sums, used = np.full(last - first + 1, ZERO), np.zeros(last - first + 1), np.zeros(last - first + 1, bool)
    for own, (_, mass) in zip(places, parts, strict=True):
        tops[own], used[own] = np.maximum(tops[own], mass.exponent), True
    for own, (_, mass) in zip(places, parts, strict=True):
        sums[own] += Wide(mass.mantissa, mass.exponent - tops[own]).floats()
    kept = slice(None) if used.all() else used
    return np.arange(first, last + 1)[kept], Wide.of(sums[kept], tops[kept])
