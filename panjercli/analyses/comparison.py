"""Methods side by side on one lattice: the time of each, its distance from the first, and its a priori bound."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..compute.plan import Plan, make_plan, on_lattice
from ..compute.result import distribution_of, result_of
from ..distribution.extent import body_extent, outline
from ..distribution.shifted import shifted_grid
from ..errors import InputError, PanjerError, advice, quoted
from ..methods import METHODS, find_method
from ..model.risks import Portfolio, is_individual
from ..model.view import Total
from ..numerics.effort import Effort
from ..request import Request
from ..results.comparison import ComparedMethod, Comparison
from ..results.result import Result
from ..solvers import auto
from ..solvers.base import Method

INDIVIDUAL_METHODS = ("auto", "depril", "fft", "depril:2", "kornya:2", "hipp:2", "poisson", "natural")
COLLECTIVE_METHODS = ("auto", "panjer", "fft", "normal", "normal-power", "translated-gamma")
# A run may be the first to load a module. One quicker than this is therefore timed again.
_QUICK_SECONDS = 1.5
_REQUEST = Request(columns=("x", "pmf", "cdf", "stop_loss"), figures=False)


class NamedMethod(NamedTuple):
    """A solver, and its name as the user gave it."""

    name: str
    method: Method


def read_method(text: str, years: int | str | None = None, seed: int | str | None = None) -> NamedMethod:
    """NAME, or NAME:R with R its order, the number of policies that it keeps exact, or its years."""
    name, colon, number = (word.strip() for word in text.partition(":"))
    key = name.lower().replace("_", "-")
    if key not in METHODS:
        raise InputError(f"--methods has {quoted(name)}, which is not a method. {advice(key, list(METHODS))}")
    takes = METHODS[key].takes
    if colon and not takes:
        raise InputError(f"--methods has {quoted(text)}, but {key} takes no number. Write {key} alone.")
    try:
        given = number if colon else None
        if "years" in takes:
            return NamedMethod(text, find_method(key, years=number if colon else years, seed=seed))
        return NamedMethod(text, find_method(key, exact=given) if "exact" in takes else find_method(key, order=given))
    except InputError as error:
        raise InputError(f"--methods has {quoted(text)}: {error} Here the number follows a colon: {key}:2.") from None


def compare(
    portfolio: Portfolio, methods: Sequence[NamedMethod], effort: Effort, drawn: Portfolio | None = None
) -> Comparison:
    """With no `methods`, the usual ones for this kind of risk. `drawn` is the portfolio as simulation takes it."""
    usual = INDIVIDUAL_METHODS if is_individual(portfolio.risk) else COLLECTIVE_METHODS
    first, *others = methods or [read_method(text) for text in usual]
    # A fixed amount moves every method alike.
    plan, notes = on_lattice(make_plan(portfolio, _REQUEST, auto.METHOD, effort).varying(), effort), []
    if plan.choice is None:
        account = distribution_of(plan, effort).account()
        plan, notes = _on_grid(plan, step=account.grid.step), list(filter(None, account.warnings))
    elif isinstance(portfolio.view, Total):
        # The lattice keeps its discretised claims, so no method is charged for them.
        lattice, wanted = plan.choice.lattice, plan.wanted_on(plan.choice.lattice.step)
        body_extent(lattice, wanted, outline(lattice, wanted), True)
    base, seconds = _timed(plan, first.method, effort, drawn)
    rows, warnings = [_row(first.name, seconds, base, base)], list(dict.fromkeys((*notes, *base.warnings)))
    plan = _on_grid(plan, min=base.grid.min, max=base.grid.max)
    for name, method in others:
        try:
            result, seconds = _timed(plan, method, effort, drawn)
        except PanjerError as error:
            rows.append(ComparedMethod(name))
            warnings.append(f"{name} has no figures: {str(error).removesuffix(' Use --method auto.')}")
        else:
            rows.append(_row(name, seconds, result, base))
            warnings += [f"{name}: {warning}" for warning in result.warnings if warning not in base.warnings]
    grid = base.grid if portfolio.fixed is None else shifted_grid(base.grid, portfolio.fixed)
    return Comparison(portfolio.name, portfolio.view.name, grid, tuple(rows), tuple(warnings))


def _on_grid(plan: Plan, **keys: Any) -> Plan:
    return plan._replace(portfolio=plan.portfolio._replace(grid=plan.portfolio.grid._replace(**keys)))


def _timed(plan: Plan, method: Method, effort: Effort, drawn: Portfolio | None) -> tuple[Result, float]:
    if method.route and drawn:
        grid = (
            plan.portfolio.grid._replace(step=float(plan.choice.lattice.step)) if plan.choice else plan.portfolio.grid
        )
        plan = make_plan(drawn._replace(grid=grid, fixed=None), _REQUEST, method, effort)
    plan, least = plan._replace(method=method), math.inf
    for _ in range(2):
        start = time.perf_counter()
        result = result_of(plan, distribution_of(plan, effort), effort)
        if (least := min(least, time.perf_counter() - start)) > _QUICK_SECONDS:
            break
    return result, round(least, 6)


def _row(name: str, seconds: float, result: Result, base: Result) -> ComparedMethod:
    def largest(column: str) -> float | None:
        # Where the mean is infinite, so are both stop losses, and they have no difference.
        gap = float(np.abs(result.table[column] - base.table[column]).max())
        return None if math.isnan(gap) else gap

    variation = float(np.abs(result.pmf - base.pmf).sum()) if "pmf" in result.table and "pmf" in base.table else None
    return ComparedMethod(name, seconds, variation, largest("cdf"), largest("stop_loss"), result.errors.epsilon)
