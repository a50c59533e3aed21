"""The kinds of risk that a spec can hold, and the portfolio around one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..numerics.arrays import Floats, Integers
from ..numerics.moments import many_digits
from .counts.poisson import Poisson
from .grid import GridOptions
from .severity import Severity
from .terms import Compound, PolicyTable, Term, adds_nothing
from .view import Total, View

if TYPE_CHECKING:
    from .bands import RatedBand
    from .history import Experience
    from .programme import Programme


class Collective(NamedTuple):
    compound: Compound

    def terms(self) -> list[Term]:
        return [self.compound]

    def describe(self) -> str:
        return f"claims: {self.compound.frequency.describe()}; amounts: {self.compound.severity.words}"


class PolicyClass(NamedTuple):
    """Like policies as one term. Each of `rows` has its fraction of the term's claims, on average in any outcome."""

    compound: Compound
    rows: Integers
    fractions: Floats


class Policies(NamedTuple):
    """`table` has every row. Those that are more than a q and a fixed amount have q = 0 there, and are in `classes`.

    The rows may have `names`.
    """

    table: PolicyTable
    classes: Sequence[PolicyClass] = ()
    names: Sequence[str] = ()

    def terms(self) -> list[Term]:
        """Poisson classes of discrete claims are one term, as events are."""
        compounds = [group.compound for group in self.classes]
        pooled = list(filter(_is_discrete_poisson, compounds))
        if len(pooled) < 2:
            return [self.table, *compounds]
        rate = math.fsum(term.expected_claims() for term in pooled)
        parts = [(term.expected_claims() / rate, term.severity) for term in pooled]
        pool = Compound(Poisson(rate), Severity.mixture("the policies' amounts", parts))
        return [self.table, *(term for term in compounds if not _is_discrete_poisson(term)), pool]

    def describe(self) -> str:
        claims = sum(term.expected_claims() for term in self.terms())
        return f"{self.table.lives.sum():,.0f} policies; {claims:,.6g} expected claims"


def _is_discrete_poisson(term: Compound) -> bool:
    discrete = not (term.severity.summands or term.severity.is_vector or term.severity.pieces)
    return isinstance(term.frequency, Poisson) and discrete and not adds_nothing(term)


class MixedPolicies(NamedTuple):
    """Given a common factor, each policy has a Poisson number of claims: on average the factor times its own mean.

    Together they are `compound`. `policies` holds only the rates and amounts, and its terms are not this risk's.
    """

    policies: Policies
    factor: Severity
    compound: Compound

    def terms(self) -> list[Term]:
        return [self.compound]

    def factor_mean(self) -> float:
        with many_digits(1):
            return float(next(iter(self.factor.moments(1)), math.inf))

    def describe(self) -> str:
        lives, claims = self.policies.table.lives.sum(), self.compound.expected_claims()
        return f"{lives:,.0f} policies; {claims:,.6g} expected claims; common factor: {self.factor.words}"


class Profile(NamedTuple):
    """Bands of Poisson claims, which together are `compound`. A `factor` multiplies all their mean counts.

    `changes` have been applied to the claim of `compound`, in order, and not yet to those of the `bands`.
    """

    bands: Sequence[RatedBand]
    compound: Compound
    factor: Severity | None = None
    changes: tuple[Callable[[Severity], Severity], ...] = ()

    def terms(self) -> list[Term]:
        return [self.compound]

    def describe(self) -> str:
        count, claims = len(self.bands), self.compound.expected_claims()
        factor = f"; common factor: {self.factor.words}" if self.factor else ""
        return f"{count:,} band{'s' * (count != 1)}; {claims:,.6g} expected claims{factor}"


class Events(NamedTuple):
    """Independent Poisson events, which together are one Poisson count with the mixture of their amounts."""

    compound: Compound
    rows: int

    def terms(self) -> list[Term]:
        return [self.compound]

    def describe(self) -> str:
        return f"{self.rows:,} event{'s' * (self.rows != 1)}; {self.compound.expected_claims():,.6g} expected to occur"


class Periods(NamedTuple):
    """One year, drawn from a table of years. The severity of the `compound` is a `YearTotal`."""

    compound: Compound

    def terms(self) -> list[Term]:
        return [self.compound]

    def describe(self) -> str:
        return self.compound.severity.words


class Lines(NamedTuple):
    """Independent risks, by name."""

    lines: Mapping[str, Risk]

    def terms(self) -> list[Term]:
        return [term for line in self.lines.values() for term in line.terms()]

    def describe(self) -> str:
        claims = sum(term.expected_claims() for term in self.terms())
        return f"{len(self.lines):,} line{'s' * (len(self.lines) != 1)}; {claims:,.6g} expected claims"


Risk: TypeAlias = Collective | Policies | MixedPolicies | Profile | Events | Periods | Lines


def is_individual(risk: Risk) -> bool:
    """Whether the risk holds nothing but policies."""
    if isinstance(risk, Lines):
        return all(map(is_individual, risk.lines.values()))
    return isinstance(risk, Policies | MixedPolicies)


_GROSS = Total("gross")


class Portfolio(NamedTuple):
    """A checked spec, as seen in one view. `origin` names its file, and `tables` the headers that were read.

    The `view` is of the claims of `risk`, which it may have changed.
    """

    origin: str
    name: str | None
    risk: Risk
    grid: GridOptions
    warnings: Sequence[str] = ()
    view: View = _GROSS
    programme: Programme | None = None
    dimensions: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    history: Experience | None = None
