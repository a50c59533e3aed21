"""The kinds of risk that a spec can hold, and the portfolio around one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from .grid import GridOptions
from .terms import Compound, PolicyTable, Term


class Collective(NamedTuple):
    compound: Compound

    def terms(self) -> list[Term]:
        return [self.compound]

    def describe(self) -> str:
        return f"claims: {self.compound.frequency.describe()}; amounts: {self.compound.severity.words}"


class Policies(NamedTuple):
    """`table` has every row. Those that are more than a q and a fixed amount have q = 0 there, and are in `others`."""

    table: PolicyTable
    others: Mapping[int, Compound] = {}

    def terms(self) -> list[Term]:
        return [self.table, *self.others.values()]

    def describe(self) -> str:
        claims = sum(term.expected_claims() for term in self.terms())
        return f"{self.table.lives.sum():,.0f} policies; {claims:,.6g} expected claims"


class Events(NamedTuple):
    """Independent Poisson events, which together are one Poisson count with the mixture of their amounts."""

    compound: Compound
    rows: int

    def terms(self) -> list[Term]:
        return [self.compound]

    def describe(self) -> str:
        return f"{self.rows:,} event{'s' * (self.rows != 1)}; {self.compound.expected_claims():,.6g} expected to occur"


class Lines(NamedTuple):
    """Independent risks, by name."""

    lines: Mapping[str, Risk]

    def terms(self) -> list[Term]:
        return [term for line in self.lines.values() for term in line.terms()]

    def describe(self) -> str:
        claims = sum(term.expected_claims() for term in self.terms())
        return f"{len(self.lines):,} line{'s' * (len(self.lines) != 1)}; {claims:,.6g} expected claims"


Risk: TypeAlias = Collective | Policies | Events | Lines


def is_individual(risk: Risk) -> bool:
    """Whether the risk holds nothing but policies."""
    return all(map(is_individual, risk.lines.values())) if isinstance(risk, Lines) else isinstance(risk, Policies)


class Portfolio(NamedTuple):
    """A checked spec. `origin` names its file."""

    origin: str
    name: str | None
    risk: Risk
    grid: GridOptions
    warnings: Sequence[str] = ()
    view: str = "gross"
