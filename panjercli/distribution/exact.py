"""The exact law of the total on its lattice, as a result needs it."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ..errors import ComputeError
from ..numerics.arrays import Floats
from ..results.result import Errors
from ..solvers.solution import FLOOR
from . import notices
from .extent import UNDERFLOW, Wanted
from .lattice_law import SHAPE_BINS, SHAPE_LEFT, SHAPE_RIGHT, LatticeBounds
from .measures import Places, Span
from .solved import SolvedLaw


class ExactLaw(SolvedLaw):
    @property
    def no_logarithm(self) -> str:  # type: ignore[override]
        return "finding it would cost too much" if self.method.automatic else SolvedLaw.no_logarithm

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        lattice = self.lattice
        if not lattice.model.heavy:
            wanted = Wanted((), max(math.exp(-max(levels)), FLOOR), printed=True)
        else:
            low = self.total.censored.reach(min(levels[0], UNDERFLOW), -1)
            wanted = Wanted((), low=low, beyond=max(farthest, low), whole=False)
        wider: SolvedLaw = self
        if not lattice.model.heavy or self.extent.start > self.lowest:
            # Where a wider law is out of reach, the errors of this one say what is lost.
            with suppress(ComputeError):
                wider = SolvedLaw(lattice, self.method, wanted, self.effort)
                self.provenance |= wider.provenance
        if not lattice.model.heavy and wider.extent.closed:
            return Span(wider.body)
        from ..lattice.moments import lattice_moments

        return Span(wider.body, lambda order: lattice_moments(lattice, order))

    def log_pmf(self, places: Places, pmf: Floats, errors: Floats) -> Floats:
        from .logarithms import log_pmf

        return log_pmf(self, places, pmf, errors)

    def bounds(self, places: Places | None) -> LatticeBounds:
        from .bounds import TotalBounds

        return TotalBounds(self, places)

    def step_warning(self, errors: Errors) -> str | None:
        blurred = errors.sd is None and not self.lattice.exact and notices.blurs_the_body(self)
        return notices.coarse_step(self.lattice, errors, blurred)

    def shape(self) -> tuple[Floats, tuple[int, int]]:
        first, values = self.body[:2]
        top = 1 - SHAPE_RIGHT * min(float(values.sf[0]) * 2, 1)
        low, high = np.minimum(values.cdf.searchsorted((SHAPE_LEFT, top)), len(values.cdf) - 1).tolist()
        width = (high - low) // SHAPE_BINS + 1
        bins = np.add.reduceat(
            values.pmf[: low + -(-(high - low + 1) // width) * width], np.arange(low, high + 1, width)
        )
        return bins, (first + low, first + low + len(bins) * width - 1)
