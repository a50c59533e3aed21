"""A view's whole survival function: its distribution as far as that has digits, tilted windows, and an extension."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...distribution.base import Distribution
from ...distribution.on_lattice import LatticeDistribution
from ...distribution.outcomes import Outcomes
from ...figures.distribution import FigureDistribution
from ...figures.source import UnreachedError
from ...figures.total import PlainTotal
from ...figures.window import Estimates
from ...lattice.step import amounts_at
from ...numerics.arrays import Floats, distinct
from ...numerics.written import as_fraction
from .extension import Extension, OneLargeClaim, extension, mean_of
from .growth import Growth
from .stretches import CellIntegrals, Chances, Integrands, TailStretch, integrated
from .tilted import TiltedTail, tilted_tail

# A distribution is read until its relative error passes so many times the aim, where tilted windows can follow.
_SHARP = 20.0
# Where none can, it is read up to these relative errors.
_ROUGH, _SAMPLED = 1e-2, 0.2
# One large claim takes over a heavy tail sooner.
_HEAVY = 5e-4
# Between atoms that share no step, a tilted window is rough. Up to this error it still beats an extension.
_STEPPED = 0.5
# Nor is it read below these shares of the chance of a loss.
_TILTED_FROM, _LEAST = 1e-7, 1e-10
# A tilted window is asked to follow the tail as its log falls by so much, and so many are tried.
_FALL, _MOST_WINDOWS = 18.0, 16
# More outcomes than this are integrated as a curve, and not one by one.
_MOST_STEPS = 2**16
# The relative error that the rule of quadrature may add: in general, and where the chances are exact.
_RULE, _EXACT_RULE = 1e-7, 1e-11
# Chernoff's bounds are taken at these multiples of an exponential weight's own rate.
_STEEPER = (1.02, 1.1, 1.3, 1.6, 2, 3, 4, 6, 10, 20, 50)
# Where the log of the chance drops by this much, into round-off, a bounded total has ended.
_CLIFF = 12.0
# The cells of a distribution whose chances are dear.
_FEW_CELLS = 96


class Survival:
    """P(S > x) from `low` up to `end`. The `stretches` run to the `edge`, and `tails` has those that are tilted."""

    def __init__(self, distribution: Distribution, growth: Growth, tolerance: float) -> None:
        self.distribution, self.growth, self.end = distribution, growth, growth.highest
        self.aim = min(tolerance / 4, 1e-6)
        self.tails: list[TiltedTail] = []
        self.total: PlainTotal | None = None
        if isinstance(distribution, FigureDistribution) and isinstance(distribution.scales.source, PlainTotal):
            self.total = distribution.scales.source
        self.stretches = [self._body()]
        self.low, self._stuck = float(self.stretches[0].edges[0]), self.total is None
        self._extension: Extension | None = None
        self._bounds: list[tuple[float, float]] = []

    def bound_for(self, t: float) -> None:
        """Under the weights e^(tx), an extension that fell a little too slowly would never end. Bounds stop that."""
        if self.edge < self.end:
            self._bounds += self.growth.chernoff_bounds([t * factor for factor in _STEEPER])
            self._extension = None

    @property
    def edge(self) -> float:
        return float(self.stretches[-1].edges[-1])

    @property
    def reached(self) -> float:
        """The greatest amount that the total is seen to reach."""
        last = self.stretches[-1]
        passed = np.flatnonzero(last.read(last.edges).lower > -math.inf)
        return float(last.edges[min(passed[-1] + last.stepped, len(last.edges) - 1)]) if len(passed) else self.low

    @property
    def has_atoms(self) -> bool:
        """Whether it may have any but at its ends."""
        return self.total is not None and bool(len(self.total.rates.amounts))

    def _body(self) -> TailStretch:
        own = self.distribution
        if isinstance(own, FigureDistribution):
            return self._of_figures(own)

        def read(x: Floats) -> Chances:
            values, errors = own.measures(x)
            return Chances.of(values.sf, errors.sf)

        if isinstance(own, Outcomes):
            return self._of_steps(distinct(own.values), read, _SAMPLED)
        if isinstance(own, LatticeDistribution):
            first, last = own.law.table_range(1)
            first = int(own.law.lowest) if first - own.law.lowest < _MOST_STEPS else first
            x = amounts_at(np.arange(first, last + 2), own.law.lattice.step)
            if own.law.discretization and self.end < math.inf and read(np.array([self.end])).logs[0] > -math.inf:
                # The claims have been moved past the model's greatest total.
                self.end = math.inf
            return self._of_steps(x, read, _ROUGH)._replace(stepped=own.law.pmf_column == "pmf")
        low = own.rough_var(1e-9) if read(np.array([-1e-200])).logs[0] < -1e-9 else 0.0
        edges = self._followed(low, self._size(low), read, _ROUGH, _LEAST)
        most = _FEW_CELLS if self.growth.portfolio.route == "copula" else 2**10
        if (edges[-1] - low) / own.step < 4 * most:
            first, last = math.floor(low / own.step), math.floor(edges[-1] / own.step + 1e-9)
            return TailStretch(amounts_at(np.arange(first, last + 1), as_fraction(own.step)), read, True)
        return TailStretch(edges, read, most=most)

    def _size(self, low: float) -> float:
        """A distance from the least total over which the chance changes."""
        mean = self.distribution.moments.mean
        some = float(self.distribution.rough_sf(np.array([low]))[0])
        if mean < math.inf and mean > low and some > 0:
            return (mean - low) / some
        return max(self.distribution.rough_var(1 - min(max(some, 1e-9), 1) / 2) - low, 0.0) or 1.0

    def _of_steps(self, x: Floats, read: Callable[[Floats], Chances], doubt: float) -> TailStretch:
        x = np.append(
            x[x < self.end * (1 - math.copysign(1e-12, self.end))],
            [self.end] * bool(x[-1] >= self.end - 1e-12 * abs(self.end)),
        )
        if many := len(x) > _MOST_STEPS and isinstance(self.distribution, Outcomes):
            ranks = np.append(np.geomspace(len(x), 1, 400), np.linspace(len(x), 1, 400))
            x = distinct(x[len(x) - ranks.round().astype(int)])
        chances = read(x)
        sure = chances.doubts <= doubt
        if self.growth.may_stop_short and isinstance(self.distribution, LatticeDistribution):
            cliffs = np.flatnonzero((chances.upper < np.append(0.0, chances.logs[:-1]) - _CLIFF) & ~sure)
            if len(cliffs):
                self.end = float(x[cliffs[0]])
                return TailStretch(x[: cliffs[0] + 1], read, True)
        if x[-1] < self.end or not (len(x) < 2 or sure[-2] or self.end < math.inf):
            x = x[: max(int(np.argmin(np.append(sure, False))), 1)]
        return TailStretch(x, read, not many)

    def _of_figures(self, own: FigureDistribution) -> TailStretch:
        scales, treaty, source = own.scales, own.treaty, own.scales.source
        low, aim = treaty(source.lowest), own.aim
        size = self._size(low)

        def read(x: Floats) -> Chances:
            inner = treaty.inverse(x)
            sf, errors = scales.sf(inner, math.inf)
            # The first amounts span little, so their chances need fewer digits.
            allowed = aim * np.maximum(sf * np.maximum(size / 8 / (x - low + 1e-300), 1), _TILTED_FROM * source.some)
            allowed = np.maximum(allowed, aim * np.sqrt(np.abs(sf) * source.some) / 100)
            return Chances.of(*(scales.sf(inner, allowed) if (errors > allowed).any() else (sf, errors)))

        doubt, least = (_SHARP * aim, _TILTED_FROM) if self.total else (_HEAVY if self.growth.heavy else _ROUGH, _LEAST)
        edges = self._followed(low, size, read, doubt, least)
        atoms = [window.tables[-1].atoms for window in scales.windows.values()]
        jumps = [each.amounts[np.abs(each.masses) > 1e-13 * source.some] for each in atoms]
        inner = np.concatenate([np.array([0.0, *map(float, treaty.function.knots)]), *jumps])
        corners = distinct(treaty.function.at(inner))
        corners = corners[(corners > low) & (corners < edges[-1])]
        return TailStretch(distinct(np.append(edges, corners if len(corners) < 2**13 else [])), read)

    def _followed(
        self, low: float, size: float, read: Callable[[Floats], Chances], doubt: float, least: float
    ) -> Floats:
        """Edges from `low` to the end, or as far as the chances are within that `doubt` and above the `least`."""
        if self.end <= low:
            return np.array([self.end])
        least, last = math.log(least) + float(read(np.array([low])).logs[0]), self.end - 1e-9 * (self.end - low)
        last = last if self.end < math.inf else math.inf

        def usable(x: Floats) -> int:
            """Past the last that is. A corner may spoil the chances beside it, and no others."""
            try:
                chances = read(x)
            except UnreachedError:
                return 0
            return int(np.flatnonzero((chances.doubts <= doubt) & (chances.logs >= least)).max(initial=-1)) + 1

        good, step = low, min(size, last - low) / 2
        while good < last and step < 1e200:
            x = np.minimum(low + step * np.array([1, 2**0.5]), last)
            count, step = usable(x), 2 * step
            good = float(x[count - 1]) if count else good
            if count < 2:
                bad = float(x[count])
                for _ in range(2):
                    x = np.linspace(good, bad, 10)
                    count = usable(x[1:-1])
                    good, bad = x[count : count + 2].tolist()
                break
        top = self.end if good >= last else good
        cells = 24 if self.growth.portfolio.route else 64
        edges = low + size / 2 * np.expm1(np.linspace(0, math.log1p(2 * (top - low) / size), cells + 1))
        return distinct(np.append(edges[:-1], top))

    def read(self, x: Floats) -> Chances:
        """At amounts from `low` on."""
        stretches = [*self.stretches, *([self.extension.stretch] if self.extension else [])]
        places = np.searchsorted([own.edges[0] for own in stretches[1:]], x, "right")
        chances = np.empty((3, len(x)))
        for index in set(places.tolist()):
            chances[:, places == index] = stretches[index].read(x[places == index])
        return Chances(*chances)

    @cached_property
    def _claims(self) -> OneLargeClaim:
        growth = self.growth
        return OneLargeClaim(growth.terms, math.nan if growth.largest else mean_of(growth.terms) + self._offset)

    @property
    def _offset(self) -> float:
        """What the view is above the total of its eventual terms, far out."""
        own = self.distribution
        return float(own.treaty.function.shifts[-1]) if isinstance(own, FigureDistribution) else 0.0

    @property
    def extension(self) -> Extension | None:
        if self._extension is None and self.edge < self.end:
            edges = np.concatenate([own.edges[:: len(own.edges) // 256 + 1] for own in self.stretches] + [[self.edge]])
            places = np.searchsorted([own.edges[0] for own in self.stretches[1:]], edges, "right")
            parts = [own.read(edges[places == index]) for index, own in enumerate(self.stretches)]
            known = Chances(*np.concatenate(parts, axis=1))
            # Two earlier amounts, between which and the last the chance falls by like factors.
            fall = min((known.logs[0] - known.logs[-1]) / 4, 3.0)
            chosen = [int(np.flatnonzero(known.logs >= known.logs[-1] + k * fall).max(initial=0)) for k in (2, 1, 0)]
            known = Chances(*(own[chosen] for own in known))
            plain = not self.growth.portfolio.route
            self._extension = extension(self.growth, self._claims, edges[chosen], known, self.end, plain).below(
                self._bounds
            )
        return self._extension

    def deepened(self) -> bool:
        """Adds a tilted window, if there is one that takes the edge further."""
        own, beyond = self.distribution, self.extension
        if self._stuck or beyond is None or len(self.tails) == _MOST_WINDOWS:
            return False
        assert self.total and isinstance(own, FigureDistribution)
        logs = beyond.stretch.read(x := beyond.stretch.edges).logs
        target = float(np.interp(_FALL, logs[0] - logs, x))
        start, end = own.treaty.inverse(np.array([self.edge, min(target, self.end - 1e-9 * abs(self.end))])).tolist()
        end = min(end, 3 * start)
        self._stuck = True
        if not end > start or not (tail := tilted_tail(self.total, start, end, 10 * self.aim)):
            return False
        x = np.linspace(self.edge, own.treaty(end), 33)
        doubts = tail.read(own.treaty.inverse(x)).doubts
        count = int(
            np.argmin(np.append(doubts <= min(max(10 * doubts[:8].max(), _SHARP * self.aim / 2), _STEPPED), False))
        )
        if count < 3:
            return False
        x = x[:count]
        if x[-1] >= self.end - 2e-9 * abs(self.end):
            x[-1] = self.end
        self.stretches.append(TailStretch(x, lambda y: tail.read(own.treaty.inverse(y)), most=2**11))
        self.tails.append(tail)
        self._stuck, self._extension = False, None
        return True

    def cells(self, stretch: TailStretch, integrands: Integrands, sizes: Floats) -> CellIntegrals:
        exact = self.total and not self.total.model.continuous
        return integrated(stretch, integrands, _EXACT_RULE if exact else min(_RULE, self.aim / 10), sizes)

    def integrals(self, integrands: Integrands, sizes: Floats, end: float = math.inf) -> Estimates:
        """Up to `end`. The tail is followed until the extension adds no error that matters beside each integral plus
        its size."""
        sums, done = np.zeros((2, len(integrands))), 0
        while True:
            for stretch in self.stretches[done:]:
                if stretch.edges[0] < min(end, stretch.edges[-1]):
                    sums += self.cells(stretch.up_to(end), integrands, sizes + np.abs(sums[0])).sums
            done = len(self.stretches)
            if end <= self.edge or (beyond := self.extension) is None:
                return Estimates(*sums)
            rest = np.array(self.cells(beyond.stretch.up_to(end), integrands, sizes + np.abs(sums[0])).sums)
            rest += self.remainder(integrands) if end == math.inf else 0
            aim = self.aim if self.total and self.total.model.continuous else 1e-4 * self.aim
            if (rest[1] <= aim * (sizes + np.abs(sums[0] + rest[0]))).all() or not self.deepened():
                return Estimates(*(sums + rest))

    def remainder(self, integrands: Integrands) -> Floats:
        """Beyond the extension, where each integrand is a power of x. A row of values, and one of errors."""
        assert self.extension
        stretch, rests = self.extension.stretch, np.zeros((2, len(integrands)))
        if stretch.edges[-1] >= self.end or len(stretch.edges) < 3:
            return rests
        x = stretch.edges[-1] * np.exp([-20.0, -10.0, 0.0]) if stretch.edges[-1] > 1e100 else stretch.edges[-3:]
        chances = stretch.read(x)
        for index, integrand in enumerate(integrands):
            logs, _, upper = (
                np.log(x) + integrand.log_g(own) + integrand.rate * (x - integrand.centre) for own in chances
            )
            if upper[-1] > -700:
                before, fall = -np.diff(logs) / np.diff(np.log(x))
                rest = np.exp(logs[-1]) / fall if fall > 0 else math.inf
                if integrand.net:
                    own = np.log(x) + chances.logs
                    rest -= np.exp(own[-1]) * np.log(x[2] / x[1]) / (own[1] - own[2])
                # A fall that still changes would go on doing so over the whole length of what remains.
                change = abs(fall - before) / fall * (1 + 1 / fall / np.log(x[2] / x[1]))
                rests[:, index] = rest, rest * (min(change, 1) + np.expm1(upper[-1] - logs[-1]))
        return rests
