"""One range of amounts, on ever finer lattices. The gap between the last two is the estimate of the error."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..lattice.step import amounts_at
from ..numerics import lagrange
from ..numerics.arrays import ROUNDING, Complexes, Floats, running_sum
from ..numerics.fourier import fast_size
from ..numerics.written import as_fraction
from .box import MARGIN, DampedBox, on_multiples
from .claims import NO_ATOMS, Masses
from .source import RandomAmount, UnreachedError

FIRST_POINTS = 256
# Amounts are read within this share of a window's width.
USABLE = 0.8
# Two lattices are compared at these distances from an amount, in steps of the finer, lest they agree there by chance.
_AROUND = np.linspace(-4.5, 4.5, 11)
_SAFETY = 2.0
_SAMPLES = 2048
# From this many points on, a lattice that holds every outcome may cost less.
_DEAR = 2**15
# The atoms of a payoff are found all at once, if that takes no more points than this.
_WHOLE, _SHARED = 2**13, 2**10
# A window that holds less probability than this is damped more strongly.
_LEFT_TAIL, _STRONG_DAMPING = 1e-4, 13.0
# Distances, in steps, at which the bracket of a VaR is tried.
_RADII = np.exp2(np.append(np.arange(-80, -6) / 2, np.arange(-24, 96) / 8))
_WIDE_RADII = np.array([8.0, 11, 14, 18, 24, 32, 48, 64])


class Estimates(NamedTuple):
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


class Refinement(NamedTuple):
    """The law on one box: masses that stand for a density, and atoms. `offset` mends the mean, in a stop loss."""

    box: DampedBox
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


class ScaleWindow:
    """From `low` over `width`. With a `tilt`, which is a damping and a largest claim, it shows a far tail of −S."""

    def __init__(self, source: RandomAmount, low: float, width: float, tilt: tuple[float, float] | None = None) -> None:
        self.source, self.low, self.width = source, low, width
        self.sign, (self.damping, self.cap) = -1 if tilt else 1, tilt or (0.0, math.inf)
        self.lean = source.lean_points < math.inf
        self._start()
        if not (tilt or low or self.exact) and source.none + self.below(np.array([USABLE * width]))[0] < _LEFT_TAIL:
            # Nearly all lies beyond, and would wrap round into the little that is here.
            self.damping, self.lean = _STRONG_DAMPING, False
            self._start()
        if not self.exact:
            self.refine()

    def keep_more_digits(self) -> bool:
        """Starts again on a longer circle, if the short one is what limits the digits."""
        if not self.lean or self.points >= self.source.lean_points:
            return False
        self.lean = False
        self._start()
        self.refine()
        return True

    def _start(self) -> None:
        self.unit, self.exact = self._atom_step(FIRST_POINTS)
        self.lone = self._lone_atoms()
        self.tables: list[Refinement] = []
        self._atoms: tuple[Atoms, Masses, float] | None = None
        self.refine()

    def _atom_step(self, points: int) -> tuple[float, bool]:
        low, high = sorted((self.sign * self.low, self.sign * (self.low + self.width)))
        return self.source.atom_step(low, high, points)

    @property
    def points(self) -> int:
        return FIRST_POINTS << len(self.tables) >> 1

    def half_holds(self, x: float) -> bool:
        """Whether a window half as wide would serve the amount."""
        return x - self.low < 0.48 * USABLE * self.width and self.width >= 2 * self.source.narrowest

    def _box(self, step: float, points: int, only: float = 0.0) -> DampedBox:
        damping = self.damping and self.damping * step * points / self.width
        margin = MARGIN if only else self.source.margin(points)
        box = DampedBox(self.sign * step, math.floor(self.low / step) - margin, points, only, damping, margin)
        box.top = min(box.top, self.cap)
        return box

    def _noise(self, box: DampedBox, transform: Complexes) -> float:
        """With that of taking off the outcome 0."""
        taken = min(self.source.none, 10 * self.source.some) * math.exp(min(box.rate * box.first, 0))
        return box.noise(transform) + 8 * ROUNDING * taken

    def _lone_atoms(self) -> Masses:
        lone = self.source.lone_atoms if self.sign > 0 and not self.exact else NO_ATOMS
        lone = lone.where(slice(lone.amounts.searchsorted(self.low + self.width)))
        return lone.where(~on_multiples(lone.atoms, self.unit)) if self.unit else lone

    def refine(self) -> None:
        points = FIRST_POINTS << len(self.tables)
        box = self._box(self.width / points, points)
        box = box.lean() if self.lean or points >= self.source.lean_points else box
        if points >= _DEAR and (exact := self._atom_step(points))[1]:
            (self.unit, self.exact), self._atoms = exact, None
            self.lone = self._lone_atoms()
        if self._atoms is None or not self.source.fixed_atoms:
            self._atoms = self._find_atoms(points)
        atoms, on_unit, noise = self._atoms
        masses: Floats = np.zeros(points)
        if not self.exact:
            transform = self.source.transform(box, points)
            noise += self._noise(box, transform)
            # Atoms on the box's own points come through the transform as they are. Others are spread.
            aligned = self.unit % abs(box.step) == 0
            if self.unit and not aligned:
                transform -= self.source.transform(box.seeing(self.unit), points)
            if len(self.lone.amounts):
                transform -= box.of_nodes(self.lone) * np.exp(box.log_shift)
            masses = box.masses(transform)
            if aligned:
                places = np.rint(on_unit.amounts / abs(box.step)).astype(np.int64) - box.first
                masses[places[(places >= 0) & (places < points)]] -= on_unit.masses[(places >= 0) & (places < points)]
        if not np.isfinite(masses).all():
            raise UnreachedError
        self.tables.append(Refinement(box, masses, atoms, noise, self.source.mean_offset(points), {}))

    def _find_atoms(self, fineness: int) -> tuple[Atoms, Masses, float]:
        """All of them, those on the multiples of the unit, and their round-off."""
        on_unit, noise = NO_ATOMS, 0.0
        if self.unit:
            points = math.ceil(self.width / self.unit)
            # The narrow windows of a payoff share one lattice, which costs hardly more than each one's own.
            points = points if self.source.fixed_atoms or self.damping else max(points, _SHARED)
            box = self._box(self.unit, fast_size(points + 2 * MARGIN), self.unit)
            box = box.lean() if self.lean else box
            whole = (self.source.highest - self.low) / self.unit
            if not self.source.fixed_atoms and whole < max(box.points, _WHOLE):
                # Nothing lies beyond, so nothing wraps round.
                box = DampedBox(self.unit, box.first, fast_size(math.ceil(whole) + 2 * MARGIN), self.unit, 1e-9)
                box.period = box.points + box.points % 2
            transform = self.source.transform(box, fineness)
            masses = box.masses(transform)
            if not np.isfinite(masses).all():
                raise UnreachedError
            if self.exact or self.sign < 0 or float(np.abs(masses).sum()) > 1e-11 * self.source.some:
                amounts = amounts_at(box.first + np.arange(box.points), as_fraction(self.unit))
                on_unit = Masses(amounts, masses, amounts)
                noise = self._noise(box, transform) * (1 if box.period == 4 * box.points else 5)
            else:
                self.unit = 0.0
        return Atoms(*map(np.append, self.lone[:2], on_unit[:2])), on_unit, noise

    def floor(self, x: Floats, order: int) -> Floats:
        """The part of the error that no finer lattice removes: round-off, and what wraps round the circle."""
        table, source = self.tables[-1], self.source
        rate, span = table.box.rate * table.box.points / self.width, np.maximum(x - self.low, 0)
        error = table.noise * np.exp(rate * span + table.box.rate * table.box.margin)
        if self.sign > 0:
            below = np.abs(table.integral(x, 0))
            above = np.abs(source.some - below)
            wrapped = math.exp(-table.box.rate * table.box.period) * above
            error = error + source.lost + wrapped + source.table_error * np.minimum(above, below)
            if order and source.table_error:
                return (error + source.table_error * above) * span**order
        return error * (span if self.sign > 0 else 1 / rate) ** order

    def integral(self, x: Floats, order: int) -> Estimates:
        """As a table's, with its error."""
        fine = self.tables[-1]
        if self.exact:
            return Estimates(fine.integral(x, order), self.floor(x, order))
        if len(x) > 2 * _SAMPLES:
            # The error changes slowly, so a long run of amounts takes it from a sample.
            sample = np.linspace(x.min(), x.max(), _SAMPLES)
            errors, after = self.integral(sample, order).error, sample.searchsorted(x).clip(1, _SAMPLES - 1)
            return Estimates(fine.integral(x, order), 2 * np.maximum(errors[after - 1], errors[after]))
        step = abs(fine.box.step)
        reach = min(max(step, self.source.blur(self.points) / 2), self.width / 48)
        # A wide reach alone would step over an atom that is blurred just beside x.
        offsets = reach * _AROUND if reach <= step else np.append(reach * _AROUND, step * _AROUND)
        around = x[:, None] + offsets
        if not self.low:
            around = np.maximum(around, x[:, None] / 2)
        own = fine.integral(around, order)
        gaps = np.abs(own - self.tables[-2].integral(around, order)).max(axis=1)
        value, error = own[:, np.abs(offsets).argmin()], _SAFETY * gaps
        if len(self.tables) > 3 and (corner := on_multiples(x, 8 * step)).any():
            extrapolated, gap = self._at_corner(x, order)
            better = corner & (gap < error)
            value, error = np.where(better, extrapolated, value), np.where(better, gap, error)
        if ripple := self.source.ripple(step):
            rise = fine.smooth(around[:, -1], 0) - fine.smooth(around[:, 0], 0)
            error = error + np.abs(rise) / (around[:, -1] - around[:, 0]) * ripple * (4 * step) ** order
        return Estimates(value, error + self.floor(x, order))

    def _at_corner(self, x: Floats, order: int) -> Estimates:
        """Where the density jumps at a point of every lattice, the error falls as the step to the power order + 1."""
        values = np.array([table.integral(x, order) for table in self.tables[-4:]])
        limits = values[1:] + np.diff(values, axis=0) / (2 ** (order + 1) - 1)
        return Estimates(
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
        radii = np.maximum(32 * ROUNDING * abs(x) + 1e-300, np.append(0.0, self.tables[-1].box.step * _RADII))
        left, right = self.below(x + np.array([[-1.0], [1.0]]) * radii)
        apart = (left < level - doubt) & (right >= level + doubt)
        # A cdf that falls back within a few steps has crossed only at a spike of the lattice's making.
        sides = ((left < level) & (right >= level)) | (radii > _AROUND[-1] * self.tables[-1].box.step)
        stays = np.logical_and.accumulate(sides[::-1])[::-1]
        clear = np.flatnonzero(apart & stays & (radii < self.width / 8))
        radius = float(radii[clear[0]]) if len(clear) else math.inf
        wide = self.tables[-1].box.step * _WIDE_RADII
        if radius > wide[0] and self.points >= _DEAR // 8:
            # Beside a pole the cdf is in great doubt, but only for a few steps.
            ends = x + np.array([[-1.0], [1.0]]) * wide
            (left, right), errors = self.below(ends), self.integral(ends.ravel(), 0).error.reshape(2, -1)
            sure = (left + errors[0] < level) & (right - errors[1] >= level) & (wide < self.width / 8)
            return float(wide[sure].min(initial=radius)), doubt
        if not len(clear):
            return radius, doubt
        at_atom = not clear[0] and right[0] - left[0] > 4 * doubt + 1e-9 * self.source.some
        return 0.0 if at_atom else radius, doubt
