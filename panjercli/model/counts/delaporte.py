"""A Poisson count plus an independent negative binomial one: a member of Schröter's class."""

from __future__ import annotations

from ...numerics.arrays import DEPTH, Complexes, Floats, Integers, Real
from ...numerics.moments import Moments, added
from ...spec.families import Family, Form
from ...spec.nodes import NOT_NEGATIVE, POSITIVE
from .base import Analytic, Count, Recurrence
from .negative_binomial import NegativeBinomial
from .poisson import Poisson


class Delaporte(Analytic):
    def __init__(self, mean: float, r: float, beta: float) -> None:
        self.steady, self.varying = Poisson(mean), NegativeBinomial(r, beta)

    def describe(self) -> str:
        return f"Delaporte (lambda {self.steady.mean:.6g}, r {self.varying.r:.6g}, beta {self.varying.beta:.6g})"

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        from .compound import logs_from_series, series_of

        parts = self.steady, self.varying
        return logs_from_series(
            self, n, depth, lambda way: way.multiply(*(series_of(part, way, depth) for part in parts))
        )

    def factorial_cumulants(self, order: int) -> Moments:
        return added([self.steady.factorial_cumulants(order), self.varying.factorial_cumulants(order)])

    def cgf(self, t: Real) -> Real:
        return self.steady.cgf(t) + self.varying.cgf(t)

    def tilted_moments(self, t: float) -> tuple[float, float]:
        (mean, variance), (more_mean, more_variance) = self.steady.tilted_moments(t), self.varying.tilted_moments(t)
        return mean + more_mean, variance + more_variance

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        (logs, own), (more_logs, more) = self.steady.log_pgf(u, errors, t), self.varying.log_pgf(u, errors, t)
        return logs + more_logs, own + more

    def convolved(self, times: int) -> Delaporte:
        return Delaporte(self.steady.mean * times, self.varying.r * times, self.varying.beta)

    def summands(self) -> list[Count]:
        return [self.steady, self.varying]

    def surely_divisible(self) -> bool:
        return True

    def recursion(self) -> Recurrence:
        """From (1 + β − βz) P′ = (rβ + λ(1 + β − βz)) P."""
        mean, r, beta = self.steady.mean, self.varying.r, self.varying.beta
        return Recurrence([beta, 0.0], [r * beta + mean * (1 + beta), -mean * beta], 1 + beta, 1.0)


def _build(mean: float, r: float, beta: float) -> Analytic:
    return Poisson(mean) if not beta else Delaporte(mean, r, beta) if mean else NegativeBinomial(r, beta)


FAMILY = Family(
    "delaporte",
    "A Poisson count of mean lambda plus a negative binomial one of mean r·beta.",
    (Form({"lambda": NOT_NEGATIVE, "r": POSITIVE, "beta": NOT_NEGATIVE}, _build),),
    example="lambda: 6, r: 2, beta: 2",
)
