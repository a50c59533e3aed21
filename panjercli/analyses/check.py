"""What a run would do, found without running it."""

from __future__ import annotations

import numpy as np

from ..compute.assemble import Plan, check_request, model_moments, plan_for
from ..distribution.extent import body_extent, outline
from ..distribution.solved import body_demand
from ..lattice.step import amounts_at
from ..numerics.arrays import Integers
from ..numerics.provenance import FORMULA
from ..solvers.base import Solver
from ..solvers.running import check_conditions, is_certain


def preview(plan: Plan, solver: Solver) -> dict[str, str | float | None]:
    """The model, the grid and the method, each with its reason."""
    portfolio, _, choice, wanted, law = plan = plan_for(plan, solver)
    lattice = choice.lattice
    check_request(plan, solver)
    if law:
        why = "terms on a year's total need the law of what they apply to" if solver.automatic else "it is asked for"
        (start, end), cut_short, method = law.table_range(1), lattice.model.heavy, law.provenance.main
    else:
        start, end, cut_short, method, why = _largest(plan) if portfolio.view == "largest" else _total(plan, solver)
    ends: Integers = np.array(
        [start if wanted.low is None else wanted.low, end if wanted.high is None else wanted.high]
    )
    low, high = amounts_at(ends, lattice.step).tolist()
    moments = law.moments() if law else model_moments(portfolio)
    if wanted.high is not None:
        range_reason = "grid.max is given"
    elif cut_short and wanted.tail is None:
        range_reason = "the tail is heavy, so the rows may stop soon after the highest quantile"
    else:
        range_reason = "by here at the latest, less than grid.tail is left"
    return {
        "name": portfolio.name,
        "model": portfolio.risk.describe(),
        "mean": moments.mean,
        "sd": moments.sd,
        "step": float(choice.step),
        "step_reason": choice.reason,
        "discretization": law.discretization if law else None if lattice.exact else lattice.rule,
        "min": low,
        "max": high,
        "points": int((ends[1] - ends[0]) * (lattice.step / choice.step)) + 1,
        "range_reason": range_reason,
        "method": method,
        "method_reason": why,
        **({"columns": "; ".join(portfolio.tables)} if portfolio.tables else {}),
    }


def _total(plan: Plan, solver: Solver) -> tuple[int, int, bool, str, str]:
    """The first and last point, whether that stops short of the tail, the method, and the reason for it."""
    lattice, wanted = plan.choice.lattice, plan.wanted
    rough = outline(lattice, wanted)
    extent = body_extent(lattice, wanted, rough, solver.automatic)
    demand = body_demand(extent, rows=True)
    if solver.returns != "approximation":
        check_conditions(solver, extent.total, demand)
    why = "it is asked for"
    if solver.truncation:
        formula = solver.truncation.of(extent.total)
        why += f"; the approximation of order {formula.order} has epsilon {np.expm1(formula.delta):.3g}"
    if is_certain(extent.total):
        return (
            extent.start,
            extent.end,
            rough.cut_short,
            FORMULA,
            "the total is certain, so there is nothing to compute",
        )
    if solver.automatic:
        from ..solvers.auto import choose

        solver, why = choose(extent.total, demand)
        why = f"for the full table, {why}"
    return extent.start, extent.end, rough.cut_short, solver.name, why


def _largest(plan: Plan) -> tuple[int, int, bool, str, str]:
    from ..distribution.largest import largest_outline

    return (
        *largest_outline(plan.choice.lattice, plan.wanted),
        FORMULA,
        "the law of the largest claim has a closed form",
    )
