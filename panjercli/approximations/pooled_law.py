"""An approximation that is the exact law of a simpler model, over the rows of the model that it stands for."""

from __future__ import annotations

import math

import numpy as np

from ..distribution import notices
from ..distribution.bounds import Bounds, Interval
from ..distribution.exact import ExactLaw
from ..distribution.extent import Wanted
from ..distribution.lattice_law import Enclosure
from ..distribution.lookup import Places
from ..distribution.measures import Measures
from ..distribution.solved import SolvedLaw
from ..errors import InputError
from ..lattice.lattice import Lattice
from ..model.risks import Risk
from ..model.terms import cumulants
from ..numerics.arrays import Integers
from ..numerics.effort import Effort
from ..numerics.provenance import Provenance
from ..results.result import Errors, Moments
from ..solvers import SOLVERS
from ..solvers.base import Solver
from .bounds import EnclosedLaw, by_epsilon
from .by_moments_law import APPROXIMATION, mean_moved
from .order_r import epsilon_of


class StandInLaw(ExactLaw):
    remark = APPROXIMATION

    def __init__(self, frame: SolvedLaw, risk: Risk, solver: Solver, ratio: int, points: Integers) -> None:
        """`frame` is the exact law, which sets the rows. There are `ratio` rows to a step."""
        assert solver.stand_in
        self.frame, self.stand_in = frame, solver.stand_in(frame.lattice.model, risk)
        self.rows, wanted = frame.table_range(ratio), frame.wanted
        table = wanted.printed and wanted.whole
        if table:
            low, high = (
                own if given is None else given for own, given in zip(self.rows, (wanted.low, wanted.high), strict=True)
            )
            wanted = wanted._replace(low=min(low, high), high=max(low, high))
        super().__init__(self._law(frame, wanted, table, points))
        self.name, self.promised, self.lowest = solver.name, False, frame.total.support[0]
        self.moved = mean_moved(frame)
        self.delta = self.stand_in.delta() if solver.bounded else None
        self.epsilon = None if self.delta is None else epsilon_of(self.delta)

    @property
    def provenance(self) -> Provenance:  # type: ignore[override]
        return Provenance.of(self.name) | self.distribution.provenance

    def own_moments(self, model: Moments) -> Moments:
        return Moments.of(cumulants(self.stand_in.model.terms, 3))

    def _law(self, frame: SolvedLaw, wanted: Wanted, table: bool, points: Integers) -> SolvedLaw:
        lattice = Lattice(self.stand_in.model, frame.lattice.step, frame.lattice.rule)
        return SolvedLaw(lattice, SOLVERS["auto"], wanted, frame.effort, table, points)

    def at(self, places: Places) -> tuple[Measures, Measures]:
        values, errors = super().at(places)
        return values._replace(stop_loss=values.stop_loss + self.moved), errors

    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        return self.rows

    def step_warning(self, errors: Errors) -> str | None:
        return notices.coarse_lattice(self.frame)

    def bounds(self, places: Places | None, effort: Effort) -> Enclosure:
        if self.frame.lattice.model.signed:
            raise InputError(
                f"--method {self.name} has no error bounds where claims can be negative. "
                "Leave out --bounds, or use --method auto."
            )
        return Bounds(self._enclosed(self.frame), places, effort, self._enclosed)

    def _enclosed(self, frame: SolvedLaw) -> EnclosedLaw:
        law = self.distribution
        if frame is not self.frame:
            law = self._law(frame, frame.wanted, False, np.zeros(0, np.int64))
        apart, raised = self.stand_in.gaps()
        # Rounding up adds less than a step to each claim, and the sum of π² is at most twice `apart`.
        raised = raised / float(frame.lattice.step) + (apart if frame.lattice.rule in ("round_up", "nearest") else 0.0)
        epsilon = math.inf if self.epsilon is None else self.epsilon

        def limits(points: Integers) -> tuple[Interval, Interval]:
            values, errors = law.at(Places(points, np.zeros(len(points))))
            cdf, stop_loss = by_epsilon(points, values, errors, frame.total.mean_and_variance[0], epsilon)
            return (
                Interval(
                    np.fmax(cdf.lower, values.cdf - errors.cdf - apart),
                    np.fmin(cdf.upper, values.cdf + errors.cdf + apart),
                ),
                # The upper bound is the book's Theorem 7.2.
                Interval(
                    np.fmax(stop_loss.lower, values.stop_loss - errors.stop_loss - raised),
                    values.stop_loss + errors.stop_loss,
                ),
            )

        return EnclosedLaw(frame, limits, law.provenance)
