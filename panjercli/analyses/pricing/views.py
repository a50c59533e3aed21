"""The row of one view: its distribution, on a lattice of its own, and the figures of that."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from ...approximations.base import Approximation
from ...compute.plan import make_plan, route_of
from ...compute.result import distribution_of, result_of
from ...distribution.base import Distribution
from ...errors import ComputeError
from ...figures.payoffs import Payoffs
from ...lattice.lattice import Aggregate
from ...model.changed_claims import of_payoff
from ...model.payoff import Payoff
from ...model.risks import Portfolio
from ...model.view import Reinsured
from ...numerics.effort import Effort
from ...request import Request
from ...results.prices import Price
from ...results.result import UNROUNDED, Moments, Quantile, Result, is_sampled
from ...solvers.base import Method
from .notes import Notes, notes_of


class Work(NamedTuple):
    """What the views of a programme share. The `portfolio` is gross."""

    portfolio: Portfolio
    request: Request
    method: Method
    effort: Effort
    payoffs: Payoffs

    def solve(
        self,
        name: str,
        payoff: Payoff,
        at: Iterable[float] = (),
        measures: Callable[[Distribution], dict[str, float]] = lambda distribution: {},
    ) -> tuple[Result, Distribution]:
        """The distribution reaches the amounts `at`, and its `measures` meet the tolerance."""
        view, request = of_payoff(self.portfolio, name, payoff), self.request._replace(at=tuple(sorted({0.0, *at})))
        plan = make_plan(view, request, self.method, self.effort, (self.payoffs, payoff))._replace(measures=measures)
        return result_of(plan, distribution := distribution_of(plan, self.effort), self.effort), distribution


def row_of(name: str, result: Result, moments: Moments, share: Fraction = Fraction(1)) -> Price:
    def scaled(amount: float) -> float:
        return float(Fraction(repr(float(amount))) * share) if math.isfinite(amount) else amount

    quantiles = [
        Quantile._make((row.p, *(value and scaled(value) for value in row[1:-1]), row.error))
        for row in result.quantiles
    ]
    mean, sd = scaled(moments.mean), scaled(moments.sd)
    errors = (result.errors.mean, result.errors.sd) if result.grid.discretization in UNROUNDED else (None, None)
    row = Price(name, mean, sd, None, None, None, None, scaled(result.grid.step), tuple(quantiles), *errors)
    return row._replace(sampled=is_sampled(result.methods))


def total_row(work: Work, name: str, payoff: Payoff, optional: bool = False) -> tuple[Price, Notes]:
    """A row that is `optional` is left without figures if it cannot be computed, so that the others are given."""
    try:
        result, distribution = work.solve(name, payoff)
    except ComputeError as error:
        portfolio = of_payoff(work.portfolio, name, payoff)
        view, method, request = portfolio.view, work.method, work.request
        # A limited layer has a price however heavy the tail above it is, and each treaty has one with no joint law.
        joint = isinstance(method, Approximation) and isinstance(view, Reinsured) and not view.payoff.is_chain
        if not optional and (
            portfolio.route or not (joint or (portfolio.programme and Aggregate(portfolio.risk.terms()).heavy))
        ):
            raise
        mean, _, sd, _ = route_of(portfolio).moments(portfolio) or (math.nan,) * 4
        quantiles = tuple(Quantile(p, None, None, None) for p in request.quantiles)
        row = Price(view.name, mean, sd, None, None, None, None, math.nan, quantiles)
        return row, Notes((f"its quantiles are left empty: {error}",))
    return row_of(name, result, distribution.own_moments), notes_of(result, distribution)
