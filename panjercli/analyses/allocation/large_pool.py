"""Each loan's share, in a large table under Vasicek's model."""

from __future__ import annotations

from ...compute.plan import Plan
from ...compute.routes.large_pool import pool_distribution
from ...figures.pool import Pool
from ...figures.pool_shares import pool_sums
from ...figures.shares import WorstOutcomes
from ...figures.source import UnreachedError
from ...model.risks import Correlated
from ...model.view import Unapplied
from ...numerics.effort import Effort
from ...results.allocation import Allocation
from .verdict import Shares, allocation_from


def pool_allocation(plan: Plan, effort: Effort) -> Allocation | None:
    """None where the general mixture must do the work."""
    portfolio, levels = plan.portfolio, plan.request.quantiles
    risk, view = portfolio.risk, portfolio.view
    assert isinstance(risk, Correlated) and isinstance(view, Unapplied)
    if (view.payoff is not None and view.payoff.aggregate_terms) or not (total := pool_distribution(plan, effort)):
        return None
    pool, quantiles = total.scales.source, [total.quantile(p) for p in levels]
    assert isinstance(pool, Pool)
    means = pool.table.q * pool.table.amount * pool.table.lives
    effort.begin("shares")
    try:
        worst = WorstOutcomes.of(total, levels)
        values, errors = worst.shares(pool_sums(worst, pool, means))
    except UnreachedError:
        return None
    shares = Shares.judged(quantiles, values, errors.max(axis=0))
    return allocation_from(total, portfolio, risk.policies.row_names(), means, shares)
