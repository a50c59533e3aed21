"""Density z^(shape − 1) e^(−z)/(Γ(shape) · scale), with z = x/scale."""

from __future__ import annotations

import math
from itertools import accumulate
from operator import mul

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact
from ...numerics.special import log_poisson_term
from ...spec.families import Family, Form, ParameterError
from .base import CV, SCALE, SHAPE, Continuous, LogSlope, cv_of
from .two_quantiles import Quantiles, by_quantiles, implied

# Above this shape, the terms of the plain formula cancel.
_LARGE_SHAPE = 12


def log_gamma_density(z: Floats, shape: float) -> Floats:
    """With scale 1."""
    if shape > _LARGE_SHAPE:
        return log_poisson_term(shape - 1, z)
    return -z if shape == 1 else (shape - 1) * np.log(z) - z - math.lgamma(shape)


class Gamma(Continuous):
    def __init__(self, shape: float, scale: float) -> None:
        self.shape, self.scale = shape, scale

    def describe(self) -> str:
        return f"gamma (shape {self.shape:.6g}, scale {self.scale:.6g})"

    def landmarks(self) -> tuple[float, float]:
        return self.shape * self.scale, math.sqrt(self.shape) * self.scale

    def log_density(self, x: Floats) -> Floats:
        return log_gamma_density(x / self.scale, self.shape) - math.log(self.scale)

    def cdf(self, x: float) -> float:
        from scipy.special import gammainc

        return float(gammainc(self.shape, x / self.scale))

    def sf(self, x: float) -> float:
        from scipy.special import gammaincc

        return float(gammaincc(self.shape, x / self.scale))

    def moments(self, order: int) -> Moments:
        return list(accumulate(((exact(self.shape) + k) * exact(self.scale) for k in range(order)), mul))

    def log_slope(self) -> LogSlope:
        return ([-1.0], [self.scale]) if self.shape == 1 else ([self.shape - 1, -1 / self.scale], [0.0, 1.0])


def _from_moments(mean: float, cv: float) -> Gamma:
    return Gamma(1 / cv**2, mean * cv**2)


def _through(quantiles: Quantiles) -> Gamma:
    """The ratio of two quantiles falls as the shape rises, so bisection finds the shape."""
    from scipy.special import gammaincinv

    ratio, least, most = quantiles.high / quantiles.low, SHAPE.low, SHAPE.high
    while least < (shape := math.sqrt(least * most)) < most:
        low, high = gammaincinv(shape, [quantiles.p, quantiles.q]).tolist()
        least, most = (shape, most) if high >= ratio * low else (least, shape)
    if not (low and math.isclose(high - low, (ratio - 1) * low, rel_tol=1e-6)):
        raise ParameterError(f"has quantiles that no gamma distribution with a shape {SHAPE.words} has.")
    return Gamma(shape, implied("scale", quantiles.high / high, SCALE))


FAMILY = Family(
    "gamma",
    "A light tail. The mean is shape·scale, and the coefficient of variation 1/√shape.",
    (
        Form({"shape": SHAPE, "scale": SCALE}, Gamma),
        Form({"shape": SHAPE, "rate": SCALE}, lambda shape, rate: Gamma(shape, 1 / rate)),
        Form({"mean": SCALE, "cv": CV}, _from_moments),
        Form({"mean": SCALE, "sd": SCALE}, lambda mean, sd: _from_moments(mean, cv_of(mean, sd))),
        by_quantiles(_through),
    ),
    example="shape: 2, scale: 500",
    aliases={"alpha": "shape", "theta": "scale"},
    ambiguous={"beta": "books disagree on it. Write scale if the mean is shape·beta, or rate if it is shape/beta."},
)
