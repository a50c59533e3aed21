"""The claims of a table of policies: each life at most once, or under a factor, a Poisson number of times."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from ..model.counts.binomial import Binomial
from ..model.counts.poisson import Poisson
from ..model.risks import Policies, PolicyClass
from ..model.terms import PolicyTable
from ..model.years import Marks
from ..numerics.arrays import Floats, Integers, distinct, group_starts
from .amounts import checked, claims_of, poisson
from .inversion import QuantileTable, in_parts
from .sources import ClaimSource, Drawing, Drawn, Together, compound_source

# A row with this many expected claims, or that many lives, has its number of claims drawn in each year.
_BUSY, _MANY_LIVES = 0.2, 10**6
# The other lives are sorted into bins, within which q differs by this factor at most.
_BIN = 1.3
_MOST_BINS = 60


def given_factor(q: Floats, z: Floats | None, correlation: float) -> Floats:
    """In Vasicek's model. With no z, there is no correlation."""
    if z is None:
        return q
    from scipy.special import ndtr, ndtri

    return np.asarray(ndtr((ndtri(q) - math.sqrt(correlation) * z) / max(math.sqrt(1 - correlation), 1e-150)))


class Lives(ClaimSource):
    """Each life of a bin is picked with the bin's highest q, and then kept with the chance that makes that its own.

    With a `correlation`, the factor is Vasicek's Z.
    """

    def __init__(self, policies: Policies, drawing: Drawing, correlation: float = 0.0) -> None:
        q, amounts, lives = table = policies.table
        self.insured = policies.insured if drawing.insured else None
        self.q, self.sizes, self.correlation = q, in_parts(amounts), correlation
        busy = (q * lives > _BUSY) | ((lives > _MANY_LIVES) & (q > 0))
        self.busy, self.busy_lives = np.flatnonzero(busy), lives[busy].astype(np.int64)
        rows = np.flatnonzero(~busy & (q * lives > 0))
        self.rows = rows[q[rows].argsort(kind="stable")]
        self.ends = np.cumsum(lives[self.rows].astype(np.int64))
        bins = np.minimum(np.log(q[rows].max(initial=1e-300) / q[self.rows]) // math.log(_BIN), _MOST_BINS)
        lasts = np.append(group_starts(bins)[1:], len(rows))[: len(rows)] - 1
        self.tops, self.bin_ends = q[self.rows[lasts]], self.ends[lasts]
        self.bin_lives = np.diff(self.bin_ends, prepend=0)
        self.draws = 5 * table.expected_claims() + 2 * (len(self.busy) + len(self.tops))

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        for where in self.stretches(years):
            z = None if factor is None else factor[where]
            q = given_factor(self.q[self.busy], None if z is None else z[:, None], self.correlation)
            numbers = checked(generator.binomial(self.busy_lives, q, (len(where), len(self.busy)))).ravel()
            year, places = np.divmod(np.repeat(np.arange(len(numbers)), numbers), max(len(self.busy), 1))
            rows = self.busy[places]
            if len(self.rows):
                year, rows = map(np.append, (year, rows), self._others(generator, len(where), z))
            yield Drawn(where, year, self.sizes[rows], rows, marks=_marks(self.insured, rows))

    def _others(self, generator: Generator, years: int, z: Floats | None) -> tuple[Integers, Integers]:
        """A life is picked if Poisson hits at the rate −log(1 − q) reach it at all. Past ½, every life is."""
        shape, everyone = (years, len(self.tops)), int(self.ends[-1])
        tops = np.broadcast_to(given_factor(self.tops, None if z is None else z[:, None], self.correlation), shape)
        whole = tops > 0.5
        hits = poisson(generator, -np.log1p(-np.where(whole, 0.0, tops)) * self.bin_lives)
        hits = checked(np.where(whole, self.bin_lives, hits)).ravel()
        cells = np.repeat(np.arange(len(hits)), hits)
        year, bins = np.divmod(cells, len(self.tops))
        places = (generator.random(len(cells)) * self.bin_lives[bins]).astype(np.int64)
        if whole.any():
            places = np.where(whole.ravel()[cells], np.arange(len(cells)) - (np.cumsum(hits) - hits)[cells], places)
        year, life = np.divmod(distinct(year * everyone + self.bin_ends[bins] - 1 - places), everyone)
        rows = self.rows[life if everyone == len(self.rows) else self.ends.searchsorted(life, "right")]
        picked = np.where(whole, 1.0, tops)[year, self.bin_ends.searchsorted(life, "right")]
        own = given_factor(self.q[rows], None if z is None else z[year], self.correlation)
        kept = generator.random(len(rows)) * picked < own
        return year[kept], rows[kept]


def _marks(insured: Floats | None, rows: Integers) -> Marks:
    return Marks(None if insured is None else insured[rows])


class PoissonLives(ClaimSource):
    def __init__(self, rates: Floats, amounts: Floats, insured: Floats | None) -> None:
        rows, self.insured = np.flatnonzero(rates), insured
        self.rate, self.sizes = float(rates.sum()), in_parts(amounts)
        self.rows, self.draws = QuantileTable.of_atoms(rows.astype(float), rates[rows]), 2 + 2 * self.rate

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        for where in self.stretches(years):
            means = self.rate * (np.ones(len(where)) if factor is None else factor[where])
            year = np.repeat(np.arange(len(where)), poisson(generator, means))
            rows = self.rows.draw_whole(generator, len(year))
            yield Drawn(where, year, self.sizes[rows], rows, marks=_marks(self.insured, rows))


class CorrelatedClass(ClaimSource):
    """Like policies with a severity of their own, under Vasicek's Z."""

    def __init__(self, group: PolicyClass, correlation: float, drawing: Drawing, insured: float | None) -> None:
        count, severity = group.compound
        self.drawing, self.insured = drawing, insured
        assert isinstance(count, Binomial)
        self.count, self.correlation, self.rows = count, correlation, _rows_of(group, drawing)
        self.claims, self.draws = claims_of(severity, drawing.brief), 4 + count.n * count.prob

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        assert factor is not None
        for where in self.stretches(years):
            q = given_factor(np.array([self.count.prob]), factor[where], self.correlation)
            year = np.repeat(np.arange(len(where)), checked(generator.binomial(self.count.n, q)))
            part = self.rows.draw_whole(generator, len(year)) if self.rows else 0
            sizes, within = self.claims(generator, len(year))
            yield Drawn(where, year, sizes, part, marks=self.drawing.marks(self.insured, within))


class ClassByRow(ClaimSource):
    """A binomial class whose lives are drawn one by one, so that no row has more claims than lives."""

    def __init__(self, group: PolicyClass, correlation: float, drawing: Drawing, insured: float | None) -> None:
        count, severity = group.compound
        assert isinstance(count, Binomial)
        self.rows, self.drawing, self.insured = group.rows, drawing, insured
        table = PolicyTable(
            np.full(len(self.rows), count.prob), np.zeros(len(self.rows)), np.rint(count.n * group.fractions)
        )
        self.lives, self.claims = Lives(Policies(table), Drawing(), correlation), claims_of(severity, drawing.brief)
        self.draws = self.lives.draws + count.n * count.prob

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        for where, year, _, part, *_ in self.lives.draw(generator, years, factor):
            sizes, within = self.claims(generator, len(year))
            yield Drawn(where, year, sizes, self.rows[part], marks=self.drawing.marks(self.insured, within))


def _class_source(policies: Policies, group: PolicyClass, drawing: Drawing) -> ClaimSource:
    """To deal a class's claims out at random gives each row its true distribution only if they are Poisson."""
    insured = policies.insured_of(group)
    if drawing.whole_rows and len(group.rows) > 1:
        if isinstance(group.compound.frequency, Binomial):
            return ClassByRow(group, 0.0, drawing, insured)
        if group.unit:
            from ..model.counts.compound import convolved

            counts = (convolved(group.unit, int(lives)) for lives in policies.table.lives[group.rows])
            rows = (QuantileTable.of_atoms(row.astype(float), np.ones(1)) for row in group.rows[:, None])
            claims = (group.compound._replace(frequency=count) for count in counts)
            return Together(
                [compound_source(own, drawing, row, insured) for own, row in zip(claims, rows, strict=True)]
            )
    return compound_source(group.compound, drawing, _rows_of(group, drawing), insured)


def _rows_of(group: PolicyClass, drawing: Drawing) -> QuantileTable | None:
    return QuantileTable.of_atoms(group.rows.astype(float), group.fractions) if drawing.by_part else None


def policy_source(policies: Policies, drawing: Drawing) -> ClaimSource:
    classes = (_class_source(policies, group, drawing) for group in policies.classes)
    return Together([*[Lives(policies, drawing)] * bool(policies.table.q.any()), *classes])


def correlated_source(policies: Policies, correlation: float, drawing: Drawing) -> ClaimSource:
    kind = ClassByRow if drawing.whole_rows else CorrelatedClass
    classes = (kind(group, correlation, drawing, policies.insured_of(group)) for group in policies.classes)
    return Together([Lives(policies, drawing, correlation), *classes])


def poisson_source(policies: Policies, drawing: Drawing, weights: Floats | None = None) -> ClaimSource:
    """Each q is a rate, which the row's weight multiplies."""
    table, sources = policies.table, list[ClaimSource]()
    weights = np.ones(len(table.q)) if weights is None else weights
    if (rates := table.q * table.lives * weights).any():
        sources.append(PoissonLives(rates, table.amount, policies.insured if drawing.insured else None))
    for group in policies.classes:
        fractions = group.fractions * weights[group.rows]
        if rate := group.compound.expected_claims() * float(fractions.sum()):
            rows = _rows_of(group._replace(fractions=fractions), drawing)
            claims = group.compound._replace(frequency=Poisson(rate))
            sources.append(compound_source(claims, drawing, rows, policies.insured_of(group)))
    return Together(sources)
