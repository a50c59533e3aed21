"""The step: the user's, or the one on which all amounts lie, or a round one that meets the tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from .. import limits
from ..lattice.lattice import Aggregate, Lattice
from ..lattice.ripples import ripple_step
from ..lattice.step import aligned_step, round_step
from ..model.grid import GridOptions
from ..model.risks import Portfolio
from ..model.terms import Compound
from ..model.view import Reinsured
from ..numerics.effort import NO_REPAIRS, Effort
from ..numerics.written import as_fraction, shared_step
from ..solvers import fft
from .extent import Outline, Wanted, outline
from .solved import SolvedLaw
from .tolerance import Figure, missed_tolerance
from .trials import Trials, tail_figures

# The first trial has about this many points, and no automatic lattice has fewer.
_TRIAL_POINTS = 2048
# A quantile that is not shown may not ask for more points than this.
_AMPLE_POINTS = 2**19
# A trial with more points than this stops soon after its highest quantile, if that is no higher than this.
_LONG_TRIAL, _HIGHEST_SHORT = 2**13, 0.9999
# The least amount that is asked for singly lies so many steps out, where the quantiles would leave it fewer.
_STEPS_TO_NEAREST = 2000
# Rounding the claims may add this share to the variance.
_ADDED_VARIANCE = 2e-3

# An exact lattice of about this many points costs next to nothing.
SHORT_EXACT = 2**16

ON_AMOUNTS = "every amount lies on it"


class StepChoice(NamedTuple):
    """`step` is that of the rows. The lattice is coarser if all amounts lie on a multiple of a given step."""

    step: Fraction
    lattice: Lattice
    reason: str
    warning: str | None = None

    @classmethod
    def on(cls, model: Aggregate, step: Fraction, rule: str, reason: str = ON_AMOUNTS) -> StepChoice:
        return cls(step, Lattice(model, step, rule), reason)

    @property
    def ratio(self) -> int:
        """The rows to a step of the lattice."""
        return int(self.lattice.step / self.step)

    @property
    def discretization(self) -> str | None:
        return None if self.lattice.exact else self.lattice.rule


def choose_step(
    model: Aggregate,
    grid: GridOptions,
    quantiles: tuple[float, ...],
    wanted_on: Callable[[Fraction], Wanted],
    effort: Effort,
    needs_quantiles: bool = True,
    unit: Fraction = Fraction(0),
    most: int = limits.AUTOMATIC_POINTS,
    nearest: float = math.inf,
) -> StepChoice:
    """`wanted_on` says what must be computed, for any step. Without `needs_quantiles`, the output shows none.

    A round step divides `unit` if it can, and takes `most` points at most. `nearest` is the size of the least amount
    other than 0 that is asked for singly.
    """
    rule, exact = grid.discretization, model.exact_step
    if grid.step is not None:
        step = as_fraction(grid.step)
        coarser = exact if exact and model.terms and exact % step == 0 else step
        return StepChoice(step, Lattice(model, coarser, rule), "it is given")
    if exact and exact_lattice_fits(model, wanted_on, effort):
        return StepChoice.on(model, exact, rule)
    effort.begin("choosing the step")
    trials = _TotalTrials(model, rule, quantiles)
    scout = Lattice(model, round_step(max(model.claim_size(7.0), 1e-200) / _TRIAL_POINTS), "mean_preserving")
    finest = round_step(float(scout.step) * max(_points(scout, wanted_on), _TRIAL_POINTS) / most, above=True)
    ample = finest
    if not needs_quantiles:
        body = outline(scout, trials.wanted._replace(whole=not model.heavy)).points
        ample = max(round_step(float(scout.step) * body / _AMPLE_POINTS, above=True), finest)
    allowed = trials.search(scout, ample, grid.tolerance)
    if exact and allowed < 2 * exact and _points(Lattice(model, exact, rule), wanted_on) <= limits.LATTICE_POINTS:
        return StepChoice.on(model, exact, rule)
    step = max(round_step(allowed, model.atom_step), ample)
    if unit:
        step = aligned_step(allowed, unit, finest=float(ample)) if allowed >= ample else ample
        step = aligned_step(float(ample), unit, above=True) if step <= ample else step
    if not needs_quantiles and allowed < step > nearest / _STEPS_TO_NEAREST:
        # The step was coarsened for quantiles that are not shown, and would blur the rows that are.
        wanted = max(nearest / _STEPS_TO_NEAREST, allowed if allowed < nearest / 100 else 0.0)
        points = _points(Lattice(model, round_step(wanted), rule), wanted_on)
        step = min(aligned_step(wanted * max(points / _AMPLE_POINTS, 1), unit), step)
        warning = _blurred(step, allowed, nearest, "Ask for those apart, or set a step.")
        return StepChoice(step, Lattice(model, step, rule), "it resolves the amounts that are asked for", warning)
    errors = trials.errors(trials.sizes, float(step))
    error = max(errors.values(), default=0.0)
    lattice = Lattice(model, step, rule)
    reason = (
        f"its estimated error in the VaR and TVaR is {error:.1e}, relative, and the tolerance is {grid.tolerance:g}"
    )
    if error <= grid.tolerance or ample > finest or allowed >= step:
        return StepChoice(step, lattice, reason)
    choice = finest_choice(lattice, grid.tolerance, errors, most)
    blurred = _blurred(step, allowed, nearest, "Ask for those apart, as plain CSV with no levels or tolerance.")
    return choice._replace(warning=f"{choice.warning} Also, {blurred}") if blurred else choice


def _blurred(step: Fraction, allowed: float, nearest: float, remedy: str) -> str | None:
    """The warning, if a step that is coarser than the tolerance allows is also coarse beside the nearest row."""
    if step <= max(allowed, nearest / 100):
        return None
    return f"the step {float(step):.12g} blurs the rows near {nearest:.12g}. {remedy}"


def _points(lattice: Lattice, wanted_on: Callable[[Fraction], Wanted]) -> float:
    wanted = wanted_on(lattice.step)
    # A heavy tail need not be followed past the highest quantile.
    short = lattice.model.heavy and not wanted.tail
    rough = outline(lattice, wanted._replace(whole=False) if short else wanted._replace(printed=True))
    high = rough.end if wanted.high is None else max(rough.end, wanted.high)
    return high - (rough.start if wanted.low is None else min(rough.start, wanted.low)) + 1


def exact_lattice_fits(model: Aggregate, wanted_on: Callable[[Fraction], Wanted], effort: Effort) -> bool:
    """Whether all amounts lie on one step, on which a table is not too long."""
    if not (model.exact_step and model.terms):
        return not model.terms
    if (
        model.rough_points(model.exact_step) <= SHORT_EXACT
        and not any(wanted_on(model.exact_step)[1:4])
        and wanted_on(model.exact_step).beyond <= SHORT_EXACT
    ):
        return True
    on_amounts = StepChoice.on(model, model.exact_step, "mean_preserving")
    points = _points(on_amounts.lattice, wanted_on)
    return points <= limits.AUTOMATIC_POINTS or _table_fits(on_amounts, points, wanted_on, effort)


def terms_unit(portfolio: Portfolio) -> Fraction:
    """The largest step on which the treaties' terms lie. It is 0 if there are none."""
    programme = portfolio.programme
    if not programme:
        return Fraction(0)
    view, views = portfolio.view, programme.views
    payoff = view.payoff if isinstance(view, Reinsured) else views.get(view.name, views["gross"])
    return reduce(shared_step, programme.terms(payoff), Fraction(0))


def finest_choice(
    lattice: Lattice, tolerance: float, errors: Mapping[Figure, float], most: int = limits.AUTOMATIC_POINTS
) -> StepChoice:
    """For the finest step that fits, which misses the tolerance by these errors."""
    room = f"{most:,} points"
    advice = "Ask for a narrower range of quantiles or amounts, or set a step."
    warning = missed_tolerance(errors, tolerance, f"{{}} is out of reach within {room}", advice, lattice.step)
    return StepChoice(lattice.step, lattice, f"it is the finest that fits in {room}", warning)


def _table_fits(choice: StepChoice, estimate: float, wanted_on: Callable[[Fraction], Wanted], effort: Effort) -> bool:
    """Chernoff's bound can overshoot, so near the limit the table's length is measured on a coarser lattice."""
    wanted = wanted_on(choice.step)
    if estimate > 3 * limits.AUTOMATIC_POINTS or wanted.low is not None or wanted.high is not None:
        return False
    coarse = Lattice(choice.lattice.model, choice.step * 64, "mean_preserving")
    start, end = SolvedLaw(coarse, fft.METHOD, wanted_on(coarse.step), effort).table_range()
    return 64 * (end - start) <= limits.AUTOMATIC_POINTS


class _TotalTrials(Trials):
    """`sizes` are those of the figures in the last trial."""

    def __init__(self, model: Aggregate, rule: str, quantiles: tuple[float, ...]) -> None:
        super().__init__(any(not isinstance(term, Compound) or term.severity.amounts.any() for term in model.terms))
        self.model, self.rule, self.wanted = model, rule, Wanted(quantiles, whole=False)
        # A VaR that is 0 because no claim is that likely is 0 on any lattice.
        self.nothing = 0.0 if model.signed else math.exp(model.log_no_claim)
        self.sizes: dict[Figure, float] = {}
        # The highest quantile of the last trial.
        self.highest = math.inf

    def search(self, scout: Lattice, finest: Fraction, tolerance: float) -> float:
        """The largest step that would do, refining the trials until they can be trusted to tell."""
        total = scout.total(scout.largest_claim(7.0 + self.model.rarity)).censored
        faithful = math.sqrt(6 * _ADDED_VARIANCE * total.mean_and_variance[1] / self.model.claims) or math.inf
        largest = float(scout.step) * min(max(outline(scout, self.wanted).points / _TRIAL_POINTS, 1), faithful)
        trial = max(round_step(largest), 2 * finest)
        # With negative claims a quantile may be near 0, and is then measured against the spread.
        least = float(scout.step) * math.sqrt(total.mean_and_variance[1]) / 4 if self.model.signed else 0.0
        while True:
            fine, coarse = self._figures(trial), self._figures(2 * trial)
            self.sizes = {figure: max(abs(value), float(trial) / 4, least) for figure, value in fine.items()}
            self.compare(fine, coarse, float(trial))
            allowed = min(tolerance / max((*self.errors(self.sizes, 1.0).values(), 1e-300)), largest)
            smallest = min(self.sizes.values(), default=math.inf)
            settled = max(self.changes.values(), default=0) < 0.2 and smallest > 20 * trial
            # Two trials that both blur the ripples of a law agree, and are both wrong.
            sharp = float(scout.step) * ripple_step(total, tolerance * smallest / float(scout.step))
            if trial <= 4 * finest or (trial <= max(sharp, allowed) and (settled or trial <= 4 * allowed)):
                return allowed
            following = min(max(4 * allowed, float(trial) / 16), max(sharp, allowed), float(trial) / 2)
            trial = max(round_step(following), 4 * finest)

    def _figures(self, step: Fraction) -> dict[Figure, float]:
        lattice = Lattice(self.model, step, self.rule)
        law = SolvedLaw(lattice, fft.METHOD, self.wanted, NO_REPAIRS, rough=self._outline(lattice))
        top = law.quantile(max(self.wanted.quantiles, default=0.5))
        self.highest = math.inf if top is None else (top + 1) * float(step)
        figures = tail_figures(law, self.wanted.quantiles).items()
        return {own: value for own, value in figures if own.name == "TVaR" or (own.p or 0) > self.nothing}

    def _outline(self, lattice: Lattice) -> Outline:
        """Rare large claims make a light tail many times as long as the body, and a trial has no use for it."""
        whole, end = outline(lattice, self.wanted), 1.125 * self.highest / float(lattice.step)
        plain = not (whole.cut_short or self.model.signed) and max(self.wanted.quantiles, default=1) <= _HIGHEST_SHORT
        if plain and whole.points > _LONG_TRIAL and 0 < 3 * (end - whole.start) < whole.points:
            return Outline(whole.start, math.ceil(end), True)
        return whole
