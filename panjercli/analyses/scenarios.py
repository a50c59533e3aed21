"""The figures of one scenario, and how several compare."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..compute.result import compute
from ..model.risks import Portfolio
from ..model.view import NET_COST
from ..model.viewing import view_name, viewed
from ..numerics.effort import Effort
from ..request import Request
from ..results.scenarios import ScenarioRow
from ..solvers.base import Method
from .pricing.programme import NO_REINSURANCE, price_programme
from .pricing.views import row_of

# Figures whose error is not known differ if they are further apart than this, relatively.
_ROUNDOFF = 1e-9
# A figure that is higher by less than its error is no higher, unless the gap is so wide that ties would chain.
_WIDEST_TIE = 1e-4


def scenario_row(
    portfolio: Portfolio, view: str, overridden: frozenset[str], request: Request, method: Method, effort: Effort
) -> tuple[ScenarioRow, list[str]]:
    """And its warnings. The figures are those of `reinsure`, where that has a row for the view."""
    # With no treaties there is nothing to pay for, and a comparison of costs needs that row too.
    name = "gross" if view.strip() == NET_COST and not portfolio.programme else view_name(portfolio, view)
    whole = {name, "net", *(portfolio.programme.treaties if portfolio.programme else ())}
    prices = price_programme(viewed(portfolio, "gross", overridden), request, method, effort, True, whole)
    warnings, methods = [words for words in prices.warnings if words != NO_REINSURANCE], prices.methods
    own = next((row for row in prices.rows if row.view == name), None)
    if own is None:
        result = compute(viewed(portfolio, view, overridden), request, method, effort)
        own, methods = row_of(name, result, result.moments), (*methods, *result.methods)
        warnings += result.warnings
    gross, ceded = prices["gross"], prices["ceded"]
    row = ScenarioRow("", gross.mean, ceded.mean, ceded.premium, own.mean, own.sd, own.quantiles, methods=methods)
    row = row._replace(gross_error=gross.mean_error, ceded_error=ceded.mean_error)
    return row._replace(mean_error=own.mean_error, sd_error=own.sd_error), list(dict.fromkeys(warnings))


def compared(rows: Sequence[ScenarioRow], headline: int) -> tuple[ScenarioRow, ...]:
    """With their changes from the first, and their places on the frontier at the level with this index."""
    costs = [(row.ceded_mean, row.ceded_error) for row in rows]
    risks = [(row.quantiles[headline].var, row.quantiles[headline].error) for row in rows]
    return tuple(
        row._replace(
            changes=tuple(_less(own.var, base.var) for own, base in zip(row.quantiles, rows[0].quantiles, strict=True)),
            efficient=efficient,
        )
        for row, efficient in zip(rows, unbeaten(costs, risks), strict=True)
    )


def _less(amount: float | None, other: float | None) -> float | None:
    """Of the amounts as they are printed, so that 0.3 less 0.1 is 0.2."""
    if amount is None or other is None or math.isnan(amount - other):
        return None
    return float(Decimal(repr(float(amount))) - Decimal(repr(float(other))))


def unbeaten(*measures: Sequence[tuple[float | None, float | None]]) -> list[bool]:
    """Each measure has a figure and its relative error for each scenario. One beats another if it is no higher on
    any, and lower on some by more than their errors. One that lacks a figure takes no part."""
    values = np.array([[value for value, _ in own] for own in measures], float)
    errors = np.array([[error or 0.0 for _, error in own] for own in measures])
    sizes, known = np.abs(np.where(np.isfinite(values), values, 0.0)), ~np.isnan(values).any(axis=0)
    doubt = sizes * np.maximum(errors, _ROUNDOFF)
    tie = sizes * np.clip(errors, _ROUNDOFF, _WIDEST_TIE)

    def beaten(place: int) -> bool:
        no_higher = (values - tie <= (values + tie)[:, place, None]).all(axis=0)
        return bool((no_higher & (values + doubt < (values - doubt)[:, place, None]).any(axis=0)).any())

    return [bool(own) and not beaten(place) for place, own in enumerate(known)]
