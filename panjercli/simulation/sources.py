"""What draws claims, and the sources of a count with a severity."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.random import Generator

from ..model.claim_function import sees_amounts, sees_sum_insured
from ..model.counts.poisson import Poisson
from ..model.periods import YearTotal
from ..model.severity import Severity
from ..model.terms import Compound
from ..model.years import UNMARKED, ClaimYears, Marks
from ..numerics.arrays import Floats, Integers
from ..numerics.piecewise_linear import PiecewiseLinear
from .amounts import Amounts, checked, checked_singly, claims_of, numbers_of, poisson, quick_numbers_of, vectors_of
from .inversion import QuantileTable, in_parts

if TYPE_CHECKING:
    from .small_claims import SizeBand

# About this many claims are drawn at a time, which keeps the work in the cache.
_AT_ONCE = 2**16
# A year's claims in a band of sizes are drawn as one total if that saves so many draws, and it takes about that many.
_WORTH, _BAND_DRAWS = 9, 3
# A total blurs the atoms of a few claims, so a band with atoms needs this many. Later bands end within that factor.
_MANY_ATOMS, _WIDEST = 50, 20


class Drawing(NamedTuple):
    """How claims are drawn. With `by_part`, each has the number of its line or row. Those in a band between 0 and the
    `knots` may come as a year's total. A `brief` source gives few years, and is quicker to set up. The claims carry
    what `leaves` need. With `whole_rows`, each row of policies also has its own distribution, and not only its mean."""

    by_part: bool = False
    knots: tuple[float, ...] = ()
    brief: bool = False
    leaves: tuple[PiecewiseLinear, ...] = ()
    whole_rows: bool = False

    def on_line(self, name: str) -> Drawing:
        return self._replace(by_part=False, whole_rows=False, leaves=tuple(leaf.on_line(name) for leaf in self.leaves))

    @property
    def insured(self) -> bool:
        return any(map(sees_sum_insured, self.leaves))

    def marks(self, insured: float | None, within: ClaimYears | None) -> Marks:
        return Marks(insured, within if within and any(map(sees_amounts, self.leaves)) else None)


class Pooled(NamedTuple):
    """Each year's claims in the band of sizes that starts at `low`. That is in money, and `totals` are in `PARTS`."""

    low: float
    numbers: Integers
    totals: Floats


class Drawn(NamedTuple):
    """Some of the claims of the years `where`. `year` is each one's place among those, and `sizes` are in `PARTS`.

    `small` has further claims. `line` is the one at the top of the spec that they are of.
    """

    where: Integers
    year: Integers
    sizes: Floats
    part: Integers | int = 0
    small: Sequence[Pooled] = ()
    marks: Marks = UNMARKED
    line: str = ""

    def within(self, start: int, end: int) -> Drawn:
        """With only those years, which are counted from the first of them."""
        if (kept := (self.where >= start) & (self.where < end)).all():
            return self._replace(where=self.where - start) if start else self
        rows, part = np.flatnonzero(kept[self.year]), self.part
        year = (np.cumsum(kept) - 1)[self.year[rows]]
        small = [Pooled(low, numbers[kept], totals[kept]) for low, numbers, totals in self.small]
        part = part if isinstance(part, int) else part[rows]
        return Drawn(
            self.where[kept] - start, year, self.sizes[..., rows], part, small, self.marks.of_rows(rows), self.line
        )


class Grain(NamedTuple):
    """The doubt that comes of years that share the values of uncertain parameters: in the cdf at the median, and in a
    mean, counted in standard deviations."""

    of_cdf: float = 0.0
    of_moments: float = 0.0

    def at(self, p: float) -> float:
        """In the cdf at that level. The values lie closer in the tails."""
        point = 1 / (1 + (1 / p - 1) ** (1 / 3))
        return self.of_cdf * p * (1 - p) / (point * (1 - point))


class ClaimSource(ABC):
    # About how many random amounts a year takes, and the fewest years that are best drawn together.
    draws: float
    block = 2**15
    # However few years are asked for, it draws about this many.
    fewest = 1

    def grain(self, years: int) -> Grain:
        return Grain()

    def begin(self, seed: int, year: int) -> None:  # noqa: B027
        """Comes before each block, with its first year. A source may then draw what many blocks share."""

    @abstractmethod
    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        """A `factor` for each year multiplies the mean counts."""

    def stretches(self, years: int) -> Iterator[Integers]:
        """The years, a few at a time."""
        length = max(int(_AT_ONCE / max(self.draws, 1)), 1)
        return (np.arange(start, min(start + length, years)) for start in range(0, years, length))


class Together(ClaimSource):
    """With the names of `lines`, each source is a line, and a part."""

    def __init__(self, sources: Sequence[ClaimSource], lines: Sequence[str] = ()) -> None:
        self.sources, self.lines = sources, lines
        self.draws = sum(source.draws for source in sources)
        self.block = max((source.block for source in sources), default=self.block)
        self.fewest = max((source.fewest for source in sources), default=1)

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        for number, source in enumerate(self.sources):
            for drawn in source.draw(generator, years, factor):
                yield drawn._replace(part=number, line=self.lines[number]) if self.lines else drawn


class CompoundClaims(ClaimSource):
    """`rows` says which row of a table of policies each claim is of, and they all have the sum `insured`."""

    def __init__(
        self, term: Compound, drawing: Drawing, rows: QuantileTable | None = None, insured: float | None = None
    ) -> None:
        count, severity = term
        self.drawing, self.insured = drawing, insured
        self.rows, self.bands = rows, list["SizeBand"]()
        claims = term.expected_claims() if term.expected_claims() < math.inf else count.reach(3.0)
        # Rare Poisson claims are quicker placed in their years than counted year by year.
        self.rate = count.mean if isinstance(count, Poisson) and count.mean < 1 else None
        if not drawing.insured and (ends := _pooled_ends(severity, claims, drawing.knots)):
            from .small_claims import SizeBand

            self.bands = [SizeBand(severity, low, high, drawing.brief) for low, high in pairwise((-1.0, *ends))]
            share = severity.probability(ends[-1], math.inf)
            severity = severity.given(ends[-1], math.inf) if share > 1e-200 else Severity.constant(0.0)
            claims = claims * share + len(ends) * max(_BAND_DRAWS, math.log(claims, 4))
        counter = quick_numbers_of if drawing.knots and not drawing.brief else numbers_of
        self.numbers = counter(count, checked_singly if self.bands else checked)
        self.claims = claims_of(severity, drawing.brief)
        self.draws = claims * _amounts_in(severity) + (0 if self.rate is not None else 2)

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        for where in self.stretches(years):
            own, small = None if factor is None else factor[where], []
            if self.rate is not None:
                where, year = scattered(generator, self.rate, where, own)
            else:
                numbers = self.numbers(generator, len(where), own)
                for band in self.bands:
                    larger = band.larger(generator, numbers)
                    inside, numbers = numbers - larger, larger
                    small.append(Pooled(band.low, inside, band.totals(generator, inside)))
                year = np.repeat(np.arange(len(where)), checked(numbers) if small else numbers)
            part = self.rows.draw_whole(generator, len(year)) if self.rows else 0
            sizes, within = self.claims(generator, len(year))
            yield Drawn(where, year, sizes, part, small, self.drawing.marks(self.insured, within))


def scattered(generator: Generator, rate: float, where: Integers, factor: Floats | None) -> tuple[Integers, Integers]:
    """Poisson claims: those of these years that have any, and each claim's place among them."""
    if factor is None:
        places = generator.integers(len(where), size=generator.poisson(rate * len(where)))
    else:
        ends = np.cumsum(factor)
        number = int(poisson(generator, rate * ends[-1:])[0])
        places = ends[:-1].searchsorted(np.sort(generator.random(number)) * ends[-1], "right")
    some, year = np.unique(places, return_inverse=True)
    return where[some], year


def _pooled_ends(severity: Severity, claims: float, knots: Sequence[float]) -> list[float]:
    """Of the lowest bands, as many as save the most draws."""
    if claims <= _WORTH or severity.summands or severity.is_vector or severity.support()[0] < 0:
        return []
    ends, savings = list[float](), [0.0]
    for high in knots:
        low = ends[-1] if ends else -1.0
        inside = claims * severity.probability(low, high)
        has_atoms = ((severity.amounts > max(low, 0)) & (severity.amounts <= high)).any()
        if inside < 1e-6 or (has_atoms and inside <= _MANY_ATOMS) or (ends and high > _WIDEST * low):
            break
        ends.append(high)
        savings.append(savings[-1] + inside - _BAND_DRAWS)
    return ends[: int(np.argmax(savings))] if max(savings) > _WORTH else []


def _amounts_in(severity: Severity) -> float:
    if not severity.summands:
        return 1.0
    count, inner = severity.summands
    return 1 + min(count.mean_and_variance()[0], count.reach(3.0)) * _amounts_in(inner)


class TableYears(ClaimSource):
    """Whole years of a period table."""

    def __init__(self, table: YearTotal) -> None:
        self.numbers, self.sizes = table.claims.count(), in_parts(table.claims.amounts[table.claims.year.argsort()])
        self.firsts, self.draws = np.cumsum(self.numbers) - self.numbers, 2 + float(self.numbers @ table.chances)
        self.years = QuantileTable.of_atoms(np.arange(0.0, len(self.numbers)), table.weights)

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        for where in self.stretches(years):
            chosen = self.years.draw_whole(generator, len(where))
            numbers = self.numbers[chosen]
            year = np.repeat(np.arange(len(where)), numbers)
            rows = np.arange(len(year)) + (self.firsts[chosen] - np.cumsum(numbers) + numbers)[year]
            yield Drawn(where, year, self.sizes[rows])


class JointCounts(ClaimSource):
    """Numbers of claims of several kinds, which are drawn together."""

    def __init__(self, numbers: Integers, probabilities: Floats, kinds: Sequence[Amounts]) -> None:
        self.numbers, self.kinds, self.draws = numbers, kinds, 2 + float((numbers @ probabilities).sum())
        self.columns = QuantileTable.of_atoms(np.arange(0.0, len(probabilities)), probabilities)

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        for where in self.stretches(years):
            chosen = self.numbers[:, self.columns.draw_whole(generator, len(where))]
            for numbers, amounts in zip(chosen, self.kinds, strict=True):
                year = np.repeat(np.arange(len(where)), numbers)
                yield Drawn(where, year, amounts(generator, len(year)))


def compound_source(
    term: Compound, drawing: Drawing, rows: QuantileTable | None = None, insured: float | None = None
) -> ClaimSource:
    severity = term.severity
    if isinstance(severity, YearTotal):
        return TableYears(severity)
    if severity.is_vector:
        from ..model.multivariate.vectors import Counted, VectorSeverity

        if isinstance(severity, VectorSeverity) and isinstance(law := severity.law, Counted):
            kinds = [vectors_of(kind, severity.dimensions) for kind in law.kinds]
            return JointCounts(law.numbers, law.probabilities, kinds)
    return CompoundClaims(term, drawing, rows, insured)
