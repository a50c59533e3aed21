"""A compound sum on the lattice: E z^S = P(H(z)), with P the count's generating function and H the claims'."""

from __future__ import annotations

import math

import numpy as np

from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..numerics.arrays import LN2, LONG_LN2, LONG_ROUNDING, LONG_TAU, ROUNDING, Real, sums_by_key
from ..numerics.fourier import Circle
from ..numerics.wide import Wide
from .claims import Claims, Overflow
from .part import FAINT, LargeClaims, Part, Spectrum, Tilt

# Below this mean number of large claims, two of them are rarer than the round-off in the exact formula.
_RARE = 1e-8
# Long doubles are slow. They are used when they have at most this many points for each rounding error that they save.
_POINTS_PER_ROUNDING = 1000
# From this many claims, the phases of the transform lose digits that are worth saving.
_MANY = 1000
# The transform levels off at P(S = 0). Below e^_LIKELY, its errors at high frequencies do not count.
_LIKELY = -15.0


class LatticeCompound(Part):
    def __init__(self, count: Count, claims: Claims) -> None:
        self.count, self.claims = count, claims
        self._log_mgfs: dict[float, Real] = {}

    def _ends(self, least: float, greatest: float) -> tuple[float, float]:
        fewest, most = self.count.support()
        totals = [n * amount if n and amount else 0 for n in (fewest, most) for amount in (least, greatest)]
        return min(totals), max(totals)

    def support(self) -> tuple[float, float]:
        return self._ends(*self.claims.support)

    def kept_support(self) -> tuple[float, float]:
        points = self.claims.points
        return self._ends(int(points[0]), int(points[-1])) if len(points) else (0, 0)

    def mean_and_variance(self) -> tuple[float, float]:
        claims, spread = self.count.tilted_moments(0.0)
        mean, variance = self.claims.mean_and_variance()
        return claims * mean, (claims * variance if variance else 0.0) + (spread * mean * mean if spread else 0.0)

    def large_claims(self) -> LargeClaims:
        mass, first, _ = self.claims.overflow
        if not (mass or first):
            return LargeClaims()
        t = math.log1p(-mass) if mass < 0.5 else float(np.log(self.claims.pmf.sum()))
        log_none = float(self.count.cgf(t))
        claims, spread = self.count.tilted_moments(0.0)
        # The small claims that come with a large one number P′(1) − P′(1 − mass), for each unit of their probability.
        pairs = spread + claims * (claims - 1)
        if pairs * mass < _RARE * claims:
            beside, error = pairs * mass, (pairs * mass) ** 2 / claims
        else:
            alone = math.exp(log_none - t) * self.count.tilted_moments(t)[0] if t > -math.inf else 0.0
            beside, error = claims - alone, 4 * ROUNDING * claims
        mean = claims * first + beside * self.claims.kept_mean
        return LargeClaims(log_none, mean, error * abs(self.claims.kept_mean) + 16 * ROUNDING * mean)

    def up_to(self, cut: int) -> LatticeCompound:
        claims = self.claims.up_to(cut)
        return self if claims is self.claims else LatticeCompound(self.count, claims)

    def counted(self) -> LatticeCompound:
        """The number of claims, as a sum of claims of 1."""
        return LatticeCompound(self.count, Claims(np.ones(1, np.int64), Wide.of(np.ones(1)), Overflow(), (1, 1)))

    def censored(self, cut: int) -> LatticeCompound:
        return LatticeCompound(self.count, self.claims.censored(cut))

    def _claims_tilt(self, theta: float) -> tuple[float, float, float]:
        return self.claims.rough_tilt(
            theta, lambda t: self.count.tilted_moments(t)[0] if self.count.cgf(t) < 1e15 else 1
        )

    def rough_tilt(self, theta: float) -> Tilt:
        if not len(self.claims.points):
            return Tilt(float(self.count.cgf(-math.inf)), 0.0, 0.0)
        t, mean, variance = self._claims_tilt(theta)
        claims, spread = self.count.tilted_moments(t)
        return Tilt(float(self.count.cgf(t)), claims * mean, claims * variance + spread * mean * mean)

    def claims_under(self, theta: float) -> float:
        if not len(self.claims.points):
            return 0.0
        t = self._claims_tilt(theta)[0]
        return self.count.tilted_moments(t)[0] * abs(float(np.expm1(self.claims.log_zero - t)))

    def _log_mgf(self, rate: float) -> Real:
        if rate not in self._log_mgfs:
            roundings = abs(rate * self.rough_tilt(rate * LN2).mean)
            precise = len(self.claims.points) < _POINTS_PER_ROUNDING * roundings or roundings > 1000
            self._log_mgfs[rate] = self.claims.log_mgf(rate * LONG_LN2 if precise else rate * LN2)
        return self._log_mgfs[rate]

    def cgf(self, rate: float) -> tuple[Real, float]:
        if not len(self.claims.points):
            return self.count.cgf(np.longdouble(-np.inf)), 0.0
        t = self._log_mgf(rate)
        value = self.count.cgf(np.longdouble(t))
        size = abs(float(value)) + self.count.tilted_moments(float(t))[0] * abs(float(t))
        error = 4 * size * (LONG_ROUNDING if isinstance(t, np.longdouble) else ROUNDING)
        if len(self.claims.points) > 1:
            # The claims' probabilities are rounded, which tells on each claim more or fewer than the usual number.
            claims = self.claims_under(rate * LN2)
            error += ROUNDING / 2 * (abs(claims - self.claims_under(0.0)) + 4 * math.sqrt(claims))
        return value, error

    def spectrum(self, rate: float, circle: Circle) -> Spectrum:
        if not len(self.claims.points):
            return Spectrum(np.zeros(circle.count, complex), np.zeros(circle.count))
        points, weights, t = self.claims.points, self.claims.tilted(rate), np.longdouble(self._log_mgf(rate))
        count, centre = self.count, 0
        if isinstance(count, Binomial) and (chances := np.array(count.tilted_chances(t), float))[0] > 0.5:
            # Nearly certain claims have a large mean and a small spread. Centring each trial keeps the phases small.
            centre = round(chances[0] * float(weights @ points))
            points, weights = sums_by_key(np.append(points, 0) - centre, np.append(chances[0] * weights, chances[1]))
            count = Binomial(count.n, 1.0)
        # With many claims spread over a smooth severity, only the lowest frequencies count.
        smooth = len(points) > 64 and 2 * len(points) > points[-1] - points[0] and weights.max() < 0.25
        u, errors = circle.increments(points, weights, direct=not smooth or self._zero_is_likely(t))
        logs, slopes = count.log_pgf(u, t)
        errors += ROUNDING * 2 * (np.abs(u.real) + np.abs(u.imag))
        errors *= slopes
        spectrum = Spectrum(logs, errors, centre * count.support()[0])
        return self._sharpened(spectrum, rate, circle) if self.claims_under(rate * LN2) > _MANY else spectrum

    def _zero_is_likely(self, t: Real) -> bool:
        return bool(self.count.cgf(self.claims.log_zero) - self.count.cgf(t) > _LIKELY)

    def _sharpened(self, spectrum: Spectrum, rate: float, circle: Circle) -> Spectrum:
        """With N claims the phases are about √N, and so are their errors in roundings. But few frequencies count then,
        so these are done again in long doubles, and turned back by the phase of the mean."""
        live = np.flatnonzero(spectrum.logs.real > FAINT)
        logs = self.claims.logs + rate * LN2 * self.claims.points
        used = np.flatnonzero(logs > logs.max() + FAINT - 20)
        if len(live) * len(used) > max(circle.size, 2**15):
            return spectrum
        points = self.claims.points[used]
        long_logs = self.claims.long_logs(used) + rate * LONG_LN2 * points
        weights = np.exp(long_logs - long_logs.max())
        u = (weights / weights.sum()) @ circle.powers_less_one(points[:, None], live, np.longdouble)
        t = self.claims.log_mgf(rate * LONG_LN2)
        found, slopes = self.count.log_pgf(u, t)
        errors = 8 * LONG_ROUNDING * (slopes * np.abs(u) + np.abs(found))
        shift = round(self.rough_tilt(rate * LN2).mean)
        found.imag += 2 * circle.half_angles(np.array([shift]), live, np.longdouble)
        found.imag -= LONG_TAU * np.rint(found.imag / LONG_TAU)
        spectrum.logs[:] = 2 * FAINT
        spectrum.logs[live], spectrum.errors[live] = found, errors
        return spectrum._replace(shift=shift)
