"""The shares of lines or policies in the model as written, with no long lattice."""

from __future__ import annotations

import numpy as np

from ...compute.as_written import best_distribution
from ...compute.plan import Plan
from ...figures.distribution import FigureDistribution
from ...figures.policy_shares import policy_sums
from ...figures.shares import WorstOutcomes, line_sums
from ...figures.source import UnreachedError
from ...figures.window import Estimates
from ...lattice.lattice import Aggregate
from ...model.risks import Lines, MixedPolicies, Policies, Risk, Sectors
from ...numerics.arrays import Floats
from ...numerics.effort import Effort
from ...results.allocation import Allocation
from .verdict import Shares, allocation_from


def allocate_as_written(
    plan: Plan, risk: Risk, names: tuple[str, ...], means: Floats, effort: Effort
) -> Allocation | None:
    """None where the shares would miss a tolerance that a lattice may meet. `risk` is the plan's, in its parts."""
    portfolio, levels = plan.portfolio, plan.request.quantiles
    tolerance, total = portfolio.grid.tolerance, best_distribution(plan, effort, lattice=False)
    if not (isinstance(total, FigureDistribution) or (total and len(names) == 1)):
        return None
    quantiles = [total.quantile(p) for p in levels]
    values, errors = Estimates(np.array([[row.tvar for row in quantiles]]), np.zeros((1, len(levels))))
    if isinstance(total, FigureDistribution) and len(names) > 1:
        effort.begin("shares")
        try:
            outcomes = WorstOutcomes.of(total, levels)
            values, errors = outcomes.shares(_sums(outcomes, risk, means))
        except UnreachedError:
            return None
    shares = Shares.judged(quantiles, values, errors.max(axis=0))
    if not shares.errors.max() <= max(tolerance, 1e-6):
        return None
    return allocation_from(total, portfolio, names, means, shares)


def _sums(outcomes: WorstOutcomes, risk: Risk, means: Floats) -> Estimates:
    if isinstance(risk, Policies | MixedPolicies | Sectors):
        return policy_sums(outcomes, risk, means)
    lines = risk.lines.values() if isinstance(risk, Lines) else [risk]
    return line_sums(outcomes, [Aggregate(line.terms()).terms for line in lines], means)
