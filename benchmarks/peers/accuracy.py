"""How far a computed law is from its reference."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .references import Law

# Rows are compared between this quantile and its complement, which every entrant's table covers.
TAIL = 1e-10
# The largest error of the cdf that still counts as right.
RIGHT = 1e-6


class Errors(NamedTuple):
    """The largest absolute error of the cdf, and the largest relative error of the pmf."""

    cdf: float
    pmf: float

    @property
    def right(self) -> bool:
        return self.cdf <= RIGHT


def quantile(law: Law, level: float) -> int:
    return law.start + int(np.searchsorted(np.cumsum(law.pmf, dtype=np.longdouble), level))


def errors_of(law: Law, reference: Law, partial: bool = False) -> Errors | None:
    """A `partial` law is judged on the points that it has, if any are compared; any other is 0 past its end."""
    found, exact = law.from_zero(), reference.from_zero()
    first, end = quantile(reference, TAIL), min(quantile(reference, 1 - TAIL) + 1, len(exact))
    if partial and (end := min(end, len(found))) <= first:
        return None
    gaps = np.pad(found[:end], (0, max(end - len(found), 0))) - exact[:end]
    return Errors(float(np.abs(np.cumsum(gaps)[first:]).max()), float(np.abs(gaps[first:] / exact[first:end]).max()))
