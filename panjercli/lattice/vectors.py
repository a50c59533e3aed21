"""Claims that are vectors, on a lattice with a step for each axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.severity import LEAST_CONDITION, Segment, Severity, mapped
from ..model.terms import PolicyTable
from ..numerics.arrays import Floats, Integers, Mask, sums_by_key
from ..numerics.effort import Meter
from ..numerics.weights import Overflow
from ..numerics.wide import Wide
from .compound import LatticeCompound
from .discretize import discretize
from .policies import LatticePolicies
from .rows import policy_rows
from .severity import LatticeSeverity
from .step import FARTHEST
from .term import LatticeTerm
from .total import LatticeTotal

# A place that has come through a few sums in floats is taken to be on a point this near, in steps or relative.
_NEAR, _NEAR_RELATIVE = 1e-9, 1e-14


class Cloud(NamedTuple):
    """Masses at lattice points, which may repeat. `points` has a row for each axis."""

    points: Integers
    masses: Floats

    @classmethod
    def joined(cls, clouds: Sequence[Cloud]) -> Cloud:
        return cls(np.hstack([cloud.points for cloud in clouds]), np.concatenate([cloud.masses for cloud in clouds]))

    def along(self, weights: Integers) -> LatticeSeverity:
        """The law of Σ weights · coordinates."""
        points, pmf = sums_by_key(weights @ self.points, self.masses)
        points, pmf = points[pmf > 0], pmf[pmf > 0]
        return LatticeSeverity(points, Wide.of(pmf), Overflow(), (int(points[0]), int(points[-1])))


def settled(places: Floats, rule: str) -> Floats:
    """Places as the rule leaves them: whole, unless they are to be split between two points."""
    places = np.clip(places, -FARTHEST, FARTHEST)
    near = _NEAR + _NEAR_RELATIVE * np.abs(places)
    if rule == "mean_preserving":
        nearest = np.rint(places)
        return np.where(np.abs(places - nearest) <= near, nearest, places)
    return np.ceil(places - near) if rule == "round_up" else np.floor(places + near + 0.5 * (rule == "nearest"))


def spread(places: Floats, masses: Floats, rule: str) -> Cloud:
    """Masses at any places, put on the lattice one axis after another."""
    places = settled(places, rule)
    for axis in range(len(places)):
        shares = places[axis] - np.floor(places[axis])
        if len(split := np.flatnonzero(shares)):
            places[axis] -= shares
            upper = places[:, split]
            upper[axis] += 1
            places = np.hstack((places, upper))
            masses = np.concatenate((masses * (1 - shares), (masses * shares)[split]))
    return Cloud(np.rint(places).astype(np.int64), masses)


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
                places, masses = self._stretch(density.given(start, end), end, rule, meter)
                clouds.append(spread(places, masses * mass, rule))
        return Cloud.joined(clouds)

    def _stretch(self, severity: Severity, end: float, rule: str, meter: Meter) -> tuple[Floats, Floats]:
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
                # Counted from the start of the stretch, no coordinate falls below its least value.
                knots = (segment.end for own in self.maps for segment in own if float(segment.end) <= low)
                origin = Fraction(max(knots, default=0))
            meter.hold((high - max(low, severity.reach(-40.0, -1))) * speed)
            claims = discretize(severity.mapped([Segment(math.inf, -origin, 1)]), 1 / speed, rule, int(FARTHEST))
            points, masses = claims.points, claims.pmf
        rows = zip(shifts, slopes, strict=True)
        return np.array([float(a + b * origin) + float(b / (speed or 1)) * points for a, b in rows]), masses


class VectorCompound(NamedTuple):
    frequency: Count
    claims: Cloud

    def along(self, weights: Integers) -> LatticeTerm:
        return LatticeCompound(self.frequency, self.claims.along(weights))


class VectorPolicies(NamedTuple):
    """Rows of like policies, each with a fixed vector. A place that is not whole is split between its neighbours."""

    q: Floats
    lives: Floats
    places: Floats

    def is_split(self) -> Mask:
        return np.asarray((self.places % 1 > 0).any(axis=0))

    def where(self, chosen: Mask) -> VectorPolicies:
        return VectorPolicies(self.q[chosen], self.lives[chosen], self.places[:, chosen])

    def along(self, weights: Integers) -> LatticeTerm:
        """For one axis, or for rows that are not split."""
        table = PolicyTable(self.q, weights @ self.places, self.lives)
        return LatticePolicies(policy_rows(table, Fraction(1), "mean_preserving"))

    def one_by_one(self) -> list[VectorCompound]:
        rows, owners = np.unique(np.vstack((self.q, self.places)), axis=1, return_inverse=True)
        return [
            VectorCompound(Binomial(lives, float(row[0])), spread(row[1:, None], np.ones(1), "mean_preserving"))
            for row, lives in zip(rows.T, np.bincount(owners.ravel(), self.lives).tolist(), strict=True)
        ]


VectorTerm: TypeAlias = VectorCompound | VectorPolicies


def unsplit(terms: Sequence[VectorTerm]) -> list[VectorTerm]:
    """Policies that are split between points become a term for each class. Those that pay nothing are left out."""
    whole_terms: list[VectorTerm] = []
    for term in terms:
        if isinstance(term, VectorCompound):
            whole_terms.append(term)
            continue
        whole = ~(split := term.is_split()) & term.places.any(axis=0)
        whole_terms += [term.where(whole)] if whole.any() else []
        whole_terms += term.where(split).one_by_one() if split.any() else []
    return whole_terms


def total_along(terms: Sequence[VectorTerm], weights: Integers) -> LatticeTotal:
    """The total of Σ weights · coordinates."""
    return LatticeTotal([term.along(weights) for term in terms], int(FARTHEST))


class Box(NamedTuple):
    """The lattice points from `lows` on. Counted row by row, they are the totals of claims packed by `strides`."""

    lows: tuple[int, ...]
    shape: tuple[int, ...]

    @classmethod
    def holding(cls, terms: Sequence[VectorTerm], levels: Sequence[tuple[float, float]]) -> Box:
        """On each axis it leaves out e^−level at most, on the left and on the right."""
        totals = [total_along(terms, weights) for weights in np.eye(len(levels), dtype=np.int64)]
        ends = [
            (total.reach(left, -1), total.reach(right, 1)) for total, (left, right) in zip(totals, levels, strict=True)
        ]
        return cls(tuple(low for low, _ in ends), tuple(high - low + 1 for low, high in ends))

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def strides(self) -> Integers:
        return np.array([math.prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))])

    def coordinates(self, axis: int) -> Integers:
        """Shaped to broadcast against the box."""
        shape = [size if own == axis else 1 for own, size in enumerate(self.shape)]
        return np.arange(self.lows[axis], self.lows[axis] + self.shape[axis]).reshape(shape)
