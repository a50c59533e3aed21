"""What a run would do, found without running it."""

from __future__ import annotations

import numpy as np

from ..compute.plan import Plan, on_lattice, route_of
from ..lattice.step import amounts_at
from ..numerics.effort import Effort


def preview(plan: Plan, effort: Effort) -> tuple[dict[str, str | float | None], list[str]]:
    """The model, the grid and the method, each with its reason; and the warnings known so far."""
    plan = on_lattice(plan, effort)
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
    findings: dict[str, str | float | None] = {
        "name": portfolio.name,
        "model": portfolio.risk.describe(),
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
        **({"columns": "; ".join(portfolio.tables)} if portfolio.tables else {}),
    }
    return findings, [*portfolio.warnings, *filter(None, [choice.warning])]
