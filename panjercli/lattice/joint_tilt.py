"""Vector claims under a condition on the first axes of their total, and under the weights e^(θ·x) that make it likely.

A claim that is by itself too large for the condition takes no part in any outcome that meets it, so the weights leave
it out. That keeps a heavy tail from spoiling the tilt.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..model.counts.base import Analytic, Count
from ..model.severity import Severity
from ..numerics.arrays import DEPTH, Complexes, Floats, Integers, Mask, Real, log_sum
from ..numerics.moments import Moments, cumulants_of, falling
from .compound import LatticeCompound
from .step import FARTHEST
from .term import LatticeTerm
from .total import LatticeTotal
from .vectors import Cloud, VectorCompound, VectorPolicies, VectorTerm

# Newton's method stops within about a thirtieth of a standard deviation of its aim, or after this many steps.
_NEAR, _STEPS = 1e-3, 60
# No tilt needs to be steeper: this outweighs any ratio of the probabilities of neighbouring points.
_STEEPEST = 2000.0
# A claim with less mass than this stands at the edge of those that floats can hold.
_FAINTEST = 1e-295
_Places = TypeVar("_Places", bound="np.ndarray[Any, Any]")


class Tilted(Analytic):
    """`log_factor` is log E e^(tN), which must be finite."""

    def __init__(self, count: Analytic, t: Real) -> None:
        self.count, self.t, self.error = count, np.longdouble(t), count.error
        self.log_factor = count.cgf(self.t)

    def describe(self) -> str:
        return f"the tilted form of {self.count.describe()}"

    def support(self) -> tuple[int, float]:
        return self.count.support()

    def log_pmf(self, n: Integers, depth: float = DEPTH) -> Floats:
        return np.asarray(self.count.log_pmf(n, depth) + self.t * n - self.log_factor, float)

    def factorial_cumulants(self, order: int) -> Moments:
        n = self.numbers(DEPTH)
        return cumulants_of(falling(Severity("", n.astype(float), np.exp(self.log_pmf(n))).moments(order)))

    def cgf(self, t: Real) -> Real:
        return self.count.cgf(self.t + t) - self.log_factor

    def rough_cgf(self, t: float) -> float:
        return self.count.rough_cgf(float(self.t + t)) - float(self.log_factor) if t else 0.0

    def tilted_moments(self, t: float) -> tuple[float, float]:
        return self.count.tilted_moments(float(self.t + t))

    def log_pgf(self, u: Complexes, errors: Floats, t: Real) -> tuple[Complexes, Floats]:
        return self.count.log_pgf(u, errors, self.t + t)


class Curvature(NamedTuple):
    """log E e^(θ·S), and the mean and covariance of S under those weights."""

    cgf: float
    mean: Floats
    covariance: Floats


class _Compound:
    def __init__(self, count: Count, kept: Analytic, claims: Cloud, usable: Mask) -> None:
        self.count, self.kept, self.claims = count, kept, claims
        self.points, self.logs = claims.points[:, usable].astype(float), np.log(claims.masses[usable])

    def along(self, weights: Integers) -> LatticeTerm:
        return LatticeCompound(self.count, self.claims.along(weights), self.kept)

    def curvature(self, theta: Floats) -> Curvature:
        logs = self.logs + theta @ self.points
        t = log_sum(logs)
        cgf = self.kept.rough_cgf(t)
        claims, spread = self.kept.tilted_moments(t) if math.isfinite(cgf + t) else (0.0, 0.0)
        weights = np.exp(logs - t)
        mean = self.points @ weights
        gaps = self.points - mean[:, None]
        return Curvature(cgf, claims * mean, claims * (gaps * weights) @ gaps.T + spread * np.outer(mean, mean))

    def tilted(self, theta: Floats) -> tuple[VectorTerm | None, Real]:
        if not len(self.logs):
            return None, self.kept.cgf(np.longdouble(-np.inf))
        logs = self.logs + theta.astype(np.longdouble) @ self.points
        weights = np.exp(logs - logs.max())
        count = Tilted(self.kept, logs.max() + np.log(weights.sum()))
        masses = (weights / weights.sum()).astype(float)
        cloud = Cloud(self.points[:, masses > 0].astype(np.int64), masses[masses > 0])
        return VectorCompound(count, cloud), count.log_factor

    def faint_share(self, theta: Floats) -> float:
        logs = self.logs + theta @ self.points
        return float(np.exp(logs[self.logs < math.log(_FAINTEST)] - log_sum(logs)).sum())


class _Policies:
    def __init__(self, policies: VectorPolicies, usable: Mask) -> None:
        self.policies = policies
        self.claim, self.none = np.where(usable, np.log(policies.q), -np.inf), np.log1p(-policies.q)

    def along(self, weights: Integers) -> LatticeTerm:
        return self.policies.along(weights)

    def _chances(self, theta: Floats) -> tuple[Floats, Real]:
        claim = self.claim + theta @ self.policies.places
        logs = np.logaddexp(claim, self.none)
        return np.nan_to_num(np.exp(claim - logs)).astype(float), (self.policies.lives * logs).sum()

    def curvature(self, theta: Floats) -> Curvature:
        (q, cgf), (_, lives, places) = self._chances(theta), self.policies
        return Curvature(float(cgf), places @ (lives * q), (places * (lives * q * (1 - q))) @ places.T)

    def tilted(self, theta: Floats) -> tuple[VectorTerm | None, Real]:
        q, cgf = self._chances(theta.astype(np.longdouble))
        return self.policies._replace(q=q).where(q > 0) if q.any() else None, cgf

    def faint_share(self, theta: Floats) -> float:
        return 0.0


class Conditioned:
    """Terms whose total is to be `point` on its first axes. No policy's amount may be split between points.

    A count that comes from a table has the numbers down to the probability e^−depth.
    """

    def __init__(self, terms: Sequence[VectorTerm], point: Integers, dimensions: int, depth: float = DEPTH) -> None:
        self.point, self.dimensions = point, dimensions
        clouds = [term.claims for term in terms if isinstance(term, VectorCompound)]
        self._signed = any((cloud.points[: len(point)] < 0).any() for cloud in clouds)
        self._terms: list[_Compound | _Policies] = []
        for term in terms:
            if isinstance(term, VectorPolicies):
                places, usable = self._set_aside(term.places)
                self._terms.append(_Policies(term._replace(places=places), usable))
                continue
            count, (points, usable) = term.frequency, self._set_aside(term.claims.points)
            claims = Cloud(points, term.claims.masses)
            kept = count.analytic(depth, self._most_claims(claims, depth) if count.heavy else None)
            self._terms.append(_Compound(count, kept, claims, usable & (claims.masses > 0)))

    def _set_aside(self, places: _Places) -> tuple[_Places, Mask]:
        """Claims that are too large all go to one place, which passes the condition on the first axis alone."""
        large = (places[: len(self.point)] > self.point[:, None]).any(axis=0) & (not self._signed)
        moved = places.copy()
        moved[:, large] = 0
        moved[0, large] = self.point[0] + 1
        return moved, np.asarray(~large)

    def _most_claims(self, claims: Cloud, depth: float) -> float:
        """With more claims than this, the first axis passes its value but for e^−depth, by Chernoff's bound."""
        own = claims.along(np.eye(self.dimensions, dtype=np.int64)[0])
        falls = [(theta, -log_sum(own.logs - theta * own.points)) for theta in np.exp2(np.arange(-40, 8)).tolist()]
        bounds = [(depth + theta * int(self.point[0])) / fall + 1 for theta, fall in falls if fall > 1e-12]
        return math.inf if self._signed else min(bounds, default=math.inf)

    @property
    def is_cut_short(self) -> bool:
        """Whether the table of some count leaves out numbers that are possible."""
        compounds = (term for term in self._terms if isinstance(term, _Compound))
        return any(term.kept.support() != term.count.support() for term in compounds)

    def along(self, weights: Integers) -> LatticeTotal:
        """The total of Σ weights · coordinates. It is the model's in every outcome that meets the condition."""
        return LatticeTotal([term.along(weights) for term in self._terms], int(FARTHEST))

    def curvature(self, theta: Floats) -> Curvature:
        cgf, mean, covariance = 0.0, np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
        for own in (term.curvature(theta) for term in self._terms):
            cgf, mean, covariance = cgf + own.cgf, mean + own.mean, covariance + own.covariance
        return Curvature(cgf, mean, covariance)

    def slopes(self, theta: Floats) -> Floats:
        """Of each axis on the first, under that tilt. With policies they are 0, since no policy can pay less than 0."""
        covariance = self.curvature(theta).covariance[0]
        usable = covariance[0] > 1e-6 and not any(isinstance(term, _Policies) for term in self._terms)
        return covariance / covariance[0] if usable else np.zeros(self.dimensions)

    def saddle(self, aim: Floats | Integers, start: Floats | None = None) -> Floats:
        """The tilt of the first axes that puts their means near `aim`. It minimises Chernoff's bound there."""
        theta, free = np.zeros(self.dimensions) if start is None else start, len(aim)
        here = self.curvature(theta)
        for _ in range(_STEPS if math.isfinite(here.cgf) else 0):
            gap, covariance = aim - here.mean[:free], here.covariance[:free, :free]
            step = np.zeros(self.dimensions)
            step[:free] = np.linalg.solve(covariance + np.diag(1e-9 * np.diag(covariance) + 1e-12), gap)
            if not step[:free] @ gap > _NEAR:
                break
            step *= min(1.0, _STEEPEST / _STEPS / float(np.abs(step).max()))
            for _ in range(_STEPS):
                trial = self.curvature(theta + step)
                if trial.cgf - step[:free] @ aim < here.cgf and np.isfinite(trial.covariance).all():
                    theta, here = theta + step, trial
                    break
                step /= 2
            else:
                break
        return theta

    def tilted(self, theta: Floats) -> tuple[list[VectorTerm], Real]:
        """The terms under the weights e^(θ·x), and the logarithm of the sum of those weights as a long double."""
        tilted = [term.tilted(theta) for term in self._terms]
        return [term for term, _ in tilted if term is not None], sum((cgf for _, cgf in tilted), np.longdouble(0))

    def faint_share(self, theta: Floats) -> float:
        """The weight, under that tilt, of the claims next to those that are too rare for floats."""
        return sum(term.faint_share(theta) for term in self._terms)
