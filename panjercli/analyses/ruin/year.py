"""A year's total of any view, as a table of P(S > x) that is quick to read and to average over any cells."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...compute.plan import make_plan
from ...compute.result import distribution_of
from ...distribution.base import Distribution
from ...distribution.on_lattice import lattice_warnings
from ...methods import find_method
from ...model.risks import Portfolio
from ...numerics.arrays import Floats, distinct, group_starts, log_sum
from ...numerics.effort import Effort
from ...numerics.quadrature import gauss_legendre
from ...request import Request
from ..premiums.cumulant_function import TiltedMoments
from ..premiums.growth import Growth
from ..premiums.stretches import TailStretch
from ..premiums.survival import Survival

# A panel is a polynomial through so many values of log P(S > x), and is halved until that is right to the aim.
_NODES, _AIM, _HALVINGS = 6, 1e-8, 24
# The logarithm that stands for a chance of 0.
_NONE = -800.0
# An exact lattice with a light tail runs until this much is left.
_LATTICE_TAIL = 1e-60
# The surplus climbs further than is allowed for with the chance e^−_CLIMB.
_CLIMB = 23.0
# Terms of an integral count down to e^−_COUNTED of the largest.
_COUNTED = 30.0
# Atoms of this chance make jumps in the chance of ruin that no lattice averages out.
_LUMP = 5e-3


class SurvivalPanels(NamedTuple):
    """On each panel, the coefficients of log P(S > x) in the place from 0 to 1, and how far the log may be off."""

    lows: Floats
    widths: Floats
    coefficients: Floats
    doubts: Floats


def _panels(stretch: TailStretch) -> SurvivalPanels:
    lows, widths = stretch.edges[:-1], np.diff(stretch.edges)
    if stretch.stepped and len(lows):
        logs, _, upper = np.maximum(stretch.read(lows + widths / 2), _NONE)
        # A long lattice may have few outcomes.
        starts = group_starts(logs)
        lows, doubts = lows[starts], np.maximum.reduceat(upper - logs, starts)
        coefficients = np.pad(logs[starts, None], ((0, 0), (0, _NODES - 1)))
        return SurvivalPanels(lows, np.diff(lows, append=stretch.edges[-1]), coefficients, doubts)
    nodes = (1 - np.cos(np.pi * np.arange(_NODES + 1) / _NODES)) / 2 * (1 - 2e-7) + 1e-7
    # The middle value is kept back, to test the polynomial through the others.
    fitted, middle = np.delete(np.arange(_NODES + 1), _NODES // 2), _NODES // 2
    inverse = np.linalg.inv(np.vander(nodes[fitted], increasing=True))
    done, count = [SurvivalPanels(lows[:0], widths[:0], np.zeros((0, _NODES)), lows[:0])], len(lows)
    for halving in range(_HALVINGS + 1):
        if not len(lows):
            break
        read = stretch.read((lows[:, None] + widths[:, None] * nodes).ravel())
        logs, _, upper = np.fmax(read, _NONE).reshape(3, len(lows), -1)
        coefficients, doubts = logs[:, fitted] @ inverse.T, (upper - logs).mean(axis=1)
        gaps = np.abs(coefficients @ 0.5 ** np.arange(_NODES) - logs[:, middle])
        rough = (gaps > np.maximum(_AIM, doubts / 2)) & (logs[:, 0] > _NONE + 60)
        # What no polynomial follows is taken as a straight line.
        wild = gaps > 0.1
        coefficients[wild] = 0
        coefficients[wild, 0], coefficients[wild, 1] = logs[wild, 0], logs[wild, -1] - logs[wild, 0]
        room = max(stretch.most - count, 0) * (halving < _HALVINGS)
        rough[np.argsort(-gaps * widths * rough)[room:]] = False
        count += int(rough.sum())
        done.append(
            SurvivalPanels(*(own[~rough] for own in (lows, widths, coefficients, doubts + np.minimum(gaps, 1))))
        )
        lows = np.column_stack((lows[rough], lows[rough] + widths[rough] / 2)).ravel()
        widths = np.repeat(widths[rough] / 2, 2)
    return _joined(done)


def _joined(parts: list[SurvivalPanels]) -> SurvivalPanels:
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return SurvivalPanels(*(column[order] for column in columns))


class Year:
    """The portfolio has no fixed amount."""

    def __init__(self, portfolio: Portfolio, effort: Effort) -> None:
        self.portfolio = portfolio._replace(grid=portfolio.grid._replace(min=None, max=None, tail=None))
        self.effort, self.growth = effort, Growth(self.portfolio)
        self._of_stretches: list[SurvivalPanels] = []
        self._table: SurvivalPanels | None = None

    @cached_property
    def distribution(self) -> Distribution:
        portfolio = self.portfolio
        plan = make_plan(portfolio, Request((0.99,), columns=(), errors=False), find_method("auto"), self.effort)
        if portfolio.grid.automatic and not (plan.as_written or portfolio.route or self.growth.heavy):
            plan = plan._replace(portfolio=portfolio._replace(grid=portfolio.grid._replace(tail=_LATTICE_TAIL)))
        return distribution_of(plan, self.effort)

    def lattice_up_to(self, top: float) -> Distribution:
        """Where the distribution is that of a lattice: the same, with all its digits up to that amount."""
        grid = self.portfolio.grid._replace(step=self.distribution.step, max=top)
        request = Request((0.99,), columns=("x", "sf"), figures=False, errors=False)
        plan = make_plan(self.portfolio._replace(grid=grid), request, find_method("auto"), self.effort)
        return distribution_of(plan, self.effort)

    def warnings(self) -> list[str]:
        """Of a lattice. Other distributions know their errors."""
        return lattice_warnings(self.distribution)

    @cached_property
    def survival(self) -> Survival:
        return Survival(self.distribution, self.growth, self.portfolio.grid.tolerance)

    @property
    def table(self) -> SurvivalPanels:
        if self._table is None:
            survival, low = self.survival, self.survival.low
            self._of_stretches += map(_panels, survival.stretches[len(self._of_stretches) :])
            beyond = [_panels(survival.extension.stretch)] if survival.extension else []
            # One panel of certainty comes first, so that there always is one.
            gap = 1e-9 * (abs(low) or min(survival.edge - low, 1.0) or 1.0)
            certain = SurvivalPanels(np.array([low - gap]), np.array([gap]), np.zeros((1, _NODES)), np.zeros(1))
            self._table = _joined([certain, *self._of_stretches, *beyond])
        return self._table

    def follow(self, amount: float, chance: float) -> bool:
        """Computes the tail up to the amount or down to the chance, in place of extending it. True if that is new."""
        survival, before = self.survival, self.survival.edge
        while survival.edge < amount and survival.read(np.array([survival.edge])).logs[0] > np.log(chance):
            if not survival.deepened():
                break
            self._table = None
        return survival.edge > before

    def bound_for(self, t: float) -> None:
        """Keeps the extension under Chernoff's bounds, for the weights e^(tx)."""
        self.survival.bound_for(t)
        self._table = None

    def log_sf(self, x: Floats, side: int = 0) -> Floats:
        """With a side, it is moved that way by its error."""
        lows, widths, coefficients, doubts = self.table
        own = np.maximum(lows.searchsorted(x + 1e-14 * np.abs(x), "right") - 1, 0)
        places, logs = np.clip((x - lows[own]) / widths[own], 0, 1), np.zeros(x.shape)
        for column in coefficients.T[::-1]:
            logs = logs * places + column[own]
        logs = np.minimum(logs + side * doubts[own], 0)
        return np.where(x + 1e-14 * np.abs(x) < lows[-1] + widths[-1], logs, -np.inf)

    @property
    def edges(self) -> Floats:
        return np.append(self.table.lows, self.table.lows[-1] + self.table.widths[-1])

    def averages(self, edges: Floats, side: int = 0) -> Floats:
        """Of P(S > x), from each edge to the next."""
        own = self.edges
        cuts = distinct(np.append(edges, own[(own > edges[0]) & (own < edges[-1])]))
        (nodes, weights), widths = gauss_legendre(4), np.diff(cuts)
        areas = np.exp(self.log_sf(cuts[:-1, None] + widths[:, None] * nodes, side)) @ weights * widths
        return np.bincount(edges.searchsorted(cuts[:-1], "right") - 1, areas, len(edges) - 1) / np.diff(edges)

    def quantile(self, chance: float) -> float:
        """Roughly the amount that is passed with that chance."""
        edges = self.edges
        return float(edges[np.argmax(self.log_sf(edges) <= math.log(chance))])

    @cached_property
    def low(self) -> float:
        """Below it, floats cannot tell P(S > x) from 1."""
        edges = self.edges
        return float(edges[max(int(np.argmax(self.log_sf(edges) < -1e-15)) - 1, 1)])

    def jumps(self) -> tuple[Floats, Floats]:
        """The edges of the panels, and the chance of a total at each."""
        coefficients = self.table.coefficients
        return self.edges[1:], np.exp(coefficients.sum(axis=1)) - np.append(np.exp(coefficients[1:, 0]), 0.0)

    def atoms(self) -> list[float]:
        """The few amounts that are most likely, the likeliest first."""
        totals, masses = self.jumps()
        return [float(totals[place]) for place in np.argsort(-masses)[:4] if masses[place] > 1e-6]

    @property
    def is_lumpy(self) -> bool:
        """Whether nearly all of it is atoms, of which some besides the likeliest stand out."""
        masses = np.sort(self.jumps()[1])
        return bool(len(masses) > 1 and masses[-2] > _LUMP and masses[:-1].sum() > 0.98 * (1 - masses[-1]))

    def climb(self, premium: float, years: int) -> float:
        """How far the surplus can rise within these years, by Chernoff's bound."""
        if (most := premium - self.low) <= 0:
            return 0.0
        gains = most * (1 - np.arange(1025) / 256)
        chances = np.maximum(-np.diff(self.averages(premium - gains), prepend=1.0, append=0.0), 0)
        tilts = np.exp2(np.arange(-8.0, 9.0)) / most
        cgfs = np.array([log_sum(np.log(chances) + tilt * gains) for tilt in tilts])
        return min(years * most, float(((years * np.maximum(cgfs, 0) + _CLIMB) / tilts).min()))

    def tilted_moments(self, t: float, side: int = 0) -> TiltedMoments:
        """With Y = S − its least value: E e^(tY) = 1 + t ∫ e^(ty) P(Y > y) dy, and its slope in t likewise."""
        edges, (nodes, weights) = self.edges, gauss_legendre(12)
        widths = np.diff(edges)[:, None]
        x = edges[:-1, None] + widths * nodes
        plain, y = self.log_sf(x), x - edges[0]
        scales = np.where(plain > _NONE + 60, np.log(widths * weights) + t * y, -np.inf)
        # Far out an extension's error outgrows it, and says nothing of where the integral lies.
        counted = plain + scales > (plain + scales).max() - _COUNTED
        logs, y = (self.log_sf(x, side) + scales)[counted], y[counted]
        cgf = float(np.logaddexp(0, math.log(t) + log_sum(logs)))
        return TiltedMoments(cgf + t * float(edges[0]), float(np.exp(logs - cgf) @ (1 + t * y) + edges[0]))
