"""The columns of the table, in the user's money."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ..lattice.lattice import Lattice
from ..lattice.step import FARTHEST, amounts_at, places
from ..numerics.arrays import Floats
from ..request import BOUND_COLUMNS, Request
from ..solvers.solution import HEAVY_ALLOWANCE
from . import notices
from .base import Bounds
from .extent import check_points
from .lattice_law import LatticeLaw
from .measures import Measure, Places

# The sums of order 0 and 1 are columns already.
_SYNONYMS = {"cumulative_0": "pmf", "tail_0": "pmf", "cumulative_1": "cdf", "tail_1": "sf", "density": "pmf"}


def make_table(
    law: LatticeLaw, bounds: Bounds | None, request: Request, step: Fraction, rows: tuple[int, int]
) -> tuple[dict[str, Floats], list[str]]:
    """The columns for the rows first..last on `step`, or for the amounts asked for, and warnings about them."""
    lattice = law.lattice
    if request.at is None:
        check_points(rows[1] - rows[0], Lattice(lattice.model, step, lattice.rule), "the table")
        points, ratio = np.arange(rows[0], rows[1] + 1), int(lattice.step / step)
        x = amounts_at(points, step)
        asked = Places.whole(points) if ratio == 1 else Places(points // ratio, points % ratio / ratio)
    else:
        x = np.array(request.at)
        asked = Places.of(places(x, lattice.step))
    values, errors = law.table_at(asked)
    unit, slack = float(lattice.step), HEAVY_ALLOWANCE * lattice.model.heavy
    columns = {
        "x": Measure(x),
        "pmf": Measure(values.pmf, errors.pmf),
        "cdf": Measure(values.cdf, errors.cdf),
        "sf": Measure(values.sf, errors.sf, slack),
        "stop_loss": Measure(values.stop_loss * unit, errors.stop_loss * unit, slack and slack * np.abs(x)),
    }
    # Places stop at 64 bits, and amounts do not.
    far = np.flatnonzero(np.abs(asked.points) >= FARTHEST)
    columns["stop_loss"].values[far] -= (x[far] - asked.points[far] * unit) * values.sf[far]
    if "log_pmf" in request.columns:
        columns["log_pmf"] = Measure(law.log_pmf(asked, values.pmf, errors.pmf))
    if "pmf_asymptotic" in request.columns:
        from .asymptote import asymptotic_pmf

        columns["pmf_asymptotic"] = Measure(asymptotic_pmf(lattice, asked))
    if bounds:
        cdf, stop_loss = bounds.cdf_and_stop_loss(x)
        columns |= zip(BOUND_COLUMNS, map(Measure, (*cdf, *stop_loss)), strict=True)
    names = [law.pmf_column if name == "pmf" else name for name in request.columns]
    if summed := [name for name in names if name not in columns and name not in _SYNONYMS]:
        columns |= law.summed_columns(summed, x, values, step)
    shown = {name: columns[_SYNONYMS.get(name, name)] for name in names}
    checked = {key: columns[key] for key in (_SYNONYMS.get(name, name) for name in names)}
    warnings = notices.lost_digits(law, x, checked, single=request.at is not None) + law.table_warnings(asked, x)
    return {name: column.values for name, column in shown.items()}, warnings
