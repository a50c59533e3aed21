"""The kinds of risk that a spec can hold, and the portfolio around one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, NoReturn, Protocol, TypeAlias

from ..errors import ComputeError
from ..numerics.arrays import Floats, Integers
from .counts.poisson import Poisson
from .grid import GridOptions
from .severity import Severity
from .terms import Compound, PolicyTable, Term, adds_nothing
from .view import Total, View

if TYPE_CHECKING:
    from numpy.random import Generator

    from .bands import RatedBand
    from .counts.base import Count
    from .history import Experience
    from .programme import Programme


class Collective(NamedTuple):
    compound: Compound

    def terms(self) -> list[Term]:
        return [self.compound]

    def describe(self) -> str:
        return f"claims: {self.compound.frequency.describe()}; amounts: {self.compound.severity.words}"


class PolicyClass(NamedTuple):
    """Like policies as one term. Each of `rows` has its fraction of the term's claims, on average in any outcome.

    `unit` is the count of one policy, where that is neither Poisson nor binomial.
    """

    compound: Compound
    rows: Integers
    fractions: Floats
    unit: Count | None = None


class Policies(NamedTuple):
    """`table` has every row. Those that are more than a q and a fixed amount have q = 0 there, and are in `classes`.

    The rows may have `names`. `insured` has each row's sum insured, and nan for a row that has a severity instead.
    """

    table: PolicyTable
    classes: Sequence[PolicyClass] = ()
    names: Sequence[str] = ()
    insured: Floats | None = None

    def with_claims(self, amounts: Floats, claim_of: Callable[[PolicyClass], Severity]) -> Policies:
        classes = [own._replace(compound=own.compound._replace(severity=claim_of(own))) for own in self.classes]
        return self._replace(table=self.table._replace(amount=amounts), classes=classes)

    def insured_of(self, group: PolicyClass) -> float | None:
        """The rows of a class have the same."""
        insured = math.nan if self.insured is None else float(self.insured[group.rows[0]])
        return None if math.isnan(insured) else insured

    def row_names(self) -> tuple[str, ...]:
        return tuple(self.names or (f"row{row + 1}" for row in range(len(self.table.q))))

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
        if route_for(self):
            own = (f"{name} ({line.describe()})" for name, line in self.lines.items() if route_for(line))
            return f"{len(self.lines):,} independent line{'s' * (len(self.lines) != 1)}, with {', '.join(own)}"
        claims = sum(term.expected_claims() for term in self.terms())
        return f"{len(self.lines):,} line{'s' * (len(self.lines) != 1)}; {claims:,.6g} expected claims"


class Sectors(NamedTuple):
    """CreditRisk+. Given independent `factors`, each policy has Poisson claims, at its own rate times
    w₀ + Σ wₖΘₖ. `weights` has a row for each policy and a column for each factor, and w₀ is what they leave of 1.

    Together they are the `compounds`: one for each factor, and then that of w₀. `policies` holds only the rates and
    amounts, as under a common factor.
    """

    policies: Policies
    factors: Mapping[str, Severity]
    weights: Floats
    compounds: Sequence[Compound]

    def terms(self) -> list[Term]:
        return list(self.compounds)

    def describe(self) -> str:
        claims, sectors = sum(term.expected_claims() for term in self.compounds), len(self.factors)
        policies = f"{self.policies.table.lives.sum():,.0f} policies; {claims:,.6g} expected claims"
        return f"{policies}; {sectors} independent sector{'s' * (sectors != 1)}"


class MixedLines(NamedTuple):
    """One factor multiplies the mean counts of all the lines, and makes their policies' claims Poisson.

    If every count is then Poisson, the lines together are `compound`.
    """

    lines: Lines
    factor: Severity
    compound: Compound | None = None

    def terms(self) -> list[Term]:
        return [self.compound] if self.compound else _no_terms("a factor shared by negative binomial lines")

    def describe(self) -> str:
        return f"{self.lines.describe()} for a factor of 1; one factor on all their counts: {self.factor.words}"


class Correlated(NamedTuple):
    """Vasicek's model. Given a standard normal Z, the policies are independent, and each claims with the probability
    Φ((Φ⁻¹(q) − √ρ·Z)/√(1 − ρ)). The classes of `policies` have binomial counts."""

    policies: Policies
    correlation: float

    def terms(self) -> list[Term]:
        return _no_terms("correlation")

    def describe(self) -> str:
        return f"{self.policies.describe()}; Vasicek's model, with the correlation {self.correlation:.6g}"


class Uncertain(NamedTuple):
    """The numbers at some paths of the spec are drawn once a year, independently. `given` takes a value for each of
    these `parameters`, and `usual` is the risk at their medians."""

    parameters: Mapping[str, Severity]
    given: Callable[[Sequence[float]], Risk]
    usual: Risk

    def terms(self) -> list[Term]:
        return _no_terms("uncertainty")

    def describe(self) -> str:
        drawn = "; ".join(f"{path} from {law.words}" for path, law in self.parameters.items())
        return f"{self.usual.describe()}; but drawn once a year: {drawn}"


class Copula(Protocol):
    def describe(self) -> str: ...

    def scores(self, generator: Generator, years: int) -> Floats:
        """A row for each line: random numbers whose ranks have this copula."""


class Coupled(NamedTuple):
    """The copula joins the lines' gross totals. Given those, the lines' claims are independent."""

    lines: Lines
    copula: Copula

    def terms(self) -> list[Term]:
        return _no_terms("a copula")

    def describe(self) -> str:
        return f"{len(self.lines.lines):,} lines, whose totals are joined by {self.copula.describe()}"


def _no_terms(cause: str) -> NoReturn:
    raise ComputeError(
        f"this needs a sum of independent parts, and with {cause} the spec is not one. "
        "Use compound, reinsure or allocate, or take the years of `panjer simulate`."
    )


_Plain: TypeAlias = Collective | Policies | MixedPolicies | Profile | Events | Periods | Lines
Risk: TypeAlias = _Plain | Sectors | MixedLines | Correlated | Uncertain | Coupled


def route_for(risk: Risk) -> str | None:
    """The name of the route that it needs, unless it is a sum of independent terms."""
    if isinstance(risk, Lines):
        return max(filter(None, map(route_for, risk.lines.values())), default=None)
    if isinstance(risk, Correlated | Uncertain) or (isinstance(risk, MixedLines) and not risk.compound):
        return "mixture"
    return "copula" if isinstance(risk, Coupled) else None


def named_lines(risk: Risk) -> Mapping[str, Risk]:
    """Those at the top of the spec, however they depend on each other. There may be none."""
    if isinstance(risk, Uncertain):
        return named_lines(risk.usual)
    return risk.lines if isinstance(risk, Lines) else risk.lines.lines if isinstance(risk, MixedLines | Coupled) else {}


def single_risks(risk: Risk) -> Iterator[Collective | Events | Periods | Profile | Policies]:
    """What it is made of, without the lines around them and the dependence between them."""
    if isinstance(risk, Uncertain):
        yield from single_risks(risk.usual)
    elif isinstance(risk, Lines | MixedLines | Coupled):
        for line in named_lines(risk).values():
            yield from single_risks(line)
    else:
        yield risk.policies if isinstance(risk, MixedPolicies | Sectors | Correlated) else risk


def compounds_of(risk: Risk) -> Iterator[Compound]:
    for part in single_risks(risk):
        yield from (group.compound for group in part.classes) if isinstance(part, Policies) else [part.compound]


def is_individual(risk: Risk) -> bool:
    """Whether the risk holds nothing but policies."""
    if isinstance(risk, Lines):
        return all(map(is_individual, risk.lines.values()))
    if isinstance(risk, MixedLines | Coupled | Uncertain):
        return is_individual(risk.usual if isinstance(risk, Uncertain) else risk.lines)
    return isinstance(risk, Policies | MixedPolicies | Sectors | Correlated)


_GROSS = Total("gross")


class Portfolio(NamedTuple):
    """A checked spec, as seen in one view. `origin` names its file, and `tables` the headers that were read.

    The `view` is of the claims of `risk`, which it may have changed. Where the risk or the method has a `route` of
    its own, the risk stays gross, and the view is `Unapplied`.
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
    route: str | None = None
    subject_premium: float | None = None
    # An amount that is added to the view, where that is a cost. No route sees it: `compute/plan.py` takes it off.
    fixed: Fraction | None = None
    # Whether some of its claims come under a joint count, which a view may no longer show.
    joint_counts: bool = False
    # Whether the view is one line's gross total. The risk then holds that line alone.
    one_line: bool = False
