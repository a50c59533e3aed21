"""What a run would do, found without running it."""

from __future__ import annotations

import numpy as np

from ..compute.plan import Plan, on_lattice, route_of
from ..compute.result import distribution_of
from ..distribution.shifted import plus
from ..lattice.step import amounts_at
from ..model.risks import Periods
from ..numerics.effort import Effort

Findings = dict[str, str | float | None]


def preview(plan: Plan, effort: Effort) -> tuple[Findings, list[str]]:
    """The model, the grid and the method, each with its reason; and the warnings known so far."""
    portfolio = plan.portfolio
    own, warning = _of_lattice(plan.varying(), effort) or _of_figures(plan.varying(), effort)
    if (fixed := portfolio.fixed) is not None:
        own |= {key: plus(end, fixed) for key in ("mean", "min", "max") if isinstance(end := own[key], float | int)}
    findings = {"name": portfolio.name, "model": portfolio.risk.describe(), **own}
    findings |= {"columns": "; ".join(portfolio.tables)} if portfolio.tables else {}
    return findings, [*portfolio.warnings, *filter(None, [warning])]


def _of_figures(plan: Plan, effort: Effort) -> tuple[Findings, str | None]:
    """With no one lattice to plan, the figures are computed."""
    distribution = distribution_of(plan._replace(request=plan.request._replace(columns=(), figures=True)), effort)
    grid, reason, _, warnings = distribution.account()[:4]
    findings: Findings = {
        "mean": distribution.moments.mean,
        "sd": distribution.moments.sd,
        "step": None,
        "step_reason": reason,
        "discretization": None,
        "min": grid.min,
        "max": grid.max,
        "points": grid.points,
        "range_reason": "that is as far as the figures reach",
        "method": distribution.provenance.main,
        "method_reason": "it suits this kind of risk" if plan.method.automatic else "it is asked for",
    }
    return findings, next(filter(None, warnings), None) if grid.discretization == "simulation" else None


def _of_lattice(plan: Plan, effort: Effort) -> tuple[Findings, str | None] | None:
    if plan.as_written and isinstance(plan.portfolio.risk, Periods):
        return None
    plan = on_lattice(plan, effort)
    if (outlook := route_of(plan.portfolio).outlook(plan, effort)) is None:
        return None
    choice, moments, discretization, start, end, cut_short, method, why = outlook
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
