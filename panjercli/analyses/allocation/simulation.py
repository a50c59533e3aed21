"""Shares of the TVaR from simulated years. A first pass finds the worst years, and a second draws them again."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...distribution.base import tail_chance
from ...errors import ComputeError, InputError
from ...model import risks
from ...model.risks import Portfolio, Risk, named_lines
from ...model.view import Unapplied
from ...model.viewing import each_claim
from ...numerics.arrays import Floats, sums_by_key
from ...numerics.effort import Effort
from ...request import Request
from ...results.allocation import Allocation
from ...simulation.distribution import Simulated
from ...simulation.simulation import Simulation
from ...simulation.views import (
    AUTOMATIC_ERRORS,
    NAMED_ERRORS,
    advice_for,
    finite_moments,
    pooling_for,
    simulator_for,
    years_for,
)
from ...simulation.years import drawing_for
from ...solvers.base import Method
from .own_years import OwnYears
from .sharing import SharedYears


def allocate(
    portfolio: Portfolio,
    request: Request,
    asked: Method,
    effort: Effort,
    dimensions: bool = False,
    standalone: bool = False,
) -> Allocation:
    """With `dimensions`, those are the parts. With `standalone`, each part's own figures come from the same years."""
    method = asked if isinstance(asked, Simulation) else None
    view, levels = portfolio.view, request.quantiles
    assert isinstance(view, Unapplied)
    if view.payoff is None and each_claim(view.name) is None:
        raise InputError(f"the view {view.name} is not a sum of parts, so it has no shares. Use --view gross.")
    if not (finite := finite_moments(portfolio.risk, view)):
        raise ComputeError("the total has no finite mean, so its TVaR is infinite, and no sample can show its shares.")
    names = portfolio.dimensions if dimensions else part_names(portfolio.risk, portfolio.name)
    # A year's total of small claims belongs to one line, but not to one row or dimension.
    knots = pooling_for(portfolio.risk, [view], method).knots if named_lines(portfolio.risk) and not dimensions else ()
    drawing = drawing_for([view], not dimensions, knots)._replace(whole_rows=standalone and not dimensions)
    simulator = simulator_for(portfolio.risk, method, drawing)
    years, sure = years_for(simulator, method, 2), NAMED_ERRORS if method else AUTOMATIC_ERRORS
    shared = SharedYears(simulator, view, years, len(names) * dimensions, effort)
    grain = simulator.source.grain(years)
    total = Simulated(shared.totals.copy(), sure, finite, grain)
    rows = [total.unbounded_quantile(p) for p in levels]
    var, tvar = np.array([row[1:3] for row in rows]).T
    chances = np.array([tail_chance(p) for p in levels])
    atoms, _, above, _ = total.measures(var)[0]
    own = OwnYears(len(names)) if standalone else None
    means, sums, squares = _sums(shared, var, (chances - above) / atoms, len(names), own)
    shares, tails = sums / chances, years * chances
    # The spread of a part within the worst years, and what the doubt in the VaR adds to it.
    spreads = np.sqrt(np.maximum(squares / chances - shares**2, 0) / tails).max(axis=0)
    errors = [
        min((row.error or 0.0) + sure * spread / (abs(whole) or math.inf), 1.0)
        for row, spread, whole in zip(rows, spreads.tolist(), tvar.tolist(), strict=True)
    ]
    worst = float(f"{100 * max(errors):.2g}")
    words = f"these figures are simulated from {years:,} years, and a share may be off by {worst:g}%"
    warnings = [*portfolio.warnings, f"{words} of the TVaR. {advice_for(method, years)}"]
    if finite < 2:
        warnings.append(
            "the model's variance is infinite, so simulated shares may be further off than their error says."
        )
    figures = names, means, levels, shares, var, tvar
    result = Allocation(
        portfolio.name, view.name, math.nan, *figures, tuple(warnings), total.provenance.names, tuple(errors)
    )
    result = replace(result, _mean_error=total.moment_errors[0])
    if own is None:
        return result
    alone = own.figures(levels, sure, grain)
    return replace(result, standalone=alone, warnings=(*warnings, own.warning(alone)))


def _sums(
    shared: SharedYears, var: Floats, at_var: Floats, parts: int, kept: OwnYears | None
) -> tuple[Floats, Floats, Floats]:
    """For each part: its mean, and for each level, the means of it and of its square in the worst years."""
    means, (sums, squares), count = np.zeros(parts), np.zeros((2, parts, len(var))), len(shared.totals)
    for years, entries in shared.blocks():
        own, keys, amounts = shared.totals[years], [np.zeros(0, np.int64)], list[Floats]([np.zeros(0)])
        wanted = np.full(len(own), True) if kept and kept.has_room else own >= var.min()
        for year, part, values in entries:
            np.add.at(means, part, values)
            rows = np.flatnonzero(wanted[year] & (values != 0))
            keys.append(part[rows] * len(own) + year[rows])
            amounts.append(values[rows])
        cells, values = sums_by_key(np.concatenate(keys), np.concatenate(amounts))
        part, year = np.divmod(cells, len(own))
        if kept and kept.has_room:
            kept.add(len(own), part, values)
        total = own[year]
        for level, (x, share) in enumerate(zip(var, at_var, strict=True)):
            rows = np.flatnonzero(total >= x)
            weighted = np.where(total[rows] > x, 1.0, share) * values[rows]
            sums[:, level] += np.bincount(part[rows], weighted, parts)
            squares[:, level] += np.bincount(part[rows], weighted * values[rows], parts)
    return means / count, sums / count, squares / count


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
