"""Dhaene and Vandebroek's method: one auxiliary sequence σ for each class of like policies, and no transform.

    σ_j(x) = Σ_{y≥1} h_j(y) [c_j y f(x − y) + a_j σ_j(x − y)],      x f(x) = Σ_j σ_j(x),

with a and c as in `policy_classes`. σ_j is that of the whole class, so its number of policies enters once, through c_j.

Source: Sundt and Vernic (2009), Theorem 7.1, and formulas (7.8) to (7.10).
"""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats, Integers
from ...numerics.effort import DOT_SECONDS, Meter
from ...numerics.wide import Wide
from ..base import BOTH, ExactMethod
from ..recursion import Start, placed, unverified
from ..solution import Demand, Solution
from .policy_classes import NEEDS, ClassMethod, PolicyClasses, start_of

# A block of points has about this many terms at most, so that it stays in the cache.
_BLOCK_TERMS = 2**14
# A claim law with this many points goes through dot products, unless these have over so many times its terms.
_DENSE_POINTS, _DOTS_PER_TERM = 500, 20
# The scale changes when a value passes this. No single step can grow from here to overflow.
_LARGE = 2.0**600
# The past values of all the σ may take this many floats, or 1 GB.
_MOST_KEPT = 2**27


def _ring_size(kind: PolicyClasses) -> int:
    """How many past values of σ a class keeps: a power of two, so that a mask wraps the index."""
    return 1 << (int(kind.points[-1]) - 1).bit_length()


def _is_dense(kind: PolicyClasses) -> bool:
    return len(kind.points) >= _DENSE_POINTS and _DOTS_PER_TERM * len(kind.points) >= kind.points[-1]


def _block(kinds: list[PolicyClasses]) -> int:
    """Points closer together than the least claim do not depend on each other."""
    terms = sum(len(kind.a) * len(kind.points) for kind in kinds)
    least = min(1 if _is_dense(kind) else int(kind.points[0]) for kind in kinds)
    return max(min(least, _BLOCK_TERMS // terms), 1)


class _Sparse:
    """The σ of all classes with few points, side by side. A term is a class and one of its points."""

    def __init__(self, kinds: list[PolicyClasses], block: int, memory: int) -> None:
        lags = np.concatenate([np.tile(kind.points, len(kind.a)) for kind in kinds])
        self.on_f = np.concatenate([np.outer(kind.c, kind.h * kind.points).ravel() for kind in kinds])
        self.on_past = np.concatenate([np.outer(kind.a, kind.h).ravel() for kind in kinds])
        classes = [len(kind.a) for kind in kinds]
        widths = np.repeat([len(kind.points) for kind in kinds], classes)
        sizes = np.repeat([_ring_size(kind) for kind in kinds], classes)
        self.firsts, self.rings, self.masks = np.cumsum(widths) - widths, np.cumsum(sizes) - sizes, sizes - 1
        self.term_rings, self.term_masks = np.repeat(self.rings, widths), np.repeat(self.masks, widths)
        self.steps = np.arange(block)[:, None]
        self.back, self.behind = self.steps - lags, self.steps - lags + memory
        self.past = np.zeros(int(sizes.sum()))

    def advance(self, start: int, f: Floats) -> Floats:
        """Σ_j σ_j over the block from `start`, given the last `memory` values of f."""
        places = ((self.back + start) & self.term_masks) + self.term_rings
        sigma = self.on_f * f.take(self.behind) + self.on_past * self.past.take(places)
        if len(self.on_f) > len(self.firsts):
            sigma = np.add.reduceat(sigma, self.firsts, axis=1)
        self.past[((self.steps + start) & self.masks) + self.rings] = sigma
        return sigma.sum(axis=1)


class _Dense:
    """The σ of the classes of one claim law with many points. Each is kept twice over, so its past is one slice."""

    def __init__(self, kind: PolicyClasses) -> None:
        self.a, self.c, self.top = kind.a, kind.c, int(kind.points[-1])
        self.h = np.zeros(self.top)
        self.h[self.top - kind.points] = kind.h
        self.sized = self.h * np.arange(self.top, 0, -1)
        self.past = np.zeros((len(kind.a), 2 * self.top))

    def advance(self, start: int, f: Floats) -> Floats:
        place = start % self.top
        sigma = self.c * (self.sized @ f[-self.top :]) + self.a * (self.past[:, place : place + self.top] @ self.h)
        self.past[:, place] = self.past[:, place + self.top] = sigma
        return sigma.sum(keepdims=True)


def _solve(kinds: list[PolicyClasses], length: int, meter: Meter) -> tuple[Floats, Integers]:
    """f(x)/f(0) as values · 2^scales. If it overflows, the values are NaN from there on."""
    block, memory = _block(kinds), max(int(kind.points[-1]) for kind in kinds)
    groups: list[_Sparse | _Dense] = [_Dense(kind) for kind in kinds if _is_dense(kind)]
    if sparse := [kind for kind in kinds if not _is_dense(kind)]:
        groups.append(_Sparse(sparse, block, memory))
    f, x = np.zeros(memory + length + block), np.arange(length + block, dtype=float)
    values, scales, scale = np.full(length + block, np.nan), np.zeros(length + block, np.int64), 0
    f[memory] = values[0] = 1.0
    for start in range(1, length, block):
        meter.reach(start / length)
        stop, recent = start + block, f[start : start + memory]
        sums = groups[0].advance(start, recent)
        for group in groups[1:]:
            sums += group.advance(start, recent)
        sums /= x[start:stop]
        values[start:stop], scales[start:stop], f[memory + start : memory + stop] = sums, scale, sums
        if not (largest := float(np.abs(sums).max())) < _LARGE:
            if not math.isfinite(largest):
                values[start:] = np.nan
                break
            bits = math.frexp(largest)[1]
            for group in groups:
                group.past *= 2.0**-bits
            f[stop : memory + stop] *= 2.0**-bits
            scale += bits
    return values[:length], scales[:length]


def _law(kinds: list[PolicyClasses], start: Start, demand: Demand, meter: Meter) -> Solution:
    meter.begin("recursion")
    length = max(demand.last - start.point + 1, 1)
    values, scales = _solve(kinds, length, meter) if kinds else (np.ones(1), np.zeros(1, np.int64))
    scale = Wide(np.ones(len(values)), scales)
    solution = unverified(placed(values, np.abs(values), scale, start_of(kinds, start), 0.0, demand))
    return solution.made_by(_RUNNER.name) if kinds else solution


def _cost(kinds: list[PolicyClasses], last: int) -> float:
    if not kinds:
        return 0.0
    if sum(len(kind.a) * _ring_size(kind) * (1 + _is_dense(kind)) for kind in kinds) > _MOST_KEPT:
        return math.inf
    per_point = sum(
        8e-6 + 2 * DOT_SECONDS * (len(kind.a) + 1) * int(kind.points[-1])
        if _is_dense(kind)
        else len(kind.a) * (6e-9 * len(kind.points) + 8e-9)
        for kind in kinds
    )
    return last * (per_point + 1.8e-5 / _block(kinds))


_RUNNER = ClassMethod("dhaene-vandebroek", _law, _cost)

METHOD = ExactMethod(
    name=_RUNNER.name,
    summary="Dhaene and Vandebroek's method: an auxiliary sequence for each class of like policies.",
    needs=f"{NEEDS} The sequences may take 1 GB, at 8 to 32 bytes for each class and step of its largest claim.",
    costs="O(points × classes × severity points).",
    source="Dhaene and Vandebroek (1995); Sundt and Vernic (2009), section 7.2.",
    commands=(*BOTH, "joint"),
    run=_RUNNER.run,
    objection=_RUNNER.objection,
)
