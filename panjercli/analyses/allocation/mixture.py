"""Shares of the TVaR where something is drawn once a year.

The worst outcomes of the mixture are, in each component, the worst of some chance of its own. So a part's share is the
mean of its shares at those levels, weighted by those chances.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ...compute.mixing.rule import Point
from ...compute.plan import make_plan
from ...compute.routes.mixture import is_hopeless, mixture_of
from ...distribution.base import tail_chance
from ...distribution.tolerance import Figure, missed_tolerance
from ...errors import ComputeError
from ...model.risks import Correlated, Portfolio
from ...numerics.arrays import Floats
from ...numerics.effort import Effort
from ...request import Request
from ...results.allocation import Allocation
from ...solvers import auto
from . import allocator

# A component's level stays this far from 0 and 1. Beyond, its shares are in much the same proportion.
_EDGE = 1e-7


def allocate(portfolio: Portfolio, request: Request, effort: Effort) -> Allocation:
    request = request._replace(columns=(), at=None, figures=True)
    plan = make_plan(portfolio, request, auto.METHOD, effort)
    if isinstance(portfolio.risk, Correlated):
        from ...compute.routes.large_pool import pool_allocation

        if allocation := pool_allocation(plan, effort):
            return allocation
    total, levels = mixture_of(plan, effort), request.quantiles
    if total is None or is_hopeless(total):
        simulated = portfolio._replace(route="simulation")
        return allocator(simulated)(simulated, request, effort)
    if total.moments.mean == math.inf:
        raise ComputeError("the total has no finite mean, so its TVaR is infinite, and has no shares.")
    components, quantiles = total.components, [total.quantile(p) for p in levels]
    var, tvar = np.array([row[1:3] for row in quantiles]).T
    chances = np.array([tail_chance(p) for p in levels])
    measures = cache(lambda point: components[point].measures(var))
    above, atoms = np.sum([weight * measures(point)[:2] for point, weight in total.rule.nodes()], axis=0)
    inside = np.clip((chances - above) / np.where(atoms > 0, atoms, math.inf), 0, 1)

    def own_allocation(point: Point, own_levels: tuple[float, ...]) -> Allocation:
        own = components.portfolio(point)
        return allocator(own)(own, request._replace(quantiles=own_levels), components.effort)

    def sums(point: Point) -> tuple[Floats, Floats]:
        """Each part's mean and then E(X; worst) for each level, and the errors of those."""
        sf, pmf, _, stop_loss = measures(point)[:4]
        worst = sf + inside * pmf
        own_levels = np.clip(1 - worst, _EDGE, 1 - _EDGE).tolist()
        asked = tuple(sorted({p for p in own_levels if _EDGE < p < 1 - _EDGE} | {max(own_levels)} - {_EDGE})) or (0.5,)
        own = own_allocation(point, asked)
        columns, errors = [own.means], []
        for p, chance, whole in zip(own_levels, worst, stop_loss + var * worst, strict=True):
            index = asked.index(p) if p in asked else -1
            shares, own_total = (own.means, own.means.sum()) if p == _EDGE else (own.shares[:, index], own.tvar[index])
            # A component that is all but never among the worst has the proportions of its own far tail.
            columns.append(shares * (whole / own_total if p == 1 - _EDGE and own_total else chance))
            errors.append(abs(whole) * ((own.errors[index] or 0.0) if own.errors else 0.0))
        return np.column_stack(columns), np.array(errors)

    effort.begin("shares")
    usual = own_allocation(components.usual, levels[:1])
    found, errors = np.zeros((len(usual.parts), len(levels) + 1)), np.zeros(len(levels))
    for cell in total.rule.cells:
        fine = np.zeros_like(found)
        for point, weight in cell.fine.used():
            own_sums, own_errors = sums(point)
            fine, errors = fine + weight * own_sums, errors + weight * own_errors
        if cell.axes:
            coarse = sum(weight * sums(point)[0] for point, weight in cell.coarse.used())
            errors += np.abs(fine - coarse)[:, 1:].max(axis=0)
        found += fine
    shares = found[:, 1:] / chances
    sizes = np.maximum(np.abs(shares).sum(axis=0), 1e-300)
    errors = np.maximum(errors / chances, np.abs(shares.sum(axis=0) - tvar)) / sizes
    account, advice = total.account(), "That is relative to the TVaR."
    missed = missed_tolerance({Figure("a share"): errors.max()}, portfolio.grid.tolerance, "{} is out of reach", advice)
    return Allocation(
        portfolio.name,
        portfolio.view.name,
        account.grid.step,
        usual.parts,
        found[:, 0],
        levels,
        shares,
        var,
        tvar,
        (*portfolio.warnings, *filter(None, (*account.warnings, missed))),
        tuple(dict.fromkeys((*total.provenance.names, *usual.methods))),
        tuple(max(row.error or 0.0, own) for row, own in zip(quantiles, errors.tolist(), strict=True)),
    )
