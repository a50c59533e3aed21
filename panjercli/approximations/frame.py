"""What an approximation takes from the exact law: its range, its moments and its rows.

The range and the moments come from the model. Only the rows need the exact probabilities, which can cost more than the
approximation, and so these are computed when the rows are asked for and not before.
"""

from __future__ import annotations

import math
from functools import cached_property

from ..distribution import notices
from ..distribution.extent import LONG_LEAD_IN, Outline, Wanted, body_extent, outline
from ..distribution.solved import SolvedLaw
from ..lattice.lattice import Lattice
from ..model.grid import DEFAULT_TAIL
from ..numerics.effort import Effort
from ..solvers import auto


class Frame:
    """With a `solved` law the rows are its own, and without one they end where a bound says that the tail does."""

    def __init__(self, lattice: Lattice, wanted: Wanted, effort: Effort, solved: SolvedLaw | None = None) -> None:
        self.lattice, self.wanted, self.effort, self.solved = lattice, wanted, effort, solved
        self.extent = solved.extent if solved else body_extent(lattice, wanted, self._outline, True)
        self.total, self.tail = self.extent.total, wanted.tail or DEFAULT_TAIL

    @classmethod
    def of(cls, law: SolvedLaw) -> Frame:
        return cls(law.lattice, law.wanted, law.effort, law)

    @cached_property
    def _outline(self) -> Outline:
        return outline(self.lattice, self.wanted)

    def _exact_law(self) -> SolvedLaw:
        return self.solved or SolvedLaw(self.lattice, auto.METHOD, self.wanted, self.effort, rough=self._outline)

    def holding_quantiles(self) -> Frame:
        """The range of a long tail is only an estimate, until the exact law has shown that it reaches them."""
        return self if self.solved or not self._outline.cut_short else Frame.of(self._exact_law())

    def chance_before(self) -> float:
        """A bound on the probability before the range."""
        if self.solved:
            return self.solved.body.before
        return math.exp(self.total.censored.log_tail_bound(self.extent.first - 1, -1))

    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        if self.solved:
            return self.solved.table_range(rows_per_step)
        level, lowest, end = -math.log(self.tail), self.total.support[0], self.extent.end
        end = end if self._outline.cut_short else min(end, self.total.reach(level, 1))
        start = min(self.total.censored.reach(level, -1), end)
        return int(lowest) if lowest >= 0 and (start - lowest) * rows_per_step <= LONG_LEAD_IN else start, end

    def step_warning(self) -> str | None:
        """With no finite sd, the step is judged by the exact quartiles."""
        if self.lattice.exact:
            return None
        mean, variance = self.total.mean_and_variance
        if self.solved or variance == math.inf:
            return notices.coarse_lattice(self._exact_law())
        return notices.coarse_step(self.lattice, notices.moment_gaps(self.lattice, mean, variance))
