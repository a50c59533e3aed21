"""Shares of the TVaR from simulated years. A first pass finds the worst years, and a second draws them again."""

from __future__ import annotations

import math

import numpy as np

from ...distribution.base import tail_chance
from ...errors import ComputeError, InputError
from ...model import risks
from ...model.risks import Portfolio, Risk
from ...model.view import Unapplied
from ...model.viewing import each_claim
from ...numerics.arrays import Floats, sums_by_key
from ...numerics.effort import Effort
from ...request import Request
from ...results.allocation import Allocation
from ...simulation.distribution import Simulated
from ...simulation.simulation import Simulation
from ...simulation.views import AUTOMATIC_ERRORS, NAMED_ERRORS, advice_for, finite_moments, simulator_for, years_for
from ...simulation.years import Simulator, all_years, drawing_for, of_each_claim
from ...solvers.base import Method


def allocate(portfolio: Portfolio, request: Request, asked: Method, effort: Effort) -> Allocation:
    method = asked if isinstance(asked, Simulation) else None
    view, levels = portfolio.view, request.quantiles
    assert isinstance(view, Unapplied)
    if view.payoff.aggregate_terms if view.payoff is not None else each_claim(view.name) is None:
        raise InputError(f"the view {view.name} is not a sum of parts, so it has no shares. Use --view gross.")
    if not (finite := finite_moments(portfolio.risk, view)):
        raise ComputeError("the total has no finite mean, so its TVaR is infinite, and no sample can show its shares.")
    names = part_names(portfolio.risk, portfolio.name)
    simulator = simulator_for(portfolio.risk, method, drawing_for([view], by_part=True))
    years, sure = years_for(simulator, method, 2), NAMED_ERRORS if method else AUTOMATIC_ERRORS
    (totals,) = all_years(simulator, [view], years, effort)
    total = Simulated(totals.copy(), sure, finite, simulator.source.grain(years))
    rows = [total.unbounded_quantile(p) for p in levels]
    var, tvar = np.array([row[1:3] for row in rows]).T
    chances = np.array([tail_chance(p) for p in levels])
    atoms, _, above, _ = total.measures(var)[0]
    means, sums, squares = _sums(simulator, view, totals, var, (chances - above) / atoms, len(names), effort)
    shares, tails = sums / chances, years * chances
    # The spread of a part within the worst years, and what the doubt in the VaR adds to it.
    spreads = np.sqrt(np.maximum(squares / chances - shares**2, 0) / tails).max(axis=0)
    errors = [
        min((row.error or 0.0) + sure * spread / (abs(whole) or math.inf), 1.0)
        for row, spread, whole in zip(rows, spreads.tolist(), tvar.tolist(), strict=True)
    ]
    worst = float(f"{100 * max(errors):.2g}")
    words = f"these figures are simulated from {years:,} years, and a share may be off by {worst:g}%"
    warnings = (*portfolio.warnings, f"{words} of the TVaR. {advice_for(method, years)}")
    figures = names, means, levels, shares, var, tvar
    return Allocation(portfolio.name, view.name, math.nan, *figures, warnings, total.provenance.names, tuple(errors))


def _sums(
    simulator: Simulator, view: Unapplied, totals: Floats, var: Floats, at_var: Floats, parts: int, effort: Effort
) -> tuple[Floats, Floats, Floats]:
    """For each part: its mean, and for each level, the means of it and of its square in the worst years."""
    means, (sums, squares) = np.zeros(parts), np.zeros((2, parts, len(var)))
    for block in simulator.blocks(len(totals), effort):
        own, keys, amounts = totals[block.first : block.first + block.years], [], []
        for drawn in block.pieces:
            values, part = of_each_claim(drawn, view), np.broadcast_to(drawn.part, drawn.year.shape)
            if isinstance(drawn.part, int):
                values, year = np.bincount(drawn.year, values, len(drawn.where)).astype(float), drawn.where
                means[drawn.part] += values.sum()
                part = np.broadcast_to(drawn.part, year.shape)
            else:
                year = drawn.where[drawn.year]
                np.add.at(means, part, values)
            worst = own[year] >= var.min()
            keys.append(year[worst] * parts + part[worst])
            amounts.append(values[worst])
        if keys:
            cells, values = sums_by_key(np.concatenate(keys), np.concatenate(amounts))
            total, part = own[cells // parts], cells % parts
            for level, (x, share) in enumerate(zip(var, at_var, strict=True)):
                weighted = ((total > x) + share * (total == x)) * values
                sums[:, level] += np.bincount(part, weighted, parts)
                squares[:, level] += np.bincount(part, weighted * values, parts)
    return means / len(totals), sums / len(totals), squares / len(totals)


def part_names(risk: Risk, name: str | None) -> tuple[str, ...]:
    if isinstance(risk, risks.Uncertain):
        return part_names(risk.usual, name)
    if isinstance(risk, risks.MixedLines | risks.Coupled):
        return part_names(risk.lines, name)
    if isinstance(risk, risks.MixedPolicies | risks.Sectors | risks.Correlated):
        return part_names(risk.policies, name)
    if isinstance(risk, risks.Policies):
        return risk.row_names()
    if isinstance(risk, risks.Profile):
        return tuple(band.name for band in risk.bands)
    return tuple(risk.lines) if isinstance(risk, risks.Lines) else (name or "total",)
