"""The premium of one view, by any principle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...compute.plan import make_plan
from ...compute.result import distribution_of
from ...distribution.base import Distribution
from ...distribution.on_lattice import lattice_warnings
from ...distribution.outcomes import Outcomes
from ...distribution.shifted import plus
from ...distribution.unrounded import Unrounded
from ...errors import ComputeError
from ...figures.source import UnreachedError
from ...model.risks import Portfolio
from ...model.view import Total
from ...numerics.effort import Effort
from ...request import Request
from ...solvers.base import Method
from .cumulant_function import cumulant_function
from .growth import Growth
from .principles import Principle
from .stretches import Integrand
from .survival import Survival

# The level at which a distribution is asked to meet the tolerance.
_LEVEL = 0.99
# An exact lattice runs until a distortion leaves this much of its tail, as far as floats go.
_DISTORTED_TAIL, _LEAST_TAIL = 1e-13, 1e-280
_ROUND_OFF = 1e-13


class Amount(NamedTuple):
    """With an estimate of its absolute error."""

    value: float
    error: float = 0.0

    @property
    def relative_error(self) -> float:
        if not self.error or math.isinf(self.value):
            return 0.0
        return min(self.error / abs(self.value), 1.0) if self.value and self.error < math.inf else 1.0


INFINITE = Amount(math.inf)


class Loss:
    """L = min(S, a) for the view S of a portfolio. The assets a are its VaR at `level`, or infinite with none.

    All amounts leave out the `fixed` part of the view, but those of `with_fixed` and `premiums`.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        principles: Sequence[Principle],
        level: float | None,
        method: Method,
        effort: Effort,
    ) -> None:
        self.portfolio, self.fixed = portfolio._replace(fixed=None), portfolio.fixed
        self.principles, self.level = principles, level
        self.method, self.effort, self.growth = method, effort, Growth(self.portfolio)

    def with_fixed(self, amount: Amount) -> Amount:
        return amount._replace(value=plus(amount.value, self.fixed)) if self.fixed else amount

    @cached_property
    def distribution(self) -> Distribution:
        portfolio, request = self.portfolio, Request((self.level or _LEVEL,), columns=(), errors=False)
        grid = portfolio.grid._replace(min=None, max=None, tail=None)
        plan = make_plan(portfolio._replace(grid=grid), request, self.method, self.effort)
        if not (plan.as_written or portfolio.route or self.growth.heavy):
            plan = plan._replace(portfolio=portfolio._replace(grid=grid._replace(tail=self._tail())))
        return distribution_of(plan, self.effort)

    def _tail(self) -> float:
        if any(own.is_exponential for own in self.principles) and not (self._has_formula or self.level):
            return _LEAST_TAIL
        powers = [own.power / (2 if own.name == "wang" else 1) or 1.0 for own in self.principles]
        return max(_DISTORTED_TAIL ** (1 / (1 if self.level else min(powers))), _LEAST_TAIL)

    @property
    def _has_formula(self) -> bool:
        return isinstance(self.portfolio.view, Total) and not (self.portfolio.route or self.level)

    @cached_property
    def assets(self) -> Amount:
        if self.level is None:
            return INFINITE
        row = self.distribution.quantile(self.level)
        if row.var is None:
            raise ComputeError(
                f"the VaR at {self.level} lies beyond what can be computed. Give --assets a lower level."
            )
        return Amount(row.var, abs(row.var) * (row.error or 0.0))

    @cached_property
    def survival(self) -> Survival:
        try:
            return Survival(self.distribution, self.growth, self.portfolio.grid.tolerance)
        except UnreachedError:
            raise ComputeError("the tail of this model cannot be followed as it is written. Give a --step.") from None

    def _integrals(self, integrands: Sequence[Integrand], size: float = 0.0) -> list[Amount]:
        """From the least total up to the assets."""
        sums = self.survival.integrals(integrands, np.full(len(integrands), size), self.assets.value)
        return [Amount(*own) for own in zip(sums.value.tolist(), sums.error.tolist(), strict=True)]

    @cached_property
    def _moment_errors(self) -> tuple[float, float]:
        own = self.distribution
        return own.moment_errors if isinstance(own, Unrounded) else (0.0, 0.0)

    @cached_property
    def mean(self) -> Amount:
        if self.level is None:
            mean = self.distribution.own_moments.mean
            infinite = mean == math.inf or (self.growth.index <= 1 and self.growth.highest == math.inf)
            return INFINITE if infinite else Amount(mean, abs(mean) * self._moment_errors[0])
        (area,) = self._integrals([Integrand()])
        return Amount(self._low + area.value, area.error + self.assets.error * (1 - self.level))

    @property
    def _low(self) -> float:
        return min(self.survival.low, self.assets.value)

    @property
    def _highest(self) -> float:
        if not self.growth.may_stop_short:
            return self.growth.highest
        end = self.survival.end
        if self.growth.has_rival_totals and end - (reached := self.survival.reached) > self.survival.aim * abs(end):
            raise ComputeError(
                "cost_of_capital needs the greatest possible total, and under these treaties panjer can tell only that "
                f"it is from {reached:,.6g} to {end:,.6g}. Give --assets."
            )
        return end

    @cached_property
    def variance(self) -> Amount:
        if self.level is None:
            variance = self.distribution.own_moments.variance
            infinite = variance == math.inf or (self.growth.index <= 2 and self.growth.highest == math.inf)
            return INFINITE if infinite else Amount(variance, 2 * variance * self._moment_errors[1])
        mean = self.mean.value
        (area,) = self._integrals([Integrand(degree=1, centre=mean)])
        of_assets = 2 * abs(self.assets.value - mean) * self.assets.error * (1 - self.level)
        variance, error = (self._low - mean) ** 2 + 2 * area.value, 2 * area.error + of_assets
        return Amount(variance if variance > 1e-14 * (self._low - mean) ** 2 else 0.0, error)

    def is_infinite(self, principle: Principle) -> bool:
        return self.level is None and (self.mean == INFINITE or self.growth.is_infinite(principle))

    def premiums(self) -> list[Amount]:
        """The distortions share one pass over the tail."""
        curved = [own for own in self.principles if own.is_distortion and own.power and not self.is_infinite(own)]
        known = dict(zip(curved, self._distorted(curved), strict=True)) if curved else {}
        if self.level is None and self.portfolio.route:
            # A dependent risk knows its stop loss better than the chances that it sums.
            known |= {
                own: self._sharper_tvar(own, known[own]) for own in curved if own.name == "tvar" and own.parameter
            }
        return [self.with_fixed(known.get(own) or self._premium(own)) for own in self.principles]

    def _sharper_tvar(self, principle: Principle, premium: Amount) -> Amount:
        row = self.distribution.quantile(principle.parameter)
        if row.tvar is None or row.error is None or row.error >= premium.relative_error:
            return premium
        return Amount(row.tvar, abs(row.tvar) * row.error)

    def _distorted(self, principles: Sequence[Principle]) -> list[Amount]:
        """As the mean and a margin. The margin has no error where the chance is near 1, and is 0 for no loading."""
        mean, margins = self.mean, [Integrand(own.log_g, net=True) for own in principles]
        # An error in the assets counts with the distorted chance of reaching them.
        logs = np.log([1 - self.level if self.level else 0.0])
        premiums = []
        for margin, own in zip(margins, self._integrals(margins, abs(mean.value)), strict=True):
            error = mean.error + own.error + self.assets.error * float(margin.at(np.zeros(1), logs)[0])
            # Round-off alone would leave a premium of exactly 0 with no right digit.
            premiums.append(Amount(mean.value + own.value, error if not error < _ROUND_OFF * abs(mean.value) else 0.0))
        return premiums

    def _premium(self, principle: Principle) -> Amount:
        name, parameter, mean = principle.name, principle.parameter, self.mean
        if mean == INFINITE or not parameter:
            return mean
        if name == "expected_value":
            return Amount(mean.value + parameter * self.with_fixed(mean).value, (1 + parameter) * mean.error)
        if name in ("variance", "standard_deviation"):
            risk, error = self.variance
            if name == "standard_deviation" and risk < math.inf:
                risk, error = math.sqrt(risk), math.sqrt(risk + error) - math.sqrt(risk)
            return Amount(mean.value + parameter * risk, mean.error + parameter * error)
        if self.is_infinite(principle):
            return INFINITE
        if name == "cost_of_capital":
            top = self.assets if self.level else Amount(self._highest)
            return Amount(*((own + parameter * most) / (1 + parameter) for own, most in zip(mean, top, strict=True)))
        return self._exponential(principle)

    def _exponential(self, principle: Principle) -> Amount:
        """With Y = L − its least value: E e^(tY) = 1 + t ∫ e^(ty) P(Y > y) dy, and its slope in t likewise."""
        t, esscher = principle.parameter, principle.name == "esscher"
        if self._has_formula:
            cgf, slope = cumulant_function(self.growth.terms, t)
            return Amount(slope if esscher else cgf / t)
        survival, low = self.survival, self._low
        if self.level is None:
            survival.bound_for(t)
        stretches = [*survival.stretches, *([survival.extension.stretch] if survival.extension else [])]
        x = np.concatenate([own.edges[:: len(own.edges) // 512 + 1] for own in stretches])
        x = np.minimum(np.append(x, stretches[-1].edges[-1]), self.assets.value)
        # The weights are 1 near the amount that counts most, lest they overflow.
        before = np.maximum(x - 1e-9 * np.abs(x), survival.low)
        centre = max(float((x + survival.read(before).logs / t).max()), low)
        plain, sized = self._integrals([Integrand(rate=t, centre=centre), Integrand(degree=1, rate=t, centre=centre)])
        at_low = math.exp(t * (low - centre))
        whole = at_low + t * plain.value
        if esscher:
            gap = ((low - centre) * at_low + plain.value + t * sized.value) / whole
            value, error = centre + gap, (t * sized.error + plain.error * (1 + t * abs(gap))) / whole
        else:
            value = low + float(np.logaddexp(0, np.log(t * plain.value) + t * (centre - low))) / t
            error = plain.error / whole
        if not math.isfinite(value):
            raise ComputeError(
                f"the premium by {principle.text} rests on totals too remote to compute. "
                "Use a smaller parameter, or give --assets."
            )
        return Amount(value, error + self.assets.error)

    @property
    def years(self) -> int:
        """How many were simulated."""
        own = self.distribution
        return len(own.values) if isinstance(own, Outcomes) and "simulation" in own.provenance.names else 0

    def warnings(self) -> list[str]:
        """Of a lattice or an approximation. Other distributions know their errors, and each premium has its own."""
        return lattice_warnings(self.distribution)
