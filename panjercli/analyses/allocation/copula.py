"""Each line's mean over the worst 1 − p of the outcomes, where a copula joins the lines."""

from __future__ import annotations

import math

import numpy as np

from ...compute.coupled_lines import CoupledLines
from ...compute.plan import make_plan
from ...compute.routes.copula import check_request, coupled_total, function_of_total, without_copula
from ...coupling.distribution import CoupledTotal
from ...distribution.base import tail_chance
from ...distribution.tolerance import Figure, missed_tolerance
from ...model.risks import Coupled, Portfolio
from ...numerics.arrays import Floats
from ...numerics.effort import Effort
from ...request import Request
from ...results.allocation import Allocation
from ...solvers.base import Method
from .verdict import Shares, allocation_of


def allocate(portfolio: Portfolio, request: Request, method: Method, effort: Effort) -> Allocation:
    if independent := without_copula(portfolio):
        from . import allocator

        return allocator(independent)(independent, request, method, effort)
    if not (function := function_of_total(portfolio)):
        from .simulation import allocate as by_simulation

        return by_simulation(portfolio, request, method, effort)
    assert not function.knots
    assert isinstance(portfolio.risk, Coupled)
    check_request(plan := make_plan(portfolio, request._replace(figures=True, columns=()), method, effort))
    lines, levels, slope = CoupledLines(plan, effort), request.quantiles, float(function.slopes[0])
    total = coupled_total(lines, function, plan)
    quantiles = [total.quantile(p) for p in levels]
    means = slope * np.array([own.moments.mean for own in lines.margins])
    shares, errors = (slope * own for own in _shares(total, levels))
    finite = means[:, None] < math.inf
    of_shares = (errors * finite).max(axis=0) / np.maximum(np.abs(shares).sum(axis=0), 1e-300)
    figures = {Figure("VaR", p): total.judged_error(p) for p in levels} | {Figure("a share"): float(of_shares.max())}
    verdict, advice = f"{{}} is out of reach {total.limit}", "For a share, that is relative to the TVaR."
    missed = missed_tolerance(figures, portfolio.grid.tolerance, verdict, advice)
    judged, names = Shares(quantiles, np.where(finite, shares, math.inf), of_shares), tuple(portfolio.risk.lines.lines)
    return allocation_of(portfolio, names, means, judged, total.lattice()[0].step, total.provenance.names, [missed])


def _shares(distribution: CoupledTotal, levels: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Of the gross total, with their errors. The outcomes at the VaR make up what those above it leave of 1 − p."""
    total, var = distribution.total, np.array([distribution.gross_var(p) for p in levels])
    chances, near = np.array([tail_chance(p) for p in levels]), 1e-3 * np.abs(var)
    above, below = total.beside(var, 1), total.beside(var, -1)
    parts = np.split(total.parts(np.concatenate((above, below, above + near, below - near))), 4, axis=2)
    sf = [total.sf(x)[:, None] for x in (above, below, above + near, below - near)]

    def means_between(high: int, low: int) -> tuple[Floats, Floats]:
        """Each line's mean where the total lies between two of those amounts, and the chance of that."""
        chance = total.judged(sf[low] - sf[high])[0]
        return total.judged(parts[low] - parts[high])[0] / np.maximum(chance, 1e-300), chance

    (at_atom, atom), (nearby, chance) = means_between(0, 1), means_between(2, 3)
    # Each version misses 1 − p a little, and makes that up with outcomes at the VaR.
    at_var = np.where(atom > chance / 2, at_atom, nearby)
    sizes = np.abs(at_var) + 1e-300
    at_var += (var - at_var.sum(axis=0)) * (sizes / sizes.sum(axis=0))
    shares = (parts[0] + (chances - sf[0]) * at_var) / chances
    # Where the VaR is the least total, the other years have every line at its least.
    least, means = np.array([(own.curve.amounts[0], own.mean) for own in total.margins]).T[..., None]
    return total.judged(np.where(var <= total.lowest, least + (means - least) / chances, shares))
