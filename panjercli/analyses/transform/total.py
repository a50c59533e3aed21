"""The De Pril transform of the total, and whether its law is compound Poisson.

A law that does not start at 0 is moved there first, and its transform at 0 is that start (Sundt and Vernic, 2009,
chapter 11).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ...compute.plan import make_plan
from ...distribution.extent import check_points
from ...errors import ComputeError, InputError
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.step import place, places
from ...model.grid import DEFAULT_TAIL
from ...model.risks import Portfolio
from ...model.view import Total
from ...numerics.arrays import Floats, Integers, sums_after
from ...numerics.effort import Effort
from ...request import Request
from ...results.transform import Transform
from ...solvers import auto
from .divisibility import Verdict, verdict_of
from .terms import LogSeries, followed, last_row, summed, trusted_values

NO_LEAST_TOTAL = (
    "the total has no least value, as there is no end to its negative claims, so it has no De Pril transform. "
    "Use --view above:0 for the positive claims, or a bounded count."
)
NO_START = (
    "the probability of the least total is too small to find, and the transform starts from it. "
    "Use a larger step, or a model with fewer claims."
)


def transform(portfolio: Portfolio, request: Request, effort: Effort) -> Transform:
    if not isinstance(portfolio.view, Total):
        raise InputError(
            f"{portfolio.view.describe()} is not a sum of terms, and its transform is not computed. Use --view gross."
        )
    grid = portfolio.grid
    # The rows of a transform are not those of the law, so they have no say in the step.
    whole = portfolio._replace(grid=grid._replace(min=None, max=None))
    choice = make_plan(whole, Request(columns=()), auto.METHOD, effort).choice
    assert choice
    lattice, ratio = choice.lattice, choice.ratio
    shift = lattice.total(0).support[0]
    if shift == -math.inf:
        raise ComputeError(NO_LEAST_TOTAL)
    effort.begin("transform")
    tail = grid.tail or DEFAULT_TAIL
    series, complete = followed(lattice, tail, effort)
    verdict = verdict_of(lattice, series, complete, effort)
    warnings = [*portfolio.warnings, choice.warning, verdict.warning]
    if not np.isfinite(series.values[0]):
        raise ComputeError(NO_START)
    table: dict[str, Floats] = {}
    roundoff = float(series.errors[0])
    if request.columns:
        rows = _asked_rows(portfolio, request, choice.step)
        if rows is None or not len(rows):
            end, note = last_row(series, complete, tail)
            first = 0 if grid.min is None else max(math.ceil(place(grid.min, choice.step)), 0)
            rows = np.arange(first, max(end * ratio, first) + 1)
            warnings.append(note)
        check_points(float(rows[-1]), lattice, "the transform")
        shown = series if rows[-1] // ratio < len(series.values) else summed(lattice, rows[-1] // ratio + 1, effort)
        table, roundoff = _table(shown, rows, ratio, int(shift) * ratio, choice.step, bool(verdict.divisible))
    return Transform(
        name=portfolio.name,
        view=portfolio.view.name,
        step=float(choice.step),
        shift=int(shift) * ratio,
        **poisson_fields(verdict, series, lambda: _severity(series, lattice.step, tail)),
        roundoff=roundoff,
        warnings=tuple(warning for warning in warnings if warning),
        table=table,
    )


def poisson_fields(verdict: Verdict, series: LogSeries, claims: Callable[[], dict[str, Floats]]) -> dict[str, Any]:
    """What a `Transform` says of the compound Poisson form. `claims` is called only if there are any."""
    mean = abs(float(series.values.flat[0])) if verdict.divisible else None
    severity = claims() if mean else None
    return {
        "divisible": verdict.divisible,
        "reason": verdict.reason,
        "poisson_mean": mean,
        "severity": severity,
        "severity_tail": None if severity is None else abs(1 - math.fsum(severity["pmf"].tolist())),
    }


def transform_columns(
    degrees: Floats | Integers, values: Floats, errors: Floats, shift: int, divisible: bool
) -> dict[str, Floats]:
    """φ and ψ at rows whose coordinates add up to `degrees`. A divisible law's ψ is negative only by round-off."""
    if divisible:
        values = np.where((degrees > 0) & (values < 0) & (values >= -errors), 0.0, values)
    return {"de_pril": np.where(degrees, degrees * values, shift), "dhaene_de_pril": values}


def _asked_rows(portfolio: Portfolio, request: Request, step: Fraction) -> Integers | None:
    grid = portfolio.grid
    if request.at is not None:
        rows = places(np.array(request.at), step)
        if (rows % 1).any() or rows[0] < 0:
            raise InputError(
                f"--at takes multiples of the step {float(step):.12g}, from 0 up: a transform has no others."
            )
        return rows.astype(np.int64)
    if grid.max is None:
        return None
    first, last = max(math.ceil(place(grid.min or 0.0, step)), 0), math.floor(place(grid.max, step))
    if first > last:
        raise InputError(f"a transform has rows at 0, {float(step):.12g}, ..., and none is in this range. Raise --max.")
    check_points(last, Lattice(Aggregate([]), step, grid.discretization), "the transform")
    return np.arange(first, last + 1)


def _table(
    series: LogSeries, rows: Integers, ratio: int, shift: int, step: Fraction, divisible: bool
) -> tuple[dict[str, Floats], float]:
    """The columns, and the largest error in the last. The lattice has one point for every `ratio` rows."""
    points, on_lattice = rows // ratio, rows % ratio == 0
    trusted = trusted_values(series)
    if not trusted[points[on_lattice]].all():
        reached = int(trusted.argmin()) * ratio
        raise ComputeError(
            f"at {reached:,} steps the transform overflows or is lost in round-off, as when claims are likelier than "
            f"not. Set --max {float(max(reached - 1, 0) * step):.12g} or less."
        )
    values, errors = (np.where(on_lattice, column[points], 0.0) for column in series)
    table = {"x": rows.astype(float), **transform_columns(rows, values, errors, shift, divisible)}
    return table, float(errors.max())


def _severity(series: LogSeries, step: Fraction, tail: float) -> dict[str, Floats]:
    """The claims of the compound Poisson law, but for the rarest."""
    values, errors = series
    pmf = np.where(trusted_values(series) & (values > errors), values / -values[0], 0.0)
    points = np.flatnonzero((pmf > 0) & (sums_after(pmf) + pmf > tail))
    amounts = points * float(step.numerator) / float(step.denominator)
    return {"amount": amounts, "pmf": pmf[points]}
