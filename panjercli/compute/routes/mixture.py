"""A risk that draws something once a year: a mixture of ordinary portfolios."""

from __future__ import annotations

import math
from functools import cache
from typing import NoReturn

from ...approximations.base import Approximation
from ...distribution.base import Distribution
from ...distribution.on_lattice import LatticeDistribution
from ...distribution.unrounded import Brief
from ...errors import ComputeError, InputError, listed
from ...lattice.step import round_step
from ...model.drawn import extreme
from ...model.grid import GridOptions
from ...model.risks import Correlated
from ...numerics.effort import Effort
from ...request import UNROUNDED_COLUMNS
from ...results.result import Moments
from ...solvers import auto
from ..mixing.components import Components
from ..mixing.cost import PATIENCE, TooDearError
from ..mixing.moments import mixed_moments
from ..mixing.rows import COLUMNS, TabledMixture
from ..mixing.rule import Point, least_nodes
from ..plan import ROUTES, Plan, Route
from ..result import distribution_of

# The nodes that a rule may spend, for one factor, for two, and for more.
_MOST_NODES = (1200, 3000, 1000)
# A rule that starts with more nodes than this is not tried.
_FIRST_NODES = 2500
# A rule ends with at least this many times the nodes that it starts with.
_LEAST_GROWTH = 2
# From this many rows on, the joint law of several totals is too dear to compute for each value that is drawn.
_JOINT_ROWS = 1000
# Simulated years do better than this.
_SIMULATED_ERROR = 1e-2
# An exact lattice is the quicker way to figures up to this many points, and a table is printed on it up to the second.
_SHORT, _LONG = 2**13, 2**17
# An automatic step gives about this many rows up to the highest VaR.
_ROWS = 2**12
# It is halved up to so many times, while rounding moves the sd by more than this.
_HALVINGS, _MOVED = 3, 1e-4
# Rows on an automatic step that moves amounts are refined only to this.
_ROUNDED_ROWS = 1e-6
# At first, lattices go this many times as far as a usual component's highest VaR.
_REACH = 2.0


class _Mixture(Route):
    def distribution(self, plan: Plan, effort: Effort) -> Distribution:
        if isinstance(plan.portfolio.risk, Correlated):
            from .large_pool import pool_distribution

            if distribution := pool_distribution(plan, effort):
                return distribution
        return worthwhile_mixture(plan, effort) or ROUTES["simulation"].distribution(plan, effort)


def worthwhile_mixture(plan: Plan, effort: Effort, patience: float = PATIENCE) -> TabledMixture | None:
    """None where `auto` does better with simulated years: they give more digits, or are much quicker."""
    try:
        mixture = mixture_of(
            plan, effort, patience if plan.method.automatic and plan.portfolio.grid.automatic else math.inf
        )
        if mixture is None or not plan.method.automatic:
            return mixture
        if not mixture.on_step and any(mixture.judged_error(p) > _SIMULATED_ERROR for p in plan.levels if p <= 0.999):
            return None
        if mixture.on_step and plan.request.at is None and not plan.request.rows:
            mixture.table(plan.request, None)
    except TooDearError:
        return None
    mixture.components.patience = (mixture.on_step or mixture).components.patience = math.inf
    return mixture


def mixture_of(plan: Plan, effort: Effort, patience: float = math.inf) -> TabledMixture | None:
    """None if too much is drawn for quadrature."""
    request, grid, free = plan.request, plan.portfolio.grid, Components(plan, effort, plan.portfolio.grid.step)
    if request.bounds:
        _no_bounds()
    if others := [name for name in request.columns if name not in COLUMNS]:
        raise InputError(
            f"with something drawn once a year, there is no column {others[0]}. There are {listed(COLUMNS, 'and')}."
        )
    if least_nodes(free.sides) > _FIRST_NODES:
        if plan.method.automatic:
            return None
        raise ComputeError(f"too much is drawn once a year for --method {plan.method.name}. Use --method simulation.")
    if patience < math.inf and free.joint and free.rows >= _JOINT_ROWS and free.simulation_seconds < math.inf:
        return None
    effort.begin("mixing")
    most, pilot = _MOST_NODES[min(len(free.sides), 3) - 1], _pilot(free)
    free.patience = patience
    free.charge(free.usual, pilot, _LEAST_GROWTH * least_nodes(free.sides))
    exact, points = _exact_step(free, pilot)
    step = grid.step or (exact if points <= _SHORT else None)
    if not step and not (plan.method.automatic and grid.automatic):
        step = exact or pilot.step
    unrounded = not step and not 0 < points <= _SHORT
    components = free if step == grid.step and not unrounded else Components(plan, effort, step, unrounded)
    components.stepped, components.patience = bool(points) and not (exact or step), patience
    if isinstance(pilot, LatticeDistribution):
        components.reach = _REACH * max(pilot.rough_var(max(request.quantiles)), 0.0)
    moments = mixed_moments(components, most)
    mixture = TabledMixture(components, moments, pilot, most)
    mixture.brief = Brief(plan.levels, grid.tolerance, lambda _: _no_bounds(), plan.subject is None)
    if step:
        mixture.on_step = mixture if request.columns else None
    elif request.columns and not ((request.at or request.rows) and UNROUNDED_COLUMNS.issuperset(request.columns)):
        mixture.on_step = _for_rows(mixture, exact if points <= _LONG else None, effort)
    source = mixture.on_step or mixture
    if source.components.step and isinstance(own := source.pilot, LatticeDistribution):
        errors = own.account().errors
        mixture.warning = own.law.step_warning(errors._replace(sd=_moved(own, moments.moments)))
    if isinstance(plan.method, Approximation):
        mixture.model = lambda: None
    elif step and pilot.account().grid.discretization:
        as_written = plan._replace(
            portfolio=plan.portfolio._replace(grid=GridOptions(tolerance=grid.tolerance)),
            request=request._replace(columns=(), at=None, rows=None),
            method=auto.METHOD,
            measures=lambda _: {},
        )
        mixture.model = cache(lambda: mixture_of(as_written, effort) if request.figures and request.errors else None)
    plan.measures(mixture)
    return mixture


def _pilot(components: Components, point: Point | None = None) -> Distribution:
    return distribution_of(components.plan_at(point or components.usual), components.effort)


def _is_exact(distribution: Distribution) -> bool:
    """Whether every amount lies on its step."""
    if isinstance(distribution, TabledMixture):
        return bool(distribution.components.step) and _is_exact(distribution.pilot)
    return isinstance(distribution, LatticeDistribution) and not distribution.law.discretization


def _moved(pilot: Distribution, moments: Moments) -> float | None:
    """By about this share, the rounding of a usual component moves the sd of the mixture."""
    own = pilot.account().errors.sd
    if not own or not 0 < moments.variance < math.inf:
        return own
    return math.sqrt(1 + own * (2 + own) * pilot.moments.variance / moments.variance) - 1


def _exact_step(components: Components, pilot: Distribution) -> tuple[float | None, int]:
    """The step on which the amounts of every component lie, and the points that a usual one has on its own."""
    if components.step or not _is_exact(pilot):
        return None, 0
    points = pilot.account().grid.points
    for axis, law in enumerate(components.factors.laws):
        for value in {*law.amounts[:20].tolist(), *(extreme(law, 0.1234567, side) for side in (-1, 1))}:
            point = (*components.usual[:axis], value, *components.usual[axis + 1 :])
            other = _pilot(components, point)
            if (other.moments.sd or other.moments.mean) and not (_is_exact(other) and other.step == pilot.step):
                return None, points
    return pilot.step, points


def _for_rows(figures: TabledMixture, exact: float | None, effort: Effort) -> TabledMixture:
    plan = figures.components.plan
    top = max(abs(figures.value_at_risk(max(plan.request.quantiles))), figures.least_size)
    top = top or next((own for own in figures.moments[2::-2] if 0 < own < math.inf), 1.0)
    for halvings in range(_HALVINGS + 1):
        components = Components(plan, effort, exact or float(round_step(top / _ROWS / 2**halvings)))
        pilot = _pilot(components)
        if exact or (_moved(pilot, figures.moments) or 0.0) <= _MOVED:
            break
    components.patience = figures.components.patience
    rows = TabledMixture(components, figures.mixed, pilot, figures.most)
    rows.row_error = rows.row_error if exact else _ROUNDED_ROWS
    rows.brief = figures.brief
    return rows


def _no_bounds() -> NoReturn:
    raise InputError(
        "--bounds cannot enclose a mixture over something that is drawn once a year. Leave it out: each figure has "
        "an estimate of its error."
    )


ROUTE = _Mixture()
