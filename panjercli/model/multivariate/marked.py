"""The joint terms of functions that look at more than a claim's size: its line, its sum insured, or its amounts."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ...errors import ComputeError
from ...numerics.arrays import Floats
from ...numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ..changed_claims import risk_of, through
from ..claim_function import ListedClaims, common_source, each_amount, is_additive, rule_for, sees_amounts, values_of
from ..common_factor import factor_claims, line_claims, poisson_claims
from ..counts.base import Count
from ..counts.poisson import Poisson
from ..event_law import listed_outcomes
from ..marked_claims import each_amount_of
from ..profile import by_band
from ..risks import Collective, Lines, MixedLines, MixedPolicies, Policies, Profile, Risk, Sectors
from ..severity import added_maps, mapped
from ..summed import SummedSeverity
from ..terms import Compound, Term
from .joint_terms import JointCompound, JointPolicies, JointTerm, joint_terms
from .vectors import Axis, Mixture, VectorLaw, VectorTable

# Gives the terms of a part of the risk. It is told the plain function that each axis is for claims above an amount.
TermsOf = Callable[[Risk, Sequence[PiecewiseLinear], Fraction], Sequence[Term]]


def marked_terms(
    risk: Risk, axes: Sequence[Axis], terms_of: TermsOf = lambda risk, *_: risk.terms(), pooled: bool = False
) -> list[JointTerm]:
    """With `pooled`, the claims are about to share a factor, so that each term must keep its count."""
    functions = [axis.function for axis in axes]
    if not any(function.outlined for function in functions):
        return joint_terms(terms_of(risk, functions, Fraction(0)), axes)
    if isinstance(risk, Lines):
        return [
            term
            for name, line in risk.lines.items()
            for term in marked_terms(line, _on_line(axes, name), terms_of, pooled)
        ]
    if isinstance(risk, MixedLines):
        assert risk.compound
        rate = math.fsum(own.expected_claims() for own in line_claims(risk.lines))
        return _pooled(risk.compound.frequency, rate, marked_terms(risk.lines, axes, terms_of, True), len(axes))
    if not any(axis.jumps for axis in axes) and (common := common_source(functions)):
        return marked_terms(through(risk, common[0]), [Axis(own) for own in common[1]], terms_of, pooled)
    if isinstance(risk, Profile):
        return marked_terms(by_band(risk), axes, terms_of)
    if isinstance(risk, MixedPolicies | Sectors):
        terms = []
        for compound, _, weights in factor_claims(risk):
            own, rate = _weighted(risk.policies, weights), poisson_claims(risk.policies, weights).expected_claims()
            terms += _pooled(compound.frequency, rate, marked_terms(own, axes, terms_of, True), len(axes))
        return terms
    if not (pooled or any(axis.jumps for axis in axes)) and all(map(is_additive, functions)):
        amounts = risk_of(list(map(each_amount_of, risk.terms())))
        return marked_terms(amounts, [Axis(each_amount(own)) for own in functions], terms_of)
    if isinstance(risk, Policies):
        return _of_policies(risk, axes, terms_of)
    (term,) = risk.terms()
    assert isinstance(term, Compound)
    return _of_compound(term, None, axes, terms_of)


def _on_line(axes: Sequence[Axis], name: str) -> list[Axis]:
    return [axis._replace(function=axis.function.on_line(name)) for axis in axes]


def _of_policies(policies: Policies, axes: Sequence[Axis], terms_of: TermsOf) -> list[JointTerm]:
    (q, amounts, lives), terms = policies.table, list[JointTerm]()
    claims = ListedClaims(amounts, policies.insured)
    rows = np.array([values_of(axis.function, claims) + mapped(amounts, axis.jumps) for axis in axes])
    if (used := (q * lives > 0) & rows.any(axis=0)).any():
        terms.append(JointPolicies(q[used], lives[used], rows[:, used]))
    for group in policies.classes:
        terms += _of_compound(group.compound, policies.insured_of(group), axes, terms_of)
    return terms


def _of_compound(term: Compound, insured: float | None, axes: Sequence[Axis], terms_of: TermsOf) -> list[JointTerm]:
    count, severity = term
    if isinstance(severity, SummedSeverity) and any(sees_amounts(axis.function) for axis in axes):
        return _of_events(count, severity, axes)
    rules = [rule_for(axis.function, insured) for axis in axes]
    maps = [
        added_maps([rule.segments, *[axis.jumps] * bool(axis.jumps)]) for rule, axis in zip(rules, axes, strict=True)
    ]
    terms: Sequence[Term] = [term]
    if insured is None or severity.support()[1] == math.inf:
        terms = terms_of(Collective(term), [rule.past_jumps() for rule in rules], max(own.last_jump for own in rules))
    return joint_terms(terms, [Axis(jumps=own) for own in maps])


def _of_events(count: Count, event: SummedSeverity, axes: Sequence[Axis]) -> list[JointTerm]:
    if not (outcomes := listed_outcomes(event, [*(axis.function for axis in axes), IDENTITY])):
        raise ComputeError(
            "this needs every outcome of the amounts in an event, and they are too many to list. Take the years of "
            "`panjer simulate`, or use --method simulation."
        )
    (*rows, whole), chances = outcomes
    rows = [row + mapped(whole, axis.jumps) for row, axis in zip(rows, axes, strict=True)]
    return [JointCompound(count, VectorTable(np.array(rows), chances))]


def _weighted(policies: Policies, weights: Floats) -> Policies:
    """With each row's mean number of claims times its weight."""
    classes = []
    for group in policies.classes:
        rate = group.compound.expected_claims() * float(group.fractions @ weights[group.rows])
        classes += [group._replace(compound=group.compound._replace(frequency=Poisson(rate)))] * bool(rate)
    return policies._replace(table=policies.table._replace(q=policies.table.q * weights), classes=classes)


def _pooled(count: Count, rate: float, terms: Sequence[JointTerm], axes: int) -> list[JointTerm]:
    """A count of claims that are each of these terms in proportion to its mean. All of them have the mean `rate`, and
    those that are in no term are 0."""
    parts: list[tuple[float, VectorLaw]] = []
    for term in terms:
        if isinstance(term, JointCompound):
            parts.append((term.frequency.mean_and_variance()[0], term.law))
        else:
            means = term.q * term.lives
            parts.append((float(means.sum()), VectorTable(term.amounts, means / means.sum())))
    if (rest := rate - math.fsum(mean for mean, _ in parts)) > 1e-14 * rate:
        parts.append((rest, VectorTable(np.zeros((axes, 1)), np.ones(1))))
    weights = np.array([mean / rate for mean, _ in parts])
    return [JointCompound(count, Mixture(weights, [law for _, law in parts]))] if terms else []
