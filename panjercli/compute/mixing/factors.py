"""What a risk draws once a year, and the risk that is left given those values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from ...model.risks import Correlated, Lines, MixedLines, Risk, Uncertain, route_for
from ...model.severity import Severity

# Under Vasicek's model with fewer rows, a component for each value of the factor is quick enough.
LEAST_ROWS = 1000


class Factors(NamedTuple):
    """The `laws` are independent, and `given` takes a value of each."""

    laws: Sequence[Severity]
    given: Callable[[Sequence[float]], Risk]


def factors_of(risk: Risk, pooled: bool = False) -> Factors:
    """If `pooled`, a large table under uncertainty keeps Vasicek's factor, whose values then share their work."""
    if isinstance(risk, Uncertain):
        return (
            Factors(list(risk.parameters.values()), risk.given)
            if pooled and is_large_pool(risk.usual)
            else _of_parameters(risk)
        )
    if route_for(risk) != "mixture":
        return Factors([], lambda _: risk)
    if isinstance(risk, Lines):
        lines = {name: factors_of(line) for name, line in risk.lines.items()}

        def given(values: Sequence[float]) -> Risk:
            rest = iter(values)
            return Lines({name: own.given(list(islice(rest, len(own.laws)))) for name, own in lines.items()})

        return Factors([law for own in lines.values() for law in own.laws], given)
    from ...model.given_factor import lines_given, policies_given
    from ...model.severities.normal import Normal

    if isinstance(risk, MixedLines):
        return Factors([risk.factor], lambda values: lines_given(risk, values[0]))
    assert isinstance(risk, Correlated)
    return Factors([Severity.continuous(Normal(0.0, 1.0))], lambda values: policies_given(risk, values[0]))


def is_large_pool(risk: Risk) -> bool:
    return isinstance(risk, Correlated) and not risk.policies.classes and len(risk.policies.table.q) >= LEAST_ROWS


def _of_parameters(risk: Uncertain) -> Factors:
    """The risk's own factors follow them, unless a parameter is of such a factor. Each component is then a mixture."""
    laws = list(risk.parameters.values())
    if route_for(risk.usual) != "mixture" or any("mixing" in path for path in risk.parameters):
        return Factors(laws, risk.given)
    inner = lru_cache(maxsize=1)(lambda values: factors_of(risk.given(values)))
    return Factors(
        [*laws, *factors_of(risk.usual).laws],
        lambda values: inner(tuple(values[: len(laws)])).given(values[len(laws) :]),
    )
