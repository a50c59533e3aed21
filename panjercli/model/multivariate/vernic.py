"""Vernic's class of two counts. With the indices m and n, and a1..a8, b1, b2, c1, c2 its coefficients,

    p(m, n) = (a1 + a2/m) p(m − 1, n) + (a3 + a4/n) p(m, n − 1) + (a5 + a6/m + a7/n + a8/(m n)) p(m − 1, n − 1),
    p(m, 0) = (b1 + b2/m) p(m − 1, 0),   p(0, n) = (c1 + c2/n) p(0, n − 1).

Source: Vernic (1999); Sundt and Vernic (2009), corollary 19.1.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...numerics.arrays import LONG_ROUNDING, ROUNDING, Floats, Integers
from ...numerics.wide import Wide
from ..counts.base import Blend
from ..counts.table import Tabulated

# The table ends where floats do, or from _LONG claims in all once what is left is below e^−SHALLOW.
DEEP, SHALLOW = 690.0, 46.0
_LONG, MOST_CLAIMS = 1500, 4000
# A sum this small beside its terms is a 0 that round-off has missed, as where a binomial count ends.
_CANCELLED = 1e-13
# The most that round-off may move the probabilities, in all.
_NOISE = 1e-12
# A ratio of probabilities whose limit is this near to 1 is taken to tend to 1.
_LEVEL_OFF = 1e-5


class CoefficientError(Exception):
    """The coefficients give no distribution that can be used. The words follow the name of the key."""


class KindCount(Tabulated):
    """The number of claims of one kind."""

    def describe(self) -> str:
        return "one kind of a joint count"

    def recursion(self) -> Blend:
        return Blend([0.0] * self.origin + np.bincount(self.weights.points, self.weights.pmf).tolist(), [])


class Vernic(NamedTuple):
    """`table` has P(M = m, N = n) at [m, n]. If it is cut short, `last` is the probability of its largest M + N."""

    a: Sequence[float]
    b: Sequence[float]
    c: Sequence[float]
    table: Floats
    last: float = 0.0

    @classmethod
    def of(cls, a: Sequence[float], b: Sequence[float], c: Sequence[float]) -> Vernic:
        with np.errstate(all="ignore"):
            diagonals = _diagonals(a, b, c)
        total, table = sum(own.sum() for own in diagonals), np.zeros((len(diagonals),) * 2)
        for claims, own in enumerate(diagonals):
            table[np.arange(claims + 1), np.arange(claims, -1, -1)] = own / total
        rows, columns = (int(np.flatnonzero(table.any(axis=axis))[-1]) + 1 for axis in (1, 0))
        last = float(diagonals[-1].sum() / total)
        return cls(a, b, c, table[:rows, :columns].copy(), last if last > math.exp(-DEEP) else 0.0)

    def swapped(self) -> Vernic:
        """With the two kinds of claim in the other order."""
        return Vernic([self.a[index] for index in (2, 3, 0, 1, 4, 6, 5, 7)], self.c, self.b, self.table.T, self.last)

    def margin(self, kind: int) -> KindCount:
        return KindCount(np.arange(self.table.shape[kind]), Wide.of(self.table.sum(axis=1 - kind)))

    def down_to(self, depth: float) -> Floats:
        """The corner of the table outside which lies about e^−depth at most."""
        tails = (np.cumsum(self.table.sum(axis=axis)[::-1]) for axis in (1, 0))
        return self.table[tuple(slice(int((own > math.exp(-depth)).sum())) for own in tails)]

    def rows(self, depth: float) -> tuple[Integers, Floats]:
        """The pairs of numbers and their probabilities, leaving out about e^−depth."""
        table = self.down_to(depth)
        kept = table > math.exp(-depth) / table.size
        return np.array(np.nonzero(kept)), table[kept]

    def depth_for(self, kinds: Sequence[tuple[Integers, Floats]], point: int) -> float:
        """The depth at which totals up to `point` keep their digits, for claims with these points and masses.

        It takes the rarity of that point from Chernoff's bound.
        """
        return min(SHALLOW + max(0.0, *(tilt * point - cgf for tilt, cgf in self._cgfs(kinds))), DEEP)

    def reach(self, kinds: Sequence[tuple[Integers, Floats]], depth: float) -> int:
        """A point that the total of such claims passes with a probability of e^−depth at most."""
        return math.ceil(min((cgf + depth) / tilt for tilt, cgf in self._cgfs(kinds)))

    def _cgfs(self, kinds: Sequence[tuple[Integers, Floats]]) -> Iterator[tuple[float, float]]:
        """A range of tilts, each with a bound on the log generating function of the total."""
        largest = max(int(points.max(initial=1)) for points, _ in kinds)
        logs = [np.log(self.table.sum(axis=axis) + 1e-320) for axis in (1, 0)]
        for tilt in (np.exp2(np.arange(-20, 13) / 2) / largest).tolist():
            growth = [math.log(max(float(masses @ np.exp(tilt * points)), 1.0)) for points, masses in kinds]
            # By Hölder's inequality, the two margins bound the joint generating function.
            parts = [np.logaddexp.reduce(own + np.arange(len(own)) * sum(growth)) for own in logs]
            cgf = sum(part * own for part, own in zip(parts, growth, strict=True)) / (sum(growth) or 1.0)
            yield tilt, float(cgf)


class _Walk:
    """The diagonals m + n = 1, 2, ... from p(0, 0) = 1, each in order of m, in one precision."""

    def __init__(self, a: Sequence[float], b: Sequence[float], c: Sequence[float], kind: Any) -> None:
        a, self.b, self.c = ([kind(repr(float(number))) for number in own] for own in (a, b, c))
        self.inverse = 1 / np.arange(1, MOST_CLAIMS + 1, dtype=kind)
        self.down, self.along = self._ratios(a[0], a[1]), self._ratios(a[2], a[3])
        self.both, self.both_over_n = self._ratios(a[4], a[5]), self._ratios(a[6], a[7])
        self.first, self.second = self._ratios(*self.b), self._ratios(*self.c)
        self.signed = min(own.min() for own in (self.down, self.along, self.both, self.both_over_n)) < 0
        self.before, self.last = np.zeros(0, kind), np.ones(1, kind)

    def _ratios(self, constant: float, slope: float) -> Floats:
        ratios = constant + slope * self.inverse
        return np.where(np.abs(ratios) <= _CANCELLED * abs(constant), 0, ratios)

    def step(self, scale: float = 1.0) -> Floats:
        last, inner = self.last, len(self.last) - 1
        terms = [
            self.down[:inner] * last[:-1],
            self.along[:inner][::-1] * last[1:],
            self.both[:inner] * self.before,
            self.both_over_n[:inner] * self.inverse[:inner][::-1] * self.before,
        ]
        new = np.empty(inner + 2, last.dtype)
        new[0], new[-1] = self.second[inner] * last[0], self.first[inner] * last[-1]
        new[1:-1] = terms[0] + terms[1] + terms[2] + terms[3]
        if self.signed:
            new[1:-1][np.abs(new[1:-1]) < _CANCELLED * sum(map(np.abs, terms))] = 0
        self.before, self.last = (last, new) if scale == 1 else (last * scale, new * scale)
        return self.last


def _diagonals(a: Sequence[float], b: Sequence[float], c: Sequence[float]) -> list[Floats]:
    """Not yet scaled. Where terms have both signs, a second run in plain floats measures the round-off."""
    walk, rough = _Walk(a, b, c, np.longdouble), _Walk(a, b, c, np.float64)
    diagonals, sums, total, noise, unit = [walk.last], [walk.last[0]], walk.last[0], 0.0, walk.last[0]
    for claims in range(1, MOST_CLAIMS + 1):
        new = walk.step()
        if not np.isfinite(size := np.abs(new).sum()):
            break
        errors = np.zeros(claims + 1)
        if walk.signed:
            gaps = np.abs(rough.step(float(unit / (size or unit))) * (unit := size or unit) - new)
            errors = np.nan_to_num(gaps) * min(16 * LONG_ROUNDING / ROUNDING, 1)
        if len(negative := np.flatnonzero(new < -64 * errors)):
            m = int(negative[0])
            raise CoefficientError(f"gives a negative probability at p({m}, {claims - m}). Check the coefficients.")
        if (noise := noise + errors.sum()) > _NOISE * (total + size):
            m = int(errors.argmax())
            raise CoefficientError(
                f"has a recursion that round-off swamps from p({m}, {claims - m}) on. List the probabilities under "
                "joint, or write the counts as lines."
            )
        if errors.sum() > size / 64:
            # Only round-off is left, and it is too small to count.
            return diagonals
        diagonals.append(np.where(new > errors, new, 0))
        sums.append(size)
        total += size
        if not (size or sums[-2]):
            return diagonals
        if size < total * math.exp(-DEEP if claims < _LONG else -SHALLOW) and size and _trend(sums)[0] < 1:
            return diagonals
    raise CoefficientError(_endless(diagonals, sums))


def _trend(sums: Sequence[float]) -> tuple[float, float]:
    """α and β, where the sum of the diagonal k is about α + β/k times the one before. Pairs even out any zigzag."""
    late = len(sums) - 1
    early = late - 2 * (late // 4)
    if early < 3 or early == late:
        return 0.0, 0.0
    far, near = (float(np.sqrt((sums[k] + sums[k - 1]) / (sums[k - 2] + sums[k - 3]))) for k in (late, early))
    slope = (near - far) / (1 / (early - 1) - 1 / (late - 1))
    return far - slope / (late - 1), slope


def _endless(diagonals: Sequence[Floats], sums: Sequence[float]) -> str:
    with np.errstate(all="ignore"):
        limit, slope = _trend(sums)
    if limit < 1 - _LEVEL_OFF or (limit < 1 + _LEVEL_OFF and slope < -1.01):
        return (
            f"gives years of more than {len(sums) - 1:,} claims too much probability, and its table can go no further. "
            "For so many claims, write the counts as lines, with a common shock or mixing."
        )
    # From here on the diagonals fall no faster than 1/k, whose sum is infinite.
    weighted = np.arange(len(sums)) * np.array(sums)
    falls = np.flatnonzero(weighted[1:] < weighted[:-1] * (1 - 1e-9))
    claims = min(int(falls[-1]) + 2 if len(falls) else 1, len(sums) - 1)
    m = int(diagonals[claims].argmax())
    return (
        f"has no finite mass: from p({m}, {claims - m}) on, the probabilities do not fall fast enough to add up. "
        "Lower the coefficients."
    )
