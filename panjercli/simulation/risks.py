"""The source of each kind of risk, and those of the risks whose parts depend on each other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import reduce

import numpy as np
from numpy.random import Generator

from ..model import risks
from ..model.risks import Risk
from ..model.severity import Severity
from ..numerics.arrays import Floats, Integers, sorting_order
from .amounts import Amounts, factors_of
from .inversion import PARTS, QuantileTable
from .lives import correlated_source, poisson_source, policy_source
from .sources import ClaimSource, Drawing, Drawn, Grain, Together, compound_source

# A line's years are put in the copula's order among this many, and never among fewer than that.
_RANKED, _FEWEST_RANKED = 2**18, 2**14
# Up to this many claims of a line are kept until its years are ranked. More are drawn a second time.
_KEPT = 2**22
# The values that stand for one uncertain parameter, and for several, and the years that share them.
_VALUES, _SEVERAL_VALUES, _SHARING = 512, 1024, 2**20
# A source with no table takes about the memory of so many policies.
_TABLE_ROWS = 4000


def source_of(risk: Risk, drawing: Drawing) -> ClaimSource:
    if isinstance(risk, risks.Lines):
        return Together([source_of(line, drawing.on_line(name)) for name, line in risk.lines.items()], list(risk.lines))
    if isinstance(risk, risks.Policies):
        return policy_source(risk, drawing)
    if isinstance(risk, risks.MixedPolicies):
        return UnderFactor(poisson_source(risk.policies, drawing), risk.factor)
    if isinstance(risk, risks.Profile) and (drawing.by_part or drawing.insured):
        from ..model.profile import by_band

        return source_of(by_band(risk), drawing)
    if isinstance(risk, risks.MixedLines):
        lines = (
            poisson_source(line, drawing.on_line(name))
            if isinstance(line, risks.Policies)
            else source_of(line, drawing.on_line(name))
            for name, line in risk.lines.lines.items()
        )
        return UnderFactor(Together(list(lines), list(risk.lines.lines)), risk.factor)
    if isinstance(risk, risks.Sectors):
        rest = poisson_source(risk.policies, drawing, np.maximum(1 - risk.weights.sum(axis=1), 0))
        sectors = zip(risk.weights.T, risk.factors.values(), strict=True)
        return Together([rest, *(UnderFactor(poisson_source(risk.policies, drawing, w), law) for w, law in sectors)])
    if isinstance(risk, risks.Correlated):
        return UnderFactor(correlated_source(risk.policies, risk.correlation, drawing), None)
    if isinstance(risk, risks.Uncertain):
        return UnderParameters(risk, drawing)
    if isinstance(risk, risks.Coupled):
        return InOrder(risk, drawing)
    return compound_source(risk.compound, drawing)


class UnderFactor(ClaimSource):
    """With no law, the factor is standard normal."""

    def __init__(self, source: ClaimSource, law: Severity | None) -> None:
        self.source, self.draws = source, source.draws * (max(_typical(law), 0.1) if law else 1) + 1
        self.factors: Amounts = factors_of(law) if law else lambda generator, size: generator.standard_normal(size)

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        factors = self.factors(generator, years)
        # A large factor brings many claims, so the stretches are those of this source.
        for where in self.stretches(years):
            for drawn in self.source.draw(generator, len(where), factors[where]):
                yield drawn._replace(where=where[drawn.where])


def _typical(law: Severity) -> float:
    return min(float(next(iter(law.moments(1)), math.inf)), law.reach(-3.0))


class UnderParameters(ClaimSource):
    """For each million years, some hundred values of the parameters are drawn, and each year takes one of them.

    They are stratified in a logistic score that is stretched, so that the tails have their share, with small weights.
    Parameters with few values need no such draw.
    """

    def __init__(self, risk: risks.Uncertain, drawing: Drawing) -> None:
        self.risk, self.drawing, self.laws = risk, drawing._replace(brief=True), list(risk.parameters.values())
        usual, self.several = source_of(risk.usual, self.drawing), len(self.laws) > 1
        values = math.prod(math.inf if law.pieces else len(law.amounts) for law in self.laws)
        # Under a copula each value costs thousands of years, so there are fewer.
        self.size = _SEVERAL_VALUES if self.several else _VALUES // (2 if usual.fewest > 1 else 1)
        self.listed = values <= self.size
        self.draws, self.fewest = usual.draws + 4, usual.fewest * int(min(values, self.size))
        # Sources that are too many or too large to keep serve all their years at once.
        self.kept = min(values, self.size) * max(_rows(risk.usual), _TABLE_ROWS) <= _VALUES * _TABLE_ROWS
        self.block = _long_block(self.draws) if self.kept and usual.fewest == 1 else _SHARING
        self._era, self._sources = -1, dict[int, ClaimSource]()

    def grain(self, years: int) -> Grain:
        """As if the parameters alone decided the total. The factors for several are three standard errors, as measured
        on sums of that many normal variables."""
        if self.listed:
            return Grain()
        averaged, number = min(1.5 / math.sqrt(max(years / _SHARING, 1)), 1) / self.size, len(self.laws)
        if self.several:
            return Grain(17 * number * averaged, 1.2 * number * averaged)
        smooth = len(self.laws[0].pieces) == 1 and not len(self.laws[0].amounts)
        return Grain(3 * averaged, 0.0 if smooth else 6 * averaged)

    def begin(self, seed: int, year: int) -> None:
        if (era := 0 if self.listed else year // _SHARING) != self._era:
            values, weights = self._values(np.random.default_rng([seed, era]))
            self._era, self._sources, self.values = era, {}, values.T.tolist()
            self.choices = QuantileTable.of_atoms(np.arange(0.0, len(weights)), weights)

    def _values(self, generator: Generator) -> tuple[Floats, Floats]:
        """A row for each parameter, and the weight of each column."""
        if self.listed:
            grids = np.meshgrid(*(law.amounts for law in self.laws), indexing="ij")
            weights = reduce(np.multiply.outer, (law.probabilities for law in self.laws))
            return np.array([grid.ravel() for grid in grids]), weights.ravel()
        levels, weights = _several(generator, len(self.laws)) if self.several else _one(generator, self.size)
        pairs = zip(levels.clip(1e-12, 1 - 1e-12), map(QuantileTable.of, self.laws), strict=True)
        return np.array([np.interp(own, table.cdf, table.values) / PARTS for own, table in pairs]), weights

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        chosen = self.choices.draw_whole(generator, years)
        for place, where in enumerate(np.split(sorting_order(chosen), np.cumsum(np.bincount(chosen)))):
            if len(where):
                source = self._sources.get(place) or source_of(self.risk.given(self.values[place]), self.drawing)
                self._sources |= {place: source} if self.kept else {}
                for drawn in source.draw(generator, len(where)):
                    yield drawn._replace(where=where[drawn.where])


def _rows(risk: Risk) -> int:
    return sum(len(part.table.q) for part in risks.single_risks(risk) if isinstance(part, risks.Policies))


def _stretched(points: Floats, power: float) -> Floats:
    return points**power / (points**power + (1 - points) ** power)


def _one(generator: Generator, size: int) -> tuple[Floats, Floats]:
    """A row of levels, and the weight of each. A stratum has a random level and its mirror image."""
    edges = _stretched(np.linspace(0, 1, size // 2 + 1), 3)
    widths = np.diff(edges)
    offsets = generator.random(len(widths)) * widths
    return np.append(edges[:-1] + offsets, edges[1:] - offsets)[None], np.tile(widths, 2)


def _several(generator: Generator, parameters: int) -> tuple[Floats, Floats]:
    """A row of levels for each parameter, and the weight of each column."""
    from scipy.stats import qmc

    points = qmc.Sobol(parameters, seed=int(generator.integers(2**32))).random(_SEVERAL_VALUES).T + 2.0**-31
    levels = _stretched(points, 1 + 2 / parameters**1.5)
    return levels, np.prod(levels * (1 - levels) / (points * (1 - points)), axis=0)


class InOrder(ClaimSource):
    """Each line's years are drawn apart, and put in the order of the copula's scores (Iman and Conover, 1982)."""

    fewest = _FEWEST_RANKED

    def __init__(self, risk: risks.Coupled, drawing: Drawing) -> None:
        self.names = list(risk.lines.lines)
        self.lines = [source_of(line, drawing.on_line(name)) for name, line in risk.lines.lines.items()]
        self.copula, self.draws = risk.copula, sum(line.draws + 8 for line in self.lines)
        self.block = _long_block(self.draws)

    def draw(self, generator: Generator, years: int, factor: Floats | None = None) -> Iterator[Drawn]:
        ranked = max(years, _FEWEST_RANKED)
        scores = self.copula.scores(generator, ranked)
        for number, (line, own) in enumerate(zip(self.lines, scores, strict=True)):
            again = deepcopy(generator)
            pieces: Sequence[Drawn] | Iterator[Drawn] = line.draw(generator, ranked)
            kept = list(pieces) if line.draws * ranked <= _KEPT else None
            places = _matched(_totals(pieces if kept is None else kept, ranked), own)
            for drawn in line.draw(again, ranked) if kept is None else kept:
                yield drawn._replace(where=places[drawn.where], part=number, line=self.names[number]).within(0, years)


def _long_block(draws: float) -> int:
    return int(min(max(_KEPT / draws, _FEWEST_RANKED), _RANKED))


def _totals(pieces: Sequence[Drawn] | Iterator[Drawn], years: int) -> Floats:
    totals = np.zeros(years)
    for where, year, sizes, _, small, *_ in pieces:
        totals[where] += np.bincount(year, sizes, len(where)) + sum(band.totals for band in small)
    return totals


def _matched(totals: Floats, scores: Floats) -> Integers:
    """For each total, the place of the score with its rank."""
    places = np.empty(len(totals), np.int64)
    places[totals.argsort()] = scores.argsort()
    return places
