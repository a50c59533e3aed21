"""Expectations of g(S), for a piecewise linear g that never falls. It is applied to the figures of S, and so exactly.

Each straight piece of g adds the integral of its slope times P(S > x).
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.quadrature import gauss_legendre
from ..results.result import Moments
from .scales import Scales
from .source import sd_error
from .window import Estimates

# A piece narrower than this share of its start is integrated directly, and not as a difference at its ends.
_NARROW = 1e-3
# Up to this many amounts may each have a tilted window.
_FEW = 8


class Rise(NamedTuple):
    """A piece on which g rises, from the `height` at its start."""

    start: float
    end: float
    slope: float
    height: float

    @property
    def narrow(self) -> bool:
        return self.end - self.start < _NARROW * self.start


class TreatyFunction:
    def __init__(self, scales: Scales, function: PiecewiseLinear) -> None:
        self.scales, self.function = scales, function
        ends = [-math.inf, *map(float, function.knots), math.inf]
        pieces = zip(
            ends,
            ends[1:],
            map(float, function.slopes),
            [-math.inf, *(float(function(knot)) for knot in function.knots)],
            strict=False,
        )
        self.rises = [Rise(*piece) for piece in pieces if piece[2]]
        self.endless = bool(function.slopes[-1]) and scales.source.mean == math.inf

    def __call__(self, x: float) -> float:
        return self.function.limit(x) if self.function.knots or self.function.slopes[0] != 1 else x

    def inverse(self, values: Floats, side: str = "right") -> Floats:
        """The greatest x at which g has not passed each value, or on the left the least at which it has reached it."""
        x = np.full(len(values), -math.inf)
        for start, end, slope, height in self.rises:
            own = values / slope if start == -math.inf else start + (values - height) / slope
            if end < math.inf:
                own = np.where(values == self(end), end, own)
            x = np.where(values >= height if side == "right" else values > height, own, x)
        top = self(math.inf)
        return np.where(values >= top if side == "right" else values > top, math.inf, x)

    def stop_loss_from(self, x: Floats, allowed: Floats | float, relative: float) -> Estimates:
        """E(g(S) − g(x))⁺."""
        values, errors = np.zeros(len(x)), np.zeros(len(x))
        if self.endless:
            return Estimates(values + math.inf, errors)
        allowed = np.broadcast_to(allowed, x.shape) / (2 * len(self.rises) or 1)
        for rise in self.rises:
            if not (own := x < rise.end).any():
                continue
            starts = np.maximum(x[own], rise.start)
            if rise.narrow:
                part, error = self._directly(rise, starts, 0, 0.0, allowed[own])
            else:
                part, error = self._stop_loss(starts, allowed[own] / rise.slope, relative)
                if rise.end < math.inf:
                    end = self._stop_loss(np.array([rise.end]), allowed[own].min(keepdims=True) / rise.slope, relative)
                    part, error = part - end.value, error + end.error
            values[own] += rise.slope * part
            errors[own] += rise.slope * error
        return Estimates(values, errors)

    def _stop_loss(self, x: Floats, allowed: Floats, relative: float) -> Estimates:
        values, errors = self.scales.stop_loss(x, math.inf)
        for index in np.flatnonzero(errors > allowed) if len(x) <= _FEW else ():
            if (far := self.scales.far(float(x[index]), 1, relative, float(allowed[index]))) and far[1] < errors[index]:
                values[index], errors[index] = far
        if (rough := errors > allowed).any():
            own = self.scales.stop_loss(x[rough], allowed[rough])
            better = own.error < errors[rough]
            values[np.flatnonzero(rough)[better]], errors[np.flatnonzero(rough)[better]] = (
                own.value[better],
                own.error[better],
            )
        return Estimates(values, errors)

    def _directly(self, rise: Rise, starts: Floats, power: int, centre: float, allowed: Floats) -> Estimates:
        """∫ (g − centre)^power · P(S > x) from each start to the piece's end. Simpson's rule checks Gauss's."""
        nodes, weights = gauss_legendre(3)
        widths = rise.end - starts
        x = starts[:, None] + widths[:, None] * np.append(nodes, [0.0, 1 - 1e-6])
        factors = (rise.height + rise.slope * (x - rise.start) - centre) ** power
        room = np.repeat(allowed / rise.slope / widths / np.abs(factors).max(axis=1), 5)
        sf, errors = (own.reshape(x.shape) for own in self.scales.sf(x.ravel(), room))
        bend = np.abs(sf[:, 3] + sf[:, 4] - sf[:, 0] - sf[:, 2])
        error = (errors[:, :3].max(axis=1) + bend) * np.abs(factors).max(axis=1)
        return Estimates((sf * factors)[:, :3] @ weights * widths, error * widths)

    def moments(self, relative: float) -> tuple[Moments, tuple[float, float]]:
        """With the relative errors of the mean and the sd."""
        source, slope = self.scales.source, float(self.function.slopes[-1])
        mean, variance, sd, skewness = source.moments
        if not self.function.knots:
            return Moments(mean * slope, variance * slope**2, sd * slope, skewness), source.moment_errors
        finite = 3 if not slope else sum(math.isfinite(own) for own in (mean, variance, skewness or variance))
        if not finite:
            return Moments(math.inf, math.inf, math.inf, None), (0.0, 0.0)
        mean, mean_error = self._sharp_moment(1, 0.0, relative)
        gap = mean_error / abs(mean) if mean else float(mean_error > 1e-290)
        if finite == 1:
            return Moments(mean, math.inf, math.inf, None), (gap, 0.0)
        variance, error = self._sharp_moment(2, mean, 10 * relative)
        variance = max(variance, 0.0) if variance >= -error else math.nan
        sd, skewness = math.sqrt(variance), None
        if variance > 100 * error:
            third, third_error = self._moment(3, mean, math.inf, 1e-4) if finite == 3 else (math.inf, 0.0)
            skewness = third / variance / sd if third_error < 1e-3 * max(abs(third), variance * sd) else None
        moments = Moments(mean, variance, sd, skewness)
        return moments, (gap, sd_error(moments, error))

    def _sharp_moment(self, order: int, centre: float, relative: float) -> tuple[float, float]:
        """Each pass shows more of the size that its error is judged against."""
        allowed = math.inf
        for _ in range(6):
            value, error = self._moment(order, centre, allowed, relative)
            size = max(abs(value), (centre / 100) ** 2)
            if error <= relative * size or (allowed < math.inf and (error < size / 4 or error > allowed / relative)):
                break
            allowed = relative * (size / 2 if error < size / 2 else 1e-4 * error)
        return value, error

    def _moment(self, order: int, centre: float, allowed: float, relative: float) -> tuple[float, float]:
        """E(g(S) − centre)^order."""
        scales, total, error = self.scales, Fraction(-centre) ** order, 0.0
        allowed /= 2 * order * len(self.rises)
        for rise in self.rises:
            if rise.narrow:
                part = self._directly(rise, np.array([rise.start]), order - 1, centre, np.array([allowed]))
                total += Fraction(order * rise.slope * float(part.value[0]))
                error += order * rise.slope * float(part.error[0])
                continue
            slope = Fraction(rise.slope)
            # Heights in step with the rounded slope, so that infinite moments cancel between the ends.
            origin = Fraction(max(rise.start, 0.0))
            base = Fraction(max(rise.height, 0.0)) - Fraction(centre)
            for sign, end in ((1, rise.start), (-1, rise.end)):
                for k in range(1, order + 1) if end < math.inf else ():
                    height = base + slope * (Fraction(max(end, 0.0)) - origin)
                    factor = math.comb(order, k) * height ** (order - k) * slope**k
                    if end == -math.inf:
                        total += factor * scales.raw_moments()[k - 1]
                    elif factor:
                        part_value, part_error = scales.excess_moment(end, k, allowed / abs(float(factor)), relative)
                        total += sign * factor * part_value
                        error += abs(float(factor)) * part_error
        return float(total), error
