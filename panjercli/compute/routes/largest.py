"""The largest claim, whose law has a closed form. Rounding moves it by less than a step, and so its VaR and TVaR."""

from __future__ import annotations

from fractions import Fraction

from ... import limits
from ...distribution.largest import LargestLaw, largest_outline
from ...distribution.on_lattice import LatticeDistribution
from ...distribution.step import StepChoice, finest_choice
from ...distribution.trials import rounding_errors
from ...errors import InputError
from ...lattice.largest import WholeClaims
from ...lattice.lattice import Lattice
from ...lattice.step import round_step
from ...model.largest import Largest
from ...model.risks import Portfolio
from ...numerics.effort import Effort
from ...numerics.provenance import FORMULA
from ...numerics.written import as_fraction
from ...results.result import Moments
from ..plan import Outlook, Plan, Route


class _Largest(Route):
    def choose_step(self, plan: Plan, effort: Effort) -> StepChoice:
        model, grid, quantiles = WholeClaims(plan.portfolio.risk.terms()), plan.portfolio.grid, plan.request.quantiles
        rule, exact = grid.discretization, model.exact_step
        if grid.step is not None:
            return StepChoice.on(model, as_fraction(grid.step), rule, "it is given")

        def points_on(step: Fraction) -> int:
            wanted = plan.wanted_on(step)
            wanted = wanted._replace(whole=not model.heavy or bool(wanted.tail), printed=True)
            wanted = wanted if model.heavy else wanted._replace(beyond=0)
            start, end, _ = largest_outline(Lattice(model, step, rule), wanted)
            return end - min(start, 0) + 1

        if exact and points_on(exact) <= limits.AUTOMATIC_POINTS:
            return StepChoice.on(model, exact, rule)
        # A VaR of 0 is 0 on any lattice. Its TVaR is then as accurate as the median of the years with a claim.
        median = 1 - float(model.largest.cdf_and_sf(0.0 * model.largest.edges[:1])[1][0]) / 2
        sizes = [abs(model.largest.quantile(p)) or abs(model.largest.quantile(median)) for p in quantiles]
        size = max(min(sizes) or float(abs(model.largest.edges).max()), 1e-190)
        wished = round_step(grid.tolerance * size, model.atom_step)
        scout = round_step(max(sizes) / 1024) if max(sizes) else wished
        step = max(wished, round_step(float(scout) * points_on(scout) / limits.AUTOMATIC_POINTS, above=True))
        if exact and step <= exact:
            return StepChoice.on(model, exact, rule)
        if step == wished:
            moved = f"it moves the VaR and TVaR by {float(step) / size:.1e} at most, relative"
            return StepChoice.on(model, step, rule, f"{moved}, and the tolerance is {grid.tolerance:g}")
        errors = rounding_errors(((p, own or size) for p, own in zip(quantiles, sizes, strict=True)), float(step))
        return finest_choice(Lattice(model, step, rule), grid.tolerance, errors)

    def moves_amounts(self, plan: Plan, effort: Effort) -> bool:
        return self.choose_step(plan, effort).discretization is not None

    def moments(self, portfolio: Portfolio) -> Moments:
        return Moments.of(Largest(portfolio.risk.terms()).cumulants(3))

    def distribution(self, plan: Plan, effort: Effort) -> LatticeDistribution:
        choice = _checked_choice(plan)
        law = LargestLaw(choice.lattice, plan.wanted_on(choice.step), "log_pmf" in plan.request.columns)
        return plan.in_money(law, choice, self.moments(plan.portfolio))

    def outlook(self, plan: Plan, effort: Effort) -> Outlook:
        choice, reason = _checked_choice(plan), "the law of the largest claim has a closed form"
        rough = largest_outline(choice.lattice, plan.wanted_on(choice.step))
        return Outlook(choice, self.moments(plan.portfolio), choice.discretization, *rough, FORMULA, reason)


def _checked_choice(plan: Plan) -> StepChoice:
    if not plan.method.automatic:
        name = plan.method.name
        raise InputError(f"--view largest comes from a formula, and not from --method {name}. Use --method auto.")
    assert plan.choice
    return plan.choice


ROUTE = _Largest()
