"""A risk whose claims are changed by a function of more than their size: their line, sum insured or amounts."""

from __future__ import annotations

from functools import cache

from ..numerics.piecewise_linear import PiecewiseLinear
from .by_line import ByLine
from .changed_claims import through, with_claims, with_parts
from .claim_function import ListedClaims, common_source, is_additive, sees_amounts, sees_sum_insured, values_of
from .event_law import law_under, listed_outcomes
from .payoff import Payoff
from .risks import Policies, Profile, Risk, compounds_of, named_lines
from .summed import SummedSeverity


def marked_through(risk: Risk, function: PiecewiseLinear) -> Risk:
    assert not isinstance(function, ByLine) or named_lines(risk)
    law_of = cache(lambda severity, insured=None: law_under(severity, function, insured))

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

    return with_parts(risk, lambda name, line: through(line, function.on_line(name)), of_policies, of_other)


def needs_simulation(risk: Risk, payoff: Payoff) -> bool:
    """Whether the payoff needs the joint law of several totals within an event, whose outcomes are too many to list."""
    for name, line in (named_lines(risk) or {"": risk}).items():
        leaves = [leaf.on_line(name) for leaf in payoff.leaves()]
        if (
            leaves[1:]
            and any(map(sees_amounts, leaves))
            and not (all(map(is_additive, leaves)) or common_source(leaves))
        ):
            claims = (term.severity for term in compounds_of(line))
            if any(isinstance(claim, SummedSeverity) and not listed_outcomes(claim, leaves) for claim in claims):
                return True
    return False
