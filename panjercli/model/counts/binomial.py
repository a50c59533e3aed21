"""P(N = k) = C(n, k) p^k (1 − p)^(n − k), with generating function (1 + p(z − 1))ⁿ."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import DEPTH, Complexes, Floats, Integers, Real, complex_log1p, like
from ...numerics.moments import Moments, exact
from ...numerics.special import log_binomial_term
from ...spec.families import Family, Form
from ...spec.nodes import PROBABILITY, WHOLE
from .base import Analytic, PanjerClass


class Binomial(Analytic):
    def __init__(self, n: float, prob: float) -> None:
        self.n, self.prob = int(n), prob
        # From the written digits: 1 − 0.999999 in floats is wrong from the eleventh digit.
        self.complement = float(1 - exact(prob))

    def describe(self) -> str:
        return f"exactly {self.n}" if self.prob == 1 else f"binomial (n {self.n}, prob {self.prob:.6g})"

    def support(self) -> tuple[int, float]:
        return self.n if self.prob == 1 else 0, self.n if self.prob else 0

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return log_binomial_term(n.astype(float), (self.n - n).astype(float), self.prob, self.complement)

    def factorial_cumulants(self, order: int) -> Moments:
        return [self.n * (-1) ** k * math.factorial(k) * exact(self.prob) ** (k + 1) for k in range(order)]

    def cgf(self, t: Real) -> Real:
        if not (self.n and self.prob):
            return 0.0
        # Each form is accurate near the outcome that the tilt makes the likelier.
        claim, none = self.tilted_chances(t)
        if claim <= none and (change := self.prob * np.expm1(t)) > -0.5:
            return self.n * np.log1p(change)
        if claim > none and (change := self.complement * np.expm1(-t) if self.complement else 0.0) > -0.5:
            return self.n * (t + np.log1p(change))
        return self.n * np.logaddexp(np.log(np.longdouble(self.complement)), np.log(np.longdouble(self.prob)) + t)

    def tilted_chances(self, t: Real) -> tuple[Real, Real]:
        """The probabilities of a claim and of none in one trial, under the weights e^(tn)."""
        if not (self.prob and self.complement):
            return self.prob, self.complement
        claim, none = self.prob * np.exp(min(t, 0)), self.complement * np.exp(min(-t, 0))
        return claim / (claim + none), none / (claim + none)

    def tilted_moments(self, t: float) -> tuple[float, float]:
        claim, none = self.tilted_chances(t)
        return float(self.n * claim), float(self.n * claim * none)

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        claim = like(self.tilted_chances(t)[0], u)
        logs = complex_log1p(claim * u)
        return self.n * logs, self.n * claim * errors * np.exp(-logs.real)

    def thinned(self, share: float) -> Binomial:
        return Binomial(self.n, float(exact(self.prob) * exact(share)))

    def convolved(self, times: int) -> Binomial:
        return Binomial(self.n * times, self.prob)

    def panjer_class(self) -> PanjerClass:
        return PanjerClass(-self.prob, self.n * self.prob, self.complement, 1.0)


FAMILY = Family(
    "binomial",
    "n independent risks, each with one claim at most.",
    (Form({"n": WHOLE, "prob": PROBABILITY}, Binomial),),
    example="n: 200, prob: 0.05",
    aliases={"p": "prob", "q": "prob", "m": "n", "size": "n"},
)
