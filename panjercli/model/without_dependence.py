"""A risk with its dependence taken out, for what the claims alone decide, such as which moments are finite."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from . import risks
from .risks import Risk
from .severity import Severity


def apart(risk: Risk) -> Risk:
    """With the same claims, but independent parts, and each uncertain number at its usual value."""
    if not risks.route_for(risk):
        return risk
    if isinstance(risk, risks.Lines):
        return risks.Lines({name: apart(line) for name, line in risk.lines.items()})
    if isinstance(risk, risks.Correlated):
        return risk.policies
    assert isinstance(risk, risks.Uncertain | risks.Coupled | risks.MixedLines)
    return apart(risk.usual if isinstance(risk, risks.Uncertain) else risk.lines)


def shared_factors(risk: Risk) -> Iterator[Severity]:
    """Those that `apart` drops."""
    if isinstance(risk, risks.Uncertain):
        risk = risk.usual
    if isinstance(risk, risks.MixedLines) and risks.route_for(risk):
        yield risk.factor
    for line in risks.named_lines(risk).values():
        yield from shared_factors(line)


def at_far_ends(risk: risks.Uncertain, chance: float) -> Iterator[Risk]:
    """With one uncertain number at a time so low, and then so high, that it goes further with this `chance` only."""
    from .drawn import extreme, usual_value

    usual = [usual_value(law) for law in risk.parameters.values()]
    for (place, law), side in product(enumerate(risk.parameters.values()), (-1, 1)):
        yield risk.given([*usual[:place], extreme(law, chance, side), *usual[place + 1 :]])
