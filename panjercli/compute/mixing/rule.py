"""Adaptive quadrature over independent factors.

A continuous part of a factor is laid out by its normal score, which tames poles and heavy tails; or by its probability,
if its density is fairly even. A cell has two of Gauss's rules for its own measure (Golub and Welsch, 1969). Where they
disagree, it gets higher ones if the integrand looks smooth, and is halved if not. Atoms are taken as they are.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from ...model.continuous_part import ContinuousPart
from ...model.drawn import REMOTE, mass_of, value_beyond
from ...model.severity import Severity
from ...numerics.arrays import Floats
from ...numerics.quadrature import gauss_legendre

Point = tuple[float, ...]
Integrand = Callable[[Point], Floats]

_ORDERS = (2, 3, 5, 8, 12, 18)
# The normal score beyond which lies the chance REMOTE.
_SCORE = 7.034
# A density is even if it stays within this factor.
_EVEN = 8.0
# An integrand is rough if its highest coefficients are this share of its largest.
_ROUGH = 0.2
# A chance that changes by this much between two nodes has a step there, which both rules may miss alike.
_STEP, _EDGE_STEP = 0.7, 0.9
# So has one that changes this many times as much as it does on either side.
_ALONE = 12.0
# A node that weighs less is left out.
_SLIGHT = 1e-17
_DEEPEST = 44


class Gauss(NamedTuple):
    """The `weights` add up to the span's probability, and `basis` takes values to orthonormal coefficients."""

    values: list[float]
    weights: Floats
    basis: Floats


class Stretch:
    """A range of one part of a factor, in normal scores or if it is `even`, in probabilities."""

    def __init__(self, part: ContinuousPart, mass: float, even: bool, low: float, high: float, depth: int = 0) -> None:
        self.part, self.mass, self.even, self.low, self.high, self.depth = part, mass, even, low, high, depth
        self._rules: dict[int, Gauss] = {}

    @classmethod
    def whole(cls, part: ContinuousPart) -> Stretch:
        width, even = part.high - part.low, False
        if width < math.inf:
            even = bool(np.ptp(part.log_density(part.low + width * np.linspace(1e-6, 1 - 1e-6, 9))) < math.log(_EVEN))
        return cls(part, mass_of(part), even, *((0.0, 1.0) if even else (-_SCORE, _SCORE)))

    def value(self, place: float) -> float:
        share = min(place, 1 - place) if self.even else math.erfc(abs(place) / math.sqrt(2)) / 2
        return value_beyond(self.part, max(share, REMOTE), 1 if place > self.even / 2 else -1)

    @cached_property
    def ends(self) -> tuple[float, float]:
        return self.value(self.low), self.value(self.high)

    @cached_property
    def halves(self) -> list[Stretch]:
        middle = (self.low + self.high) / 2
        ends = (self.low, middle), (middle, self.high)
        return [Stretch(self.part, self.mass, self.even, *own, self.depth + 1) for own in ends]

    def gauss(self, order: int) -> Gauss:
        if order not in self._rules:
            self._rules[order] = self._gauss(order)
        return self._rules[order]

    def _gauss(self, order: int) -> Gauss:
        """Stieltjes's recurrence on a fine copy of the measure."""
        (t, masses), width = gauss_legendre(64), self.high - self.low
        if not self.even:
            masses = masses * np.exp(-((self.low + width * t) ** 2) / 2) / math.sqrt(2 * math.pi) / (1 - 2 * REMOTE)
        jacobi, before, current, norm = np.zeros((order + 1, order + 1)), 0 * t, np.sqrt(masses / masses.sum()), 0.0
        for k in range(order):
            jacobi[k, k] = t @ current**2
            following = (t - jacobi[k, k]) * current - norm * before
            jacobi[k + 1, k] = norm = math.sqrt(following @ following)
            before, current = current, following / norm
        places, vectors = np.linalg.eigh(jacobi[:order, :order])
        values = [self.value(self.low + width * place) for place in places.tolist()]
        return Gauss(values, self.mass * width * masses.sum() * vectors[0] ** 2, vectors * vectors[0])


class Atom(NamedTuple):
    value: float
    mass: float

    def gauss(self, order: int) -> Gauss:
        return Gauss([self.value], np.array([self.mass]), np.ones((1, 1)))


class Weighted(NamedTuple):
    points: list[Point]
    weights: Floats

    def used(self) -> Iterator[tuple[Point, float]]:
        return ((point, own) for point, own in zip(self.points, self.weights.tolist(), strict=True) if own > _SLIGHT)


class Cell:
    """A span or an atom of each factor, and the place of its finer rule among the orders."""

    def __init__(self, sides: Sequence[Stretch | Atom], ranks: Sequence[int]) -> None:
        self.sides, self.ranks = list(sides), list(ranks)
        self.axes = [axis for axis, side in enumerate(sides) if isinstance(side, Stretch)]
        self.rules = [side.gauss(_ORDERS[rank]) for side, rank in zip(sides, ranks, strict=True)]
        self.fine = _tensor(self.rules)
        self.coarse = _tensor([side.gauss(_ORDERS[rank - 1]) for side, rank in zip(sides, ranks, strict=True)])

    def estimate(self, integrand: Integrand, chances: int, stepped: bool) -> CellSums:
        """The first so many of the integrand's values are chances. If `stepped`, these change only by steps."""
        weights = self.fine.weights
        values = np.array([integrand(point) for point in self.fine.points])
        total = weights @ values
        coarse = sum(weight * integrand(point) for point, weight in self.coarse.used()) if self.axes else total
        error, values = np.abs(total - coarse), values.reshape(*(len(own.values) for own in self.rules), -1)
        sizes, roughness = np.zeros((2, len(self.sides), len(total)))
        for axis in self.axes:
            rule = self.rules[axis]
            lines = np.moveaxis(values, axis, 0).reshape(len(rule.values), -1, len(total))
            across = _tensor([own for own in self.rules if own is not rule]).weights
            coefficients = np.einsum("j,ijk->ik", across, np.abs(np.tensordot(rule.basis, lines, 1)))[1:]
            sizes[axis] = coefficients[-2:].max(axis=0) if len(coefficients) > 2 else coefficients[-1]
            roughness[axis] = coefficients[-2:].mean(axis=0) / (coefficients.max(axis=0) + 1e-300)
            if chances:
                line = np.einsum("j,ijk->ik", across / across.sum(), lines[:, :, :chances])
                unseen = self._unseen(axis, line, integrand, stepped)
                roughness[axis, :chances] += unseen * across.sum() > error[:chances]
                sizes[axis, :chances] += unseen * across.sum() / rule.weights.sum()
                error[:chances] = np.maximum(error[:chances], unseen * across.sum())
        finite = np.isfinite(total) & np.isfinite(coarse)
        return CellSums(np.where(finite, total, total + coarse), np.where(finite, error, 0.0), sizes, roughness)

    def _unseen(self, axis: int, line: Floats, integrand: Integrand, stepped: bool) -> Floats:
        """What a step between two nodes, or between the last and the edge, may hide. `line` has chances."""
        weights, side, point = self.rules[axis].weights, self.sides[axis], self.fine.points[0]
        assert isinstance(side, Stretch)
        edges = [line[0], line[-1]]
        if len(self.axes) == 1:
            edges = [integrand((*point[:axis], end, *point[axis + 1 :]))[: line.shape[1]] for end in side.ends]
        jumps = np.abs(np.diff([edges[0], *line, edges[1]], axis=0))
        beside = np.pad(jumps, ((1, 1), (0, 0)))
        alone = jumps > _ALONE * np.maximum(beside[2:], beside[:-2])
        # The far ends of a tail are far from the last nodes, so a change there is no sign of a step.
        far = [0] * (side.low == -_SCORE) + [-1] * (side.high == _SCORE)
        steps = alone | (jumps > _STEP)
        steps[far] = jumps[far] > _EDGE_STEP
        gaps = np.concatenate((weights[:1] / 2, (weights[1:] + weights[:-1]) / 4, weights[-1:] / 2))
        return np.asarray(gaps @ (jumps * (steps | stepped)))

    def sharpened(self) -> list[Cell]:
        cells = [self]
        for axis in self.axes:
            cells = [own for cell in cells for own in cell.refined(axis, rough=False)]
        return cells

    def refined(self, axis: int, rough: bool) -> list[Cell]:
        side, rank = self.sides[axis], self.ranks[axis]
        assert isinstance(side, Stretch)
        choices = [(side, rank + 1)]
        # In normal scores a whole part is wide, and its halves would need high orders too.
        if (rough and rank >= (2 if side.depth or side.even else 3)) or rank + 1 == len(_ORDERS):
            choices = [(half, 2 if rough else 3) for half in side.halves]
        sides, ranks = self.sides, self.ranks
        return [
            Cell([*sides[:axis], own, *sides[axis + 1 :]], [*ranks[:axis], order, *ranks[axis + 1 :]])
            for own, order in choices
        ]


class CellSums(NamedTuple):
    """A cell's integrals and their errors; and for each axis, how much is unresolved along it, and how rough it is."""

    value: Floats
    error: Floats
    sizes: Floats
    roughness: Floats


def _tensor(rules: Sequence[Gauss]) -> Weighted:
    weights = reduce(np.multiply.outer, (rule.weights for rule in rules), np.ones(1))
    return Weighted(list(product(*(rule.values for rule in rules))), weights.ravel())


def sides_of(law: Severity) -> list[Stretch | Atom]:
    atoms = zip(law.amounts.tolist(), law.probabilities.tolist(), strict=True)
    spans = [Stretch.whole(part) for part in law.pieces if mass_of(part) > REMOTE]
    return [*spans, *(Atom(value, mass) for value, mass in atoms if mass > REMOTE)]


def first_rank(sides: Sequence[Sequence[Stretch | Atom]]) -> int:
    return 2 if sum(isinstance(own[0], Stretch) for own in sides) <= 2 else 1


def least_nodes(sides: Sequence[Sequence[Stretch | Atom]]) -> int:
    order = _ORDERS[first_rank(sides)]
    return math.prod(sum(order if isinstance(side, Stretch) else 1 for side in own) for own in sides)


class Rule:
    """`spent` counts the nodes of all the cells that it has had. If it is `stepped`, what is drawn moves atoms."""

    def __init__(self, sides: Sequence[Sequence[Stretch | Atom]], stepped: bool = False) -> None:
        self.stepped, rank = stepped, first_rank(sides)
        if len(sides) == len(sides[0]) == 1 and isinstance(only := sides[0][0], Stretch) and not only.even:
            rank += 1
        self.cells = [Cell(own, [rank] * len(sides)) for own in product(*sides)]
        self.spent = least_nodes(sides)
        # The chance of the values that no cell has.
        self.lost = 2 * REMOTE * sum(any(isinstance(side, Stretch) and not side.even for side in own) for own in sides)

    def nodes(self) -> list[tuple[Point, float]]:
        return [node for cell in self.cells for node in cell.fine.used()]

    def integrate(
        self,
        integrand: Integrand,
        allowed: Callable[[Floats], Floats],
        most: int,
        chances: int = 0,
        rounds: int = 1000,
    ) -> tuple[Floats, Floats]:
        """The integrals and their errors, after refining until these are `allowed`, or the `most` nodes are spent."""
        known: dict[Cell, CellSums] = {}
        while True:
            known = {cell: known.get(cell) or cell.estimate(integrand, chances, self.stepped) for cell in self.cells}
            value, error = (np.sum([own[field] for own in known.values()], axis=0) for field in (0, 1))
            room = allowed(value) + 1e-300
            if not rounds or not (missed := error > room).any() or not self._refine(known, missed / room, most):
                return value, error
            rounds -= 1

    def _refine(self, known: dict[Cell, CellSums], scales: Floats, most: int) -> bool:
        """The cells that have a good part of an error that is too large, the worst first."""
        errors = np.array([own.error for own in known.values()]) * scales
        errors[errors < errors.max(axis=0) / 4] = 0
        cells, spent = list(known), self.spent
        for index in np.argsort(-errors.max(axis=1), kind="stable").tolist():
            cell, worst = cells[index], int(errors[index].argmax())
            if not errors[index, worst] or self.spent >= most:
                break
            axis = max(cell.axes, key=lambda own: known[cell].sizes[own, worst])
            if isinstance(side := cell.sides[axis], Stretch) and side.depth < _DEEPEST:
                finer = cell.refined(axis, bool(known[cell].roughness[axis, worst] > _ROUGH))
                self.cells.remove(cell)
                self.cells += finer
                self.spent += sum(len(own.fine.points) + len(own.coarse.points) * (len(finer) - 1) for own in finer)
        return self.spent > spent
