"""One range of amounts, on ever finer lattices. The gap between the last two is the estimate of the error."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics import lagrange
from ..numerics.arrays import ROUNDING, Floats, running_sum
from .box import MARGIN, Box, on_multiples
from .claims import Nodes
from .source import Source, UnreachedError

FIRST_POINTS = 256
# Amounts are read within this share of a window's width.
USABLE = 0.8
# Two lattices are compared at these distances from an amount, in steps of the finer, lest they agree there by chance.
_AROUND = np.linspace(-12, 12, 17)
_SAFETY = 2.0
_SAMPLES = 2048
# Distances, in steps, at which the bracket of a VaR is tried.
_RADII = np.exp2(np.arange(-80, 24) / 2)


class Estimate(NamedTuple):
    value: Floats
    error: Floats


class Atoms:
    """Amounts in order, with their masses."""

    def __init__(self, amounts: Floats, masses: Floats) -> None:
        order = amounts.argsort(kind="stable")
        self.amounts, self.masses = amounts[order], masses[order]
        self._sums: dict[int, Floats] = {}

    def _sum(self, power: int) -> Floats:
        if power not in self._sums:
            self._sums[power] = running_sum(np.append(0.0, self.masses * self.amounts**power))
        return self._sums[power]

    def integral(self, x: Floats, order: int) -> Floats:
        if not len(self.amounts):
            return np.zeros(x.shape)
        ends = self.amounts.searchsorted(x + 8 * ROUNDING * np.abs(x), "right")
        terms = (math.comb(order, k) * (-1) ** k * x ** (order - k) * self._sum(k)[ends] for k in range(order + 1))
        return sum(terms, np.zeros(x.shape)) / math.factorial(order)

    def at(self, x: Floats) -> Floats:
        return self.integral(x, 0) - self.integral(x - 32 * ROUNDING * np.abs(x), 0)


class Table(NamedTuple):
    """The law on one box: masses that stand for a density, and atoms. `offset` mends the mean, in a stop loss."""

    box: Box
    masses: Floats
    atoms: Atoms
    noise: float
    offset: float
    sums: dict[int, Floats]

    def grid(self, order: int) -> Floats:
        """The sums that stand for the integral of that order, halfway between the points for each sum taken."""
        if order not in self.sums:
            sums, times = self.masses, order + 1
            for _ in range(times):
                sums = running_sum(sums)
            # A sum is an integral times (δ/D)^−1, and δ/D = 1 + δ²/24 − 17δ⁴/5760 + ...
            second, fourth = times / 24, -17 * times / 5760 + times * order / 1152
            weights = fourth * np.array([1, -4, 6, -4, 1]) + second * np.array([0, 1, -2, 1, 0]) + [0, 0, 1, 0, 0]
            self.sums[order] = np.convolve(sums, weights)[2:-4] * abs(self.box.step) ** order
        return self.sums[order]

    def smooth(self, x: Floats, order: int) -> Floats:
        places = x / abs(self.box.step) - self.box.first - (order + 1) / 2
        return lagrange.interpolated(self.grid(order), places)

    def integral(self, x: Floats, order: int) -> Floats:
        """E((x − S)^order; S ≤ x and S ≠ 0) / order!."""
        return self.smooth(x, order) + self.atoms.integral(x, order) + self.offset * (order == 1)


class Window:
    """From `low` over `width`. With a `damping` of its own it shows −S, and that damping tilts it to a far tail."""

    def __init__(self, source: Source, low: float, width: float, damping: float | None = None) -> None:
        self.source, self.low, self.width, self.damping = source, low, width, damping
        self.sign = 1 if damping is None else -1
        self.unit, self.exact = source.atom_step(*sorted((self.sign * low, self.sign * (low + width))))
        self.lone = self._lone_atoms()
        self.tables: list[Table] = []
        self._atoms: tuple[Atoms, float] | None = None
        self.refine()
        if not self.exact:
            self.refine()

    @property
    def points(self) -> int:
        return FIRST_POINTS << len(self.tables) >> 1

    def _box(self, step: float, points: int, only: float = 0.0) -> Box:
        damping = self.damping and self.damping * step * points / self.width
        return Box(self.sign * step, math.floor(self.low / step) - MARGIN, points, only, damping)

    def _lone_atoms(self) -> Nodes:
        lone = self.source.lone_atoms() if self.sign > 0 and not self.exact else Source.lone_atoms(self.source)
        lone = lone.where(lone.amounts < self.low + self.width)
        return lone.where(~on_multiples(lone.amounts, self.unit)) if self.unit else lone

    def refine(self) -> None:
        points = FIRST_POINTS << len(self.tables)
        box = self._box(self.width / points, points)
        if self._atoms is None or not self.source.fixed_atoms:
            self._atoms = self._find_atoms(points)
        atoms, noise = self._atoms
        masses: Floats = np.zeros(points)
        if not self.exact:
            transform = self.source.transform(box, points)
            noise += box.noise(transform) + 32 * ROUNDING * self.source.some * (self.source.none > 1e-9)
            if self.unit:
                transform -= self.source.transform(box.seeing(self.unit), points)
            if len(self.lone.amounts):
                transform -= box.of_nodes(self.lone) * np.exp(box.log_shift)
            masses = box.masses(transform)
        if not np.isfinite(masses).all():
            raise UnreachedError
        self.tables.append(Table(box, masses, atoms, noise, self.source.mean_offset(points), {}))

    def _find_atoms(self, fineness: int) -> tuple[Atoms, float]:
        amounts, masses, noise = *self.lone[:2], 0.0
        if self.unit:
            from ..lattice.step import amounts_at
            from ..numerics.fourier import fast_size
            from ..numerics.written import as_fraction

            box = self._box(self.unit, fast_size(math.ceil(self.width / self.unit) + 2 * MARGIN), self.unit)
            transform = self.source.transform(box, fineness)
            own, noise = (
                box.masses(transform),
                box.noise(transform) + 32 * ROUNDING * self.source.some * (self.sign > 0),
            )
            if not np.isfinite(own).all():
                raise UnreachedError
            if self.exact or self.sign < 0 or float(np.abs(own).sum()) > 1e-11 * self.source.some:
                places = amounts_at(box.first + np.arange(box.points), as_fraction(self.unit))
                amounts, masses = np.append(amounts, places), np.append(masses, own)
                noise *= math.exp(max(box.rate * box.points - 5.5, 0.0) * USABLE * (self.sign > 0))
            else:
                self.unit, noise = 0.0, 0.0
        return Atoms(amounts, masses), noise

    def floor(self, x: Floats, order: int) -> Floats:
        """The part of the error that no finer lattice removes: round-off, and what wraps round the circle."""
        table, source = self.tables[-1], self.source
        rate, span = table.box.rate * table.box.points / self.width, np.maximum(x - self.low, 0) + self.width / 10
        error = table.noise * np.exp(rate * span)
        if self.sign > 0:
            below = np.abs(table.integral(x, 0))
            above = np.abs(source.some - below)
            wrapped = math.exp(-table.box.rate * table.box.period) * above
            error = error + source.lost + wrapped + source.table_error * np.minimum(above, below)
            if order and source.table_error:
                return (error + source.table_error * above) * span**order
        return error * (span if self.sign > 0 else 1 / rate) ** order

    def integral(self, x: Floats, order: int) -> Estimate:
        """As a table's, with its error."""
        fine = self.tables[-1]
        if self.exact:
            return Estimate(fine.integral(x, order), self.floor(x, order))
        if len(x) > 2 * _SAMPLES:
            # The error changes slowly, so a long run of amounts takes it from a sample.
            sample = np.linspace(x.min(), x.max(), _SAMPLES)
            errors, after = self.integral(sample, order).error, sample.searchsorted(x).clip(1, _SAMPLES - 1)
            return Estimate(fine.integral(x, order), 2 * np.maximum(errors[after - 1], errors[after]))
        step = abs(fine.box.step)
        reach = min(max(step, self.source.blur(self.points) / 4), self.width / 96)
        around = x[:, None] + reach * _AROUND
        if not self.low:
            around = np.maximum(around, x[:, None] / 2)
        own = fine.integral(around, order)
        gaps = np.abs(own - self.tables[-2].integral(around, order)).max(axis=1)
        value, error = own[:, len(_AROUND) // 2], _SAFETY * gaps
        if len(self.tables) > 3 and (corner := on_multiples(x, 8 * step)).any():
            extrapolated, gap = self._at_corner(x, order)
            better = corner & (gap < error)
            value, error = np.where(better, extrapolated, value), np.where(better, gap, error)
        if ripple := self.source.ripple(step):
            rise = fine.smooth(around[:, -1], 0) - fine.smooth(around[:, 0], 0)
            error = error + np.abs(rise) / (around[:, -1] - around[:, 0]) * ripple * (4 * step) ** order
        return Estimate(value, error + self.floor(x, order))

    def _at_corner(self, x: Floats, order: int) -> Estimate:
        """Where the density jumps at a point of every lattice, the error falls as the step to the power order + 1."""
        values = np.array([table.integral(x, order) for table in self.tables[-4:]])
        limits = values[1:] + np.diff(values, axis=0) / (2 ** (order + 1) - 1)
        return Estimate(
            limits[2], _SAFETY * np.maximum(np.abs(limits[2] - limits[1]), np.abs(limits[1] - limits[0]) / 4)
        )

    def below(self, x: Floats) -> Floats:
        """P(S ≤ x), less P(S = 0)."""
        own = self.tables[-1].integral(x, 0)
        return own - self.source.none * (x < 0) if self.low < 0 else own

    def crossing(self, level: float) -> float | None:
        """The first amount at which `below` reaches the level, or None if that is past the usable part."""
        table = self.tables[-1]
        step = table.box.step
        x = self.low + step * np.arange(-1.0, USABLE * table.box.points + 1, max(table.box.points // 512, 1))
        atoms = np.append(table.atoms.amounts, 0.0) if self.low < 0 else table.atoms.amounts
        for turn in range(4):
            values = self.below(x)
            if not (reached := values >= level).any():
                return None if not turn else float(x[-1])
            if not (index := int(reached.argmax())):
                return float(x[0])
            low, high = x[index - 1 : index + 1].tolist()
            inside = atoms[(atoms > low) & (atoms <= high)]
            if turn > 1 and not len(inside):
                break
            x = np.sort(np.concatenate((np.linspace(low, high, 33), inside[:: len(inside) // 4096 + 1])))
        if len(inside) and self.below(inside[-1:] - 32 * ROUNDING * np.abs(inside[-1:]) - 1e-300)[0] < level:
            return float(inside[self.below(inside) >= level][0]) if self.below(inside[-1:])[0] >= level else high
        return low + (high - low) * float((level - values[index - 1]) / (values[index] - values[index - 1]))

    def bracket(self, x: float, level: float) -> tuple[float, float]:
        """How far the true crossing may be from x, and the error of the cdf there."""
        doubt = float(self.integral(np.array([x]), 0).error[0])
        radii = np.append(32 * ROUNDING * abs(x) + 1e-300, self.tables[-1].box.step * _RADII)
        left, right = self.below(x + np.array([[-1.0], [1.0]]) * radii)
        clear = np.flatnonzero((left < level - doubt) & (right >= level + doubt) & (radii < self.width / 8))
        if not len(clear):
            return math.inf, doubt
        at_atom = not clear[0] and right[0] - left[0] > 4 * doubt + 1e-9 * self.source.some
        return 0.0 if at_atom else float(radii[clear[0]]), doubt
