"""The exact law of the total on its lattice, as a result needs it."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ..errors import ComputeError
from ..numerics.arrays import Floats
from ..numerics.effort import Effort
from ..numerics.provenance import Provenance
from ..results.result import Errors
from ..solvers.solution import FLOOR
from . import notices
from .extent import UNDERFLOW, Wanted
from .lattice_law import SHAPE_BINS, SHAPE_LEFT, SHAPE_RIGHT, DiscreteLaw, Enclosure, Span
from .lookup import Places
from .measures import Measures
from .solved import SolvedLaw


class ExactLaw(DiscreteLaw):
    def __init__(self, distribution: SolvedLaw) -> None:
        self.distribution, self.lattice = distribution, distribution.lattice
        self.mean, self.variance = distribution.mean, distribution.variance
        self.lowest = distribution.total.support[0]
        self.roundoff = max(float(law.errors.pmf.max()) for law in (distribution.body, *distribution.far))
        self.promised = distribution.solver.automatic
        if self.promised:
            self.no_logarithm = "finding it would cost too much"

    @property
    def provenance(self) -> Provenance:  # type: ignore[override]
        return self.distribution.provenance

    def at(self, places: Places) -> tuple[Measures, Measures]:
        return self.distribution.at(places)

    def table_at(self, places: Places) -> tuple[Measures, Measures]:
        return self.distribution.table_at(places)

    def quantile(self, p: float) -> int | None:
        return self.distribution.quantile(p)

    def table_range(self, rows_per_step: int) -> tuple[int, int]:
        return self.distribution.table_range(rows_per_step)

    def span(self, levels: tuple[float, float], farthest: int) -> Span:
        own, lattice = self.distribution, self.lattice
        if not lattice.model.heavy:
            wanted = Wanted((), max(math.exp(-max(levels)), FLOOR), printed=True)
        else:
            low = own.total.censored.reach(min(levels[0], UNDERFLOW), -1)
            wanted = Wanted((), low=low, beyond=max(farthest, low), whole=False)
        found = own
        if not lattice.model.heavy or own.extent.start > self.lowest:
            # Where a wider law is out of reach, the errors of this one say what is lost.
            with suppress(ComputeError):
                found = SolvedLaw(lattice, own.solver, wanted, own.effort)
                own.provenance |= found.provenance
        if not lattice.model.heavy and found.extent.closed:
            return Span(found.body)
        from ..lattice.moments import lattice_moments

        return Span(found.body, lambda order: lattice_moments(lattice, order))

    def log_pmf(self, places: Places, pmf: Floats, errors: Floats) -> Floats:
        from .logarithms import log_pmf

        return log_pmf(self.distribution, places, pmf, errors)

    def bounds(self, places: Places | None, effort: Effort) -> Enclosure:
        from .bounds import Bounds

        return Bounds(self.distribution, places, effort)

    def step_warning(self, errors: Errors) -> str | None:
        blurred = errors.sd is None and not self.lattice.exact and notices.blurs_the_body(self.distribution)
        return notices.coarse_step(self.lattice, errors, blurred)

    def shape(self) -> tuple[Floats, tuple[int, int]]:
        first, values = self.distribution.body[:2]
        top = 1 - SHAPE_RIGHT * min(float(values.sf[0]) * 2, 1)
        low, high = np.minimum(values.cdf.searchsorted((SHAPE_LEFT, top)), len(values.cdf) - 1).tolist()
        width = (high - low) // SHAPE_BINS + 1
        bins = np.add.reduceat(
            values.pmf[: low + -(-(high - low + 1) // width) * width], np.arange(low, high + 1, width)
        )
        return bins, (first + low, first + low + len(bins) * width - 1)
