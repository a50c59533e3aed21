"""What a run would do, found without running it."""

from __future__ import annotations

import numpy as np

from ..compute.plan import Plan, on_lattice, route_of
from ..compute.result import distribution_of
from ..lattice.step import amounts_at
from ..model.risks import Periods
from ..numerics.effort import Effort

Findings = dict[str, str | float | None]


def preview(plan: Plan, effort: Effort) -> tuple[Findings, list[str]]:
    """The model, the grid and the method, each with its reason; and the warnings known so far."""
    portfolio = plan.portfolio
    listed = plan.as_written and isinstance(portfolio.risk, Periods)
    own, warning = (_of_years(plan, effort), None) if listed else _of_lattice(on_lattice(plan, effort), effort)
    findings = {"name": portfolio.name, "model": portfolio.risk.describe(), **own}
    findings |= {"columns": "; ".join(portfolio.tables)} if portfolio.tables else {}
    return findings, [*portfolio.warnings, *filter(None, [warning])]


def _of_years(plan: Plan, effort: Effort) -> Findings:
    """A period table needs no lattice, and its years are added up as quickly as they are read."""
    years = distribution_of(plan, effort)
    grid, reason, *_ = years.account()
    return {
        "mean": years.moments.mean,
        "sd": years.moments.sd,
        "step": None,
        "step_reason": reason,
        "discretization": None,
        "min": grid.min,
        "max": grid.max,
        "points": grid.points,
        "range_reason": "there is a row for each total that some year has",
        "method": years.provenance.main,
        "method_reason": "the table's years are all the outcomes",
    }


def _of_lattice(plan: Plan, effort: Effort) -> tuple[Findings, str | None]:
    portfolio = plan.portfolio
    choice, moments, discretization, start, end, cut_short, method, why = route_of(portfolio).outlook(plan, effort)
    lattice, wanted = choice.lattice, plan.wanted_on(choice.lattice.step)
    first, last = start if wanted.low is None else wanted.low, end if wanted.high is None else wanted.high
    low, high = amounts_at(np.array([first, last]), lattice.step).tolist()
    if wanted.high is not None:
        range_reason = "grid.max is given"
    elif cut_short and wanted.tail is None:
        range_reason = "the tail is heavy, so the rows may stop soon after the highest quantile"
    else:
        range_reason = "by here at the latest, less than grid.tail is left"
    findings: Findings = {
        "mean": moments.mean,
        "sd": moments.sd,
        "step": float(choice.step),
        "step_reason": choice.reason,
        "discretization": discretization,
        "min": low,
        "max": high,
        "points": int((last - first) * choice.ratio) + 1,
        "range_reason": range_reason,
        "method": method,
        "method_reason": why,
    }
    return findings, choice.warning
