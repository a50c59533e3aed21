"""A term as counts of claims, in the form that a transform needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.counts.poisson import Poisson
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable, Term
from ..numerics.arrays import Complexes, Floats, complex_log1p
from .box import DampedBox
from .claims import Claims
from .source import UnreachedError

# Outcomes less likely than e^−DEPTH may be left out.
DEPTH = 40.0
# The series of a policy converges quickly up to this q. Each class of likelier claims costs a transform.
SERIES_Q, _MOST_CLASSES = 0.35, 400
# A count with a heavy tail is tabulated up to this number at most.
_MOST_CLAIMS = 2**17


class Part(NamedTuple):
    """A count of claims. With no count they are Poisson, and their masses are rates."""

    frequency: Count | None
    claims: Claims

    def log_pgf(self, u: Complexes, span: float = DEPTH) -> Complexes:
        """At 1 + u. Outcomes that this transform weighs less than e^−span may be left out."""
        if self.frequency is None:
            return u
        if not self.frequency.heavy:
            return self.frequency.analytic().log_pgf(u, np.zeros(len(u)), 0.0)[0]
        if len(u) and (own := self.frequency.near_one(-u)):
            return complex_log1p(own.change)
        fall = -float(np.log1p(u.real.max()))
        if not fall * _MOST_CLAIMS > span:
            raise UnreachedError
        table = self.frequency.analytic(2 * DEPTH, 2 ** math.ceil(math.log2(span / fall + 64)))
        return table.log_pgf(u, np.zeros(len(u)), 0.0)[0] + float(table.cgf(0.0))

    def log_pgf_at(self, u: float) -> float:
        """For a real u. Above 0 it is a bound from above."""
        return u if self.frequency is None else self.frequency.upper_cgf(float(np.log1p(max(u, -1.0))))

    @property
    def log_no_claim(self) -> float:
        mass = self.claims.mass
        return -mass if self.frequency is None else self.log_pgf_at(-1.0 if mass > 1 - 1e-12 else -mass)

    def slope(self, box: DampedBox) -> Complexes | Floats | float:
        """P′/P for the count's generating function P, at the claims' transform."""
        if self.frequency is None:
            return 1.0
        u = box.less_one(self.claims)
        if law := self.frequency.panjer_class():
            return law.total / (law.rest - law.a * u)
        from ..model.counts.companions import size_biased

        return self.expected * np.exp(Part(size_biased(self.frequency), self.claims).log_pgf(u) - self.log_pgf(u))

    @property
    def expected(self) -> float:
        """The usual number of claims for each unit of mass."""
        if self.frequency is None:
            return 1.0
        mean = self.frequency.mean_and_variance()[0]
        return mean if mean < math.inf else self.frequency.reach(3.0)


def parts_of(term: Term) -> list[Part]:
    if isinstance(term, Compound):
        count, severity = term
        if isinstance(count, Poisson):
            return [Part(None, Claims.of(severity, count.mean))]
        return [Part(count, Claims.of(severity))]
    likely = (term.q > SERIES_Q) & (term.amount * term.lives > 0)
    classes: dict[tuple[float, float], float] = {}
    for q, amount, lives in zip(*(column[likely].tolist() for column in term), strict=True):
        classes[q, amount] = classes.get((q, amount), 0.0) + lives
    if len(classes) > _MOST_CLASSES:
        raise UnreachedError
    parts = [Part(Binomial(lives, q), Claims.of(Severity.constant(amount))) for (q, amount), lives in classes.items()]
    return [*parts, Part(None, Claims.of_policies(PolicyTable(np.where(term.q > SERIES_Q, 0.0, term.q), *term[1:])))]


def pooled(parts: Sequence[Part]) -> list[Part]:
    poisson = [part.claims for part in parts if part.frequency is None]
    return [part for part in parts if part.frequency] + ([Part(None, Claims.pooled(poisson))] if poisson else [])
