"""Simulated years, a block at a time. Each block has a stream of its own, so the same seed gives the same years."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import limits
from ..errors import ComputeError
from ..model.claim_function import ClaimFunction, rule_for
from ..model.risks import Risk
from ..model.severity import mapped
from ..model.view import Unapplied
from ..model.viewing import each_claim
from ..model.years import ClaimYears, value_in_parts, without_round_off
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.piecewise_linear import PiecewiseLinear
from ..numerics.written import as_fraction
from .inversion import PARTS, in_parts
from .risks import source_of
from .sources import ClaimSource, Drawing, Drawn

# A block takes about this many draws at most, so that progress shows, unless its source needs more years.
_BLOCK_DRAWS = 2**22
# Rows of claims are put in order about this many at a time.
_HELD_DRAWS = 2**21


class Block(NamedTuple):
    first: int
    years: int
    pieces: Iterator[Drawn]
    number: int


class Simulator:
    def __init__(self, risk: Risk, seed: int, drawing: Drawing) -> None:
        self.source, self.seed = source_of(risk, drawing), seed

    def check(self, years: int) -> None:
        source, limit = self.source, limits.SIMULATED_CLAIMS
        if (draws := max(years, source.fewest * -(-years // source.block)) * source.draws) > limit:
            most = int(float(f"{0.94 * limit * years / draws:.1e}"))
            remedy = "Ask for a view that needs no simulation, such as --view gross by --method auto"
            if most > 1 and source.fewest * source.draws < limit / 2:
                remedy = f"Give --years {most} or fewer, to `panjer simulate` or with --method simulation"
            raise ComputeError(
                f"{years:,} years would take {draws:.2g} simulated claims, and the limit is {limit:.0e}. {remedy}."
            )

    def blocks(self, years: int, effort: Effort) -> Iterator[Block]:
        length = self.source.block
        if length == ClaimSource.block:
            length = int(min(max(_BLOCK_DRAWS / max(self.source.draws, 1), 1), length))
        for number, first in enumerate(range(0, years, length)):
            effort.begin("simulating", first / years)
            yield self._block(number, first, min(length, years - first))

    def _block(self, number: int, first: int, years: int) -> Block:
        generator = np.random.Generator(np.random.SFC64([self.seed, number]))
        self.source.begin(self.seed, first)
        return Block(first, years, self.source.draw(generator, years), number)

    def short_blocks(self, years: int, effort: Effort) -> Iterator[Block]:
        """The same years, in blocks whose claims can be held at once. A long block is drawn again for each stretch."""
        length = max(int(_HELD_DRAWS / max(self.source.draws, 1)), 1)
        for first, own, _, number in self.blocks(years, effort):
            for start in range(0, own, length):
                effort.begin("simulating", (first + start) / years)
                end, pieces = min(start + length, own), self._block(number, first, own).pieces
                yield Block(first + start, end - start, (drawn.within(start, end) for drawn in pieces), number)


def leaves_of(views: Iterable[Unapplied]) -> list[PiecewiseLinear]:
    return list(dict.fromkeys(leaf for view in views if view.payoff for leaf in view.payoff.leaves()))


def drawing_for(views: Sequence[Unapplied], by_part: bool = False, knots: tuple[float, ...] = ()) -> Drawing:
    functions = (*leaves_of(views), *(view.occurrence for view in views if view.occurrence))
    return Drawing(by_part, knots, leaves=tuple(function for function in functions if function.outlined))


def values_of(block: Block, views: Sequence[Unapplied]) -> list[Floats]:
    """Of each view, in each year of the block."""
    totals = {leaf: np.zeros(block.years) for leaf in leaves_of(views)}
    others = {view.name: _OfClaims(view, block.years) for view in views if view.payoff is None}
    for drawn in block.pieces:
        claims = _claims(drawn)
        for leaf, total in totals.items():
            if not (function := leaf.on_line(drawn.line)):
                continue
            if is_of_vectors(function):
                own = np.bincount(drawn.year, _each(drawn, claims, function), claims.years).astype(float)
            else:
                own = claims.total(function)
            total[drawn.where] += with_small_claims(own, drawn, function)
        for other in others.values():
            other.add(drawn, claims)
    return [
        others[view.name].values() if view.payoff is None else value_in_parts(view.payoff, totals, block.years, PARTS)
        for view in views
    ]


def with_small_claims(totals: Floats, drawn: Drawn, function: PiecewiseLinear) -> Floats:
    """Adds what the function makes of each year's pooled claims, in parts."""
    for low, numbers, sums in drawn.small:
        height, slope = _just_past(function, low)
        if height:
            totals = totals + height * numbers
        if slope:
            totals = totals + slope * (sums - low * PARTS * numbers if low else sums)
    return totals


@lru_cache(1024)
def _just_past(function: PiecewiseLinear, size: float) -> tuple[float, float]:
    """For claims that are no sums: its value in parts, and its slope."""
    _, shift, slope = next(own for own in rule_for(function).segments if float(own.end) > size)
    return float((shift + slope * as_fraction(size)) * PARTS), float(slope)


def whole_sizes(drawn: Drawn) -> Floats:
    return drawn.sizes if drawn.sizes.ndim == 1 else drawn.sizes.sum(axis=0)


def _claims(drawn: Drawn) -> ClaimYears:
    return ClaimYears(drawn.year, whole_sizes(drawn), len(drawn.where), PARTS, drawn.marks)


def of_each_claim(drawn: Drawn, view: Unapplied) -> Floats:
    """What each claim adds to a view that is a plain total, in money."""
    if view.payoff is None:
        return mapped(whole_sizes(drawn) / PARTS, each_claim(view.name) or ())
    return _each(drawn, _claims(drawn), view.payoff.claim.on_line(drawn.line)) / PARTS


def is_of_vectors(function: PiecewiseLinear) -> bool:
    return not (type(function) is PiecewiseLinear or isinstance(function, ClaimFunction))


def _each(drawn: Drawn, claims: ClaimYears, function: PiecewiseLinear) -> Floats:
    """In parts."""
    if not is_of_vectors(function):
        return claims.each(function)
    from ..model.multivariate.vector_function import VectorFunction
    from ..model.multivariate.vectors import values_under

    assert isinstance(function, VectorFunction)
    return in_parts(values_under(np.atleast_2d(drawn.sizes) / PARTS, function, ()))


class _OfClaims:
    """A view that is no payoff: the largest claim, or the total of a function that may jump."""

    def __init__(self, view: Unapplied, years: int) -> None:
        self.view, self.is_total = view, each_claim(view.name) is not None
        self.own = np.zeros(years) if self.is_total else np.full(years, -np.inf)

    def add(self, drawn: Drawn, claims: ClaimYears) -> None:
        if (function := self.view.occurrence) is not None:
            sizes = without_round_off(_each(drawn, claims, function.on_line(drawn.line)), PARTS)
            claims = ClaimYears(drawn.year, sizes, claims.years, PARTS)
        if not self.is_total:
            self.own[drawn.where] = np.maximum(self.own[drawn.where], claims.largest(-np.inf))
        elif self.view.name == "count":
            self.own[drawn.where] += claims.count() * PARTS
        else:
            self.own[drawn.where] += np.bincount(drawn.year, in_parts(of_each_claim(drawn, self.view)), claims.years)

    def values(self) -> Floats:
        return self.own / PARTS if self.is_total else np.where(self.own > -np.inf, self.own, 0.0)


def all_years(simulator: Simulator, views: Sequence[Unapplied], years: int, effort: Effort) -> list[Floats]:
    values: list[Floats] = [np.empty(years) for _ in views]
    for block in simulator.blocks(years, effort):
        for column, own in zip(values, values_of(block, views), strict=True):
            column[block.first : block.first + block.years] = own
    return values
