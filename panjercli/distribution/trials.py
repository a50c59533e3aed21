"""The error that a step would cause, measured on two coarser lattices.

The change in a figure from one to the other is taken to shrink only in proportion to the step, which errs on the safe
side.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from .base import tail_mean
from .lookup import TabulatedLaw
from .tolerance import Figure


def cell_of_var(law: TabulatedLaw, p: float) -> tuple[int, float, float]:
    """The VaR's point, its probability, and the place within its cell that changes smoothly with the step."""
    point = law.body.end if (reached := law.quantile(p)) is None else reached
    pmf, cdf = (float(column[point - law.body.first]) for column in law.body.values[:2])
    return point, pmf, 0.5 - min(max((cdf - p) / max(pmf, 1e-300), 0), 1)


def tail_figures(law: TabulatedLaw, quantiles: Sequence[float], smooth: bool = True) -> dict[Figure, float]:
    """Each VaR and TVaR, in money."""
    step, figures = float(law.lattice.step), {}
    for p in quantiles:
        point, _, within = cell_of_var(law, p)
        figures[Figure("VaR", p)] = (point + within * smooth) * step
        stop_loss = float(law.body.values.stop_loss[point - law.body.first])
        figures[Figure("TVaR", p)] = tail_mean(point, stop_loss, 1 - p) * step
    return figures


class Trials:
    """A VaR is a lattice point, and so `rounding` steps from the true one: half a step, or more among split atoms."""

    def __init__(self, split_atoms: bool) -> None:
        self.rounding = 1.5 if split_atoms else 0.5
        self.changes: dict[Figure, float] = {}

    def compare(self, fine: Mapping[Figure, float], coarse: Mapping[Figure, float], step: float) -> None:
        """Keeps the change in each finite figure, for each unit of the step."""
        changes = {figure: 1.25 * abs(value - coarse[figure]) / step for figure, value in fine.items()}
        self.changes = {figure: change for figure, change in changes.items() if change == change}

    def errors(self, sizes: Mapping[Figure, float], step: float) -> dict[Figure, float]:
        """On that step, relative to these sizes."""
        return {
            figure: (change + self.rounding * (figure.name == "VaR")) * step / sizes[figure]
            for figure, change in self.changes.items()
            if figure in sizes
        }


def rounding_errors(levels: Iterable[tuple[float, float]], error: float) -> dict[Figure, float]:
    """Of VaRs, given with their levels, that are each off by this much."""
    return {Figure("VaR", p): error / abs(var) for p, var in levels if var}
