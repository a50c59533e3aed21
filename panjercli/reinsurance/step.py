"""The step of a view under aggregate terms, and its law there. A route's cost shows only as it runs."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from .. import limits
from ..distribution.extent import Wanted
from ..distribution.solved import NO_POINTS
from ..distribution.step import ON_AMOUNTS, StepChoice, terms_unit
from ..distribution.tolerance import Figure, missed_tolerance
from ..distribution.trials import Trials, cell_of_var, tail_figures
from ..errors import ComputeError, InputError
from ..lattice.step import aligned_step, round_step
from ..model.risks import Portfolio
from ..numerics.arrays import Integers
from ..numerics.effort import Effort, Meter, TooLargeError
from ..numerics.written import as_fraction
from ..solvers import auto, fft
from ..solvers.base import ExactMethod, Method
from .law import ReinsuredLaw
from .reach import reach
from .setting import Setting
from .subject_loss import SubjectLoss, payoff_of

# The nominal seconds that a law may take: on the step on which all amounts lie, on a round one, and as a trial.
_EXACT_SECONDS, _ROUND_SECONDS, _TRIAL_SECONDS = 20.0, 2.0, 0.25
# An automatic step keeps a box within this many cells.
_AUTOMATIC_CELLS = 2**24
# The first trial has about this many points.
_TRIAL_POINTS = 512
# A table costs about this many times as much as a trial on its step: it goes further, and keeps more digits.
_TABLE_COST = 6.0
# A point whose probability shrinks by less than this when the step is halved is an atom of the law itself.
_ATOM = 0.8


class Asked(NamedTuple):
    """What is wanted of a view, for any step. `measures` gives further figures that must meet the tolerance."""

    quantiles: tuple[float, ...]
    wanted_on: Callable[[Fraction], Wanted]
    points_on: Callable[[Fraction], Integers]
    moments: int = 3
    measures: Callable[[ReinsuredLaw], dict[str, float]] = lambda law: {}

    @property
    def priced(self) -> bool:
        """Whether the measures read the law at the points, which no table shows."""
        return not self.wanted_on(Fraction(1)).printed


def reinsured_law(
    portfolio: Portfolio, asked: Asked, method: Method, effort: Effort
) -> tuple[StepChoice, ReinsuredLaw]:
    payoff, grid, subject = payoff_of(portfolio), portfolio.grid, SubjectLoss(portfolio.risk)
    if method.gives_density:
        raise InputError(
            f"--method {method.name} gives a density, and under terms on a year's total the law has atoms. "
            "Use --method auto, or --view gross."
        )
    if not isinstance(method, ExactMethod) and not payoff.is_chain:
        raise method.refusal(f"the view {portfolio.view.name} needs a joint law, and the method gives none")
    exact = subject.exact_step(payoff)
    exact = Fraction(1) if exact == 0 else exact
    base = Setting(subject, method, grid.discretization, False, grid.step is None, True, 0.0, Meter())

    def law_on(step: Fraction, meter: Meter) -> ReinsuredLaw:
        setting = base._replace(exact=exact is not None and exact % step == 0, meter=meter)
        law = ReinsuredLaw(payoff, step, setting, asked.wanted_on(step), asked.points_on(step), asked.moments)
        meter.points, meter.cells = limits.LATTICE_POINTS, limits.BOX_CELLS
        return law

    if grid.step is not None:
        step = as_fraction(grid.step)
        coarser = exact if exact and exact % step == 0 else step
        try:
            law = law_on(coarser, Meter(effort, math.inf, limits.LATTICE_POINTS, limits.BOX_CELLS))
        except TooLargeError as error:
            raise too_large(error, coarser) from None
        return StepChoice(step, law.lattice, "it is given"), law
    if exact:
        try:
            law = law_on(exact, Meter(effort, _EXACT_SECONDS, limits.AUTOMATIC_POINTS, _AUTOMATIC_CELLS))
            return StepChoice(exact, law.lattice, ON_AMOUNTS), law
        except TooLargeError:
            pass
    effort.begin("choosing the step")
    trials = _ReinsuredTrials(portfolio, asked, base)
    step = trials.search(grid.tolerance)
    base = base._replace(hint=trials.setting.hint)
    while True:
        try:
            law = law_on(step, Meter(effort, 8 * _ROUND_SECONDS, 2 * limits.AUTOMATIC_POINTS, 2 * _AUTOMATIC_CELLS))
            break
        except TooLargeError as error:
            step = trials.coarser(step, error)
    errors = trials.errors_in(law.exact_law)
    worst = max(errors.values(), default=0.0)
    reason = f"its estimated error is {worst:.1e}, relative, and the tolerance is {grid.tolerance:g}"
    if worst <= grid.tolerance:
        return StepChoice(step, law.lattice, reason), law
    verdict, advice = "{} is out of reach in a few seconds", "For more, set a smaller step."
    warning = missed_tolerance(errors, grid.tolerance, verdict, advice, step)
    return StepChoice(step, law.lattice, "it is the finest that is quick", warning), law


def too_large(error: TooLargeError, step: Fraction) -> ComputeError:
    # The step that is named leaves room to spare, since the range moves a little with it.
    fitting = round_step(float(step) * (8 * error.factor) ** (1 / error.dimensions), above=True)
    what, limit = ("lattice points", limits.LATTICE_POINTS) if error.dimensions == 1 else ("cells", limits.BOX_CELLS)
    joint = f"a joint law in {error.dimensions} dimensions, of " * (error.dimensions > 1)
    return ComputeError(
        f"with a step of {float(step):.12g}, this view needs {joint}about {error.cells or 0:.3g} {what}, and the limit "
        f"is {limit:,}. Use a step of {float(fitting):.12g} or more, or leave the step out."
    )


class _ReinsuredTrials(Trials):
    def __init__(self, portfolio: Portfolio, asked: Asked, base: Setting) -> None:
        self.payoff, self.asked, self.unit = payoff_of(portfolio), asked, terms_unit(portfolio)
        # A named method has no fast route, and its errors are those of the general one.
        method = auto.METHOD if base.method.automatic or self.payoff.is_chain else fft.METHOD
        self.setting = base._replace(method=method, precise=max(asked.quantiles, default=0) > 1 - 1e-9)
        gross = base.subject.model(self.payoff.steepest())
        self.claim_size = gross.claim_size(3.0)
        super().__init__(not gross.continuous)
        self.atoms: dict[Figure, float] = {}
        # On a step that blurs a usual claim, anything can look like an atom.
        usual = gross.claim_size(math.log(gross.claims + 1) + 1)
        self.sharp = min((usual, *map(float, self.payoff.claim.knots))) / 8

    def coarser(self, step: Fraction, error: TooLargeError) -> Fraction:
        return aligned_step(float(step) * max(error.factor ** (1 / error.dimensions), 1.5), self.unit, above=True)

    def _law(self, step: Fraction, seconds: float) -> ReinsuredLaw:
        meter = Meter(Effort(1.0), seconds, limits.AUTOMATIC_POINTS, _AUTOMATIC_CELLS)
        wanted = Wanted(self.asked.quantiles, whole=False)
        setting = self.setting._replace(meter=meter)
        return ReinsuredLaw(
            self.payoff, step, setting, wanted, self.asked.points_on(step) if self.asked.priced else NO_POINTS, 1
        )

    def search(self, tolerance: float) -> Fraction:
        level = -math.log(1 - max((*self.asked.quantiles, 0.999)))
        span = max(reach(self.setting.subject.model, self.payoff, level), self.claim_size, 1e-200)
        trial, attempts = aligned_step(span / _TRIAL_POINTS, self.unit / 2), 0
        while True:
            try:
                # What does not shrink with the step is given ever more room.
                fine = self._law(trial, 2 * _TRIAL_SECONDS * 2**attempts)
                break
            except TooLargeError as error:
                trial, attempts = self.coarser(trial, error), attempts + 1
        while True:
            coarse = self._law(2 * trial, math.inf)
            self._compare(fine, coarse)
            allowed = float(trial) * min(tolerance / max(*self.errors_in(fine).values(), 0.0, 1e-300), 1)
            top = cell_of_var(fine, max(self.asked.quantiles, default=0.999))[0]
            self.setting = self.setting._replace(hint=1.03 * (max(top, 0) + 4) * float(trial))
            shrunk = min((top + 4) / max(fine.cap, 1), 1) if fine.lattice.model.heavy else 1.0
            finer = max(
                4 * allowed, float(trial) / 16, self._finest(fine, coarse, _TRIAL_SECONDS / shrunk, 16 * shrunk)
            )
            if finer > float(trial) / 2:
                break
            try:
                step = aligned_step(finer, self.unit / 2, above=True)
                if step >= trial:
                    break
                fine, trial = self._law(step, 8 * _TRIAL_SECONDS + 2 * fine.setting.meter.spent), step
            except TooLargeError:
                break
        wanted = self.asked.wanted_on(trial)
        farthest = max(wanted.beyond, wanted.high or 0) / max(fine.cap, 1) if fine.lattice.model.heavy else 1.0
        cost = max(farthest, shrunk) * (_TABLE_COST if wanted.printed else 1.0)
        finest = min(self._finest(fine, coarse, _ROUND_SECONDS / cost, cost), float(trial) * max(farthest, 1))
        step = aligned_step(allowed, self.unit, finest=finest)
        return step if step >= finest else aligned_step(finest, self.unit, above=True)

    def _finest(self, fine: ReinsuredLaw, coarse: ReinsuredLaw, seconds: float, longer: float) -> float:
        """The step at which the work that grows with the lattice takes that long, or `longer` arrays fill the room."""
        used, dimensions = fine.setting.meter, fine.setting.meter.dimensions
        growing = max(used.spent - coarse.setting.meter.spent, 1e-4) / (1 - 0.5**dimensions)
        return float(fine.lattice.step) * max(min(growing, used.spent) / seconds, used.fullest * longer) ** (
            1 / dimensions
        )

    def _compare(self, fine: ReinsuredLaw, coarse: ReinsuredLaw) -> None:
        step, self.atoms = float(fine.lattice.step), {}
        self.compare(self._figures(fine), self._figures(coarse), step)
        for p in self.asked.quantiles:
            (point, mass, _), (other, other_mass, _) = cell_of_var(fine, p), cell_of_var(coarse, p)
            if point == 2 * other and mass >= _ATOM * other_mass and step <= (self.sharp or math.inf):
                self.atoms[Figure("VaR", p)] = point * step

    def _figures(self, law: ReinsuredLaw, smooth: bool = True) -> dict[Figure, float]:
        named = {"the mean": law.mean * float(law.lattice.step), **self.asked.measures(law)}
        return {Figure(name): value for name, value in named.items()} | tail_figures(law, self.asked.quantiles, smooth)

    def errors_in(self, law: ReinsuredLaw) -> dict[Figure, float]:
        """The relative error of each figure of this law. A VaR at an atom has none."""
        step = float(law.lattice.step)
        sizes = {
            figure: max(abs(value), 1e-300 if figure.p is None else step / 4)
            for figure, value in self._figures(law, smooth=False).items()
            if math.isfinite(value) and not math.isclose(value, self.atoms.get(figure, math.nan), rel_tol=1e-14)
        }
        return self.errors(sizes, step)
