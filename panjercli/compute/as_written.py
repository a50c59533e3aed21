"""When the figures are those of the model as written, and the way to them. Past its reach lies the one long lattice."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..distribution.base import Bounds, Distribution
from ..distribution.unrounded import Brief, Unrounded
from ..errors import ComputeError
from ..figures.distribution import FigureDistribution
from ..figures.payoffs import Payoffs
from ..figures.source import UnreachedError
from ..model.payoff import Payoff
from ..model.risks import Periods, Policies, Portfolio, single_risks
from ..model.terms import Compound
from ..model.view import LargestClaim, Reinsured, Unapplied
from ..numerics.effort import Effort
from ..numerics.piecewise_linear import IDENTITY
from ..results.result import Quantile
from .plan import Plan, lattice_distribution

# A lattice is tried for a figure that misses the tolerance, unless the tolerance is out of any lattice's reach.
_LATTICE_TOLERANCE = 1e-6
# With claims of both signs, a cover's mean that is below this share of it is lost in a lattice's round-off too.
_ROUND_OFF = 1e-10
# Simulated years do no better than this.
_SIMULATED_ERROR, _REMOTE = 5e-3, 1e-4
# The joint law of up to this many totals is tried on a lattice before any year is simulated.
_LATTICE_TOTALS, _LATTICE_ROWS = 2, 2000


def subject_of(portfolio: Portfolio) -> tuple[Payoffs, Payoff]:
    payoff = portfolio.view.payoff if isinstance(portfolio.view, Reinsured) else Payoff(IDENTITY)
    return Payoffs(portfolio.risk, portfolio.grid.tolerance), payoff


def _attempt(plan: Plan, effort: Effort, way: Callable[[Payoff], Unrounded], payoff: Payoff) -> Unrounded | None:
    """With all its figures computed."""

    def bounds(distribution: Distribution) -> Bounds:
        from .level_bounds import LevelBounds

        return LevelBounds(plan, distribution, effort)

    with suppress(UnreachedError):
        distribution = way(payoff)
        distribution.brief = Brief(plan.request.quantiles, plan.portfolio.grid.tolerance, bounds, plan.subject is None)
        distribution.errors()
        plan.measures(distribution)
        return distribution
    return None


def _years_of(portfolio: Portfolio) -> Unrounded:
    from ..distribution.outcomes import Outcomes
    from ..model.periods import YearTotal

    (term,), grid = portfolio.risk.terms(), portfolio.grid
    assert isinstance(term, Compound) and isinstance(term.severity, YearTotal)
    return Outcomes(term.severity.totals, term.severity.weights, grid.min, grid.max)


def _direct(plan: Plan, effort: Effort, payoffs: Payoffs, payoff: Payoff) -> Unrounded | None:
    if isinstance(plan.portfolio.risk, Periods):
        return _attempt(plan, effort, lambda _: _years_of(plan.portfolio), payoff)
    if not isinstance(plan.portfolio.view, LargestClaim):
        return _attempt(plan, effort, payoffs.by_transforms, payoff)
    from ..figures.largest import LargestDistribution
    from ..model.largest import Largest

    return _attempt(plan, effort, lambda _: LargestDistribution(Largest(plan.portfolio.risk.terms())), payoff)


def _simulated(plan: Plan, effort: Effort, payoff: Payoff) -> Unrounded:
    from .routes.simulation import simulated

    return simulated(plan, effort, Unapplied(plan.portfolio.view.name, payoff))


def _worst(distribution: Unrounded | None) -> float:
    errors = distribution.errors().values() if distribution else [math.inf]
    return max(error if error == error else math.inf for error in errors)


def _refutes(model: Unrounded, on_lattice: Distribution) -> bool:
    """Whether the model's own figures, rough as they are, show that a lattice misses the tolerance after all."""
    levels, tolerance = model.brief.levels, model.brief.tolerance
    return any(
        abs(own - true) > (tolerance + (row.error or 0.0)) * max(abs(true), model.least_size)
        for row in map(model.unbounded_quantile, levels)
        for own, true in zip(on_lattice.quantile(row.p)[1:3], row[1:3], strict=True)
        if own is not None and true is not None and (row.error or 0.0) < 0.1
    )


def _suits_lattice(portfolio: Portfolio, payoff: Payoff) -> bool:
    """A surplus spreads a large table's amounts over the whole of a joint lattice."""
    if payoff.is_plain or payoff.is_chain:
        return len(payoff.leaves()) <= _LATTICE_TOTALS
    rows = sum(len(part.table.q) for part in single_risks(portfolio.risk) if isinstance(part, Policies))
    return len(payoff.leaves()) <= _LATTICE_TOTALS and rows <= _LATTICE_ROWS


def best_distribution(plan: Plan, effort: Effort, lattice: bool = True) -> Distribution | None:
    """None if only a lattice is left, and it has not been tried."""
    payoffs, payoff = plan.subject or subject_of(plan.portfolio)
    tolerance, best = plan.portfolio.grid.tolerance, _direct(plan, effort, payoffs, payoff)
    if _worst(best) <= tolerance or (not lattice and tolerance < _LATTICE_TOLERANCE):
        return best
    if not lattice:
        return None
    cover = best.highest if isinstance(best, FigureDistribution) and payoffs.gross.signed else math.inf
    if best and abs(best.moments.mean) < _ROUND_OFF * cover < math.inf:
        return best
    on_lattice = None
    if _suits_lattice(plan.portfolio, payoff) and tolerance >= _LATTICE_TOLERANCE and (payoff.is_chain or not best):
        with suppress(*[ComputeError] * (best is not None or not payoff.is_chain)):
            on_lattice = lattice_distribution(plan, effort)
            if not on_lattice.choice.warning and not (best and _refutes(best, on_lattice)):
                return on_lattice
    # A cover that is too remote for transforms is hardly ever reached in simulated years.
    remote = best is not None and best.rough_sf(np.zeros(1))[0] < _REMOTE
    if not (payoff.is_chain or remote) and _worst(best) > _SIMULATED_ERROR:
        effort.begin("simulating")
        with suppress(*[ComputeError] * bool(best or on_lattice)):
            best = min(best, _attempt(plan, effort, lambda _: _simulated(plan, effort, payoff), payoff), key=_worst)
    if best and (on_lattice is None or _worst(best) < 0.1 or not payoff.is_chain):
        return best
    return on_lattice


def with_errors(plan: Plan, effort: Effort, quantiles: tuple[Quantile, ...], met: bool) -> tuple[Quantile, ...]:
    """A lattice's figures, each with its distance from the model's. `met` says that its step met the tolerance."""
    payoffs, payoff = plan.subject or subject_of(plan.portfolio)
    tolerance = plan.portfolio.grid.tolerance
    model = _direct(plan._replace(measures=lambda _: {}), effort, payoffs, payoff)

    def error(row: Quantile) -> float | None:
        true = model.unbounded_quantile(row.p) if model else None
        if true is None or true.error is None or row.var is None or (met and true.error > tolerance):
            return tolerance if met else None
        pairs = ((own, other) for own, other in zip(row[1:3], true[1:3], strict=True) if own != other)
        gaps = [
            abs(own - other) / (abs(other) or abs(own)) for own, other in pairs if own is not None and other is not None
        ]
        gap = max(gaps, default=0.0)
        # Where the two agree, the lattice's own word holds too.
        return min(gap * (1 + true.error) + true.error, tolerance if met and gap <= tolerance / 2 else math.inf)

    return tuple(row._replace(error=error(row)) for row in quantiles)
