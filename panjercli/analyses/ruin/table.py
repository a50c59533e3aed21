"""From a view and a premium to the chances of ruin, the capitals, and the warnings about them."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ...distribution.tolerance import NO_DIGITS
from ...errors import ComputeError, InputError, listed
from ...model.grid import GridOptions
from ...model.risks import Portfolio
from ...model.terms import cumulants
from ...model.view import Total
from ...numerics.arrays import Floats
from ...numerics.effort import Effort, Meter
from ...numerics.written import as_fraction
from ...results.ruin import Capital, Ruin
from ..premiums.cumulant_function import TiltedMoments, cumulant_function
from ..premiums.growth import Growth
from .adjustment import adjustment_coefficient
from .curve import RuinChances, RuinCurve, Settled, enough
from .for_ever import ForEver
from .ladder import arrivals_of
from .question import Question
from .refinement import SLACK

if TYPE_CHECKING:
    from .year import Year

# A spread of capitals runs down to this chance, or to this share of the chance with no capital, in about so many rows.
_LAST_CHANCE, _LAST_SHARE, _ROWS = 1e-4, 1e-2, 20
# A figure has so many points on each scale, with this relative error.
_CURVE_POINTS, _CURVE_AIM = 120, 1e-2
# A premium that is above the mean by less than this share is the mean, but for round-off.
_AT_THE_MEAN = 1e-14


class Surplus:
    """Of a view under a premium. `income` is what is left of that after the view's fixed amount."""

    def __init__(self, portfolio: Portfolio, question: Question, effort: Effort) -> None:
        self.portfolio, self.years, self.effort = portfolio._replace(fixed=None), question.years, effort
        self.arrivals = None if question.years else arrivals_of(self.portfolio)
        self.growth, self.meter, self.warnings = Growth(self.portfolio), Meter(effort), list[str]()
        self.has_formula = isinstance(portfolio.view, Total) and not portfolio.route
        fixed, claims = portfolio.fixed or Fraction(0), self._mean_claims()
        self.mean = claims + float(fixed)
        if question.loading is None:
            assert question.premium is not None
            premium = as_fraction(question.premium)
        elif not 0 <= self.mean < math.inf:
            fault = "infinite" if self.mean > 0 else "negative"
            raise InputError(
                f"{portfolio.origin}: --loading is a share of the mean, which is {fault} here. Give --premium."
            )
        else:
            # As it would come out by hand, since a total may tie with the premium.
            premium = (1 + as_fraction(question.loading)) * as_fraction(float(f"{self.mean:.15g}"))
        self.premium, self.income, self.loading = float(premium), float(premium - fixed), question.loading
        self.margin = self.income - claims if question.loading is None else question.loading * self.mean
        if self.loading is None and 0 < self.mean < math.inf:
            self.loading = float(premium / as_fraction(self.mean) - 1)
        self.profitable = self.margin > _AT_THE_MEAN * abs(self.income)

    @cached_property
    def year(self) -> Year:
        from .year import Year

        return Year(self.portfolio, self.effort)

    def _mean_claims(self) -> float:
        if self.has_formula:
            return float(next(iter(cumulants(self.portfolio.risk.terms(), 1)), math.inf))
        infinite = self.growth.index <= 1 and self.growth.highest == math.inf
        return math.inf if infinite else self.year.distribution.own_moments.mean

    @cached_property
    def adjustment(self) -> tuple[float | None, float]:
        """The coefficient, and its relative error."""
        growth = self.growth
        if not self.profitable or (growth.heavy and growth.highest == math.inf) or growth.highest <= self.income:
            return None, 0.0
        if self.has_formula:
            terms = self.portfolio.risk.terms()
            if len(known := cumulants(terms, 2)) < 2 and growth.highest == math.inf:
                return None, 0.0
            guess = 2 * self.margin / float(known[1]) if known[1:] and known[1] else 1 / self.margin
            return adjustment_coefficient(partial(cumulant_function, growth.terms), self.income, guess), 0.0
        year = self.year
        year.follow(math.inf, 1e-30)
        if rough := self._root(year.tilted_moments):
            year.bound_for(rough)
        root, low = (self._root(partial(year.tilted_moments, side=side)) for side in (0, 1))
        if root and growth.highest == math.inf and not growth.largest:
            # A table ends somewhere, and cannot show that the moment is infinite.
            root = root if cumulant_function(growth.terms, root).cgf < math.inf else None
        return root, min(abs(1 - (low or 0.0) / root), 1.0) if root else 0.0

    def _root(self, moments: Callable[[float], TiltedMoments]) -> float | None:
        return adjustment_coefficient(moments, self.income, 1 / max(abs(self.income), self.margin))

    @cached_property
    def curve(self) -> RuinCurve:
        if self.arrivals is None:
            return self._within_years(self.year)
        if not self.arrivals.rate and self.income >= 0:
            return Settled(0.0)
        if not self.profitable:
            mean = "infinite" if self.mean == math.inf else f"{self.mean:,.10g}"
            self.warnings.append(
                f"ruin is certain, whatever the capital: the premium of {self.premium:,.10g} is not above the mean, "
                f"which is {mean}. Raise the premium, or give --years T for a limited time."
            )
            return Settled(1.0)
        root = self.adjustment[0]
        adjustment = (root, cumulant_function(self.growth.terms, root)) if root else None
        return ForEver(self.arrivals, self.income, self.margin, adjustment, self.portfolio.grid.step, self.meter)

    def _within_years(self, year: Year) -> RuinCurve:
        from .few_outcomes import listed_falls
        from .whole_steps import WholeSteps, step_of
        from .within_years import WithinYears

        assert self.years
        if self.growth.highest <= self.income:
            return Settled(0.0)
        smooth, step = WithinYears(year, self.income, self.years, self.adjustment[0], self.meter), step_of(year)
        self.warnings += year.warnings()
        exact = WholeSteps(smooth, step) if step else None
        if exact and exact.furthest * exact.step > smooth.size:
            return exact
        listed_ones = listed_falls(year, self.income, self.years, smooth.size) if step or smooth.lumpy else None
        return listed_ones or (exact if exact and exact.furthest > 0 else smooth)

    @cached_property
    def bounding(self) -> RuinCurve:
        """The curve whose bounds enclose the model as it is written."""
        if self.arrivals or self.portfolio.grid.automatic:
            return self.curve
        from .year import Year

        grid = GridOptions(tolerance=self.portfolio.grid.tolerance)
        return self._within_years(Year(self.portfolio._replace(grid=grid), self.effort))

    def chances(self, capitals: Floats, aim: float) -> RuinChances:
        """A capital below 0 is ruin from the start."""
        chances = np.array([np.ones(len(capitals)), np.zeros(len(capitals))])
        chances[:, capitals >= 0] = self.curve.at(capitals[capitals >= 0], aim)
        return RuinChances(*chances)

    def columns(self, capitals: Floats, aim: float, bounds: bool) -> tuple[dict[str, Floats], Floats]:
        values, errors = self.chances(capitals, aim)
        table = {"capital": capitals, "ruin": values}
        for name, side in (("ruin_lower", -1), ("ruin_upper", 1)) if bounds else ():
            table[name] = np.ones(len(capitals))
            table[name][capitals >= 0] = self.bounding.bound(capitals[capitals >= 0], side)
        return table, errors

    def spread(self, probabilities: tuple[float, ...]) -> Floats:
        """Round capitals: evenly spaced, or by 1, 2 and 5 where the tail is long."""
        if isinstance(self.curve, Settled):
            return _evenly(10 * (self.premium or 1.0))

        def rough(capitals: Floats) -> Floats:
            return self.chances(capitals, 0.1).values

        size, first = self.curve.size, float(rough(np.zeros(1))[0])
        last = min(_LAST_CHANCE, _LAST_SHARE * first, *probabilities)
        top = min(enough(rough, last, size, 8.0), 1e120)
        capitals = np.array([own for own in _round_amounts(top / 1e3, 2.5 * top) if own <= 2.5 * top])
        # The last needs no computing, since it is past the top.
        top = float(capitals[np.argmax(np.append(rough(capitals[capitals <= top]) <= last, True))])
        if not self.growth.heavy and rough(np.array([top / _ROWS]))[0] > first / 10:
            capitals = _evenly(top)
            return _evenly(float(capitals[np.argmax(np.append(rough(capitals[:-1]) <= last, True))]) or top)
        amounts = _round_amounts(min(size / 8, top / 1e3), top)
        return np.array([0.0, *amounts[::-1][:: 1 if len(amounts) < 30 else 3 * (len(amounts) // 90 + 1)][::-1]])


def _round_amounts(low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2)
    return [own for power in powers for digit in (1, 2, 5) if low <= (own := float(f"{digit}e{power}")) <= high]


def _evenly(top: float) -> Floats:
    step = _round_amounts(top / _ROWS, top)[0]
    return np.array([float(f"{row * step:.12g}") for row in range(math.ceil(top / step - 1e-9) + 1)])


def _missed(errors: dict[str, float], tolerance: float) -> list[str]:
    if not (missed := [name for name, error in errors.items() if not error <= tolerance]):
        return []
    worst = max(errors[name] for name in missed)
    size = f"up to {worst:.1e}, relative" if worst < NO_DIGITS else "half or more"
    advice = f"To accept that, give --tolerance {1.1 * worst:.2g}." if worst < NO_DIGITS else "Do not rely on that."
    return [f"the tolerance {tolerance:g} is out of reach: {listed(missed, 'and')} may be off by {size}. {advice}"]


def _rows_in_words(capitals: Floats) -> str:
    if len(capitals) > 3:
        return f"the chance of ruin at {len(capitals)} capitals from {capitals[0]:.10g} to {capitals[-1]:.10g}"
    return f"the chance of ruin at {', '.join(f'{capital:.10g}' for capital in capitals)}"


def _curve_for_figure(surplus: Surplus, rows: Floats, capitals: list[Capital], bounds: bool) -> dict[str, Floats]:
    top = max(float(rows.max()), *(own.capital for own in capitals if own.capital < math.inf), 0.0)
    top = top or surplus.curve.size
    low = min(surplus.curve.size / 8, top / 100)
    x = np.append(np.linspace(0, top, _CURVE_POINTS + 1), np.geomspace(low, top, _CURVE_POINTS))
    return surplus.columns(np.sort(x), _CURVE_AIM, bounds)[0]


def ruin_table(portfolio: Portfolio, question: Question, effort: Effort) -> Ruin:
    from ...figures.source import UnreachedError

    try:
        return _ruin_table(portfolio, question, effort)
    except UnreachedError:
        raise ComputeError("the tail of this model cannot be followed as it is written. Give a --step.") from None


def _ruin_table(portfolio: Portfolio, question: Question, effort: Effort) -> Ruin:
    effort.begin("ruin")
    if portfolio.view.name == "count" and portfolio.grid.step == 1 and not question.years:
        # That step is the view's own, and not the user's.
        portfolio = portfolio._replace(grid=GridOptions(tolerance=portfolio.grid.tolerance))
    surplus, tolerance = Surplus(portfolio, question, effort), portfolio.grid.tolerance
    aim, missed, errors = tolerance / SLACK, [], {}
    table: dict[str, Floats] = {}
    row_errors: Floats = np.zeros(0)
    if not question.summary:
        rows = surplus.spread(question.probabilities) if question.at is None else np.array(question.at) + 0.0
        table, row_errors = surplus.columns(rows, aim, question.bounds)
        for rough in (~(row_errors <= tolerance) & (row_errors < NO_DIGITS), ~(row_errors < NO_DIGITS)):
            if rough.any():
                missed += _missed({_rows_in_words(rows[rough]): float(row_errors[rough].max())}, tolerance)
    capitals = []
    for chance in question.probabilities if question.figures or question.curve else ():
        capital, error = surplus.curve.capital(chance, aim)
        ends = [surplus.bounding.capital_bound(chance, side) for side in (-1, 1) if question.bounds]
        capitals.append(Capital(chance, capital, error, *ends))
        errors[f"the capital for {chance:g}"] = error
    coefficient, error = surplus.adjustment
    if question.figures:
        missed += _missed(errors, tolerance) + _missed({"the adjustment coefficient": error}, tolerance)
    if surplus.arrivals and (portfolio.grid.has_rule or (portfolio.grid.step and not question.bounds)):
        surplus.warnings.append(
            f"the {'discretization' if portfolio.grid.has_rule else 'step'} is not used: ruin for ever is that of the "
            "model as written, and only its --bounds take a step."
        )
    curve = {}
    if question.curve:
        rows = table["capital"] if table else surplus.spread(question.probabilities)
        curve = _curve_for_figure(surplus, rows, capitals, question.bounds)
    methods = (
        ("pollaczek_khinchine",) if surplus.arrivals else ("convolution", *surplus.year.distribution.provenance.names)
    )
    return Ruin(
        portfolio.name,
        portfolio.view.name,
        surplus.premium,
        surplus.mean,
        surplus.loading,
        question.years,
        coefficient,
        error,
        tuple(capitals),
        tuple(dict.fromkeys(methods)),
        tuple(dict.fromkeys((*portfolio.warnings, *surplus.warnings, *missed))),
        table,
        row_errors,
        question.bounds,
        portfolio.risk.describe(),
        portfolio.tables,
        curve,
    )
