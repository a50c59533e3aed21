"""The shares of lines or policies in the model as written, with no long lattice."""

from __future__ import annotations

import math

import numpy as np

from ...compute.as_written import best_distribution
from ...compute.plan import Plan
from ...distribution.tolerance import Figure, missed_tolerance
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


def allocate_as_written(
    plan: Plan, risk: Risk, names: tuple[str, ...], means: Floats, effort: Effort
) -> Allocation | None:
    """None where the shares would miss a tolerance that a lattice may meet. `risk` is the plan's, in its parts."""
    portfolio, levels = plan.portfolio, plan.request.quantiles
    tolerance, total = portfolio.grid.tolerance, best_distribution(plan, effort, lattice=False)
    if not (isinstance(total, FigureDistribution) or (total and len(names) == 1)):
        return None
    quantiles, account = [total.quantile(p) for p in levels], total.account()
    var, tvar = np.array([row[1:3] for row in quantiles]).T
    shares, errors = Estimates(tvar[None], np.zeros((1, len(levels))))
    if isinstance(total, FigureDistribution) and len(names) > 1:
        effort.begin("shares")
        try:
            outcomes = WorstOutcomes.of(total, levels)
            shares, errors = outcomes.shares(_sums(outcomes, risk, means))
        except UnreachedError:
            return None
    finite = np.where(np.isfinite(shares), shares, 0.0)
    sizes = np.maximum(np.abs(finite).sum(axis=0), np.abs(var))
    # The shares and the TVaR come by different sums, so their gap is a check on both.
    gaps = np.where(tvar < math.inf, np.abs(finite.sum(axis=0) - tvar), 0.0)
    worst = float((np.maximum(errors.max(axis=0), gaps) / np.maximum(sizes, 1e-300)).max())
    if not worst <= max(tolerance, 1e-6):
        return None
    advice = "That is relative to the TVaR."
    missed = missed_tolerance({Figure("a share"): worst}, tolerance, "{} is out of reach", advice)
    warnings = [*portfolio.warnings, *filter(None, (*account.warnings, missed))]
    return Allocation(
        portfolio.name,
        portfolio.view.name,
        account.grid.step,
        names,
        means,
        levels,
        shares,
        var,
        tvar,
        tuple(warnings),
        total.provenance.names,
        tuple(max(row.error or 0.0, worst) for row in quantiles),
    )


def _sums(outcomes: WorstOutcomes, risk: Risk, means: Floats) -> Estimates:
    if isinstance(risk, Policies | MixedPolicies | Sectors):
        return policy_sums(outcomes, risk, means)
    lines = risk.lines.values() if isinstance(risk, Lines) else [risk]
    return line_sums(outcomes, [Aggregate(line.terms()).terms for line in lines], means)
