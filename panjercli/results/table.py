"""The columns of the table, in the user's money."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from ..lattice.lattice import Lattice
from ..lattice.step import amounts_at
from ..numerics.arrays import Floats
from . import notices
from .distribution import Distribution, Places
from .extent import check_points
from .law import Measures
from .request import BOUND_COLUMNS, Request

if TYPE_CHECKING:
    from .bounds import Bounds


def make_table(
    distribution: Distribution,
    bounds: Bounds | None,
    request: Request,
    step: Fraction,
    rows: tuple[int, int],
    asked: Places | None,
) -> tuple[dict[str, Floats], list[str]]:
    """The columns for the rows first..last on `step`, or for the amounts `asked`, and warnings about them."""
    lattice = distribution.lattice
    if asked is None:
        check_points(rows[1] - rows[0], Lattice(lattice.model, step, lattice.rule), "the table")
        points, ratio = np.arange(rows[0], rows[1] + 1), int(lattice.step / step)
        x = amounts_at(points, step)
        places = (
            Places(points, np.zeros(len(points))) if ratio == 1 else Places(points // ratio, points % ratio / ratio)
        )
    else:
        x, places = np.array(request.at), asked
    values, errors = distribution.at(places)
    unit = float(lattice.step)
    columns = {"x": x, "pmf": values.pmf, "cdf": values.cdf, "sf": values.sf, "stop_loss": values.excess * unit}
    # Places stop at 64 bits, and amounts do not.
    below = np.flatnonzero(places.points <= -(2**61))
    columns["stop_loss"][below] = distribution.total.mean_and_variance[0] * unit - x[below]
    if "log_pmf" in request.columns:
        from .logarithms import log_pmf

        columns["log_pmf"] = log_pmf(distribution, places, values.pmf, errors.pmf)
    if bounds:
        cdf, excess = bounds.at(places)
        columns |= dict(zip(BOUND_COLUMNS, (*cdf, excess.lower * unit, excess.upper * unit), strict=True))
    shown = {name: columns[name] for name in request.columns}
    computed = distribution.computed(places.points)
    if not computed.all():
        errors = Measures(*(np.where(computed, column, 0.0) for column in errors))
    return shown, notices.lost_digits(distribution, x, values, errors, shown, single=asked is not None)
