"""The VaR and TVaR that each part would have on its own."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...compute.result import compute
from ...distribution.base import tail_chance
from ...errors import quoted
from ...model.alone import line_alone, row_alone
from ...model.risks import Correlated, MixedPolicies, Policies, Portfolio, Risk, Sectors, Uncertain, named_lines
from ...model.viewing import with_risk
from ...numerics.arrays import Floats
from ...numerics.effort import Effort
from ...request import Request
from ...results.allocation import Allocation, Standalone
from ...solvers.base import Method
from .row_counts import count_figures

# Simulated years are quicker than so many distributions, or that many integrals over what is drawn once a year.
_MOST_PARTS, _MOST_MIXTURES = 20_000, 30
# There are many parts, so each has little time for repairs.
_REPAIR_SECONDS = 0.05
# Only the first few parts have their warnings told in full.
_TOLD = 3


class OwnFigures(NamedTuple):
    """`figures` has a row each for the VaR, the TVaR and their relative error, and a column for each level."""

    figures: Floats
    mean: float
    step: float
    methods: tuple[str, ...]
    warnings: tuple[str, ...]


def own_figures(portfolio: Portfolio, request: Request, method: Method, effort: Effort) -> OwnFigures:
    """As `panjer compound --summary` gives them."""
    grid = portfolio.grid._replace(min=None, max=None)
    result = compute(portfolio._replace(grid=grid, warnings=()), request._replace(columns=()), method, effort)
    figures = np.array([(row.var, row.tvar, row.error) for row in result.quantiles], float).T
    return OwnFigures(figures, result.moments.mean, result.grid.step, result._story.provenance.names, result.warnings)


class Alone(NamedTuple):
    figures: Standalone
    warnings: Sequence[str]

    def beside(self, result: Allocation) -> Allocation:
        return replace(result, standalone=self.figures, warnings=(*result.warnings, *self.warnings))


class _AloneTask(NamedTuple):
    """The figures of `parts` are those of the portfolio, each times its scale."""

    portfolio: Portfolio
    parts: Sequence[int]
    scales: Sequence[float] = (1.0,)


def standing_alone(
    unapplied: Portfolio,
    names: Sequence[str],
    dimensions: Iterator[Portfolio | None] | None,
    request: Request,
    method: Method,
    effort: Effort,
) -> Alone | None:
    """For a view with no aggregate terms. None where simulated years must give the figures.

    Where the parts are `dimensions`, that has the portfolio of each.
    """
    risk, figures = unapplied.risk, np.zeros((3, len(names), len(request.quantiles)))
    found: Iterator[_AloneTask | None]
    if dimensions:
        found = (own and _AloneTask(own, [axis]) for axis, own in enumerate(dimensions))
    elif named_lines(risk):
        found = (_AloneTask(with_risk(unapplied, line_alone(risk, name)), [at]) for at, name in enumerate(names))
    elif isinstance(risk, Policies | MixedPolicies | Sectors | Correlated):
        found = _rows(unapplied, risk, request.quantiles, figures)
    elif isinstance(risk, Uncertain) and len(names) > _MOST_MIXTURES:
        return None
    else:
        found = (_AloneTask(with_risk(unapplied, row_alone(risk, row)), [row]) for row in range(len(names)))
    tasks, mixtures = list[_AloneTask](), 0
    for task in found:
        mixtures += bool(task and task.portfolio.route)
        if not task or task.portfolio.route == "simulation" or mixtures > _MOST_MIXTURES or len(tasks) > _MOST_PARTS:
            return None
        tasks.append(task)
    said, quiet = list[list[str]](), Effort(_REPAIR_SECONDS)
    for done, (portfolio, parts, scales) in enumerate(tasks):
        effort.begin("each part alone", done / len(tasks))
        own = own_figures(portfolio, request, method, quiet)
        figures[:2, parts] = own.figures[:2, None] * np.array(scales)[:, None]
        figures[2, parts] = own.figures[2]
        if own.warnings:
            said.append([f"{quoted(names[parts[0]])} on its own: {warning}" for warning in own.warnings])
    more = [f"more parts have warnings on their own: {len(said) - _TOLD:,}."] * (len(said) > _TOLD)
    var, tvar, errors = figures
    return Alone(Standalone(var, tvar, errors), [*(warning for own in said[:_TOLD] for warning in own), *more])


def _rows(
    unapplied: Portfolio,
    risk: Policies | MixedPolicies | Sectors | Correlated,
    levels: Sequence[float],
    figures: Floats,
) -> Iterator[_AloneTask | None]:
    """A row with a fixed amount has that multiple of the figures of its count. Most of those have a formula, and go
    straight into `figures`. Rows that are alike share one task."""
    gross = risk if isinstance(risk, Policies) else risk.policies
    changed = with_risk(unapplied, gross)
    if changed.route:
        yield None
    assert isinstance(changed.risk, Policies)
    q, amounts, lives = changed.risk.table
    weights = risk.weights if isinstance(risk, Sectors) else np.zeros((len(q), 0))
    fixed = np.flatnonzero(q * amounts * lives)
    counts = count_figures(risk, fixed, np.array([tail_chance(p) for p in levels]))
    known = ~np.isnan(counts).any(axis=(0, 2)) & (amounts[fixed] > 0)
    figures[:2, fixed[known]] = counts[:, known] * amounts[fixed[known], None]
    alike: dict[Hashable, list[int]] = {}
    for row in fixed[~known].tolist():
        alike.setdefault((q[row], lives[row], amounts[row] > 0, *weights[row]), []).append(row)
    for rows in alike.values():
        sign = math.copysign(1, amounts[rows[0]])
        yield _AloneTask(_in_units(unapplied, row_alone(risk, rows[0]), sign), rows, np.abs(amounts[rows]).tolist())
    for group in gross.classes:
        alike = {}
        for row, fraction in zip(group.rows.tolist(), group.fractions.tolist(), strict=True):
            alike.setdefault((fraction, *weights[row]), []).append(row)
        # The other classes would only slow the search for the row.
        own = gross._replace(classes=[group])
        whole = own if isinstance(risk, Policies) else risk._replace(policies=own)
        for rows in alike.values():
            yield _AloneTask(with_risk(unapplied, row_alone(whole, rows[0])), rows)


def _in_units(unapplied: Portfolio, row: Risk, sign: float) -> Portfolio:
    """The row's number of claims, with that sign."""
    from ...model.grid import GridOptions
    from ...model.rebuilt import with_claims
    from ...model.viewing import viewed

    risk = with_claims(row, lambda severity: severity, lambda amounts: np.full(len(amounts), sign))
    grid = GridOptions(tolerance=unapplied.grid.tolerance)
    return viewed(
        Portfolio(unapplied.origin, None, risk, grid, route="mixture" if isinstance(row, Correlated) else None), "gross"
    )
