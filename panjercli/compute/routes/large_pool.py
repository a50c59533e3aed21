"""Vasicek's model on a large table, where all values of the factor share one set of windows.

Each function gives None where the general mixture must do the work.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NoReturn

import numpy as np

from ...distribution.base import Account, Bounds, Distribution
from ...distribution.unrounded import Brief
from ...errors import InputError
from ...figures.distribution import FigureDistribution
from ...figures.payoffs import core_of
from ...figures.pool import Pool
from ...figures.scales import Scales
from ...figures.source import UnreachedError
from ...lattice.step import amounts_at, place, round_step
from ...model.changed_claims import through, with_each_claim
from ...model.risks import Correlated
from ...model.view import Unapplied
from ...model.viewing import each_claim
from ...numerics.arrays import Floats
from ...numerics.effort import Effort
from ...numerics.piecewise_linear import IDENTITY, PiecewiseLinear
from ...numerics.written import as_fraction
from ...request import UNROUNDED_COLUMNS, Request
from ...results.result import Grid
from ..mixing.factors import is_large_pool
from ..plan import Plan

# The relative error that is aimed at unasked, and the least tolerance that leaves room for the pool's allowance.
_AIM, _LEAST_TOLERANCE = 8e-6, 1e-6
# Past this error, and the tolerance, the general mixture may do better.
_USABLE_ERROR = 1e-3
# A printed table has about this many rows, and leaves out this much of the tail.
_ROWS, _TAIL = 2**11, 1e-7


class _PoolDistribution(FigureDistribution):
    """With a table, each of whose rows has the model's own figures. Its pmf is P(x − step < S ≤ x)."""

    grid: Grid | None = None

    def lay_rows(self, low: float | None, high: float | None, on_step: bool) -> None:
        high = self.rough_var(1 - _TAIL) if high is None else high
        step = round_step((high - (low or 0.0)) / _ROWS) if high > (low or 0.0) else None
        unit = self.scales.source.unit
        if step is None or on_step or step <= 8 * unit:
            step = as_fraction(unit)
            if not self.scales.window_at(high).exact:
                raise UnreachedError
        first, last = math.ceil(place(low or 0.0, step)), math.floor(place(high, step))
        self.grid = Grid(float(step), float(first * step), float(last * step), last - first + 1, None)
        self._x = amounts_at(np.arange(first - 1, last + 1), step)
        self._rows, self._errors = self.measures(self._x, self.brief.tolerance)

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        if not self.grid:
            return super().table(request, bounds)
        pmf, errors = -np.diff(self._rows.sf), self._errors.sf[1:] + self._errors.sf[:-1]
        columns = {name: own[1:] for name, own in {"x": self._x, **self._rows._asdict()}.items()}
        columns["pmf"] = np.where(pmf >= -errors, np.maximum(pmf, 0), pmf)
        rough = f"the probabilities are right only to {errors.max():.0e}, absolute."
        return {name: columns[name] for name in request.columns}, [rough] * bool(errors.max() > self.brief.tolerance)

    def account(self) -> Account:
        account = super().account()
        if not self.grid:
            return account
        errors = account.errors._replace(tail_mass=float(self._rows.sf[-1] + self._rows.cdf[0]))
        return account._replace(grid=self.grid, errors=errors, step_reason="it spaces the rows, and rounds no claim")


def pool_distribution(plan: Plan, effort: Effort) -> _PoolDistribution | None:
    request, grid = plan.request, plan.portfolio.grid
    listed = request.at is not None or request.rows is not None
    if not (plan.method.automatic and not grid.has_rule and grid.tolerance >= _LEAST_TOLERANCE) or request.bounds:
        return None
    if not {"pmf", *UNROUNDED_COLUMNS}.issuperset(request.columns) or (grid.tail and not listed):
        return None
    with suppress(UnreachedError):
        scales, function = _windows(plan)
        if grid.step and not (
            isinstance(pool := scales.source, Pool) and function == IDENTITY and grid.step == pool.step
        ):
            return None
        distribution = _PoolDistribution(scales, function, grid.tolerance / scales.slack)
        distribution.brief = Brief(plan.levels, grid.tolerance, _no_bounds, plan.subject is None)
        if max(distribution.errors().values()) > max(grid.tolerance, _USABLE_ERROR):
            return None
        if grid.step and not all(window.exact for window in scales.windows.values()):
            return None
        plan.measures(distribution)
        if request.columns and not listed:
            distribution.lay_rows(grid.min, grid.max, grid.step is not None)
        elif request.columns and request.at is not None:
            distribution.table(request, None)
        return distribution
    return None


def _no_bounds(distribution: Distribution) -> NoReturn:
    raise InputError("--bounds cannot enclose Vasicek's model. Leave it out: each figure has an estimate of its error.")


def _windows(plan: Plan) -> tuple[Scales, PiecewiseLinear]:
    """Those of a total of changed claims, and the function of that total which the view is."""
    risk, view, tolerance = plan.portfolio.risk, plan.portfolio.view, plan.portfolio.grid.tolerance
    assert isinstance(risk, Correlated) and isinstance(view, Unapplied)
    if not is_large_pool(risk):
        raise UnreachedError
    inner, function = core_of(view.payoff) if view.payoff is not None else (None, IDENTITY)
    known, key = plan.subject[0].shared if plan.subject else {}, (__name__, view.name if inner is None else inner)
    if key not in known:
        if inner is not None and not inner.aggregate_terms and (inner.claim.outlined or not inner.claim.rank):
            changed = risk if inner.claim == IDENTITY else through(risk, inner.claim)
        elif inner is None and view.name != "largest" and (segments := each_claim(view.name)):
            changed = with_each_claim(risk, segments)
        else:
            raise UnreachedError
        assert isinstance(changed, Correlated)
        pool = Pool(changed.policies.table, risk.correlation)
        known[key] = Scales(pool, tolerance / min(_AIM, tolerance / 2))
    return known[key], function
