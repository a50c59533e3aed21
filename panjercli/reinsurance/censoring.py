"""Bounds the claims, so that a box can hold their totals.

A claim so large that each further unit adds the same, and that alone carries the payoff past the cap, is replaced by
the mean of such claims. That changes only the variance, and by a known sum. If that is infinite, it is cut off instead.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..lattice.lattice import Aggregate
from ..model.multivariate.joint_terms import JointTerm
from ..model.multivariate.vector_function import VectorFunction
from ..model.multivariate.vectors import (
    Axis,
    Independent,
    VectorCurve,
    VectorLaw,
    VectorSeverity,
    VectorTable,
    axis_of,
    with_claims,
)
from ..model.payoff import Payoff
from ..model.risks import Risk
from ..model.severity import LEAST_CONDITION, Segment, Severity
from ..model.terms import Compound, Term, holds_years
from ..numerics.arrays import Floats
from ..numerics.moments import many_digits
from ..numerics.piecewise_linear import PiecewiseLinear
from .setting import Setting
from .subject_loss import SubjectLoss


class Censored(NamedTuple):
    """The years that were changed are past the cap, and the moments of that tail lack `missing`, as far as known."""

    terms: list[Term]
    missing: list[float]


def censored_on(
    axes: Sequence[Axis], payoff: Payoff, step: Fraction, cap: int, order: int, setting: Setting
) -> tuple[Sequence[Term | JointTerm], list[float]]:
    """For a box with these axes, which are the payoff's leaves. Each part of the risk has its own bound."""
    if not any(axis.function.outlined for axis in axes):
        return censored(payoff, step, cap, order, setting)
    from ..model.multivariate.marked import marked_terms

    missing = [0.0] * order

    def terms_of(part: Risk, functions: Sequence[PiecewiseLinear], last_jump: Fraction) -> list[Term]:
        own, subject = dict(zip((axis.function for axis in axes), functions, strict=True)), SubjectLoss(part)
        subject.descent = setting.subject.descent
        there = payoff.with_leaves(lambda leaf: own.get(leaf, leaf))
        terms, lacking = censored(there, step, cap, order, setting._replace(subject=subject), 2 * last_jump)
        missing[:] = map(sum, zip(missing, lacking, strict=False))
        return terms

    return marked_terms(setting.subject.risk, axes, terms_of), missing


def censored(
    payoff: Payoff, step: Fraction, cap: int, order: int, setting: Setting, least: Fraction = Fraction(0)
) -> Censored:
    """Claims up to the `least` amount stay as they are."""
    subject, missing = setting.subject, [0.0] * order
    dimensions = subject.dimensions(payoff)
    if not dimensions:
        censor = _Censor(payoff, subject.claims, step, cap, missing, setting, least)
        return Censored([censor.term(term) for term in subject.whole_claims], missing)

    def along(dimension: int) -> _Censor:
        own = payoff.with_leaves(lambda leaf: VectorFunction.lifted(leaf, dimensions).along(dimension))
        return _Censor(own, subject.model(VectorFunction.unit(dimension, dimensions)), step, cap, missing, setting)

    censors = [along(dimension) for dimension in range(dimensions)]

    def change(claim: VectorTable | Independent, rate: float) -> VectorLaw:
        if isinstance(claim, VectorTable):
            return claim
        curves = [part for part in claim.parts if isinstance(part, VectorCurve)]
        return Independent(
            [own._replace(severity=censors[axis_of(own)].severity(own.severity, rate)) for own in curves]
        )

    terms: list[Term] = []
    for term in subject.terms:
        if isinstance(term, Compound) and isinstance(term.severity, VectorSeverity):
            law = with_claims(term.severity.law, change, term.expected_claims())
            term = term._replace(severity=term.severity.with_law(law))
        elif dimensions == 1:
            term = censors[0].term(term)
        terms.append(term)
    return Censored(terms, missing)


class _Censor:
    """For the claims of `model`. It adds what it takes from the moments to `missing`, and drops those it loses."""

    def __init__(
        self,
        payoff: Payoff,
        model: Aggregate,
        step: Fraction,
        cap: int,
        missing: list[float],
        setting: Setting,
        least: Fraction = Fraction(0),
    ) -> None:
        descent, slope = setting.subject.descent, payoff.eventually().slopes[-1]
        rare, cut = model.largest_claim(setting.depth + model.rarity) if model.terms else 0.0, payoff.settles(descent)
        cut = max(cut, least)
        if slope:
            cut = max(cut, payoff.alone().first_at((cap + 2) * step + descent) or cut)
        # Claims that are too rare to matter are simply cut off.
        plain = rare <= cut or (slope and (rare <= 4 * cut or not model.heavy))
        self.cut = math.ceil((rare if plain else cut) / step) * step
        self.unit, self.missing = 0.0 if plain else float(slope / step), missing
        if self.unit:
            del missing[2:]

    def term(self, term: Term) -> Term:
        if holds_years(term):
            return term
        if isinstance(term, Compound):
            return term._replace(severity=self.severity(term.severity, term.expected_claims()))
        return term if self.unit else term._replace(amount=np.minimum(term.amount, self._among(term.amount)))

    def _among(self, amounts: Floats) -> float:
        """The least of these amounts that is not below the cut. Cut off there, they stay on their lattice."""
        return float(amounts.min(where=amounts >= float(self.cut), initial=max(float(self.cut), amounts.max())))

    def severity(self, severity: Severity, claims: float) -> Severity:
        if not (self.unit or severity.pieces):
            return Severity(
                severity.words, np.minimum(severity.amounts, self._among(severity.amounts)), severity.probabilities
            )
        cut, beyond = float(self.cut), 0.0
        chance = severity.probability(cut, math.inf) if self.unit and self.missing else 0.0
        if chance >= LEAST_CONDITION:
            with many_digits(2):
                moments = severity.given(cut, math.inf).mapped([Segment(math.inf, -self.cut, 1)]).moments(2)
            if len(self.missing) == 2:
                self.missing[1] += claims * chance * float(moments[1] - moments[0] ** 2) * self.unit**2
                beyond = float(moments[0])
            else:
                self.missing[0] += claims * chance * float(moments[0]) * self.unit
        return severity.mapped([Segment(self.cut, 0, 1), Segment(math.inf, cut + beyond)])
