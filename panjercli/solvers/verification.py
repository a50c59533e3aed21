"""Measures the round-off of a recursion against an FFT.

Terms of both signs can make round-off grow unseen by any check of mass or mean. An FFT does not share it.
"""

from __future__ import annotations

import numpy as np

from ..lattice.total import Total
from ..numerics.effort import Effort
from .fft import cover
from .solution import NAMED_ERROR, NAMED_SECONDS, Demand, Stretch


def is_stable(stretch: Stretch, total: Total, demand: Demand) -> bool:
    """Whether the errors are small enough for a named method. Those that were not known are measured first."""
    if not (stretch.errors <= NAMED_ERROR / 4).all():
        measure_errors(stretch, total, demand)
    return bool((stretch.errors <= NAMED_ERROR).all())


def measure_errors(stretch: Stretch, total: Total, demand: Demand) -> None:
    reference = cover(total, demand if demand.deep else demand._replace(rows=None), Effort(NAMED_SECONDS))
    stretch.errors = np.fmin(stretch.errors, np.abs(stretch.values - reference.values) + reference.errors)
    if demand.sf_to is not None and demand.focus >= demand.last_row:
        # No row lies past the focus. What is there only closes the tail sums, and is where instability is worst.
        past = np.flatnonzero(~(stretch.errors <= NAMED_ERROR / 4))
        if len(past := past[past > demand.focus - demand.first]):
            stretch.values[past], stretch.errors[past] = reference.values[past], reference.errors[past]
            stretch.provenance |= reference.provenance
    if stretch.logs is not None and stretch.log_errors is not None:
        assert reference.logs is not None and reference.log_errors is not None
        gaps = np.maximum(stretch.logs, reference.logs) + np.log(-np.expm1(-np.abs(stretch.logs - reference.logs)))
        stretch.log_errors = np.fmin(stretch.log_errors, np.logaddexp(gaps, reference.log_errors))
