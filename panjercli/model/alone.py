"""One line or one policy row of a risk, without the others. It keeps whatever moves its own distribution."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .counts.base import Count
from .counts.binomial import Binomial
from .counts.poisson import Poisson
from .drawn import usual_value
from .rebuilt import with_parts
from .risks import Lines, MixedLines, Policies, PolicyClass, Profile, Risk, Sectors, Uncertain, named_lines
from .terms import PolicyTable


def line_alone(risk: Risk, name: str) -> Risk:
    """A copula leaves each line's distribution as it is, and so goes. A common factor stays."""
    if isinstance(risk, Uncertain):
        place = list(named_lines(risk)).index(name)
        return _part_of(risk, lambda given: line_alone(given, name), lambda path: _moves(path, place, name))
    line = Lines({name: named_lines(risk)[name]})
    if isinstance(risk, MixedLines):
        from .common_factor import lines_under_factor

        return lines_under_factor(line, risk.factor)
    return line


def _moves(path: str, place: int, name: str) -> bool:
    """Whether the number at that path may bear on the line with this place and name."""
    top, _, rest = ".".join(key.strip() for key in path.split(".")).partition(".")
    if top != "lines":
        return top != "copula"
    key = rest.partition(".")[0]
    return int(key) == place if key.isdecimal() else key == name or rest.startswith(f"{name}.")


def _part_of(risk: Uncertain, part: Callable[[Risk], Risk], matters: Callable[[str], bool]) -> Risk:
    """The parameters that do not matter to the part are no longer drawn."""
    if not (drawn := {path: law for path, law in risk.parameters.items() if matters(path)}):
        return part(risk.usual)
    usual = {path: usual_value(law) for path, law in risk.parameters.items()}

    def given(values: Sequence[float]) -> Risk:
        return part(risk.given(list((usual | dict(zip(drawn, values, strict=True))).values())))

    return Uncertain(drawn, given, part(risk.usual))


def row_alone(risk: Risk, row: int) -> Risk:
    """A row of policies, or a band of a profile."""
    if isinstance(risk, Uncertain):
        return _part_of(risk, lambda given: row_alone(given, row), lambda _: True)
    if isinstance(risk, Profile):
        from .profile import profile_of

        return profile_of([risk.bands[row]], risk.factor)
    if isinstance(risk, Sectors):
        risk = risk._replace(weights=risk.weights[row : row + 1])
    return with_parts(risk, lambda _, line: line, lambda policies: _row_of(policies, row), lambda whole: whole)


def _row_of(policies: Policies, row: int) -> Policies:
    own, classes = slice(row, row + 1), []
    for group in policies.classes:
        for fraction in group.fractions[group.rows == row].tolist():
            claims = group.compound._replace(frequency=_count_of(group, fraction, int(policies.table.lives[row])))
            classes.append(PolicyClass(claims, np.zeros(1, np.int64), np.ones(1)))
    insured = None if policies.insured is None else policies.insured[own]
    return Policies(PolicyTable(*(column[own] for column in policies.table)), classes, insured=insured)


def _count_of(group: PolicyClass, fraction: float, lives: int) -> Count:
    count = group.compound.frequency
    if group.unit:
        from .counts.compound import convolved

        return convolved(group.unit, lives)
    if isinstance(count, Binomial):
        return Binomial(round(count.n * fraction), count.prob)
    assert isinstance(count, Poisson)
    return Poisson(count.mean * fraction)
