"""Shares of the TVaR where something is drawn once a year.

The worst outcomes of the mixture are, in each component, the worst of some chance of its own. So a part's share is the
mean of its shares at those levels, weighted by those chances.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ...compute.mixing.cost import PATIENCE
from ...compute.mixing.mixture import MixedDistribution
from ...compute.mixing.rule import Point
from ...compute.plan import make_plan
from ...compute.routes.mixture import worthwhile_mixture
from ...distribution.base import tail_chance
from ...errors import ComputeError
from ...model.risks import Correlated, Portfolio
from ...numerics.arrays import Floats
from ...numerics.effort import Effort
from ...request import Request
from ...results.allocation import Allocation
from ...solvers.base import Method
from . import allocator
from .verdict import Shares, allocation_from

# A component's level stays this far from 0 and 1. Beyond, its shares are in much the same proportion.
_EDGE = 1e-9
# Where the shares miss the tolerance, the rule is refined so many times, unless it has many nodes already.
_REFINEMENTS, _MANY = 2, 150
# With their shares, policies whose claims are continuous take up to this many times as long as their total alone.
_WITH_SHARES = 4


def allocate(portfolio: Portfolio, request: Request, method: Method, effort: Effort) -> Allocation:
    request = request._replace(columns=(), at=None, figures=True)
    plan = make_plan(portfolio, request, method, effort)
    patience = PATIENCE
    if isinstance(portfolio.risk, Correlated):
        from .large_pool import pool_allocation

        if allocation := pool_allocation(plan, effort):
            return allocation
        if any(group.compound.severity.pieces for group in portfolio.risk.policies.classes):
            patience /= _WITH_SHARES
    total, levels = worthwhile_mixture(plan, effort, patience), request.quantiles
    if total is None:
        simulated = portfolio._replace(route="simulation")
        return allocator(simulated)(simulated, request, method, effort)
    if total.moments.mean == math.inf:
        raise ComputeError("the total has no finite mean, so its TVaR is infinite, and has no shares.")
    components, tolerance = total.components, portfolio.grid.tolerance
    effort.begin("shares")
    usual = _own_allocation(total, components.usual, levels[:1])
    for refinements in range(_REFINEMENTS + 1):
        worst = _Worst(total, levels)
        sums, errors, gaps = worst.integrals()
        shares = sums[:, 1:] / worst.chances
        sizes = np.maximum(np.abs(shares).sum(axis=0), 1e-300)
        gaps /= worst.chances * sizes
        if gaps.sum(axis=0).max() <= tolerance or refinements == _REFINEMENTS or len(total.rule.nodes()) > _MANY:
            break
        total.sharpen(gaps.max(axis=1) > tolerance / 2 / len(gaps))
    judged = Shares.judged(worst.quantiles, shares, errors / worst.chances + gaps.sum(axis=0) * sizes)
    return allocation_from(total, portfolio, usual.parts, sums[:, 0], judged, usual.methods)


def _own_allocation(total: MixedDistribution, point: Point, levels: tuple[float, ...]) -> Allocation:
    components = total.components
    own, plan = components.portfolio(point), components.plan
    return allocator(own)(own, plan.request._replace(quantiles=levels), plan.method, components.effort)


class _Worst:
    """For each level, the outcomes above the VaR, and the share `inside` of those at it."""

    def __init__(self, total: MixedDistribution, levels: tuple[float, ...]) -> None:
        self.total, self.quantiles = total, [total.quantile(p) for p in levels]
        self.var = np.array([row.var for row in self.quantiles])
        self.chances = np.array([tail_chance(p) for p in levels])
        self.measures = cache(lambda point: total.components[point].measures(self.var))
        above, atoms = np.sum([weight * self.measures(point)[:2] for point, weight in total.rule.nodes()], axis=0)
        self.inside = np.clip((self.chances - above) / np.where(atoms > 0, atoms, math.inf), 0, 1)

    def integrals(self) -> tuple[Floats, Floats, Floats]:
        """The mean of `given`, its errors from the components, and for each cell, the gaps between its two rules."""
        sums, errors, gaps = np.zeros(1), np.zeros(len(self.var)), []
        for cell in self.total.rule.cells:
            fine = np.zeros((1, len(self.var) + 1))
            for point, weight in cell.fine.used():
                own, own_errors = self.given(point)
                fine, errors = fine + weight * own, errors + weight * own_errors
            coarse = sum(weight * self.given(point)[0] for point, weight in cell.coarse.used()) if cell.axes else fine
            gaps.append(np.abs(fine - coarse)[:, 1:].max(axis=0))
            sums = sums + fine
        return sums, errors, np.array(gaps)

    def given(self, point: Point) -> tuple[Floats, Floats]:
        """In one component: each part's mean and then E(X; worst) for each level; and the errors of those."""
        sf, pmf, _, stop_loss = self.measures(point)[:4]
        chances = sf + self.inside * pmf
        levels = (1 - chances).tolist()
        asked = tuple(sorted({p for p in levels if _EDGE < p < 1 - _EDGE})) or (0.99,)
        own = _own_allocation(self.total, point, asked)
        columns, errors = [own.means], []
        for p, chance, whole in zip(levels, chances, stop_loss + self.var * chances, strict=True):
            if p in asked:
                columns.append(own.shares[:, asked.index(p)] * chance)
                errors.append(abs(whole) * ((own.errors[asked.index(p)] or 0.0) if own.errors else 0.0))
            elif p <= _EDGE:
                columns.append(own.means - own.means / (own.means.sum() or 1.0) * (own.means.sum() - whole))
                errors.append(abs(own.means.sum() - whole))
            else:
                # A component that is all but never among the worst has about the proportions of its own tail.
                columns.append(own.shares[:, -1] * whole / (own.tvar[-1] or 1.0))
                errors.append(abs(whole))
        return np.column_stack(columns), np.array(errors)
