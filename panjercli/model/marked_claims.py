"""A risk whose claims are changed by a function of more than their size: their line, sum insured or amounts."""

from __future__ import annotations

from ..numerics.piecewise_linear import PiecewiseLinear
from .by_line import ByLine
from .claim_function import (
    ClaimFunction,
    ListedClaims,
    common_source,
    is_additive,
    rules_of,
    sees_amounts,
    sees_sum_insured,
    values_of,
)
from .counts.compound import Compounded
from .event_law import law_under, listed_outcomes
from .payoff import Payoff
from .rebuilt import along, with_claims, with_parts
from .risks import Collective, Lines, MixedLines, Policies, Profile, Risk, compounds_of, named_lines
from .severity import Severity
from .summed import SummedSeverity
from .terms import Compound, Term


def marked_through(risk: Risk, function: PiecewiseLinear) -> Risk:
    assert not isinstance(function, ByLine) or named_lines(risk)
    if not function.outlined:
        return along(risk, function)

    def law_of(severity: Severity, insured: float | None = None) -> Severity:
        assert isinstance(function, ClaimFunction)
        if insured not in (laws := function.laws.setdefault(severity, {})):
            laws[insured] = law_under(severity, function, insured)
        return laws[insured]

    def of_policies(policies: Policies) -> Policies:
        amounts = values_of(function, ListedClaims(policies.table.amount, policies.insured))
        insured_of = policies.insured_of if sees_sum_insured(function) else lambda _: None
        return policies.with_claims(amounts, lambda own: law_of(own.compound.severity, insured_of(own)))

    def of_other(part: Risk) -> Risk:
        if not (isinstance(part, Profile) and sees_sum_insured(function)):
            return with_claims(part, law_of, lambda amounts: amounts)
        from .profile import changed_bands, profile_of

        bands = [band._replace(claim=law_of(band.claim, band.loss.sum_insured)) for band in changed_bands(part)]
        return profile_of(bands, part.factor)

    return with_parts(risk, lambda name, line: marked_through(line, function.on_line(name)), of_policies, of_other)


def needs_simulation(risk: Risk, payoff: Payoff, has_step: bool) -> bool:
    """Whether the payoff needs several totals within an event, whose outcomes are too many to list.

    If one function of them is enough, its law can be had on a lattice. That is slow and rough, unless a step is given.
    """
    for name, line in (named_lines(risk) or {"": risk}).items():
        leaves = [own for leaf in payoff.leaves() if (own := leaf.on_line(name))]
        apart = keeps_sums(line) and not isinstance(risk, MixedLines)
        if not any(map(sees_amounts, leaves)) or (apart and all(map(is_additive, leaves))):
            continue
        if (common := common_source(leaves)) and (_sees_one_total(common[0]) or (has_step and _has_no_jump(common[0]))):
            continue
        claims = (term.severity for term in compounds_of(line))
        if any(isinstance(claim, SummedSeverity) and not listed_outcomes(claim, leaves) for claim in claims):
            return True
    return False


def keeps_sums(risk: Risk) -> bool:
    """Whether its terms have their claims as they were written, and not mixed together."""
    if isinstance(risk, Lines):
        return all(map(keeps_sums, risk.lines.values()))
    return isinstance(risk, Collective | Policies) or not any(own.severity.summands for own in compounds_of(risk))


def each_amount_of(term: Term) -> Term:
    """With the amounts in its claims as the claims."""
    if not (isinstance(term, Compound) and (inner := term.severity.summands)):
        return term
    return Compound(Compounded(term.frequency, inner[0]), inner[1])


def _has_no_jump(function: PiecewiseLinear) -> bool:
    """In any of the totals within an event."""
    return all(
        rule.line is not None and (not isinstance(source, ClaimFunction) or _has_no_jump(source))
        for source, rule in rules_of(function).items()
    )


def _sees_one_total(function: PiecewiseLinear) -> bool:
    source, *others = rules_of(function)
    return not others and (not isinstance(source, ClaimFunction) or _sees_one_total(source))
