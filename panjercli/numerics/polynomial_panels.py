"""A density that is a polynomial on each of many panels, and may jump between them. Such densities add up exactly."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, distinct, sums_after
from .quadrature import gauss_legendre
from .sloped import Sloped

_ORDER = 8
# An error of ε in the cdf is allowed where all the mass lies beyond, and ε · s^_TAIL_POWER where the share s does.
_TAIL_POWER, _LEAST_SHARE = 0.8, 1e-40
# A density may end like a fractional power. A sliver there, this narrow beside its place, is not followed further.
_SLIVER, _SLIVER_SHARE = 1e-6, 1e-6
# A pole at 0 is closed in on by this many halvings a round.
_ROUNDS, _TOWARDS_ZERO, _MOST_PANELS = 60, 12, 2**14
# Nodes in a panel that is narrower than this share of its place have too few digits to show anything.
_NARROWEST = 1e-12
_MOST_CELLS_A_PANEL = 512


@cache
def _to_series() -> Floats:
    """From the values at the Gauss nodes to the coefficients of Legendre's polynomials."""
    nodes, weights = gauss_legendre(_ORDER)
    return np.polynomial.legendre.legvander(2 * nodes - 1, _ORDER - 1) * weights[:, None] * (2 * np.arange(_ORDER) + 1)


def _nodes(lows: Floats, highs: Floats) -> Floats:
    return lows[:, None] + (highs - lows)[:, None] * gauss_legendre(_ORDER)[0]


class PolynomialPanels(NamedTuple):
    """Each row of `series` has the Legendre coefficients of the density between two `edges`."""

    edges: Floats
    series: Floats

    def masses(self) -> Floats:
        return self.series[:, 0] * np.diff(self.edges)

    def scales(self) -> Floats:
        """For each panel, what an error of the cdf there is measured against."""
        masses = np.abs(self.masses())
        whole = max(float(masses.sum()), 1e-250)
        least = np.where(np.diff(self.edges) < _SLIVER * self.edges[1:], _SLIVER_SHARE, _LEAST_SHARE)
        return whole * np.maximum((sums_after(masses) + masses / 2) / whole, least) ** _TAIL_POWER

    def gaps(self, degree: int) -> Floats:
        """For each panel, a bound on what the terms of this degree and above add to the cdf."""
        # On a panel of width 1, the integral of the k-th polynomial stays within 1/(4k + 2).
        return np.abs(self.series[:, degree:]) @ (1 / (4 * np.arange(degree, _ORDER) + 2)) * np.diff(self.edges)

    def on(self, edges: Floats) -> PolynomialPanels:
        """The same density, on edges that include its own."""
        owner: Integers = self.edges.searchsorted(edges[:-1], side="right") - 1
        inside = np.flatnonzero((owner >= 0) & (owner < len(self.series)))
        owner, series = owner[inside], np.zeros((len(edges) - 1, _ORDER))
        lows, widths = self.edges[owner], np.diff(self.edges)[owner]
        places = _nodes((edges[inside] - lows) / widths, (edges[inside + 1] - lows) / widths)
        values = np.polynomial.legendre.legval(2 * places - 1, self.series[owner].T[:, :, None], tensor=False)
        series[inside] = values @ _to_series()
        return PolynomialPanels(edges, series)

    def plus(self, other: PolynomialPanels) -> PolynomialPanels:
        edges = distinct(np.concatenate((self.edges, other.edges)))
        return PolynomialPanels(edges, self.on(edges).series + other.on(edges).series)

    def sloped(self, tolerance: float) -> tuple[Sloped, float]:
        """Straight lines that keep the mass and the mean of each cell, and the error of their cdf for a mass of 1."""
        # The error falls as the cube of the width.
        parts = np.ceil(1.1 * np.cbrt(self.gaps(2) / (tolerance * self.scales()))).clip(1, _MOST_CELLS_A_PANEL)
        owner = np.repeat(np.arange(len(parts)), parts.astype(int))
        shares = (np.arange(len(owner)) - (np.cumsum(parts) - parts)[owner]) / parts[owner]
        fine = self.on(distinct(np.append(self.edges[owner] + np.diff(self.edges)[owner] * shares, self.edges)))
        # A line cannot follow a density that is too steep, and what it loses counts as an error.
        heights = np.maximum(fine.series[:, 0], 0)
        rises = np.clip(fine.series[:, 1], -heights, heights)
        lost = (heights - fine.series[:, 0] + np.abs(rises - fine.series[:, 1]) / 4) * np.diff(fine.edges)
        table, held = Sloped(fine.edges, heights - rises, heights + rises), np.flatnonzero(heights)
        error = float(((fine.gaps(2) + lost) / fine.scales()).max())
        return table.between(fine.edges[held[0]], fine.edges[held[-1] + 1]), error


def fitted(density: Callable[[Floats], Floats], edges: Floats, tolerance: float) -> PolynomialPanels | None:
    """None where halving the panels does not meet the tolerance, as beside a pole away from 0.

    `density` is given a row of amounts for each panel, in order. It may jump only at the edges.
    """
    panels = PolynomialPanels(edges, density(_nodes(edges[:-1], edges[1:])) @ _to_series())
    for _ in range(_ROUNDS):
        lows, highs = panels.edges[:-1], panels.edges[1:]
        rough = ~(panels.gaps(_ORDER - 2) <= tolerance * panels.scales())
        if not rough.any():
            return panels
        if len(lows) > _MOST_PANELS or (highs - lows < _NARROWEST * highs)[rough].any():
            break
        cuts = [panels.edges, (lows + highs)[rough] / 2]
        if rough[0] and lows[0] == 0:
            cuts.append(highs[0] * 0.5 ** np.arange(1, _TOWARDS_ZERO + 1))
        edges = distinct(np.concatenate(cuts))
        owner = panels.edges.searchsorted(edges[:-1], side="right") - 1
        series, new = panels.series[owner], rough[owner]
        series[new] = density(_nodes(edges[:-1][new], edges[1:][new])) @ _to_series()
        panels = PolynomialPanels(edges, series)
    return None
