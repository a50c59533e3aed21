"""The ordinary portfolios that a mixture is made of, each computed when it is first needed."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...distribution.base import Distribution
from ...distribution.on_lattice import LatticeDistribution
from ...distribution.unrounded import Unrounded
from ...figures.distribution import FigureDistribution
from ...figures.payoffs import Payoffs, core_of
from ...figures.source import UnreachedError
from ...model.drawn import usual_value
from ...model.risks import Portfolio
from ...model.view import Unapplied
from ...model.viewing import with_risk
from ...numerics.arrays import Floats
from ...numerics.effort import Effort
from ...numerics.provenance import Provenance
from ...results.result import Moments
from ..as_written import best_distribution
from ..plan import Plan, lattice_distribution, make_plan, route_of
from ..result import distribution_of
from .cost import TooDearError, component_seconds, reads_slowly, rows_of, simulation_seconds
from .factors import factors_of
from .rule import Point, sides_of

T = TypeVar("T")

# There are many components, so each has little time for repairs.
_REPAIR_SECONDS = 0.05
# A lattice goes this many times as far as it must, so that it is seldom computed again.
_SPARE = 1.25


class Components:
    """With a `step`, all lie on that lattice. Otherwise each is the model as written, or on a lattice of its own."""

    def __init__(self, plan: Plan, effort: Effort, step: float | None = None, unrounded: bool = False) -> None:
        self.plan, self.effort, self.step, self.unrounded = plan, effort.at_most(_REPAIR_SECONDS), step, unrounded
        self.factors = factors_of(
            plan.portfolio.risk, not step and plan.method.automatic and plan.portfolio.grid.automatic
        )
        self.sides = [sides_of(law) for law in self.factors.laws]
        self.usual = tuple(map(usual_value, self.factors.laws))
        self._known: dict[Point, Component] = {}
        # Whether the components have nothing but atoms, which move; and how far a new lattice must go.
        self.stepped, self.reach = False, 0.0
        # The seconds after which the work is given up, if simulated years would be much quicker.
        self.patience = math.inf
        self.rows, view = rows_of(plan.portfolio.risk), plan.portfolio.view
        self.joint = isinstance(view, Unapplied) and bool(view.payoff and core_of(view.payoff)[0].aggregate_terms)
        self._costs: dict[Point, float] = {}

    def charge(self, point: Point, distribution: Distribution, nodes: int = 0) -> None:
        """For a component's work so far. If the rule needs so many `nodes` at least, they all cost as much."""
        if self.patience < math.inf:
            self._costs[point] = component_seconds(distribution, self.rows, self.joint)
            seconds = max(sum(self._costs.values()), nodes * self._costs[point])
            if seconds > self.patience and seconds > 2 * self.simulation_seconds:
                raise TooDearError

    @cached_property
    def simulation_seconds(self) -> float:
        return simulation_seconds(self.plan.portfolio.risk)

    def __getitem__(self, point: Point) -> Component:
        if point not in self._known:
            self._known[point] = Component(self, point)
        return self._known[point]

    def portfolio(self, point: Point) -> Portfolio:
        portfolio = self.plan.portfolio
        grid = portfolio.grid._replace(step=self.step, min=None, max=None, tail=None)
        return with_risk(portfolio._replace(grid=grid, warnings=()), self.factors.given(point))

    def plan_at(self, point: Point, reach: float | None = None) -> Plan:
        """For its figures; or with a `reach`, for a lattice that goes that far."""
        plan, subject = self.plan, None
        request = plan.request._replace(columns=(), at=None, rows=None, bounds=False, figures=True, chart=False)
        if reach is not None:
            request = request._replace(at=tuple(sorted({*(plan.request.at or ()), reach})), figures=not self.step)
        view, portfolio = plan.portfolio.view, self.portfolio(point)
        if plan.subject and isinstance(view, Unapplied) and view.payoff:
            payoffs = plan.subject[0]
            if (key := (Components, point)) not in payoffs.shared:
                payoffs.shared[key] = Payoffs(self.factors.given(point), payoffs.tolerance, payoffs.others)
            subject = payoffs.shared[key], view.payoff
        if self.unrounded and not portfolio.route:
            return Plan(portfolio, request, plan.method, as_written=True, subject=subject)
        return make_plan(portfolio, request, plan.method, self.effort, subject)

    def computed(self) -> list[Distribution]:
        return [own.computed for own in self._known.values() if own.computed]

    @property
    def provenance(self) -> Provenance:
        return Provenance.joined(own.provenance for own in self.computed())


class Component:
    def __init__(self, family: Components, point: Point) -> None:
        self.family, self.point, self.reach = family, point, -math.inf
        self.computed: Distribution | None = None
        self._unreached = False
        self._amounts, self._chances = np.array([-np.inf, np.inf]), np.array([1.0, 0.0])

    def distribution(self, reach: float) -> Distribution:
        """One that is right up to that amount."""
        if self.computed is None or reach > self.reach:
            self.reach = self.family.reach = _SPARE * reach if reach > self.family.reach else self.family.reach
            plan, effort = self.family.plan_at(self.point, self.reach), self.family.effort
            self.computed = None
            if plan.portfolio.route:
                self.computed = distribution_of(plan._replace(request=plan.request._replace(figures=False)), effort)
            elif plan.as_written and not self._unreached:
                # Its own quantiles are of no use, unless a step must be chosen for them.
                bare = plan._replace(request=plan.request._replace(quantiles=()))
                self.computed = best_distribution(bare, effort, lattice=False)
            self.computed = self.computed or (lattice_distribution if self._unreached else distribution_of)(
                plan, effort
            )
            if not isinstance(self.computed, LatticeDistribution):
                self.reach = math.inf
            self.family.charge(self.point, self.computed)
        return self.computed

    @cached_property
    def formula(self) -> Moments | None:
        portfolio = self.family.portfolio(self.point)
        return route_of(portfolio).moments(portfolio)

    def moments(self) -> tuple[Moments, float, float]:
        """With the relative errors of the mean and the sd."""
        if self.formula:
            return self.formula, 0.0, 0.0
        own = self.distribution(0.0)
        return own.moments, *(own.moment_errors if isinstance(own, Unrounded) else (self.rounding,) * 2)

    @property
    def rounding(self) -> float:
        """The relative error from a step that it has chosen for itself."""
        own = self.computed
        moved = isinstance(own, LatticeDistribution) and own.law.discretization and not self.family.step
        return self.family.plan.portfolio.grid.tolerance / 2 if moved else 0.0

    def measures(self, x: Floats) -> Floats:
        """Rows of the sf, the pmf, the cdf and the stop loss, and then of the errors of the sf and the stop loss."""
        aim = self.family.plan.portfolio.grid.tolerance / 20
        (pmf, cdf, sf, stop_loss), (_, _, of_sf, of_stop_loss) = self._read(
            float(x.max()), lambda own: own.measures(x, max(own.aim, aim)), lambda own: own.measures(x)
        )
        return np.array([sf, pmf, cdf, stop_loss, of_sf, np.where(np.isfinite(stop_loss), of_stop_loss, 0.0)])

    def sf(self, x: Floats, slack: Floats) -> Floats:
        """Within the `slack`, for which the values on either side that are known already often do."""
        after = self._amounts.searchsorted(x)
        known = self._amounts[after] == x
        if (new := ~known & (self._chances[after - 1] - self._chances[after] > slack)).any():
            values = self._read(
                float(x[new].max()),
                lambda own: own.sf_within(x[new], slack[new]),
                lambda own: own.sf(x[new]) if reads_slowly(own) else own.measures(x[new])[0].sf,
            )
            self._amounts, places = np.unique(np.append(self._amounts, x[new]), return_index=True)
            self._chances = np.append(self._chances, values)[places]
        return np.interp(x, np.clip(self._amounts, -1e300, 1e300), self._chances)

    def _read(
        self, reach: float, unrounded: Callable[[FigureDistribution], T], other: Callable[[Distribution], T]
    ) -> T:
        """A lattice serves where the model's own figures turn out to be out of reach."""
        if isinstance(own := self.distribution(reach), FigureDistribution):
            with suppress(UnreachedError):
                values = unrounded(own)
                self.family.charge(self.point, own)
                return values
            self._unreached, self.computed = True, None
        return other(self.distribution(reach))
