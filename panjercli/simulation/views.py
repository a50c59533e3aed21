"""A view's distribution from simulated years: as many as the user asks for, or as many as `auto` can afford."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from .. import limits
from ..errors import ComputeError
from ..lattice.lattice import Aggregate
from ..model import risks
from ..model.by_line import ByLine
from ..model.changed_claims import through, with_each_claim
from ..model.claim_function import rule_for, sees_sum_insured
from ..model.payoff import Payoff
from ..model.rebuilt import with_parts
from ..model.risks import Risk
from ..model.severity import Segment
from ..model.terms import adds_nothing, cumulants, holds_years
from ..model.view import Unapplied
from ..model.viewing import each_claim
from ..model.views.count import ONE
from ..model.without_dependence import apart, at_far_ends, shared_factors
from ..numerics.effort import Effort
from ..numerics.piecewise_linear import ZERO, PiecewiseLinear
from .distribution import Excess, Simulated
from .large_claims import excess_of, has_excess, settled_size
from .simulation import Simulation
from .sources import Drawing
from .years import Simulator, all_years, drawing_for, is_of_vectors, leaves_of

# The standard errors in an error: of the named method, and of `auto`, which must never understate.
NAMED_ERRORS, AUTOMATIC_ERRORS = 3.0, 4.0
# `auto` takes this many years, and so many draws at most, unless that leaves fewer years than the last of these.
AMPLE_YEARS, _DRAWS, _FEWEST_YEARS = 2_000_000, 8e7, 2**16
# Independent lines with no policies are drawn from tables alone, so more draws take the same time.
_TABLED_DRAWS = 1e8
# Unless it is told, the named method takes the years that so many draws give, within these bounds.
_NAMED_DRAWS, _NAMED_YEARS = 1e8, (10_000, 1_000_000)
_SEED = 1981
# The growth of a moment is judged between two values of a parameter, of which one is so many times rarer.
_RARER = 1e3
# The views of a programme are simulated together while their years take no more values than this.
_MOST_VALUES = 10**7
_Part = TypeVar("_Part")


def years_for(simulator: Simulator, method: Simulation | None, sums: int, budget: float = _DRAWS) -> int:
    """With so many sums to keep for each year. With no method, for `auto`."""
    draws = simulator.source.draws + 2 * sums
    if method is None:
        years = int(min(max(float(f"{budget / draws:.1e}"), _FEWEST_YEARS), AMPLE_YEARS))
    else:
        years = method.years or int(min(max(float(f"{_NAMED_DRAWS / draws:.0e}"), _NAMED_YEARS[0]), _NAMED_YEARS[1]))
    simulator.check(years)
    if years > limits.SIMULATED_YEARS:
        raise ComputeError(
            f"figures are read off {limits.SIMULATED_YEARS:,} simulated years at most. Give fewer --years, or write "
            "the years out with `panjer simulate`."
        )
    return years


def simulator_for(risk: Risk, method: Simulation | None, drawing: Drawing) -> Simulator:
    return Simulator(risk, method.seed if method else _SEED, drawing)


def advice_for(method: Simulation | None, years: int) -> str:
    if method:
        return "That is three standard errors. For more digits, raise --years."
    dear = f"{AMPLE_YEARS:,} years would cost too much. " * (years < AMPLE_YEARS)
    return f"The tolerance is out of reach. {dear}For more digits, give --method simulation with more --years."


class Pooling(NamedTuple):
    """If it is `allowed`, claims between the `knots` may come as a year's total. Those above `cap` are very large."""

    allowed: bool
    cap: Fraction
    knots: tuple[float, ...]


def pooling_for(risk: Risk, views: Sequence[Unapplied], method: Simulation | None) -> Pooling:
    leaves, payoffs = leaves_of(views), [view.payoff for view in views if view.payoff is not None]
    functions = [own for leaf in leaves for own in leaf.on_lines()]
    if method or len(payoffs) < len(views) or not leaves or any(map(is_of_vectors, functions)):
        return Pooling(False, Fraction(0), ())
    cap = _cap(risk, payoffs) if has_excess(leaves) else Fraction(0)
    rules = [rule_for(own) for own in functions if not sees_sum_insured(own)]
    ends = {float(cap), *(float(segment.end) for rule in rules for segment in rule.segments[:-1])}
    return Pooling(True, cap, tuple(sorted(ends - {0.0})))


def _cap(risk: Risk, payoffs: Sequence[Payoff]) -> Fraction:
    """It is 0 where the moments of very large claims are not known."""
    terms = apart(risk).terms()
    if any(map(holds_years, terms)) or (model := Aggregate(terms)).heavy_count or not model.terms or model.signed:
        return Fraction(0)
    largest = Fraction(f"{model.largest_claim(8.0):.1e}")
    return max(largest, *map(settled_size, payoffs)) if _keeps_means(risk) else Fraction(0)


class SimulatedViews:
    """Some views of one risk, all in the same years. Each is handed out once, which frees its memory."""

    def __init__(
        self, risk: Risk, views: Sequence[Unapplied], method: Simulation | None, effort: Effort, years: int = 0
    ) -> None:
        """Earlier views of the programme may have fixed the number of `years`."""
        self.risk, self.method, self.apart = risk, method, apart(risk)
        leaves, payoffs = leaves_of(views), [view.payoff for view in views if view.payoff is not None]
        quick, self.cap, knots = pooling_for(risk, views, method)
        simulator = simulator_for(risk, method, drawing_for(views, knots=knots))
        lines = risk.lines.values() if isinstance(risk, risks.Lines) else [risk]
        tabled = all(isinstance(own, risks.Collective) for own in lines)
        sums = len(leaves) + bool(self.cap) + len(views)
        self.years = years or years_for(simulator, method, sums, _TABLED_DRAWS if quick and tabled else _DRAWS)
        self.grain = simulator.source.grain(self.years)
        views = views[: max(_MOST_VALUES // self.years, 1)]
        excesses = (excess_of(payoff, self.cap)[0] for payoff in payoffs[: len(views)] if self.cap)
        extra = list(dict.fromkeys(filter(None, excesses)))
        values = all_years(simulator, [*views, *(Unapplied("", Payoff(own)) for own in extra)], self.years, effort)
        self.values = dict(zip(map(_key, views), values, strict=False))
        self.above = {
            function: (np.flatnonzero(own), own[own != 0])
            for function, own in zip(extra, values[len(views) :], strict=True)
        }

    def has(self, view: Unapplied) -> bool:
        return _key(view) in self.values

    def take(self, view: Unapplied, ends: tuple[float | None, float | None] = (None, None)) -> Simulated:
        values, excess = self.values.pop(_key(view)), None
        finite = finite_moments(self.risk, view)
        function, slope = excess_of(view.payoff, self.cap) if self.cap and view.payoff else (ZERO, 0)
        if slope:
            known = [*map(float, cumulants(through(self.apart, function * slope).terms(), 2)), math.inf, math.inf]
            variance = known[1] if self.apart is self.risk or known[1] == math.inf else None
            rows, above = self.above[function]
            excess = Excess(rows, float(slope) * above, known[0], variance)
        sure = NAMED_ERRORS if self.method else AUTOMATIC_ERRORS
        distribution = Simulated(values, sure, finite, self.grain, excess, ends)
        distribution.advice = advice_for(self.method, self.years)
        return distribution


def _key(view: Unapplied) -> Payoff | str:
    return view.name if view.payoff is None else view.payoff


def finite_moments(risk: Risk, view: Unapplied) -> int:
    """Of the first two."""
    moments = _raw_moments(risk, view)
    finite = [len(moments), *(len(list(law.moments(2))) for law in shared_factors(risk) if any(moments))]
    if isinstance(risk, risks.Uncertain):
        from ..model.drawn import REMOTE

        for ends in zip(at_far_ends(risk, REMOTE * _RARER), at_far_ends(risk, REMOTE), strict=True):
            near, far = (_raw_moments(end, view) for end in ends)
            # A moment that grows as fast as its parameter's chance falls has no finite mean.
            finite.append(sum(b <= 0.99 * _RARER * (a or math.inf) for a, b in zip(near, far, strict=False)))
    return min(finite)


def _raw_moments(risk: Risk, view: Unapplied) -> list[float]:
    """The sizes of the first two, as far as they are finite."""
    terms = [term for term in _eventually(apart(risk), view).terms() if not adds_nothing(term)]
    mean, *rest = [abs(float(own)) for own in cumulants(terms, 2)] or [math.inf]
    return [own for own in (mean, *(variance + mean * mean for variance in rest)) if own < math.inf]


def _eventually(risk: Risk, view: Unapplied) -> Risk:
    """A risk whose total has as many finite moments as the view. It needs no law of a sum."""
    function = view.occurrence if view.payoff is None else view.payoff.eventually()
    if function is None:
        segments = each_claim(view.name)
        return risk if not segments or segments[-1].slope else with_each_claim(risk, ONE)
    return _with_tails_of(risk, function)


def _with_tails_of(risk: Risk, function: PiecewiseLinear) -> Risk:
    if isinstance(function, ByLine):
        return with_parts(risk, lambda name, line: _with_tails_of(line, function.on_line(name)), _same, _same)
    return risk if function.slopes[-1] else with_each_claim(risk, ONE if function else [Segment(math.inf)])


def _same(part: _Part) -> _Part:
    return part


def _keeps_means(risk: Risk) -> bool:
    """Whether the total of any function of its claims has the same mean with the parts apart."""
    if isinstance(risk, risks.Coupled | risks.Lines):
        return all(map(_keeps_means, (risk.lines if isinstance(risk, risks.Coupled) else risk).lines.values()))
    return isinstance(risk, risks.Correlated) or not risks.route_for(risk)
