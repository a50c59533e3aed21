"""A compound sum on the lattice: E z^S = P(H(z)), with P the count's generating function and H the claims'."""

from __future__ import annotations

import math

import numpy as np

from ..model.counts.base import Analytic, Count
from ..model.counts.binomial import Binomial
from ..numerics.arrays import (
    LN2,
    LONG_LN2,
    LONG_ROUNDING,
    LONG_TAU,
    ROUNDING,
    Complexes,
    Floats,
    Integers,
    Real,
    sums_by_key,
)
from ..numerics.effort import DOT_SECONDS, FFT_SECONDS
from ..numerics.fourier import Circle
from ..numerics.weights import Overflow
from ..numerics.wide import Wide
from .severity import LatticeSeverity
from .term import FAINT, LargeClaims, LatticeTerm, Spectrum, Tilt

# Below this mean number of large claims, two of them are rarer than the round-off in the exact formula.
_RARE = 1e-8
# Long doubles are slow. They are used when they have at most this many points for each rounding error that they save.
_POINTS_PER_ROUNDING = 1000
# From this many claims, the phases of the transform lose digits that are worth saving.
_MANY = 1000
# The transform levels off at P(S = 0). Below e^_LIKELY, its errors at high frequencies do not count.
_LIKELY = -15.0
# Claims on fewer points than this have a transform that falls too slowly to narrow the band.
_SMOOTH_FROM = 64
# In a long severity, the transform of this many points is sampled at this many angles, to narrow the band further.
_HEAD, _SAMPLES = 2**8, 2**14
# The values of |H| that are tried as the edge of the band.
_HEIGHTS = (0.9, 0.7, 0.5, 0.35, 0.2, 0.1)


class LatticeCompound(LatticeTerm):
    """`kept` is the count as its transforms see it. What it leaves out is counted with the claims above the cut."""

    def __init__(self, count: Count, claims: LatticeSeverity, kept: Analytic | None = None) -> None:
        self.count, self.claims, self.kept = count, claims, kept or count.analytic()
        self.tabulated = self.kept.error > 0
        self._log_mgfs: dict[float, Real] = {}

    def with_claims(self, claims: LatticeSeverity) -> LatticeCompound:
        return self if claims is self.claims else LatticeCompound(self.count, claims, self.kept)

    def support(self) -> tuple[float, float]:
        return self.count.support_of_sum(*self.claims.support)

    def kept_support(self) -> tuple[float, float]:
        points = self.claims.points
        return self.kept.support_of_sum(int(points[0]), int(points[-1])) if len(points) else (0, 0)

    def mean_and_variance(self) -> tuple[float, float]:
        claims, spread = self.count.mean_and_variance()
        mean, variance = self.claims.mean_and_variance()
        within = claims * variance if variance else 0.0
        return claims * mean, within + (spread * mean * mean if spread and mean else 0.0)

    def large_claims(self) -> LargeClaims:
        (mass, first, _), many = self.claims.overflow, self.kept.overflow
        if not (mass or first or many.first):
            return LargeClaims()
        t = math.log1p(-mass) if mass < 0.5 else float(np.log(self.claims.pmf.sum()))
        log_none = float(self.kept.cgf(t))
        claims, spread = self.kept.tilted_moments(0.0)
        claims, pairs = claims * (1 - many.mass), (spread + claims * (claims - 1)) * (1 - many.mass)
        # The small claims that come with a large one number P′(1) − P′(1 − mass), for each unit of their probability.
        if pairs * mass <= _RARE * claims:
            beside, error = pairs * mass, (pairs * mass) ** 2 / max(claims, 1e-300)
        else:
            alone = math.exp(log_none - t) * self.kept.exact_mean(t) if t > -math.inf else 0.0
            beside, error = claims - alone, (4 * ROUNDING + self.kept.error) * claims
        mean = (claims + many.first) * first if first else 0.0
        mean += (beside + many.first) * self.claims.kept_mean if self.claims.kept_mean else 0.0
        return LargeClaims(log_none, mean, error * abs(self.claims.kept_mean) + 16 * ROUNDING * abs(mean))

    def up_to(self, cut: int) -> LatticeCompound:
        return self.with_claims(self.claims.up_to(cut))

    def counted(self) -> LatticeCompound:
        """The number of claims, as a sum of claims of 1."""
        return self.with_claims(LatticeSeverity(np.ones(1, np.int64), Wide.of(np.ones(1)), Overflow(), (1, 1)))

    def censored(self, cut: int) -> LatticeCompound:
        count = self.kept.censored()
        return LatticeCompound(self.count if count is self.kept else count, self.claims.censored(cut), count)

    def shared(self) -> object:
        return self.claims

    def frequency_seconds(self, theta: float) -> float:
        if not (self.tabulated and len(self.claims.points)):
            return 2 * FFT_SECONDS
        t, _, variance = self._claims_tilt(theta)
        claims, spread = self.kept.tilted_moments(t)
        fewest, most = self.kept.support()
        terms = min(most - fewest, claims + 60 * math.sqrt(spread)) + 1
        # All terms count where |H| is near 1: at low frequencies, and with few amounts at many others.
        share = min(10 / math.sqrt(1 + terms * min(variance, len(self.claims.points) ** 2)), 1)
        return 12 * FFT_SECONDS + share * (terms * DOT_SECONDS * 2 + math.sqrt(terms) * 3 * FFT_SECONDS)

    def has_positive_transform(self) -> bool:
        law = self.count.panjer_class()
        return law is not None and law.a >= 0 and not self.claims.signed

    def losses(self) -> LatticeCompound | None:
        return (
            self.with_claims(self.claims.mapped(np.maximum(-self.claims.points, 0), 0)) if self.claims.signed else None
        )

    def _claims_tilt(self, theta: float) -> tuple[float, float, float]:
        return self.claims.rough_tilt(
            theta, lambda t: self.kept.tilted_moments(t)[0] if self.kept.rough_cgf(t) < 1e15 else math.inf
        )

    def rough_tilt(self, theta: float) -> Tilt:
        if not len(self.claims.points):
            return Tilt(float(self.kept.cgf(-math.inf)), 0.0, 0.0)
        t, mean, variance = self._claims_tilt(theta)
        claims, spread = self.kept.tilted_moments(t)
        return Tilt(self.kept.rough_cgf(t), claims * mean, claims * variance + spread * mean * mean)

    def claims_under(self, theta: float) -> float:
        if not len(self.claims.points):
            return 0.0
        t = self._claims_tilt(theta)[0]
        return self.kept.tilted_moments(t)[0] * abs(float(np.expm1(self.claims.log_zero - t)))

    def _log_mgf(self, rate: float) -> Real:
        if rate not in self._log_mgfs:
            roundings = abs(rate * self.rough_tilt(rate * LN2).mean)
            precise = len(self.claims.points) < _POINTS_PER_ROUNDING * roundings or roundings > 1000
            self._log_mgfs[rate] = self.claims.log_mgf(rate * LONG_LN2 if precise else rate * LN2)
        return self._log_mgfs[rate]

    def cgf(self, rate: float) -> tuple[Real, float]:
        if not len(self.claims.points):
            return self.kept.cgf(np.longdouble(-np.inf)), 0.0
        t = self._log_mgf(rate)
        value = self.kept.cgf(np.longdouble(t))
        size = abs(float(value)) + self.kept.tilted_moments(float(t))[0] * abs(float(t))
        error = 4 * size * (LONG_ROUNDING if isinstance(t, np.longdouble) else ROUNDING)
        return value, error + (self.kept.error and self.kept.error + 4 * ROUNDING * min(size, 200))

    def distortion(self, theta: float) -> float:
        if len(self.claims.points) < 2:
            return 0.0
        # The claims' probabilities are rounded, which tells on each claim more or fewer than the usual number.
        claims = self.claims_under(theta)
        return ROUNDING / 2 * (abs(claims - self.claims_under(0.0)) + 4 * math.sqrt(claims))

    def band(self, rate: float) -> float:
        """|P(H)| ≤ P(|H|), and summation by parts gives |H(z)| ≤ V/|z − 1|, where V adds up the rises and falls of
        the claims' probabilities."""
        points = self.claims.points
        if self.tabulated or len(points) < _SMOOTH_FROM or points[-1] - points[0] >= len(points):
            return math.pi
        t = float(self._log_mgf(rate))
        floor = self.kept.rough_cgf(t) + FAINT - 1
        height = next((h for h in _HEIGHTS if self.kept.rough_cgf(t + math.log(h)) < floor), None)
        if height is None:
            return math.pi
        weights = self.claims.tilted(rate)
        band = 2 * math.asin(min(_variation(weights) / height / 2, 1))
        return min(band, _band_of_head(weights, height)) if len(weights) > _SAMPLES else band

    def spectrum(self, rate: float, circle: Circle) -> Spectrum:
        if not len(self.claims.points):
            return Spectrum(np.zeros(circle.count, complex), np.zeros(circle.count))
        t, count, centre = np.longdouble(self._log_mgf(rate)), self.kept, 0
        if isinstance(count, Binomial) and (chances := np.array(count.tilted_chances(t), float))[0] > 0.5:
            # Nearly certain claims have a large mean and a small spread. Centring each trial keeps the phases small.
            points, weights = self.claims.points, self.claims.tilted(rate)
            centre = round(chances[0] * float(weights @ points))
            trial = sums_by_key(np.append(points, 0) - centre, np.append(chances[0] * weights, chances[1]))
            count, (u, errors) = Binomial(count.n, 1.0), _increments(*trial, circle, self._zero_is_likely(t))
        else:
            # Classes of policies often share their claims, and come one after another.
            key = (self.claims, rate, self._zero_is_likely(t))
            if key not in circle.shared:
                circle.shared = {key: _increments(self.claims.points, self.claims.tilted(rate), circle, key[2])}
            u, errors = circle.shared[key]
        spectrum = Spectrum(*count.log_pgf(u, errors, t), centre * count.support()[0])
        sharpen = not count.error and self.claims_under(rate * LN2) > _MANY
        return self._sharpened(spectrum, rate, circle) if sharpen else spectrum

    def _zero_is_likely(self, t: Real) -> bool:
        return bool(self.kept.rough_cgf(float(self.claims.log_zero)) - self.kept.rough_cgf(float(t)) > _LIKELY)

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
        sharp_logs, errors = self.kept.log_pgf(u, 8 * LONG_ROUNDING * np.abs(u), t)
        errors += 8 * LONG_ROUNDING * np.abs(sharp_logs)
        shift = round(self.rough_tilt(rate * LN2).mean)
        sharp_logs.imag += 2 * circle.half_angles(np.array([shift]), live, np.longdouble)
        sharp_logs.imag -= LONG_TAU * np.rint(sharp_logs.imag / LONG_TAU)
        spectrum.logs[:] = 2 * FAINT
        spectrum.logs[live], spectrum.errors[live] = sharp_logs, errors
        return spectrum._replace(shift=shift)


def _variation(weights: Floats) -> float:
    return float(np.abs(np.diff(weights)).sum() + weights[0] + weights[-1])


def _band_of_head(weights: Floats, height: float) -> float:
    """An angle beyond which |H| is below the height. The smallest claims, which have most of the variation of a skew
    law, are transformed at a few angles. Between two of those, their share of |H| changes by their mean at most."""
    head, gap = weights[:_HEAD], math.tau / _SAMPLES
    sizes = np.abs(np.fft.rfft(head, _SAMPLES))[1:] + gap * float(head @ np.arange(len(head)))
    sizes += _variation(weights[_HEAD:]) / (2 * np.sin(np.arange(1, len(sizes) + 1) * (gap / 2)))
    # Each size is a bound from its own angle up to the next.
    return min((int(np.flatnonzero(sizes >= height).max(initial=-1)) + 2) * gap, math.pi)


def _increments(points: Integers, weights: Floats, circle: Circle, zero_is_likely: bool) -> tuple[Complexes, Floats]:
    """H(z) − 1 and its errors. With many claims spread over a smooth severity, only the lowest frequencies count."""
    smooth = len(points) > 64 and 2 * len(points) > points[-1] - points[0] and weights.max() < 0.25
    u, errors = circle.increments(points, weights, direct=zero_is_likely or not smooth)
    errors += ROUNDING * 2 * (np.abs(u.real) + np.abs(u.imag))
    return u, errors
