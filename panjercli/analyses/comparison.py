"""Methods side by side on one lattice: the time of each, its distance from the first, and its a priori bound."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compute.assemble import Plan, compute, make_plan
from ..distribution.extent import body_extent, outline
from ..errors import InputError, PanjerError, advice, quoted
from ..lattice.step import place
from ..model.risks import Portfolio, is_individual
from ..numerics.effort import Effort
from ..request import Request
from ..results.comparison import ComparedMethod, Comparison
from ..results.result import Grid, Result
from ..solvers import SOLVERS
from ..solvers.base import Solver
from ..solvers.running import find_solver

INDIVIDUAL_METHODS = ("auto", "depril", "fft", "depril:2", "kornya:2", "hipp:2", "poisson", "natural")
COLLECTIVE_METHODS = ("auto", "panjer", "fft", "normal", "normal-power", "translated-gamma")
# A run may be the first to load a module. One quicker than this is therefore timed again.
_QUICK_SECONDS = 1.5
_REQUEST = Request(columns=("x", "pmf", "cdf", "stop_loss"), figures=False)


class NamedMethod(NamedTuple):
    """A solver, and its name as the user gave it."""

    name: str
    solver: Solver


def read_method(text: str) -> NamedMethod:
    """NAME, or NAME:R with R its order, or the number of policies that it keeps exact."""
    name, colon, number = (word.strip() for word in text.partition(":"))
    key = name.lower().replace("_", "-")
    if key not in SOLVERS:
        raise InputError(f"--methods has {quoted(name)}, which is not a method. {advice(key, list(SOLVERS))}")
    takes = SOLVERS[key].takes
    if colon and not takes:
        raise InputError(f"--methods has {quoted(text)}, but {key} takes no number. Write {key} alone.")
    try:
        given = number if colon else None
        return NamedMethod(text, find_solver(key, exact=given) if "exact" in takes else find_solver(key, order=given))
    except InputError as error:
        raise InputError(f"--methods has {quoted(text)}: {error} Here the number follows a colon: {key}:2.") from None


def compare(portfolio: Portfolio, methods: Sequence[NamedMethod], effort: Effort) -> Comparison:
    """With no `methods`, the usual ones for this kind of risk."""
    usual = INDIVIDUAL_METHODS if is_individual(portfolio.risk) else COLLECTIVE_METHODS
    first, *others = methods or [read_method(text) for text in usual]
    plan = make_plan(portfolio, _REQUEST, effort)._replace(law=None)
    if portfolio.view != "largest" and not portfolio.amount:
        # The lattice keeps its discretised claims, so no method is charged for them.
        body_extent(plan.choice.lattice, plan.wanted, outline(plan.choice.lattice, plan.wanted), True)
    base, seconds = _timed(plan, first.solver, effort)
    rows, warnings = [_row(first.name, seconds, base, base)], list(base.warnings)
    plan = _on_rows(plan, base.grid)
    for name, solver in others:
        try:
            result, seconds = _timed(plan, solver, effort)
        except PanjerError as error:
            rows.append(ComparedMethod(name))
            warnings.append(f"{name} has no figures: {str(error).removesuffix(' Use --method auto.')}")
        else:
            rows.append(_row(name, seconds, result, base))
            warnings += [f"{name}: {warning}" for warning in result.warnings if warning not in base.warnings]
    return Comparison(portfolio.name, portfolio.view, base.grid, tuple(rows), tuple(warnings))


def _on_rows(plan: Plan, rows: Grid) -> Plan:
    """The same lattice, with the table fixed to these rows."""
    low, high = (math.floor(place(end, plan.choice.lattice.step)) for end in (rows.min, rows.max))
    return plan._replace(
        portfolio=plan.portfolio._replace(grid=plan.portfolio.grid._replace(min=rows.min, max=rows.max)),
        wanted=plan.wanted._replace(quantiles=(), low=low, high=high),
    )


def _timed(plan: Plan, solver: Solver, effort: Effort) -> tuple[Result, float]:
    """Each run has the same allowance for repairs."""
    allowance, least = effort.seconds, math.inf
    for _ in range(2):
        start = time.perf_counter()
        try:
            result = compute(plan, solver, effort)
        finally:
            effort.seconds = allowance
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
