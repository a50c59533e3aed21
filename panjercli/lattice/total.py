"""The total claims on the lattice, and where its mass lies: Chernoff's bounds and saddlepoints."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

from ..numerics.arrays import DEPTH, Real
from ..numerics.fourier import Circle
from .term import LargeClaims, LatticeTerm, Spectrum, Tilt

# No tilt needs to be steeper than this: it outweighs any ratio of two probabilities of neighbouring points.
_STEEPEST = 2000.0
# Only this many parts are asked for their band: where there are more, each has few claims.
_BANDS = 4


class LatticeTotal:
    """The sum S of independent parts. Outcomes with a claim above `cut` are known only by `large_claims`."""

    def __init__(self, parts: Sequence[LatticeTerm], cut: int) -> None:
        self.parts, self.cut = tuple(parts), cut
        self._tilts: dict[float, Tilt] = {}

    @cached_property
    def support(self) -> tuple[float, float]:
        return _added([part.support() for part in self.parts])

    @cached_property
    def kept_support(self) -> tuple[float, float]:
        return _added([part.kept_support() for part in self.parts])

    @property
    def heavy(self) -> bool:
        """Whether the claims above the cut are likely enough to shape the tail."""
        return self.large_claims.log_none < -1e-18

    @cached_property
    def _moments(self) -> list[tuple[float, float]]:
        return [part.mean_and_variance() for part in self.parts]

    @property
    def mean_and_variance(self) -> tuple[float, float]:
        return _added(self._moments)

    @cached_property
    def large_claims(self) -> LargeClaims:
        by_part = [part.large_claims() for part in self.parts]
        log_none, means = math.fsum(large.log_none for large in by_part), []
        for index, large in enumerate(by_part):
            # A part also counts when the large claim is another part's.
            other_parts = by_part[:index] + by_part[index + 1 :]
            others = -math.expm1(math.fsum(other.log_none for other in other_parts if other.log_none))
            rest = self._moments[index][0] - large.mean if others and large.mean < math.inf else 0.0
            means.append(large.mean + others * rest)
        return LargeClaims(log_none, math.fsum(means), sum(large.error for large in by_part))

    @property
    def tabulated(self) -> bool:
        return any(part.tabulated for part in self.parts)

    def descent(self, depth: float = DEPTH) -> int:
        """How far negative claims can bring a sum down, but for a probability of e^−depth."""
        losses = [loss for part in self.parts if (loss := part.losses())]
        return LatticeTotal(losses, 0).reach(depth, 1) if losses else 0

    def up_to(self, cut: int) -> LatticeTotal:
        parts = [part.up_to(cut) for part in self.parts] if cut < self.cut else self.parts
        return self if all(new is old for new, old in zip(parts, self.parts, strict=True)) else LatticeTotal(parts, cut)

    @cached_property
    def censored(self) -> LatticeTotal:
        """A total that is never larger than S, and has no claims beyond a cut."""
        if not self.large_claims.log_none:
            return self
        return LatticeTotal([part.censored(self.cut) for part in self.parts], self.cut + 1)

    def rough_tilt(self, theta: float) -> Tilt:
        if theta not in self._tilts:
            tilts = (part.rough_tilt(theta) for part in self.parts)
            self._tilts[theta] = Tilt(*map(sum, zip((0.0, 0.0, 0.0), *tilts, strict=True)))
        return self._tilts[theta]

    def claims_under(self, theta: float) -> float:
        return sum(part.claims_under(theta) for part in self.parts)

    def distortion(self, theta: float) -> float:
        return math.hypot(*(part.distortion(theta) for part in self.parts))

    def cgf(self, rate: float) -> tuple[Real, float]:
        cgfs = [part.cgf(rate) for part in self.parts]
        return sum(value for value, _ in cgfs), sum(error for _, error in cgfs)

    def band(self, rate: float) -> float:
        """No part's transform is above 1, so one that is faint makes the whole so."""
        return min((part.band(rate) for part in self.parts[:_BANDS]), default=math.pi)

    def spectrum(self, rate: float, circle: Circle) -> Spectrum:
        groups: dict[object, list[LatticeTerm]] = {}
        for part in self.parts:
            groups.setdefault(part.shared(), []).append(part)
        first, *others = (part for group in groups.values() for part in group)
        logs, errors, shift = first.spectrum(rate, circle)
        for part in others:
            more = part.spectrum(rate, circle)
            logs += more.logs
            errors += more.errors
            shift += more.shift
        return Spectrum(logs, errors, shift)

    def reach(self, level: float, side: int, theta: float = 0.0) -> int:
        """A point beyond which, towards that side, the law tilted by θ has at most e^−level of its mass."""
        base = self.rough_tilt(theta)
        end = self.kept_support[side > 0]
        best = side * end
        if base.cgf == -math.inf or self.kept_support[0] == self.kept_support[1]:
            return int(self.kept_support[0])

        def probe(s: float) -> tuple[float, float] | None:
            nonlocal best
            tilt = self.rough_tilt(theta + side * s)
            # The rough cgf of the base may be too high by a little; one unit of level covers that.
            gain = tilt.cgf - base.cgf
            if not math.isfinite(gain + tilt.variance):
                return math.inf, 0.0
            best = min(best, (gain + level + 1) / s)
            rate = side * s * tilt.mean - gain
            if rate < level and side * (end - tilt.mean) < 1e-3:
                return None
            return rate / level, s * s * tilt.variance / level

        _search(probe, math.sqrt(2 * level / max(base.variance, 1e-3)), 0.1)
        return side * math.ceil(min(best, 2.0**62))

    def saddle(self, point: float) -> float:
        """The tilt that puts the mean near that point, or just inside the support."""
        low, high = self.kept_support
        base = self.rough_tilt(0.0)
        distance = min(max(point, low + 0.3), high - 0.3) - base.mean
        side = 1 if distance > 0 else -1
        if low == high or distance**2 < 1e-4 * base.variance or base.cgf == -math.inf or side * (point - base.mean) < 0:
            return 0.0
        best = (math.inf, 0.0)

        def probe(s: float) -> tuple[float, float] | None:
            nonlocal best
            tilt = self.rough_tilt(side * s)
            if not math.isfinite(tilt.cgf + tilt.variance):
                return math.inf, 0.0
            miss = abs(tilt.mean - base.mean - distance)
            best = min(best, (miss, side * s))
            if miss < 0.02 * min(math.sqrt(tilt.variance), abs(distance)):
                return None
            return (tilt.mean - base.mean) / distance, s * tilt.variance / abs(distance)

        _search(probe, abs(distance) / max(base.variance, 1e-3), 0.0)
        return best[1]

    def log_tail_bound(self, point: int, side: int) -> float:
        """Chernoff's bound on log P(S ≥ point) for the side 1, or on log P(S ≤ point) for the side −1."""
        if side * point > side * self.kept_support[side > 0]:
            return -math.inf
        theta = self.saddle(point)
        return min(self.rough_tilt(theta).cgf - theta * point, 0.0) if side * theta > 0 else 0.0


def _added(pairs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return sum(pair[0] for pair in pairs), sum(pair[1] for pair in pairs)


def _search(probe: Callable[[float], tuple[float, float] | None], s: float, slack: float) -> None:
    """Seek the s > 0 at which a rising function is 1, by Newton's method on logarithms within a bracket.

    `probe` gives the function and s times its derivative, or None to stop. It keeps what it needs of the search.
    """
    low, high = 0.0, _STEEPEST
    s = min(s, high / 2)
    for _ in range(200):
        probed = probe(s)
        if probed is None or abs(probed[0] - 1) < slack:
            return
        value, slope = probed
        low, high = (s, high) if value < 1 else (low, s)
        if high - low < 1e-13 * high:
            return
        # Where the function grows like an exponential, a step in log s would crawl.
        change = -math.log(value) * value / slope if 0 < value < math.inf and slope > 0 else math.nan
        newton = s * (1 + change if -0.9 < change < 0 and slope > 4 * value else math.exp(min(change, 3)))
        least = low + 0.01 * (high - low) * (low > 0 and high < 2 * low)
        inside = least < newton < high * 0.9999 and high > 1.001 * low
        s = newton if inside else math.sqrt(low * high) if low else high / 16
