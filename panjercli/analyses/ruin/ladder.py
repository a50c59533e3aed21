"""Poisson claims, and the heights by which they take the surplus to new lows.

With Λ(y) the yearly rate of claims above y and P the premium, a new low comes with the density Λ(y)/P. Its mass is
below 1, and the rest is the chance that none comes.
"""

from __future__ import annotations

import math
from typing import NamedTuple, NoReturn

import numpy as np

from ...errors import InputError
from ...model.continuous_part import CHUNK, ContinuousPart
from ...model.risks import Portfolio, route_for
from ...model.severity import Severity
from ...model.terms import Compound, adds_nothing
from ...model.view import LargestClaim, Total
from ...numerics.arrays import Floats, Integers, distinct, sums_after
from ...numerics.moments import exact, many_digits

# Negative claims that are less likely than this, as of a narrow normal distribution, move no digit.
_NEVER_NEGATIVE = 1e-14


class LadderCells(NamedTuple):
    """For each cell between some edges: ∫ Λ, and the same with a weight that rises from 0 to 1 across the cell.
    `beyond` is ∫ Λ from each edge on."""

    whole: Floats
    rising: Floats
    beyond: Floats

    def doubled(self) -> LadderCells:
        """Equal cells, joined in pairs."""
        whole, rising = self.whole, self.rising
        return LadderCells(whole[::2] + whole[1::2], (rising[::2] + rising[1::2] + whole[1::2]) / 2, self.beyond[::2])


class Arrivals(NamedTuple):
    """So many claims a year, on average."""

    rate: float
    severity: Severity

    def cells(self, edges: Floats) -> LadderCells:
        """Every sum has positive terms, so each is accurate relative to its own size."""
        amounts, chances, widths = self.severity.amounts, self.severity.probabilities, np.diff(edges)
        first, stop = amounts.searchsorted(edges[[0, -1]], "right")
        places = edges.searchsorted(amounts[first:stop]) - 1
        powers = _powers(edges, places, amounts[first:stop, None], chances[first:stop, None])
        above, excess = float(chances[stop:].sum()), float(chances[stop:] @ (amounts[stop:] - edges[-1]))
        for piece in self.severity.pieces:
            powers += _of_density(piece, edges)
            if rest := piece.between(float(edges[-1]), math.inf):
                with many_digits(2):
                    mass, (mean,) = rest.moments(1)
                    above, excess = above + float(mass), excess + max(float(mean - mass * exact(edges[-1])), 0.0)
        past = sums_after(powers[0], above)
        whole, rising = self.rate * widths * (past + powers[1]), self.rate * widths * (past + powers[2]) / 2
        return LadderCells(whole, rising, sums_after(np.append(0.0, whole), self.rate * excess))

    def excess(self, amounts: Floats) -> Floats:
        """∫ Λ from each amount on."""
        edges = distinct(np.append(amounts, 2 * amounts.max() or 1.0))
        return self.cells(edges).beyond[edges.searchsorted(amounts)]


def _powers(edges: Floats, places: Integers, amounts: Floats, masses: Floats) -> Floats:
    """Σ mass · t^k in each cell for k = 0, 1 and 2, where t is an amount's place in its cell. A row is in one cell."""
    t = (amounts - edges[places, None]) / np.diff(edges)[places, None]
    return np.array([np.bincount(places, (masses * t**k).sum(axis=1), len(edges) - 1) for k in range(3)], float)


def _of_density(piece: ContinuousPart, edges: Floats) -> Floats:
    powers, low, high = np.zeros((3, len(edges) - 1)), max(piece.low, edges[0]), min(piece.high, edges[-1])
    if low < high:
        # The density's own edges find its bulk inside a wide cell.
        cuts = np.append(edges, piece.edges(1)[0])
        cuts = distinct(np.append(cuts[(cuts > low) & (cuts < high)], [low, high]))
        for start in range(0, len(cuts) - 1, CHUNK):
            own = cuts[start : start + CHUNK + 1]
            nodes = piece.nodes(1.0, np.zeros(len(own) - 1), own[:-1], own[1:])
            places = edges.searchsorted(own[:-1], "right")[nodes.owner] - 1
            powers += _powers(edges, places, nodes.points, np.exp(nodes.log_weights))
    return powers


def arrivals_of(portfolio: Portfolio) -> Arrivals:
    """Refuses a view that is not a sum of Poisson claims."""

    def refuse(need: str, fault: str) -> NoReturn:
        raise InputError(
            f"{portfolio.origin}: ruin for ever needs {need}, and {fault}. "
            "Give --years T, to look at the surplus at the ends of T years."
        )

    poisson, view = "claims that arrive independently, with Poisson counts", portfolio.view
    if route_for(portfolio.risk):
        refuse(poisson, "this spec's claims depend on each other")
    if isinstance(view, LargestClaim):
        refuse("a sum of claims", f"the view {view.name} is the largest of a year")
    if not isinstance(view, Total):
        refuse("treaties without aggregate terms", f"the view {view.name} has terms on the year's total")
    parts = []
    for term in (term for term in portfolio.risk.terms() if not adds_nothing(term)):
        if not isinstance(term, Compound):
            refuse(poisson, "these policies claim at most once a year")
        if term.severity.is_year:
            refuse(poisson, "a period table has whole years")
        if not (law := term.frequency.panjer_class()) or law.a:
            count = "a joint one" if portfolio.joint_counts else term.frequency.describe()
            refuse(poisson, f"the count here is {count}")
        if term.severity.support()[0] < 0 and term.severity.probability(-math.inf, -1e-300) > _NEVER_NEGATIVE:
            refuse("claims of 0 or more", "some here are negative")
        parts.append((term.expected_claims(), term.severity.tabulated()))
    if not (rate := math.fsum(own for own, _ in parts)):
        return Arrivals(0.0, Severity.constant(0.0))
    return Arrivals(rate, Severity.mixture("all claims", [(own / rate, severity) for own, severity in parts]))
