"""A law on one lattice as a distribution in money."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..lattice.step import FARTHEST, amounts_at, place, places
from ..model.grid import GridOptions
from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance
from ..request import Request
from ..results.result import Errors, Grid, Moments, Shape
from .base import Account, Bounds, Distribution
from .lattice_law import LatticeBounds, LatticeLaw
from .measures import Interval, Measures, Places
from .notices import empty_bound
from .step import StepChoice


class LatticeDistribution(Distribution):
    """Its rows lie on the step of the `choice`, within the range of the `grid`, unless they are the amounts `at`.

    With `exact_at_zero`, the chance of a total above 0 is the model's, to which the lattice's tends only slowly.
    """

    def __init__(
        self,
        law: LatticeLaw,
        choice: StepChoice,
        grid: GridOptions,
        at: tuple[float, ...] | None,
        moments: Moments,
        exact_at_zero: bool = False,
    ) -> None:
        self.law, self.choice, self.grid, self.at, self.exact_at_zero = law, choice, grid, at, exact_at_zero
        self.moments, self.own_moments = moments, law.own_moments(moments)
        self.step, self.epsilon, self.ratio = float(choice.step), law.epsilon, int(law.lattice.step / choice.step)

    @property
    def provenance(self) -> Provenance:
        return self.law.provenance

    def measures(self, x: Floats) -> tuple[Measures, Measures]:
        step = self.law.lattice.step
        values, errors = (
            own._replace(stop_loss=own.stop_loss * float(step)) for own in self.law.at(Places.at(x, step))
        )
        return values, errors

    def value_at_risk(self, p: float) -> float | None:
        return None if (point := self.law.quantile(p)) is None else _money(point, self.law.lattice.step)

    def chance_of_reaching(self, amount: float) -> float:
        """Where amounts are moved, part of an atom at this one is on the point below it."""
        points, fractions = Places.at(np.array([amount]), self.law.lattice.step)
        before = max(int(points[0]) - (not fractions[0] or self.law.discretization is not None), 0)
        return float(self.law.at(Places.whole(np.array([before])))[0].sf[0])

    def chance_of_any(self) -> float:
        return -math.expm1(self.law.lattice.model.log_no_claim) if self.exact_at_zero else super().chance_of_any()

    def bounds(self) -> Bounds:
        step = self.law.lattice.step
        return BoundsInMoney(self.law.bounds(None if self.at is None else Places.at(np.array(self.at), step)), step)

    def table(self, request: Request, bounds: Bounds | None) -> tuple[dict[str, Floats], list[str]]:
        from .table import make_table

        return make_table(self.law, bounds, request, self.choice.step, self.rows)

    def shape(self) -> Shape:
        bins, (low, high) = self.law.shape()
        return Shape(bins, _money(low, self.law.lattice.step), _money(high, self.law.lattice.step))

    def account(self) -> Account:
        law, choice, (start, end) = self.law, self.choice, self.rows
        outside = law.mass_outside((start - 1) // self.ratio + 1, end // self.ratio)
        errors = Errors(outside, law.roundoff, *law.moment_errors(self.moments), law.delta, law.epsilon)
        first, last = amounts_at(np.array(self.rows), choice.step).tolist()
        grid = Grid(self.step, first, last, end - start + 1, law.discretization)
        warnings = choice.warning, law.step_warning(errors), empty_bound(law)
        return Account(grid, choice.reason, errors, warnings, law.remark, law.order, law.efficiency)

    @cached_property
    def rows(self) -> tuple[int, int]:
        """The first and last row, in the steps of the rows."""
        grid, step, ratio = self.grid, self.choice.step, self.ratio
        start, end = (point * ratio for point in self.law.table_range(ratio))
        if self.at is None and grid.min is not None:
            start = math.ceil(place(grid.min, step))
            end = max(end, start)
        if self.at is None and grid.max is not None:
            end = math.floor(place(grid.max, step))
            # A table that would start after its last row starts at the least total, if that is near.
            lowest = self.law.lowest * ratio
            start = start if start <= end else int(lowest) if grid.min is None and 0 <= end - lowest <= 1000 else end
        return start, end


class BoundsInMoney(Bounds):
    def __init__(self, bounds: LatticeBounds, step: Fraction) -> None:
        self.in_steps, self.step, self.provenance = bounds, step, bounds.provenance

    def cdf_and_stop_loss(self, x: Floats) -> tuple[Interval, Interval]:
        cdf, (lower, upper) = self.in_steps.at(Places.of(places(x, self.step)))
        return cdf, Interval(lower * float(self.step), upper * float(self.step))

    def var_and_tvar(self, p: float) -> tuple[float, float, float, float]:
        ends = (*self.in_steps.value_at_risk(p), *self.in_steps.tail_value_at_risk(p))
        var_lower, var_upper, tvar_lower, tvar_upper = (_money(end, self.step) for end in ends)
        return var_lower, var_upper, tvar_lower, tvar_upper


def _money(steps: float, step: Fraction) -> float:
    if abs(steps) < FARTHEST and steps == int(steps):
        return float(int(steps) * step)
    return steps * step.numerator / step.denominator


def lattice_warnings(distribution: Distribution) -> list[str]:
    """There are none unless it is on a lattice, since other distributions know the error of each figure."""
    if not isinstance(distribution, LatticeDistribution):
        return []
    return [note for note in distribution.account().warnings if note]
