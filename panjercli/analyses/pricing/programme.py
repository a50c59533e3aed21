"""Prices a programme: a row for each view, and the premiums that follow."""

from __future__ import annotations

import math
from collections.abc import Container
from fractions import Fraction
from typing import Any

from ...distribution.shifted import shifted_quantile
from ...figures.payoffs import Payoffs
from ...model.payoff import Payoff
from ...model.programme import Programme
from ...model.risks import Portfolio
from ...model.view import NET_COST
from ...numerics.effort import Effort
from ...numerics.provenance import Provenance
from ...request import Request
from ...results.prices import OF_TREATIES, Price, Pricing
from ...solvers.base import Method
from .agreement import add_up, keep_order, mean_from_net
from .costs import add_costs
from .notes import Notes, Sample, simulation_warning
from .treaties import treaty_row
from .views import Work, total_row

# A programme has many views, so each gets fewer points on a round step, and less time for repairs, than it would alone.
_POINTS, _REPAIR_SECONDS = 2**20, 1.0
NO_REINSURANCE = "the spec has no reinsurance, so nothing is ceded."


def price_programme(
    portfolio: Portfolio,
    request: Request,
    method: Method,
    effort: Effort,
    means_only: bool = False,
    whole: Container[str] = (),
) -> Pricing:
    """With `means_only`, a view whose mean follows from the others' is not computed, and has no other figure. The
    views in `whole` are computed all the same."""
    programme = portfolio.programme or Programme([])
    portfolio = portfolio._replace(grid=portfolio.grid._replace(min=None, max=None, tail=None))
    rows: dict[str, Price] = {}
    warnings = [] if programme.treaties else [NO_REINSURANCE]
    request, known = request._replace(points=_POINTS), dict[Payoff, Price]()
    samples: dict[str, Sample] = {}
    provenance, effort = Provenance(), effort.at_most(_REPAIR_SECONDS)
    views, cost = dict(programme.views), programme.net_cost if programme.quoted else None
    if cost and NET_COST in views:
        warnings.append(f"a treaty is called {NET_COST}, so the cedant's net cost has no row. Rename the treaty.")
    elif cost:
        views[NET_COST] = cost.payoff
    payoffs = Payoffs(portfolio.risk, portfolio.grid.tolerance, list(views.values()))
    work = Work(portfolio, request, method, effort, payoffs)
    for name, payoff in views.items():
        treaty = programme.treaties.get(name)
        notes = Notes()
        parts = {part: float(share) for part, share in programme.makeup.get(name, {}).items() if share}
        follows = name not in parts and name not in whole and not (cost and treaty)
        if means_only and follows and all(math.isfinite(rows[part].mean) for part in parts):
            mean = math.fsum(share * rows[part].mean for part, share in parts.items())
            doubt = sum(abs(share * rows[part].mean) * (rows[part].mean_error or 0.0) for part, share in parts.items())
            error = doubt / abs(mean) if doubt and mean else None
            rows[name] = Price(name, mean, math.nan, None, None, None, None, math.nan, (), error)
            continue
        if treaty:
            rows[name], notes = treaty_row(work, treaty, programme.subjects[name])
        elif payoff in known:
            notes = Notes(sample=samples.get(known[payoff].view))
            blank: dict[str, Any] = dict.fromkeys(OF_TREATIES)
            rows[name] = known[payoff]._replace(view=name, **blank)
        else:
            rows[name], notes = total_row(work, name, payoff, optional=name == NET_COST)
        known[payoff] = rows[name]
        warnings += [
            f"{name}: {note}" for note in notes.warnings if note not in (*portfolio.warnings, *notes.provenance.notes())
        ]
        provenance |= notes.provenance
        samples |= {name: notes.sample} if notes.sample else {}
    mean_from_net(rows, programme)
    add_up(rows, programme)
    keep_order(rows)
    if cost:
        if NET_COST not in programme.treaties:
            rows[NET_COST] = _with_fixed(rows[NET_COST], cost.fixed)
        add_costs(rows, programme)
    warnings += [simulation_warning(rows, samples)] if samples else []
    premiums = [rows[name].premium or 0.0 for name in programme.treaties]
    rows["ceded"] = rows["ceded"]._replace(premium=math.fsum(premiums))
    return Pricing(
        portfolio.name,
        tuple(rows.values()),
        request.quantiles,
        (*portfolio.warnings, *warnings, *provenance.notes()),
        request.bounds,
        tuple(programme.treaties.values()),
        provenance.led_by(method.name),
        _tables=portfolio.tables,
        _automatic=(portfolio.grid.automatic and method.automatic) or bool(method.route),
        _risk=portfolio.risk.describe(),
        subject_premium=portfolio.subject_premium,
    )


def _with_fixed(row: Price, fixed: Fraction) -> Price:
    return row._replace(quantiles=tuple(shifted_quantile(quantile, fixed) for quantile in row.quantiles))
