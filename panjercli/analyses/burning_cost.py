"""Experience rating: each past year as if under today's treaties, beside the model's means."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..compute.plan import make_plan
from ..compute.result import distribution_of
from ..errors import InputError, quoted
from ..model.changed_claims import with_each_claim
from ..model.grid import GridOptions
from ..model.history import Experience
from ..model.payoff import Payoff
from ..model.programme import Programme
from ..model.risks import Portfolio, named_lines
from ..model.terms import cumulants
from ..model.treaties.base import Treaty, money_words
from ..model.view import NET_COST
from ..model.viewing import viewed
from ..model.views.count import ONE
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.written import affine_array, as_fraction
from ..request import Request
from ..results.burning_cost import BurningCost
from ..solvers import auto
from .pricing.programme import price_programme

_OWN_COLUMNS = ("year", "exposure")


def burning_cost(portfolio: Portfolio, effort: Effort) -> BurningCost:
    if (history := portfolio.history) is None:
        raise InputError(
            f"{portfolio.origin}: the spec has no history, so there are no past years. "
            "Add history: {file: losses.csv}, with a date and an amount for each claim."
        )
    programme = portfolio.programme or Programme([])
    if taken := [name for name in programme.treaties if name in _OWN_COLUMNS]:
        raise InputError(f"{portfolio.origin}: a treaty is called {quoted(taken[0])}, as is a column. Rename it.")
    for treaty in programme.treaties.values():
        _check_history_serves(treaty, portfolio.origin)
    # The routes for dependence judge their work at some level.
    request = Request((0.5,) if portfolio.route else (), columns=())
    prices = price_programme(portfolio, request, auto.METHOD, effort, means_only=True)
    # A past claim has one amount, and on such a claim the treaties are the same for every line.
    line = next(iter(named_lines(portfolio.risk)), "")

    def past_value(payoff: Payoff) -> Floats:
        return history.claims.value(payoff.with_leaves(lambda leaf: leaf.on_line(line)))

    past = {"count": history.claims.count().astype(float)}
    past |= {name: past_value(payoff) for name, payoff in programme.views.items()}
    model = {"count": _expected_claims(portfolio, request, effort)} | {row.view: row.mean for row in prices.rows}
    columns = {"exposure": np.append(history.exposure, [history.exposure_to] * 2)}
    for name, values in past.items():
        columns[name] = np.append(values, [history.weight * math.fsum(values.tolist()), model[name]])
    if cost := programme.quoted_cost:
        # The premiums are for the exposure that is priced, so they are not scaled to it.
        values = past_value(cost.payoff)
        varying = np.append(values, history.weight * math.fsum(values.tolist()))
        columns[NET_COST] = np.append(affine_array(varying, cost.fixed, Fraction(1)), model[NET_COST])
    return BurningCost(
        portfolio.name,
        tuple(history.years),
        history.to,
        columns,
        prices.methods,
        (*prices.warnings, *_unseen(history, programme)),
        portfolio.risk.describe(),
        portfolio.tables,
        {row.view: row.mean_error for row in prices.rows},
    )


def _check_history_serves(treaty: Treaty, origin: str) -> None:
    if treaty.lines is not None:
        raise InputError(
            f"{origin}: {quoted(treaty.name)} covers some lines only, and the history does not say which line a claim "
            "is of. Burn those lines in a spec of their own, with their claims and without the key line."
        )
    if treaty.cover.basis == "sum insured":
        raise InputError(
            f"{origin}: {quoted(treaty.name)} is a surplus, and the history has no sums insured, so its part of a past "
            "claim is unknown. List the claims net of it and leave it out, or use `panjer reinsure`."
        )


def _expected_claims(portfolio: Portfolio, request: Request, effort: Effort) -> float:
    if portfolio.route:
        count = viewed(portfolio._replace(grid=GridOptions(tolerance=portfolio.grid.tolerance)), "count")
        return distribution_of(make_plan(count, request, auto.METHOD, effort), effort).moments.mean
    counted = with_each_claim(portfolio.risk, ONE)
    return float(next(iter(cumulants(counted.terms(), 1)), math.inf))


def _unseen(history: Experience, programme: Programme) -> list[str]:
    """A treaty that the claims under the threshold would have reached has too low a burning cost."""
    if not history.threshold:
        return []
    threshold = as_fraction(history.threshold)
    return [
        f"{name} would also pay on claims up to the history's threshold of {money_words(threshold)}. Those are left "
        "out, so its burning cost is too low."
        for name in programme.treaties
        if programme.subjects[name].steepest()(threshold)
    ]
