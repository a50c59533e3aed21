"""A risk with other claims, and with the same counts and dependence."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from ..numerics.arrays import Floats
from .risks import (
    Collective,
    Correlated,
    Coupled,
    Events,
    Lines,
    MixedLines,
    MixedPolicies,
    Periods,
    Policies,
    Profile,
    Risk,
    Sectors,
    Uncertain,
)
from .severity import Severity, mapped, segments_of

if TYPE_CHECKING:
    from ..numerics.piecewise_linear import PiecewiseLinear


def along(risk: Risk, line: PiecewiseLinear) -> Risk:
    """For a function of each claim's amounts alone."""
    segments = segments_of(line)
    return with_claims(risk, lambda severity: severity.along(line), lambda amounts: mapped(amounts, segments))


def with_claims(risk: Risk, of_law: Callable[[Severity], Severity], of_amounts: Callable[[Floats], Floats]) -> Risk:
    def of_policies(policies: Policies) -> Policies:
        # Classes that shared a severity still do, so that it is put on the lattice once.
        once = cache(of_law)
        return policies.with_claims(of_amounts(policies.table.amount), lambda group: once(group.compound.severity))

    def of_part(part: Risk) -> Risk:
        if isinstance(part, Profile):
            part = part._replace(changes=(*part.changes, of_law))
        if isinstance(part, Coupled | Uncertain):
            # These have no terms to change, and their refusal says what to do.
            part.terms()
        assert isinstance(part, Collective | Events | Periods | Profile)
        return part._replace(compound=part.compound._replace(severity=of_law(part.compound.severity)))

    return with_parts(risk, lambda _, line: with_claims(line, of_law, of_amounts), of_policies, of_part)


def with_parts(
    risk: Risk,
    of_line: Callable[[str, Risk], Risk],
    of_policies: Callable[[Policies], Policies],
    of_other: Callable[[Risk], Risk],
) -> Risk:
    """With its lines, or its policies, changed under the same dependence. Any other risk is changed whole."""
    if isinstance(risk, Lines):
        return Lines({name: of_line(name, line) for name, line in risk.lines.items()})
    if isinstance(risk, MixedLines):
        from .common_factor import lines_under_factor

        lines = Lines({name: of_line(name, line) for name, line in risk.lines.lines.items()})
        return lines_under_factor(lines, risk.factor)
    if isinstance(risk, Sectors):
        from .common_factor import in_sectors

        return in_sectors(of_policies(risk.policies), risk.factors, risk.weights)
    if isinstance(risk, Correlated):
        return risk._replace(policies=of_policies(risk.policies))
    if isinstance(risk, MixedPolicies):
        from .common_factor import under_factor

        return under_factor(of_policies(risk.policies), risk.factor)
    return of_policies(risk) if isinstance(risk, Policies) else of_other(risk)
