"""What is to be computed, and by which route. A plan decides, and does not hold the answer."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import limits
from ..approximations.base import Approximation
from ..distribution.base import Distribution
from ..distribution.extent import Wanted, check_points
from ..distribution.lattice_law import LatticeLaw
from ..distribution.measures import Places
from ..distribution.on_lattice import LatticeDistribution
from ..distribution.shifted import plus, shifted_request
from ..distribution.solved import NO_POINTS
from ..distribution.step import StepChoice
from ..errors import ComputeError, InputError
from ..lattice.lattice import Aggregate
from ..lattice.step import place
from ..model.risks import Periods, Portfolio
from ..model.view import Total
from ..numerics.arrays import Integers
from ..numerics.effort import Effort
from ..registry import Registry
from ..request import UNROUNDED_COLUMNS, Request, summed_column
from ..results.result import Moments
from ..solvers.base import ExactMethod, Method

if TYPE_CHECKING:
    from ..figures.payoffs import Payoffs
    from ..model.payoff import Payoff


class Plan(NamedTuple):
    """The `choice` of step is None where the cost of a step shows only as the route runs. `measures` gives further
    figures, by name, that must then meet the tolerance.

    With `as_written` the figures are the model's own, and need no step. The views of a programme share the work for
    that: each has the same payoffs, and its own payoff, as its `subject`.
    """

    portfolio: Portfolio
    request: Request
    method: Method
    choice: StepChoice | None = None
    measures: Callable[[Distribution], dict[str, float]] = lambda distribution: {}
    as_written: bool = False
    subject: tuple[Payoffs, Payoff] | None = None
    # Only while the plan is made, so that its steps sort a long table once.
    model: Aggregate | None = None

    def varying(self) -> Plan:
        """The plan for the view without its fixed amount, if it has one. A route is given no other."""
        if (fixed := self.portfolio.fixed) is None:
            return self
        grid = self.portfolio.grid
        low, high = (None if end is None else plus(end, -fixed) for end in (grid.min, grid.max))
        portfolio = self.portfolio._replace(fixed=None, grid=grid._replace(min=low, max=high))
        return self._replace(portfolio=portfolio, request=shifted_request(self.request, -fixed))

    def wanted_on(self, step: Fraction) -> Wanted:
        grid, request, single = self.portfolio.grid, self.request, self.request.at is not None
        low, high = (None if end is None or single else math.floor(place(end, step)) for end in (grid.min, grid.max))
        beyond = math.floor(place(max(request.at), step)) if request.at else low or 0
        return Wanted(
            self.levels,
            grid.tail,
            low,
            high,
            beyond,
            whole=not single,
            printed=bool(request.columns) and not request.rows,
        )

    @property
    def levels(self) -> tuple[float, ...]:
        """A table whose rows are given needs no quantile, unless it is shown."""
        rows_given = self.request.at is not None or self.portfolio.grid.max is not None
        return self.request.quantiles if self.request.figures or not rows_given else ()

    @property
    def exact_rows(self) -> bool:
        """Whether an approximation shows something that the exact law's range decides."""
        request, grid = self.request, self.portfolio.grid
        given = request.at is None and grid.min is not None and grid.max is not None
        return not request.skip_exact and (request.bounds or (request.shows_range and not given))

    def points_on(self, step: Fraction) -> Integers:
        """Those that are asked for singly."""
        return NO_POINTS if self.request.at is None else Places.at(np.array(self.request.at), step).points

    def in_money(self, law: LatticeLaw, choice: StepChoice, moments: Moments) -> LatticeDistribution:
        return LatticeDistribution(law, choice, self.portfolio.grid, self.request.at, moments)

    def check_rows(self, choice: StepChoice) -> None:
        wanted, grid = self.wanted_on(choice.lattice.step), self.portfolio.grid
        if wanted.high is None or wanted.low is None or grid.min is None or grid.max is None:
            return
        if wanted.printed:
            check_points((wanted.high - wanted.low) * float(choice.ratio), choice.lattice, "the table")
        if math.ceil(place(grid.min, choice.step)) > place(grid.max, choice.step):
            raise InputError(
                f"no multiple of the step {float(choice.step):.12g} lies between grid.min and grid.max. "
                "Widen the range, or use --at."
            )


class Outlook(NamedTuple):
    """What a run would do: its first and last point, whether they stop short of the tail, its method, and why."""

    choice: StepChoice
    moments: Moments
    discretization: str | None
    start: int
    end: int
    cut_short: bool
    method: str
    reason: str


class Route(ABC):
    """The way to the distribution of one kind of view, or of a portfolio that names its own."""

    def choose_step(self, plan: Plan, effort: Effort) -> StepChoice | None:
        return None

    def moves_amounts(self, plan: Plan, effort: Effort) -> bool:
        """Whether the model has no exact lattice that is worth its cost, and has figures without one."""
        return False

    def moments(self, portfolio: Portfolio) -> Moments | None:
        """Where they have a formula."""
        return None

    @abstractmethod
    def distribution(self, plan: Plan, effort: Effort) -> Distribution: ...

    def outlook(self, plan: Plan, effort: Effort) -> Outlook | None:
        """Where the distribution is that of one lattice."""
        return None


ROUTES: Registry[Route] = Registry(
    f"{__package__}.routes", "ROUTE", ["total", "largest", "reinsured", "mixture", "copula", "simulation"]
)


def route_of(portfolio: Portfolio) -> Route:
    return ROUTES[portfolio.route or portfolio.view.route]


def make_plan(
    portfolio: Portfolio,
    request: Request,
    method: Method,
    effort: Effort,
    subject: tuple[Payoffs, Payoff] | None = None,
) -> Plan:
    """Refuses what cannot be given, and chooses the step if one is needed."""
    plan, grid = Plan(portfolio, request, method, subject=subject), portfolio.grid
    if request.at is None and max(abs(grid.min or 0), abs(grid.max or 0)) > limits.LARGEST_TOTAL:
        raise ComputeError("no table can reach as far as grid.min or grid.max. For single amounts far out, use --at.")
    _check_request(request, method)
    plain = isinstance(portfolio.view, Total) and isinstance(method, ExactMethod) and not method.gives_density
    if "pmf_asymptotic" in request.columns and not plain:
        raise InputError("the column pmf_asymptotic is for a plain total of claims, by an exact method. Leave it out.")
    unrounded = not request.columns or (request.rows is not None and UNROUNDED_COLUMNS.issuperset(request.columns))
    listed = (
        isinstance(portfolio.risk, Periods)
        and not portfolio.route
        and {"pmf", *UNROUNDED_COLUMNS}.issuperset(request.columns)
    )
    if method.automatic and grid.automatic and (listed or unrounded):
        if not (listed or subject or portfolio.route) and isinstance(portfolio.view, Total):
            plan = plan._replace(model=Aggregate(portfolio.risk.terms()))
        if listed or route_of(portfolio).moves_amounts(plan.varying(), effort):
            return plan._replace(as_written=True, model=None)
    return on_lattice(plan, effort)._replace(model=None)


def on_lattice(plan: Plan, effort: Effort) -> Plan:
    if choice := plan.choice or route_of(plan.portfolio).choose_step(plan.varying(), effort):
        plan.varying().check_rows(choice)
    return plan._replace(choice=choice, as_written=False)


def lattice_distribution(plan: Plan, effort: Effort) -> LatticeDistribution:
    assert plan.portfolio.fixed is None
    distribution = route_of(plan.portfolio).distribution(on_lattice(plan, effort), effort)
    assert isinstance(distribution, LatticeDistribution)
    return distribution


def _check_request(request: Request, method: Method) -> None:
    if request.skip_exact and not isinstance(method, Approximation):
        raise InputError(
            f"--skip-exact is for the approximations, and --method {method.name} is not one here. "
            "Leave it out, or use a method such as kornya with --order."
        )
    if request.bounds and not method.has_bounds:
        raise InputError(f"--method {method.name} has no error bounds. Leave out --bounds, or use --method auto.")
    if not method.gives_density and "density" in request.columns:
        raise InputError("the column density comes only from --method integral. Use that, or the column pmf.")
    for column in request.columns if method.gives_density else ():
        if column == "log_pmf" or summed_column(column):
            raise InputError(
                f"--method {method.name} gives a continuous law, which has no {column}. Use --method auto."
            )
