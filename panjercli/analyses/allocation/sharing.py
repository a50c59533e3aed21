"""What each part has of a view in each simulated year, where terms apply to several parts together.

A term f on a total Z = Σ Zᵢ gives part i the amount f(Z) · Zᵢ/Z. So in one year a payoff is a weighted sum of its plain
totals, and each part has the same weighted sum of its own. A layer on the sum of a claim's dimensions is shared among
them in the same way, claim by claim.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...model.multivariate.vector_function import VectorFunction
from ...model.payoff import Payoff
from ...model.severity import mapped, segments_of
from ...model.view import Unapplied
from ...numerics.arrays import Floats, Integers
from ...numerics.effort import Effort
from ...numerics.piecewise_linear import PiecewiseLinear
from ...simulation.inversion import PARTS
from ...simulation.sources import Drawn
from ...simulation.years import Block, Simulator, all_years, of_each_claim, with_small_claims


class Entries(NamedTuple):
    """Amounts that parts have in years, which are counted within a block. A part may have several in one year."""

    year: Integers
    part: Integers
    amount: Floats


def kept_ratio(function: PiecewiseLinear, totals: Floats) -> Floats:
    """f(Z)/Z. Where amounts of both signs cancel, no term has begun to act."""
    values = mapped(totals, segments_of(function))
    return np.divide(values, totals, out=np.full(len(totals), float(function.slopes[0])), where=totals != 0)


def by_dimension(amounts: Floats, function: VectorFunction) -> Floats:
    """What each dimension, which is a row, has of the function of each claim."""

    def rows(functions: tuple[PiecewiseLinear, ...]) -> Floats:
        return np.array([mapped(row, segments_of(own)) for own, row in zip(functions, amounts, strict=True)])

    values = rows(function.own)
    for outer, inner in function.umbrellas:
        put_in = rows(inner)
        values += put_in * kept_ratio(outer, put_in.sum(axis=0))
    return values


def _weights(payoff: Payoff, totals: Mapping[PiecewiseLinear, Floats], years: int) -> dict[PiecewiseLinear, Floats]:
    """In each year, the payoff is the sum of each leaf's total times its weight."""
    weights: dict[PiecewiseLinear, Floats] = {payoff.claim: np.ones(years)} if payoff.claim else {}
    for function, inner in payoff.aggregate_terms:
        own = _weights(inner, totals, years)
        ratio = kept_ratio(function, sum((weight * totals[leaf] for leaf, weight in own.items()), np.zeros(years)))
        for leaf, weight in own.items():
            weights[leaf] = weights.get(leaf, 0.0) + ratio * weight
    return weights


class SharedYears:
    """A first pass gives each year's `totals` in the view. `blocks` draws the same years again, part by part.

    With `dimensions`, the parts are that many dimensions of the claims.
    """

    def __init__(self, simulator: Simulator, view: Unapplied, years: int, dimensions: int, effort: Effort) -> None:
        self.simulator, self.view, self.dimensions, self.effort = simulator, view, dimensions, effort
        leaves = view.payoff.leaves() if view.payoff and view.payoff.aggregate_terms else []
        views = [view, *(Unapplied("", Payoff(leaf)) for leaf in leaves)]
        self.totals, *of_leaves = all_years(simulator, views, years, effort)
        self._of_leaves = dict(zip(leaves, of_leaves, strict=True))

    def blocks(self) -> Iterator[tuple[slice, Iterator[Entries]]]:
        for block in self.simulator.blocks(len(self.totals), self.effort):
            years = slice(block.first, block.first + block.years)
            yield years, self._entries(block, years)

    def _entries(self, block: Block, years: slice) -> Iterator[Entries]:
        totals = {leaf: own[years] for leaf, own in self._of_leaves.items()}
        weights = _weights(self.view.payoff, totals, block.years) if self.view.payoff and totals else {}
        for drawn in block.pieces:
            year = drawn.where[drawn.year]
            if weights:
                values: Floats = np.zeros((self.dimensions or 1, len(year)))
                for leaf, weight in weights.items():
                    if leaf.on_line(drawn.line):
                        values += weight[year] * self._of_claims(drawn, Unapplied("", Payoff(leaf)))
            else:
                values = self._of_claims(drawn, self.view)
            for part, row in enumerate(values) if self.dimensions else [(drawn.part, values[0])]:
                if isinstance(part, int):
                    sums = np.bincount(drawn.year, row, len(drawn.where)).astype(float)
                    if drawn.small:
                        sums += self._of_small_claims(drawn, weights)
                    yield Entries(drawn.where, np.full(len(sums), part), sums)
                else:
                    yield Entries(year, part, row)

    def _of_small_claims(self, drawn: Drawn, weights: Mapping[PiecewiseLinear, Floats]) -> Floats:
        """In each year. A plain total has no `weights`."""
        assert self.view.payoff is not None
        none = np.zeros(len(drawn.where))
        own = {leaf: weight[drawn.where] for leaf, weight in weights.items()} or {self.view.payoff.claim: none + 1}
        parts = (weight * with_small_claims(none, drawn, leaf.on_line(drawn.line)) for leaf, weight in own.items())
        return sum(parts, none) / PARTS

    def _of_claims(self, drawn: Drawn, view: Unapplied) -> Floats:
        """For a plain total, with a row for each dimension, or else one."""
        if not self.dimensions:
            return of_each_claim(drawn, view)[None]
        amounts = drawn.sizes / PARTS
        if view.payoff and not (function := view.payoff.claim.on_line(drawn.line)).outlined:
            return by_dimension(amounts, VectorFunction.lifted(function, self.dimensions))
        sizes = amounts.sum(axis=0)
        return amounts * np.divide(of_each_claim(drawn, view), sizes, out=np.zeros(len(sizes)), where=sizes != 0)
