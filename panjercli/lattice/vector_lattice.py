"""Puts claims that are vectors on a lattice with a step for each axis."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from ..model.multivariate.joint_terms import JointPolicies, JointTerm
from ..model.multivariate.vectors import Counted, Independent, VectorCurve, VectorLaw, VectorTable
from ..model.multivariate.vernic import SHALLOW, Vernic
from ..model.severity import LEAST_CONDITION, Segment, Severity, mapped
from ..numerics.arrays import DEPTH, Floats, sums_by_key
from ..numerics.effort import Effort, Meter
from ..numerics.products import convolve
from ..numerics.written import shared_step
from .severity import discretize
from .step import FARTHEST, common_step
from .vector_years import transform_seconds, year_by_transform, year_total
from .vectors import Box, Cloud, VectorCompound, VectorPolicies, VectorTerm, settled, spread

# Two clouds are added pair by pair while there are no more pairs than this.
_PAIRS = 2**21
# The parts of a sum are added on their own step if they have so few amounts, or it is no more than this much finer.
_FEW_ATOMS, _FINER = 256, 1000
# The nominal seconds that one sum of two clouds may spend on its digits, and that all those of a year may.
_REPAIRS, _YEAR_REPAIRS = 0.5, 2.0
# The nominal seconds, for each cell, of adding one claim to a year.
_CELL_SECONDS = 1e-7

# Gives a year from its counts, its kinds of claim, the cuts, and a way to add it up from the table of the counts.
YearSolver: TypeAlias = Callable[[Vernic, Sequence[Cloud], Sequence[int | None], Callable[[], Cloud]], Cloud]


class Axes(NamedTuple):
    """A vector made from one amount: each coordinate is a piecewise linear map of it, counted in its own step."""

    maps: Sequence[Sequence[Segment]]
    steps: Sequence[Fraction]

    def places(self, amounts: Floats) -> Floats:
        return np.array([mapped(amounts, own) / float(step) for own, step in zip(*self, strict=True)])

    def cloud(self, severity: Severity, rule: str, meter: Meter) -> Cloud:
        """For a severity that is bounded above, or whose maps level off."""
        clouds = [spread(self.places(severity.amounts), severity.probabilities, rule)]
        density = Severity.of_pieces(severity.words, severity.pieces)
        ends = sorted({float(segment.end) for own in self.maps for segment in own}) if severity.pieces else []
        for start, end in zip([-math.inf, *ends], ends, strict=False):
            if (mass := density.probability(start, end)) >= LEAST_CONDITION:
                places, masses = self._segment(density.given(start, end), end, rule, meter)
                clouds.append(spread(places, masses * mass, rule))
        return Cloud.joined(clouds)

    def _segment(self, severity: Severity, end: float, rule: str, meter: Meter) -> tuple[Floats, Floats]:
        """Where every map is straight, the axis that moves fastest is integrated, and the others follow it."""
        pieces = [next(segment for segment in own if float(segment.end) >= end) for own in self.maps]
        shifts = [Fraction(piece.shift) / step for piece, step in zip(pieces, self.steps, strict=True)]
        slopes = [Fraction(piece.slope) / step for piece, step in zip(pieces, self.steps, strict=True)]
        origin, points = Fraction(0), np.zeros(1, np.int64)
        masses: Floats = np.ones(1)
        if speed := max(slopes):
            low, high = severity.support()
            origin = -shifts[slopes.index(speed)] / speed
            if sum(map(bool, slopes)) > 1:
                # Counted from the start of the segment, no coordinate falls below its least value.
                knots = (segment.end for own in self.maps for segment in own if float(segment.end) <= low)
                origin = Fraction(max(knots, default=0))
            meter.hold((high - max(low, severity.reach(-40.0, -1))) * speed)
            claims = discretize(severity.mapped([Segment(math.inf, -origin, 1)]), 1 / speed, rule, int(FARTHEST))
            points, masses = claims.points, claims.pmf
        rows = zip(shifts, slopes, strict=True)
        return np.array([float(a + b * origin) + float(b / (speed or 1)) * points for a, b in rows]), masses


class VectorLattice(NamedTuple):
    """A coordinate above the cut of its axis counts as cut + 1. A cut of None keeps claims whole.

    Once one coordinate is past its cut, the others may be too low. No cell within the cuts is changed.

    Counts of Vernic's class are followed to e^−depth at least. A year of more cells than `rough_from` needs only
    absolute accuracy.
    """

    steps: Sequence[Fraction]
    rule: str
    cuts: Sequence[int | None]
    meter: Meter
    year_solver: YearSolver | None = None
    depth: float = 0.0
    rough_from: float = math.inf

    def terms(self, terms: Sequence[JointTerm]) -> list[VectorTerm]:
        return [
            VectorPolicies(term.q, term.lives, settled(self._places(term.amounts), self.rule))
            if isinstance(term, JointPolicies)
            else VectorCompound(term.frequency, self.cloud(term.law))
            for term in terms
        ]

    @property
    def _ceilings(self) -> Floats:
        return np.array([[FARTHEST if cut is None else cut + 1.0] for cut in self.cuts])

    def _places(self, amounts: Floats) -> Floats:
        return np.minimum(amounts / np.array([[float(step)] for step in self.steps]), self._ceilings)

    def cloud(self, law: VectorLaw) -> Cloud:
        if isinstance(law, VectorTable):
            return spread(self._places(law.amounts), law.probabilities, self.rule)
        if isinstance(law, VectorCurve):
            return self._cut(self._curve(law))
        if isinstance(law, Independent | Counted):
            # A negative part can bring another back from beyond the cut.
            whole = [None if _is_signed(law, axis) else cut for axis, cut in enumerate(self.cuts)]
            if whole != list(self.cuts):
                return self._cut(self._replace(cuts=whole).cloud(law))
        if isinstance(law, Independent | Counted) and (steps := self._finer(law)) != list(self.steps):
            ratios = [int(step / own) for step, own in zip(self.steps, steps, strict=True)]
            cuts = [
                None if cut is None else (cut + 1) * ratio - 1 for cut, ratio in zip(self.cuts, ratios, strict=True)
            ]
            points, masses = self._replace(steps=steps, cuts=cuts).cloud(law)
            return spread(points / np.array(ratios)[:, None], masses, self.rule)
        if isinstance(law, Independent):
            return reduce(self._added, map(self.cloud, law.parts))
        if isinstance(law, Counted) and (counts := law.vernic):
            kinds = [self.cloud(kind) for kind in law.kinds]
            by_table = partial(self._by_table, counts, kinds)
            return self.year_solver(counts, kinds, self.cuts, by_table) if self.year_solver else by_table()
        if isinstance(law, Counted):
            weights, parts = law.probabilities, self._years(law)
        else:
            weights, parts = law.weights, [self.cloud(part) for part in law.parts]
        return Cloud.joined(
            [part._replace(masses=part.masses * weight) for weight, part in zip(weights, parts, strict=True)]
        )

    def _finer(self, law: Independent | Counted) -> list[Fraction]:
        """A sum can lie on the lattice where its parts do not. They are then added on a step of their own."""
        steps = list(self.steps)
        for axis, step in enumerate(steps):
            if isinstance(law, Independent) and not _shares(law, axis):
                continue
            if (atoms := _atoms(law, axis)) is not None and (own := common_step(atoms)):
                own = shared_step(own, step)
                few = len(atoms) <= _FEW_ATOMS and step / own < 2**30
                steps[axis] = own if few or step / own <= _FINER else step
        return steps

    def _cut(self, cloud: Cloud) -> Cloud:
        return cloud._replace(points=np.minimum(cloud.points, self._ceilings.astype(np.int64)))

    def _curve(self, law: VectorCurve) -> Cloud:
        """An amount that carries one coordinate past its cut need not be followed further."""
        severity, maps = law
        if severity.pieces and any(own[-1].slope for own in maps):
            ends = [
                ((cut + 2) * step - Fraction(own[-1].shift)) / Fraction(own[-1].slope)
                for own, step, cut in zip(maps, self.steps, self.cuts, strict=True)
                if own[-1].slope and cut is not None
            ]
            knots = [float(segment.end) for own in maps for segment in own[:-1]]
            end = min(
                max([float(min(ends, default=math.inf)), *(2 * knot + 1 for knot in knots)]), severity.reach(-DEPTH)
            )
            if end < severity.support()[1]:
                severity = severity.mapped([Segment(end, 0, 1), Segment(math.inf, end)])
        return Axes(maps, self.steps).cloud(severity, self.rule, self.meter)

    def _years(self, law: Counted) -> list[Cloud]:
        kinds = [self.cloud(kind) for kind in law.kinds]
        nothing = Cloud(np.zeros((len(self.steps), 1), np.int64), np.ones(1))

        @cache
        def power(kind: int, times: int) -> Cloud:
            if times < 2:
                return kinds[kind] if times else nothing
            return self._added(power(kind, times // 2), power(kind, times - times // 2))

        return [reduce(self._added, map(power, range(len(kinds)), row)) for row in law.numbers.T.tolist()]

    def _by_table(self, counts: Vernic, kinds: Sequence[Cloud]) -> Cloud:
        depths = (
            counts.depth_for([(kind.points[axis], kind.masses) for kind in kinds], cut)
            for axis, cut in enumerate(self.cuts)
            if cut is not None and any(kind.points[axis].max() > 0 for kind in kinds)
        )
        depth = max((SHALLOW, self.depth + 3, *depths))
        table = counts.down_to(depth)
        if not np.array([kind.points.any(axis=1) for kind in kinds]).all(axis=0).any():
            return self.year(table, kinds)
        reaches = [
            [counts.reach([(side * kind.points[axis], kind.masses) for kind in kinds], depth) for side in (-1, 1)]
            for axis in range(len(self.steps))
        ]
        least, most = (
            np.array(table.shape) @ [side(kind.points, axis=1, initial=0) for kind in kinds]
            for side in (np.min, np.max)
        )
        lows, highs = np.maximum(least, [-low for low, _ in reaches]), np.minimum(most, [high for _, high in reaches])
        whole = Box(tuple(lows.tolist()), tuple((highs - lows + 1).tolist()))
        ends = np.minimum(highs, self._ceilings.ravel() - 1)
        cuts = [cut if low else int(end) for cut, low, end in zip(self.cuts, lows, ends, strict=True)]
        # On a sparse lattice there are fewer totals than cells.
        totals = math.prod(
            math.comb(n + min(len(own.masses), 20), n) for n, own in zip(table.shape, kinds, strict=True)
        )
        seconds = _CELL_SECONDS * min(float((ends - lows + 2).prod()), totals) * sum(table.shape)
        by_transform = transform_seconds(table, whole)
        # Charged beforehand, so that a search for a step does not wait for a box that it cannot afford.
        self.meter.hold(0, len(self.steps))
        if self.rough_from < whole.cells <= self.meter.cells and by_transform < seconds:
            self.meter.charge(by_transform)
            return self._cut(year_by_transform(table, kinds, whole))
        self.meter.charge(seconds)
        return self._replace(cuts=cuts).year(table, kinds)

    def year(self, table: Floats, kinds: Sequence[Cloud], repairs: float = _YEAR_REPAIRS) -> Cloud:
        """The total of two kinds of claim, whose numbers have that table of probabilities."""
        added = partial(self._added, repairs=repairs / sum(table.shape), most_pairs=0)
        return year_total(table, kinds, added, self.meter)

    def _added(self, a: Cloud, b: Cloud, repairs: float = _REPAIRS, most_pairs: int = _PAIRS) -> Cloud:
        lows = a.points.min(axis=1), b.points.min(axis=1)
        sizes = a.points.max(axis=1) - lows[0] + b.points.max(axis=1) - lows[1] + 1
        box, pairs = Box(tuple((lows[0] + lows[1]).tolist()), tuple(sizes.tolist())), len(a.masses) * len(b.masses)
        self.meter.hold(min(pairs, box.cells), len(sizes))
        if pairs <= max(most_pairs, box.cells):
            points = (a.points[:, :, None] + b.points[:, None, :]).reshape(len(sizes), -1)
            masses = np.multiply.outer(a.masses, b.masses).ravel()
            if pairs <= box.cells / 4 or not (a.points.any(axis=1) & b.points.any(axis=1)).any():
                return self._cut(Cloud(points, masses))
            cells, masses = sums_by_key(box.strides @ (points - np.array(box.lows)[:, None]), masses)
        else:
            x, y = (
                np.asarray(np.bincount(box.strides @ (own.points - low[:, None]), own.masses), float)
                for own, low in zip((a, b), lows, strict=True)
            )
            masses = convolve(x, y, box.cells, Meter(Effort(repairs))).values
            cells = np.flatnonzero(masses)
            masses = masses[cells]
        return self._cut(Cloud(np.array(np.unravel_index(cells, box.shape)) + np.array(box.lows)[:, None], masses))


def _atoms(law: VectorLaw, axis: int) -> Floats | None:
    """The amounts of the law's single parts on that axis, or None if one has a density there."""
    if isinstance(law, VectorTable):
        return law.amounts[axis]
    if isinstance(law, VectorCurve):
        image = law.severity.mapped(law.maps[axis])
        return None if image.pieces else image.amounts
    parts = [_atoms(part, axis) for part in (law.kinds if isinstance(law, Counted) else law.parts)]
    known = [part for part in parts if part is not None]
    return np.concatenate(known) if len(known) == len(parts) else None


def _is_signed(law: VectorLaw, axis: int, added: bool = False) -> bool:
    """Whether a part that is added to another on that axis can be negative."""
    if isinstance(law, VectorTable):
        return added and bool(law.amounts[axis].min() < 0)
    if isinstance(law, VectorCurve):
        return added and law.severity.support()[0] < 0 and law.severity.mapped(law.maps[axis]).support()[0] < 0
    parts = law.kinds if isinstance(law, Counted) else law.parts
    added |= isinstance(law, Counted) or (isinstance(law, Independent) and _shares(law, axis))
    return any(_is_signed(part, axis, added) for part in parts)


def _shares(law: Independent, axis: int) -> bool:
    """Whether several of the parts lie on that axis."""
    moving = (
        any(own.shift or own.slope for own in part.maps[axis]) if isinstance(part, VectorCurve) else True
        for part in law.parts
    )
    return sum(moving) > 1
