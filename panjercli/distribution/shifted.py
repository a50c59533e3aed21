"""The distribution of a fixed amount plus another. The fixed amount is exact, so it adds no error and needs no step."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance
from ..numerics.written import affine, affine_array
from ..request import Request
from ..results.result import Grid, Moments, Quantile, Shape
from .base import Account, Bounds, Distribution
from .measures import Interval, Measures

_ONE = Fraction(1)
# An amount that is smaller by this part is taken to be just below another.
_JUST = 1e-9


def plus(amount: float, fixed: Fraction) -> float:
    return affine(amount, fixed, _ONE)


def shifted_quantile(own: Quantile, fixed: Fraction) -> Quantile:
    moved = Quantile._make((own.p, *(None if amount is None else plus(amount, fixed) for amount in own[1:-1]), None))
    ratio = max(_error_ratio(own.var, moved.var), _error_ratio(own.tvar, moved.tvar))
    return moved._replace(error=own.error and own.error * ratio)


def shifted_grid(grid: Grid, fixed: Fraction) -> Grid:
    return grid._replace(min=plus(grid.min, fixed), max=plus(grid.max, fixed))


def shifted_request(request: Request, fixed: Fraction) -> Request:
    return request if request.at is None else request._replace(at=tuple(plus(x, fixed) for x in request.at))


def _error_ratio(old: float | None, new: float | None) -> float:
    """What becomes of a relative error when the absolute one stays."""
    return abs(old / new) if old and new and math.isfinite(new) else 1.0


class _ShiftedBounds(Bounds):
    def __init__(self, varying: Bounds, fixed: Fraction) -> None:
        self.varying, self.fixed = varying, fixed

    @property
    def provenance(self) -> Provenance:  # type: ignore[override]
        return self.varying.provenance

    def cdf_and_stop_loss(self, x: Floats) -> tuple[Interval, Interval]:
        return self.varying.cdf_and_stop_loss(affine_array(x, -self.fixed, _ONE))

    def var_and_tvar(self, p: float) -> tuple[float, float, float, float]:
        var_lower, var_upper, tvar_lower, tvar_upper = (plus(end, self.fixed) for end in self.varying.var_and_tvar(p))
        return var_lower, var_upper, tvar_lower, tvar_upper


class Shifted(Distribution):
    """Of `fixed` plus the `varying` amount. Its rows lie on that one's step, counted from `fixed`."""

    def __init__(self, varying: Distribution, fixed: Fraction) -> None:
        self.varying, self.fixed, self.step, self.epsilon = varying, fixed, varying.step, varying.epsilon
        self.moments, self.own_moments = self._moved(varying.moments), self._moved(varying.own_moments)

    def _moved(self, moments: Moments) -> Moments:
        return moments._replace(mean=plus(moments.mean, self.fixed))

    def _less(self, x: Floats) -> Floats:
        return affine_array(x, -self.fixed, _ONE)

    @property
    def provenance(self) -> Provenance:
        return self.varying.provenance

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        return self.varying.measures(self._less(x))

    def value_at_risk(self, p: float) -> float | None:
        return None if (var := self.varying.value_at_risk(p)) is None else plus(var, self.fixed)

    def chance_of_reaching(self, amount: float) -> float:
        if (rest := plus(amount, -self.fixed)) > 0:
            return self.varying.chance_of_reaching(rest)
        return float(self.varying.sf(np.array([rest - _JUST * max(abs(rest), amount)]))[0])

    def rough_var(self, p: float) -> float:
        return plus(self.varying.rough_var(p), self.fixed)

    def rough_sf(self, x: Floats) -> Floats:
        return self.varying.rough_sf(self._less(x))

    def rough_stop_loss(self, x: Floats) -> Floats:
        return self.varying.rough_stop_loss(self._less(x))

    def bounds(self) -> Bounds:
        return _ShiftedBounds(self.varying.bounds(), self.fixed)

    def quantile(self, p: float, bounds: Bounds | None = None) -> Quantile:
        return shifted_quantile(self.varying.quantile(p, varying_bounds(bounds)), self.fixed)

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        table, warnings = self.varying.table(shifted_request(request, -self.fixed), varying_bounds(bounds))
        table = table | {
            name: affine_array(table[name], self.fixed, _ONE) for name in ("x", "retention") if name in table
        }
        if request.at is not None and len(table.get("x", ())) == len(request.at):
            table["x"] = np.array(request.at)
        origin = f" Here x is the amount less its fixed part, {float(self.fixed):.12g}."
        return table, [warning + origin * (" x = " in warning) for warning in warnings]

    def shape(self) -> Shape:
        bins, low, high = self.varying.shape()
        return Shape(bins, plus(low, self.fixed), plus(high, self.fixed))

    def account(self) -> Account:
        own = self.varying.account()
        error = own.errors.mean and own.errors.mean * _error_ratio(self.varying.moments.mean, self.moments.mean)
        return own._replace(grid=shifted_grid(own.grid, self.fixed), errors=own.errors._replace(mean=error))


def varying_bounds(bounds: Bounds | None) -> Bounds | None:
    return bounds.varying if isinstance(bounds, _ShiftedBounds) else bounds


def varying_part(distribution: Distribution) -> Distribution:
    """That of the amount without its fixed part, if it has one. Its kind says how the figures were found."""
    return distribution.varying if isinstance(distribution, Shifted) else distribution
