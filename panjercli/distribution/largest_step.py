"""The step for the largest claim. Rounding moves that claim by less than a step, and so its VaR and TVaR."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from .. import limits
from ..lattice.largest import WholeClaims
from ..lattice.lattice import Lattice
from ..lattice.step import round_step
from ..model.grid import GridOptions
from ..model.terms import Term
from ..numerics.written import as_fraction
from .extent import Wanted
from .largest import largest_outline
from .step import StepChoice, finest_choice, missed_levels


def choose_largest_step(
    terms: Sequence[Term], grid: GridOptions, quantiles: tuple[float, ...], wanted_on: Callable[[Fraction], Wanted]
) -> StepChoice:
    model = WholeClaims(terms)
    rule, exact = grid.discretization, model.exact_step
    if grid.step is not None:
        step = as_fraction(grid.step)
        return StepChoice(step, Lattice(model, step, rule), "it is given")

    def points_on(step: Fraction) -> int:
        wanted = wanted_on(step)
        wanted = wanted._replace(whole=not model.heavy or bool(wanted.tail), printed=True)
        start, end, _ = largest_outline(
            Lattice(model, step, rule), wanted if model.heavy else wanted._replace(beyond=0)
        )
        return end - min(start, 0) + 1

    if exact and points_on(exact) <= limits.AUTOMATIC_POINTS:
        return StepChoice(exact, Lattice(model, exact, rule), "every amount lies on it")
    # A VaR of 0 is 0 on any lattice. Its TVaR is then as accurate as the median of the years with a claim.
    median = 1 - float(model.largest.cdf_and_sf(0.0 * model.largest.edges[:1])[1][0]) / 2
    sizes = [abs(model.largest.quantile(p)) or abs(model.largest.quantile(median)) for p in quantiles]
    size = max(min(sizes) or float(abs(model.largest.edges).max()), 1e-190)
    wished = round_step(grid.tolerance * size, model.atom_step)
    scout = round_step(max(sizes) / 1024) if max(sizes) else wished
    step = max(wished, round_step(float(scout) * points_on(scout) / limits.AUTOMATIC_POINTS, above=True))
    if exact and step <= exact:
        return StepChoice(exact, Lattice(model, exact, rule), "every amount lies on it")
    lattice, error = Lattice(model, step, rule), float(step) / size
    if step == wished:
        reason = f"it moves the VaR and TVaR by {error:.1e} at most, relative, and the tolerance is {grid.tolerance:g}"
        return StepChoice(step, lattice, reason)
    missed = (p for p, own in zip(quantiles, sizes, strict=True) if float(step) > grid.tolerance * own)
    return finest_choice(lattice, grid.tolerance, missed_levels(missed, error))
