"""The collective approximations: policies are pooled into one count, with the mixture of their severities.

Source: Sundt and Vernic (2009), section 7.4.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..distribution.bounds import TotalBounds
from ..distribution.exact import ExactLaw
from ..distribution.lattice_law import LatticeBounds
from ..distribution.measures import Interval, Measures, Places
from ..distribution.solved import SolvedLaw
from ..errors import InputError
from ..lattice.lattice import Aggregate, Lattice
from ..model.counts.base import Count
from ..model.counts.binomial import Binomial
from ..model.counts.poisson import Poisson
from ..model.risks import Risk
from ..model.severity import Severity
from ..model.terms import Compound, PolicyTable, Term, cumulants
from ..numerics.arrays import Floats, Integers
from ..numerics.logarithm import log_tail
from ..numerics.provenance import Provenance
from ..results.result import Errors, Moments
from ..solvers import auto
from .base import REMARK, Approximation, Problem
from .bounds import EnclosedLaw, by_epsilon, mean_moved
from .frame import Frame
from .order_r import epsilon_of
from .single_claims import claim_chances, lives_and_q, other_count


class StandIn(NamedTuple):
    """A model whose exact law is the approximation, and the policies that it has made Poisson.

    `efficiency` is the part that it saves of the stop loss error of making them all Poisson (7.14).
    """

    model: Aggregate
    made_poisson: Sequence[Term] = ()
    efficiency: float | None = None

    def delta(self) -> float | None:
        """(10.66), which needs every claim probability below one half."""
        rows = [(lives_and_q(term)[0], claim_chances(term)) for term in self.made_poisson]
        if any(chances.max() >= 0.5 for _, chances in rows):
            return None
        return math.fsum(lives @ log_tail(2 * chances, 1) for lives, chances in rows)

    def gaps(self) -> tuple[float, float]:
        """The most by which the cdf can differ, and by which the stop loss can be too high, in money.

        A Poisson count of mean π can be made to equal a policy's but for the chance π(1 − e^−π). It has
        e^−π − 1 + π ≤ π²/2 claims after its first, and only these raise the stop loss.
        """
        cdf = stop_loss = 0.0
        for term in self.made_poisson:
            lives, chances = lives_and_q(term)[0], claim_chances(term)
            cdf -= float(lives @ (chances * np.expm1(-chances)))
            stop_loss += float(lives @ (chances * policy_means(term))) / 2
        return cdf, stop_loss


def policy_means(term: Term) -> Floats:
    """Of one policy in each row."""
    if isinstance(term, PolicyTable):
        return term.q * term.amount
    return lives_and_q(term)[1] * float(next(iter(term.severity.moments(1)), math.inf))


def with_lives(term: Term, lives: Floats) -> Term:
    if isinstance(term, PolicyTable):
        return term._replace(lives=lives)
    return term._replace(frequency=Binomial(float(lives[0]), float(lives_and_q(term)[1][0])))


def pooled(terms: Sequence[Term], count: Callable[[float], Count] = Poisson) -> list[Term]:
    """One term or none, whose `count` is made from the expected number of claims."""
    parts = []
    for term in terms:
        lives, q = lives_and_q(term)
        if claims := float((lives * q).sum()):
            severity = Severity("", term.amount, lives * q / claims) if isinstance(term, PolicyTable) else term.severity
            parts.append((claims, severity))
    if not parts:
        return []
    claims = math.fsum(own for own, _ in parts)
    return [Compound(count(claims), Severity.mixture("pooled", [(own / claims, part) for own, part in parts]))]


class StandInLaw(ExactLaw):
    remark = REMARK

    def __init__(self, problem: Problem, method: PooledMethod) -> None:
        self.exact = exact = problem.frame()
        self.stand_in, self.name = method.stand_in(exact.lattice.model, problem.risk), method.name
        self.rows, wanted = exact.table_range(problem.choice.ratio), exact.wanted
        if table := wanted.printed and wanted.whole:
            ends = zip(self.rows, (wanted.low, wanted.high), strict=True)
            low, high = sorted(own if given is None else given for own, given in ends)
            wanted = wanted._replace(low=low, high=high)
        super().__init__(self._lattice(exact), auto.METHOD, wanted, exact.effort, table, problem.points)
        self.provenance = Provenance.of(method.name) | self.provenance
        self.promised, self.lowest, self.moved = False, exact.total.support[0], mean_moved(exact)
        self.efficiency = self.stand_in.efficiency
        self.delta = self.stand_in.delta() if method.has_bounds else None
        self.epsilon = None if self.delta is None else epsilon_of(self.delta)

    def _lattice(self, exact: Frame) -> Lattice:
        return Lattice(self.stand_in.model, exact.lattice.step, exact.lattice.rule)

    def own_moments(self, model: Moments) -> Moments:
        return Moments.of(cumulants(self.stand_in.model.terms, 3))

    def at(self, places: Places) -> tuple[Measures, Measures]:
        values, errors = super().at(places)
        return values._replace(stop_loss=values.stop_loss + self.moved), errors

    def table_range(self, rows_per_step: int = 1) -> tuple[int, int]:
        return self.rows

    def step_warning(self, errors: Errors) -> str | None:
        return self.exact.step_warning()

    def bounds(self, places: Places | None) -> LatticeBounds:
        if self.exact.lattice.model.signed:
            raise InputError(
                f"--method {self.name} has no error bounds where claims can be negative. "
                "Leave out --bounds, or use --method auto."
            )
        return TotalBounds(
            self._enclosed(self.exact.holding_quantiles()), places, lambda law: self._enclosed(Frame.of(law))
        )

    def _enclosed(self, exact: Frame) -> EnclosedLaw:
        law = self if exact is self.exact else SolvedLaw(self._lattice(exact), auto.METHOD, exact.wanted, exact.effort)
        apart, raised = self.stand_in.gaps()
        # Rounding up adds less than a step to each claim, and the sum of π² is at most twice `apart`.
        raised = raised / float(exact.lattice.step) + (apart if exact.lattice.rule in ("round_up", "nearest") else 0.0)
        epsilon = math.inf if self.epsilon is None else self.epsilon

        def limits(points: Integers) -> tuple[Interval, Interval]:
            values, errors = SolvedLaw.at(law, Places.whole(points))
            cdf, stop_loss = by_epsilon(points, values, errors, exact.total.mean_and_variance[0], epsilon)
            return (
                Interval(
                    np.fmax(cdf.lower, values.cdf - errors.cdf - apart),
                    np.fmin(cdf.upper, values.cdf + errors.cdf + apart),
                ),
                # The upper bound is the book's Theorem 7.2.
                Interval(
                    np.fmax(stop_loss.lower, values.stop_loss - errors.stop_loss - raised),
                    values.stop_loss + errors.stop_loss,
                ),
            )

        return EnclosedLaw(exact, limits, law.provenance)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PooledMethod(Approximation):
    stand_in: Callable[[Aggregate, Risk], StandIn]
    model_objection: Callable[[Aggregate], str | None] = other_count

    def law(self, problem: Problem) -> StandInLaw:
        return StandInLaw(problem, self)
