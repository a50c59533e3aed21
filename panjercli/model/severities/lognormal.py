"""log X is normal, with mean μ and standard deviation σ."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.moments import Moments, exact
from ...spec.families import Family, Form
from ...spec.nodes import Range
from .base import CV, SCALE, Continuous, cv_of
from .two_quantiles import Quantiles, by_quantiles, implied, normal_quantile

_MU = Range("from -200 to 200, being the mean of the logarithm of a claim", -200, 200)
_SIGMA = Range("from 1e-6 to 20, being the sd of the logarithm of a claim", 1e-6, 20)
_MEDIAN = Range("from 1e-80 to 1e80", 1e-80, 1e80)


class Lognormal(Continuous):
    heavy = True

    def __init__(self, mu: float, sigma: float) -> None:
        self.mu, self.sigma, self.median = mu, sigma, math.exp(mu)

    def describe(self) -> str:
        return f"lognormal (mu {self.mu:.6g}, sigma {self.sigma:.6g})"

    def landmarks(self) -> tuple[float, float]:
        return self.median, self.median * min(self.sigma, 1)

    def log_density(self, x: Floats) -> Floats:
        logs = np.log(x / self.median)
        return logs * (logs * (-0.5 / self.sigma**2) - 1) - math.log(self.median * self.sigma * math.sqrt(math.tau))

    def cdf(self, x: float) -> float:
        return math.erfc(-math.log(x / self.median) / (self.sigma * math.sqrt(2))) / 2

    def sf(self, x: float) -> float:
        return math.erfc(math.log(x / self.median) / (self.sigma * math.sqrt(2))) / 2

    def moments(self, order: int) -> Moments:
        return [(k * exact(self.mu) + (k * exact(self.sigma)) ** 2 / 2).exp() for k in range(1, order + 1)]


class _ByMoments(Lognormal):
    def __init__(self, mean: float, cv: float) -> None:
        variance = math.log1p(cv**2)
        super().__init__(math.log(mean) - variance / 2, math.sqrt(variance))
        self.mean, self.cv = mean, cv

    def describe(self) -> str:
        return f"lognormal (mean {self.mean:.6g}, cv {self.cv:.6g})"

    def moments(self, order: int) -> Moments:
        return [exact(self.mean) ** k * (1 + exact(self.cv) ** 2) ** math.comb(k, 2) for k in range(1, order + 1)]


def _through(quantiles: Quantiles) -> Lognormal:
    mu, sigma = quantiles.logs().line(normal_quantile)
    return Lognormal(implied("mu", mu, _MU), implied("sigma", sigma, _SIGMA))


FAMILY = Family(
    "lognormal",
    "A heavy tail with every moment finite. mu and sigma are the mean and sd of log Y; mean and sd are those of Y.",
    (
        Form({"mu": _MU, "sigma": _SIGMA}, Lognormal),
        Form({"mean": SCALE, "cv": CV}, _ByMoments),
        Form({"mean": SCALE, "sd": SCALE}, lambda mean, sd: _ByMoments(mean, cv_of(mean, sd))),
        Form({"median": _MEDIAN, "sigma": _SIGMA}, lambda median, sigma: Lognormal(math.log(median), sigma)),
        by_quantiles(_through),
    ),
    example="mean: 1000, cv: 1.5",
    aliases={"meanlog": "mu", "sdlog": "sigma"},
    ambiguous={
        "scale": "it is the median in SciPy, and sigma elsewhere. Write SciPy's scale and s as median and sigma."
    },
)
