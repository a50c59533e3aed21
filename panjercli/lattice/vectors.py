"""Vectors in whole steps: masses at lattice points, the terms made of them, and a box that holds their total."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.terms import PolicyTable
from ..numerics.arrays import Floats, Integers, Mask, sums_by_key
from ..numerics.weights import Overflow
from ..numerics.wide import Wide
from .compound import LatticeCompound
from .policies import LatticePolicies, policy_rows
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

    def slices(self, inner: Box) -> tuple[slice, ...]:
        """Where a box that lies within this one is, in an array of this one's cells."""
        return tuple(slice(low - own, low - own + size) for own, low, size in zip(self.lows, *inner, strict=True))

    @property
    def strides(self) -> Integers:
        return np.array([math.prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))])

    def coordinates(self, axis: int) -> Integers:
        """Shaped to broadcast against the box."""
        shape = [size if own == axis else 1 for own, size in enumerate(self.shape)]
        return np.arange(self.lows[axis], self.lows[axis] + self.shape[axis]).reshape(shape)
