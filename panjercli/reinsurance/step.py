"""The step of a bent view, and its law on that step. The cost of a route shows only as it runs, so both come together.

As for a plain total, the error of a round step is measured on two coarser lattices, and taken to shrink in proportion.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import limits
from ..distribution.extent import Wanted
from ..distribution.solved import NO_POINTS
from ..distribution.step import StepChoice, missed_levels, terms_unit
from ..errors import ComputeError, InputError
from ..lattice.step import aligned_step, round_step
from ..model.risks import Portfolio
from ..numerics.arrays import Floats, Integers
from ..numerics.effort import Budget, Effort, TooLargeError
from ..numerics.written import as_fraction
from ..solvers import SOLVERS
from ..solvers.base import Solver
from ..solvers.running import refusal
from .law import ReinsuredLaw
from .reach import reach
from .setting import Setting
from .subject_loss import SubjectLoss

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
    portfolio: Portfolio, asked: Asked, solver: Solver, effort: Effort
) -> tuple[StepChoice, ReinsuredLaw]:
    amount, grid, subject = portfolio.amount, portfolio.grid, SubjectLoss(portfolio.risk)
    assert amount
    if solver.returns == "density":
        raise InputError(
            f"--method {solver.name} gives a density, and under terms on a year's total the law has atoms. "
            "Use --method auto, or --view gross."
        )
    if solver.returns == "approximation" and not amount.is_chain:
        raise refusal(solver, f"the view {portfolio.view} needs a joint law, and the method gives none")
    exact = subject.exact_step(amount)
    exact = Fraction(1) if exact == 0 else exact
    base = Setting(subject, solver, grid.discretization, False, grid.step is None, True, 0.0, effort, Budget(0, 0, 0))

    def law_on(step: Fraction, budget: Budget) -> ReinsuredLaw:
        setting = base._replace(exact=exact is not None and exact % step == 0, budget=budget)
        law = ReinsuredLaw(amount, step, setting, asked.wanted_on(step), asked.points_on(step), asked.moments)
        budget.points, budget.cells = limits.LATTICE_POINTS, limits.BOX_CELLS
        return law

    if grid.step is not None:
        step = as_fraction(grid.step)
        coarser = exact if exact and exact % step == 0 else step
        try:
            law = law_on(coarser, Budget(math.inf, limits.LATTICE_POINTS, limits.BOX_CELLS))
        except TooLargeError as error:
            raise too_large(error, coarser) from None
        return StepChoice(step, law.lattice, "it is given"), law
    if exact:
        try:
            law = law_on(exact, Budget(_EXACT_SECONDS, limits.AUTOMATIC_POINTS, _AUTOMATIC_CELLS))
            return StepChoice(exact, law.lattice, "every amount lies on it"), law
        except TooLargeError:
            pass
    effort.begin("choosing the step")
    trials = _ReinsuredTrials(portfolio, asked, base)
    step = trials.search(grid.tolerance)
    base = base._replace(hint=trials.setting.hint)
    while True:
        try:
            law = law_on(step, Budget(8 * _ROUND_SECONDS, 2 * limits.AUTOMATIC_POINTS, 2 * _AUTOMATIC_CELLS))
            break
        except TooLargeError as error:
            step = trials.coarser(step, error)
    errors = trials.errors(law.frame)
    worst = max(errors.values(), default=0.0)
    reason = f"its estimated error is {worst:.1e}, relative, and the tolerance is {grid.tolerance:g}"
    if worst <= grid.tolerance:
        return StepChoice(step, law.lattice, reason), law
    missed = [name for name, error in errors.items() if error > grid.tolerance]
    levels = [p for p in asked.quantiles if {f"the VaR at {p}", f"the TVaR at {p}"} & set(missed)]
    shortfall = missed_levels(levels, worst, [name for name in missed if "VaR" not in name])
    warning = (
        f"the tolerance {grid.tolerance:g} is out of reach in a few seconds. With the step {float(step):.12g}, "
        f"{shortfall}. For more, set a smaller step."
    )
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


class _ReinsuredTrials:
    """The figures on trial lattices, and from the last two, the error that a step would cause."""

    def __init__(self, portfolio: Portfolio, asked: Asked, base: Setting) -> None:
        assert portfolio.amount
        self.amount, self.asked, self.unit = portfolio.amount, asked, terms_unit(portfolio)
        # A named method has no fast route, and its errors are those of the general one.
        method = "auto" if base.solver.automatic or self.amount.is_chain else "fft"
        self.setting = base._replace(
            solver=SOLVERS[method], effort=Effort(1.0), precise=max(asked.quantiles, default=0) > 1 - 1e-9
        )
        gross = base.subject.model(self.amount.steepest())
        self.claim_size = gross.claim_size(3.0)
        # A VaR is a lattice point: half a step from the true one, or more where that is a sum of split atoms.
        self.rounding = 0.5 if gross.continuous else 1.5
        self.slopes: dict[str, float] = {}
        self.atoms: dict[str, float] = {}
        # On a step that blurs a usual claim, anything can look like an atom.
        usual = gross.claim_size(math.log(gross.claims + 1) + 1)
        self.sharp = min((usual, *map(float, self.amount.claim.knots))) / 8

    def coarser(self, step: Fraction, error: TooLargeError) -> Fraction:
        return aligned_step(float(step) * max(error.factor ** (1 / error.dimensions), 1.5), self.unit, above=True)

    def _law(self, step: Fraction, seconds: float) -> ReinsuredLaw:
        budget = Budget(seconds, limits.AUTOMATIC_POINTS, _AUTOMATIC_CELLS)
        wanted = Wanted(self.asked.quantiles, whole=False)
        setting = self.setting._replace(budget=budget)
        return ReinsuredLaw(
            self.amount, step, setting, wanted, self.asked.points_on(step) if self.asked.priced else NO_POINTS, 1
        )

    def search(self, tolerance: float) -> Fraction:
        level = -math.log(1 - max((*self.asked.quantiles, 0.999)))
        span = max(reach(self.setting.subject.model, self.amount, level), self.claim_size, 1e-200)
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
            allowed = float(trial) * min(tolerance / max(*self.errors(fine).values(), 0.0, 1e-300), 1)
            top = _quantile(fine, max(self.asked.quantiles, default=0.999))[0]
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
                fine, trial = self._law(step, 8 * _TRIAL_SECONDS + 2 * fine.setting.budget.spent), step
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
        used, dimensions = fine.setting.budget, fine.setting.budget.dimensions
        growing = max(used.spent - coarse.setting.budget.spent, 1e-4) / (1 - 0.5**dimensions)
        return float(fine.lattice.step) * max(min(growing, used.spent) / seconds, used.fullest * longer) ** (
            1 / dimensions
        )

    def _compare(self, fine: ReinsuredLaw, coarse: ReinsuredLaw) -> None:
        """The error of each figure, for each unit of the step."""
        step = float(fine.lattice.step)
        figures, others = self._figures(fine), self._figures(coarse)
        self.slopes = {name: 1.25 * abs(value - others[name]) / step for name, value in figures.items()}
        self.atoms = {}
        for p in self.asked.quantiles:
            (point, mass, within), (other, other_mass, other_within) = (_quantile(law, p) for law in (fine, coarse))
            name = f"the VaR at {p}"
            self.slopes[name] = self.rounding + 1.25 * abs(point + within - 2 * (other + other_within))
            if point == 2 * other and mass >= _ATOM * other_mass and step <= (self.sharp or math.inf):
                self.atoms[name] = figures[name]

    def _figures(self, law: ReinsuredLaw) -> dict[str, float]:
        step, body = law.lattice.step, law.lookup.body
        found = {"the mean": law.mean * float(step), **self.asked.measures(law)}
        for p in self.asked.quantiles:
            point = _quantile(law, p)[0]
            found[f"the VaR at {p}"] = float(point * step)
            found[f"the TVaR at {p}"] = (point + float(body.values.stop_loss[point - body.first]) / (1 - p)) * float(
                step
            )
        return {name: value for name, value in found.items() if math.isfinite(value)}

    def errors(self, law: ReinsuredLaw) -> dict[str, float]:
        """The relative error of each figure in this law. A VaR at an atom has none."""
        step, figures = float(law.lattice.step), self._figures(law)
        return {
            name: self.slopes[name] * step / max(abs(value), step / 4 if "VaR" in name else 1e-300)
            for name, value in figures.items()
            if value != self.atoms.get(name) and name in self.slopes
        }


def _quantile(law: ReinsuredLaw, p: float) -> tuple[int, float, float]:
    """The VaR, its probability, and the place within its cell that changes smoothly with the step."""
    body = law.lookup.body
    point = body.end if (found := law.quantile(p)) is None else found
    values: Floats = np.array([column[point - body.first] for column in body.values[:2]])
    return point, float(values[0]), 0.5 - min(max(float(values[1] - p) / max(float(values[0]), 1e-300), 0), 1)
