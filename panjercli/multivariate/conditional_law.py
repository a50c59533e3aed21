"""The law of one dimension under a condition, as a result needs it."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from ..distribution.lookup import TabulatedLaw
from ..distribution.measures import UNKNOWN, Estimate, Measures, Places, Span, tabulate_measures
from ..lattice.lattice import Lattice
from ..numerics.arrays import ROUNDING, Floats
from ..numerics.censored_pmf import power_sums
from ..numerics.moments import Moments, cumulants_of, many_digits, moved
from ..results import result
from ..solvers.multivariate.conditional import CELL_ERROR
from ..solvers.solution import FLOOR, Solution

# A first probability this many times all that could lie before it is the start of the law.
_CLIFF = 1e10


class ConditionalLaw(TabulatedLaw):
    """The solution leaves out the probability `outside` on each side, and nothing lies below `lowest`.

    Of a heavy tail it is right only up to `end`, and `raw` gives the moments up to an order, as far as they are finite.
    With `single`, rows are asked for one by one, and any that lacks its own digits gets a warning.
    """

    no_logarithm = "it is too small for floating point, or lost in round-off"
    # The discretisation, unless every amount lies on the lattice.
    rule: str | None = None

    def __init__(
        self,
        solution: Solution,
        lattice: Lattice,
        lowest: float,
        outside: float,
        tail: float | None,
        single: bool,
        heavy: tuple[int, Callable[[int], Moments]] | None = None,
    ) -> None:
        first, values, errors = solution.first, solution.values, solution.errors
        self.lattice, self.provenance, self.single, self.lowest = lattice, solution.provenance, single, lowest
        self.roundoff, end = float(errors.max()) + outside, first + len(values) - 1
        start = int((values + errors > 10 * outside + FLOOR).argmax())
        if values[start] > _CLIFF * max(outside, errors[start], FLOOR):
            # The law starts at a cliff, which is the least total that the condition allows.
            self.lowest = first + start
        before = outside * (first > lowest)
        if heavy:
            end, self.raw = heavy
            with many_digits(3):
                self.cumulants = cumulants_of(self.raw(3))
            beyond = slice(end + 1 - first, None)
            after, stop_loss = Estimate(float(values[beyond].sum()), float(errors[beyond].sum()) + outside), UNKNOWN
        else:
            centre = first + round(float(values @ np.arange(len(values))))
            offsets = np.arange(first - centre, end + 1.0 - centre)
            about = power_sums(values, offsets, 3)
            # Where the condition fixes the total, what lies beside it is round-off.
            about[1:] *= about[2] > errors @ offsets**2
            with many_digits(3):
                self.cumulants = cumulants_of(moved([Decimal(float(own)) for own in about[1:]], Decimal(centre)))
                self.cumulants[1] = max(self.cumulants[1], Decimal(0))
            after, stop_loss = Estimate(0.0, outside), Estimate(0.0, outside * len(values))
        self.is_open = bool(heavy)
        self.mean, self.variance = [*map(float, self.cumulants), math.inf, math.inf][:2]
        body = tabulate_measures(solution, end, self.mean, ROUNDING, before, after, stop_loss)
        self.hold(body, (self.lowest, math.inf if heavy or outside else end), self.mean, tail)

    @property
    def discretization(self) -> str | None:
        return self.rule

    def moments(self) -> result.Moments:
        with many_digits(3):
            unit = Decimal(self.lattice.step.numerator) / self.lattice.step.denominator
            return result.Moments.of([cumulant * unit**k for k, cumulant in enumerate(self.cumulants, 1)])

    def table_at(self, places: Places) -> tuple[Measures, Measures]:
        values, errors = super().table_at(places)
        if self.single:
            return values, errors
        # In a table, the promise of a joint law is absolute, and a sum gathers the errors of its cells.
        allowed = CELL_ERROR * float(self.width) ** np.array([0, 1, 1, 2])
        return values, Measures(*(np.where(own > most, own, 0.0) for own, most in zip(errors, allowed, strict=True)))

    def log_pmf(self, places: Places, pmf: Floats, errors: Floats) -> Floats:
        errors = self.at(places)[1].pmf
        impossible = (places.points < self.lowest) | (self.computed(places.points) & (pmf + errors == 0))
        logs = np.where(errors < 1e-3 * pmf, np.log(pmf), np.nan)
        return np.where(impossible | (places.fractions > 0), -np.inf, logs)

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        return Span(self.body, self.raw if self.is_open else None)
