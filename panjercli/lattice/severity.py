"""A severity on the lattice."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, Integers, Real, sums_by_key
from ..numerics.weights import Overflow, Weights
from ..numerics.wide import Wide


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
        claims = LatticeSeverity(
            np.append(self.points, cut + 1), mass, Overflow(), (min(self.support[0], cut + 1), cut + 1)
        )
        claims.share_sketch(self)
        self._censored = {cut: claims}
        return claims

    def mapped(self, points: Integers, others: int) -> LatticeSeverity:
        """With each point replaced, and the claims above the cut by `others`."""
        points, pmf = sums_by_key(np.append(points, others), np.append(self.pmf, self.overflow.mass))
        points, pmf = points[pmf > 0], pmf[pmf > 0]
        return LatticeSeverity(points, Wide.of(pmf), Overflow(), (int(points[0]), int(points[-1])))
