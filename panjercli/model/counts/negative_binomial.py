"""P(N = n) = C(r + n − 1, n) βⁿ/(1 + β)^(r + n), with generating function (1 − β(z − 1))^(−r)."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import DEPTH, Complexes, Floats, Integers, Real, complex_log1p, like
from ...numerics.moments import Moments, exact
from ...numerics.special import log_binomial_term
from ...numerics.written import as_fraction
from ...spec.families import Family, Form, ParameterError
from ...spec.nodes import NOT_NEGATIVE, POSITIVE, POSITIVE_PROBABILITY
from .base import Analytic, Count, PanjerClass
from .poisson import Poisson


class NegativeBinomial(Analytic):
    def __init__(self, r: float, beta: float) -> None:
        self.r, self.beta = r, beta

    def describe(self) -> str:
        return f"negative binomial (r {self.r:.6g}, beta {self.beta:.6g})"

    def support(self) -> tuple[int, float]:
        return 0, math.inf if self.beta else 0

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        term = log_binomial_term(self.r, n.astype(float), 1 / (1 + self.beta), self.beta / (1 + self.beta))
        return term - np.log1p(n / self.r)

    def factorial_cumulants(self, order: int) -> Moments:
        return [exact(self.r) * math.factorial(k) * exact(self.beta) ** (k + 1) for k in range(order)]

    def cgf(self, t: Real) -> Real:
        growth = self.beta * np.expm1(t) if self.beta else 0.0
        return -self.r * np.log1p(-growth) if growth < 1 else math.inf

    def _tilted_beta(self, t: Real) -> Real:
        growth = self.beta * np.expm1(t) if self.beta else 0.0
        return self.beta * np.exp(t) / (1 - growth) if growth < 1 else math.inf

    def tilted_moments(self, t: float) -> tuple[float, float]:
        beta = float(self._tilted_beta(t))
        return self.r * beta, self.r * beta * (1 + beta)

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        beta = like(self._tilted_beta(t), u)
        logs = complex_log1p(-beta * u)
        return -self.r * logs, self.r * beta * errors * np.exp(-logs.real)

    def thinned(self, share: float) -> NegativeBinomial:
        return NegativeBinomial(self.r, self.beta * share)

    def convolved(self, times: int) -> NegativeBinomial:
        return NegativeBinomial(self.r * times, self.beta)

    def panjer_class(self) -> PanjerClass:
        return PanjerClass(self.beta, self.r * self.beta, 1 + self.beta, 1.0)


def _from_moments(mean: float, variance: float) -> NegativeBinomial:
    if variance <= mean:
        raise ParameterError("needs a variance above its mean. Use poisson for an equal one, or binomial for less.")
    beta = (variance - mean) / mean
    return NegativeBinomial(mean / beta, beta)


def _from_sd(mean: float, sd: float) -> NegativeBinomial:
    # In floats, 1.1² is above 1.21.
    return _from_moments(mean, float(as_fraction(sd) ** 2))


def _from_contagion(mean: float, contagion: float) -> Count:
    return NegativeBinomial(contagion**-1, mean * contagion) if contagion else Poisson(mean)


FAMILY = Family(
    "negative_binomial",
    "A Poisson count with a gamma mean. The mean is r·beta, or size·(1 − prob)/prob. "
    "The variance is mean + contagion·mean².",
    (
        Form({"mean": POSITIVE, "variance": POSITIVE}, _from_moments),
        Form({"mean": NOT_NEGATIVE, "size": POSITIVE}, lambda mean, size: NegativeBinomial(size, mean / size)),
        Form({"size": POSITIVE, "prob": POSITIVE_PROBABILITY}, lambda r, prob: NegativeBinomial(r, (1 - prob) / prob)),
        Form({"r": POSITIVE, "beta": NOT_NEGATIVE}, NegativeBinomial),
        Form({"mean": POSITIVE, "sd": POSITIVE}, _from_sd),
        Form({"mean": NOT_NEGATIVE, "contagion": NOT_NEGATIVE}, _from_contagion),
    ),
    example="mean: 10, variance: 25",
    aliases={"mu": "mean"},
    ambiguous={
        "p": "books disagree on it. Write prob if the mean is size·(1 − prob)/prob, or beta if it is r·beta. "
        "SciPy's n and p are size and prob.",
        "cv": "it may be that of the count or of its gamma mean. For the count's, write sd, which is mean·cv. "
        "For the gamma's, write contagion, which is cv².",
    },
)
