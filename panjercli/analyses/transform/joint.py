"""The De Pril transform of a joint law as a table, and whether that law is compound Poisson.

Source: Sundt (1998); Sundt and Vernic (2009), chapter 16.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...errors import ComputeError, InputError
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.step import place
from ...model.grid import DEFAULT_TAIL
from ...model.multivariate.joint import Joint
from ...model.multivariate.joint_terms import JointCompound
from ...multivariate.box_plan import axis_steps
from ...numerics.arrays import Floats, sums_after
from ...numerics.effort import Effort
from ...request import Request
from ...results.transform import Transform
from .joint_series import JointLattice, followed_on_box, slabs, summed_on_box, trusted_cells
from .terms import LogSeries, followed, last_row
from .total import (
    BY_COUNTS,
    BY_KIND,
    NO_LEAST_TOTAL,
    NO_START,
    Verdict,
    count_divides,
    poisson_fields,
    transform_columns,
    verdict_of,
)

_COLUMNS = ("de_pril", "dhaene_de_pril", "pmf")


def joint_transform(joint: Joint, request: Request, effort: Effort) -> Transform:
    _check(joint, request)
    # The rows of a transform are not those of the law, so they have no say in the steps.
    whole = joint._replace(grids=tuple(grid._replace(min=None, max=None) for grid in joint.grids))
    steps, rule = axis_steps(whole, Request(columns=())), joint.portfolio.grid.discretization
    lattices = [Lattice(Aggregate(whole.marginal(axis).risk.terms()), step, rule) for axis, step in enumerate(steps)]
    totals, tail = [lattice.total(0) for lattice in lattices], joint.portfolio.grid.tail or DEFAULT_TAIL
    if any(total.support[0] == -math.inf for total in totals):
        raise ComputeError(NO_LEAST_TOTAL)
    shifts = [int(total.support[0]) for total in totals]
    margins = [sum(abs(int(part.support()[0])) for part in total.parts) for total in totals]
    setting = JointLattice(joint, steps, margins)
    effort.begin("transform")
    marginals = [followed(lattice, tail, effort) for lattice in lattices]
    series, complete = followed_on_box(setting, [last_row(*marginal, tail)[0] for marginal in marginals], tail)
    if not np.isfinite(series.values.flat[0]):
        raise ComputeError(NO_START)
    verdicts = [verdict_of(lattice, *marginal, effort) for lattice, marginal in zip(lattices, marginals, strict=True)]
    verdict = _verdict(joint, verdicts, series, complete, effort)
    warnings = [*joint.portfolio.warnings, verdict.warning]
    for name, lattice, grid in zip(joint.names, lattices, joint.grids, strict=True):
        if not (grid.step or lattice.exact):
            warnings.append(
                f"the transform is that of the claims on a lattice: {name} has the step {float(lattice.step):.12g}."
            )
    table: dict[str, Floats] = {}
    roundoff = float(series.errors.flat[0])
    if request.columns:
        lows, highs, note = _rows(joint, steps, series, complete, tail)
        inside = all(high < size for high, size in zip(highs, series.values.shape, strict=True))
        shown = series if inside else summed_on_box(setting, highs)
        table, roundoff = _table(setting, shown, lows, highs, sum(shifts), bool(verdict.divisible))
        warnings.append(note)
    return Transform(
        name=joint.portfolio.name,
        view="gross",
        step=tuple(map(float, steps)),
        shift=tuple(shifts),
        **poisson_fields(verdict, series, lambda: _severity(setting, series)),
        roundoff=roundoff,
        warnings=tuple(dict.fromkeys(warning for warning in warnings if warning)),
        table=table,
        dimensions=joint.names,
    )


def _check(joint: Joint, request: Request) -> None:
    if reinsured := [name for name, view in zip(joint.names, joint.views, strict=True) if view.payoff.aggregate_terms]:
        raise InputError(
            f"under terms on the year's total, the view {reinsured[0]} is not a sum of terms, and its transform is not "
            "computed. Leave it out of --of."
        )
    if request.at is not None:
        raise InputError("--at picks rows of one dimension. For a joint transform, set --min and --max.")
    if taken := [name for name in joint.names if name in _COLUMNS]:
        raise InputError(f"the dimension {taken[0]} has the name of a column of the transform. Rename it.")


def _rows(
    joint: Joint, steps: Sequence[Fraction], series: LogSeries, complete: bool, tail: float
) -> tuple[list[int], list[int], str | None]:
    """The first and the last row of each axis, and a warning if the user has not set them and there is more."""
    lows, highs, note = [], [], None
    for axis, (grid, step) in enumerate(zip(joint.grids, steps, strict=True)):
        low, high = max(math.ceil(place(grid.min or 0.0, step)), 0), series.values.shape[axis] - 1
        if grid.max is not None:
            high = math.floor(place(grid.max, step))
            if low > high:
                raise InputError(
                    f"a transform has rows at 0, {float(step):.12g}, ... on {joint.names[axis]}, and none is in this "
                    "range. Raise --max."
                )
        elif complete:
            high = int((sums_after(slabs(series, axis)) <= tail * min(abs(float(series.values.flat[0])), 1)).argmax())
        else:
            note = "the transform has not died out by the last rows. For more rows, set --max."
        lows.append(low)
        highs.append(max(low, high))
    return lows, highs, note


def _table(
    setting: JointLattice, series: LogSeries, lows: Sequence[int], highs: Sequence[int], shift: int, divisible: bool
) -> tuple[dict[str, Floats], float]:
    """The columns, with the last dimension fastest, and the largest error in the last."""
    here = tuple(slice(low, high + 1) for low, high in zip(lows, highs, strict=True))
    values, errors = series.values[here].flatten(), series.errors[here].ravel()
    trusted = trusted_cells(series)[here].ravel()
    points = np.indices([high - low + 1 for low, high in zip(lows, highs, strict=True)], float).reshape(len(lows), -1)
    points += np.array(lows)[:, None]
    if not trusted.all():
        reached = max(int(points[:, ~trusted].max(axis=0).min()) - 1, 0)
        ends = ",".join(
            f"{float(min(high, reached) * step):.12g}" for high, step in zip(highs, setting.steps, strict=True)
        )
        raise ComputeError(
            "on this box the transform overflows or is lost in round-off, as when claims are likelier than not. "
            f"Set --max {ends} or less."
        )
    table = dict(zip(setting.joint.names, points, strict=True))
    table |= transform_columns(points.sum(axis=0), values, errors, shift, divisible)
    return table, float(errors.max())


def _severity(setting: JointLattice, series: LogSeries) -> dict[str, Floats]:
    """The claims of the compound Poisson law, but for the rarest."""
    values, errors = series
    pmf = np.where(values > errors, values / -values.flat[0], 0.0)
    cells = np.nonzero(pmf > (setting.joint.portfolio.grid.tail or DEFAULT_TAIL) / pmf.size)
    columns = zip(setting.joint.names, cells, setting.steps, strict=True)
    severity = {name: own * float(step.numerator) / float(step.denominator) for name, own, step in columns}
    return {**severity, "pmf": pmf[cells]}


def _verdict(joint: Joint, marginals: Sequence[Verdict], series: LogSeries, complete: bool, effort: Effort) -> Verdict:
    """A compound Poisson law has such marginals, but they do not make it one (theorem 16.2)."""
    for name, own in zip(joint.names, marginals, strict=True):
        if own.divisible is False:
            return Verdict(False, f"for {name} alone, {own.reason}")
    values, errors = series
    if complete and not values.any():
        return Verdict(True, "every total is always 0")
    counts = [term.frequency if isinstance(term, JointCompound) else None for term in joint.terms()]
    others = [count for count in counts if not (count and count.surely_divisible())]
    if not others:
        return BY_KIND
    if len(negative := np.flatnonzero((values < -4 * errors).ravel()[1:])):
        cell = ", ".join(str(int(own)) for own in np.unravel_index(negative[0] + 1, values.shape))
        return Verdict(False, f"the transform is negative at the lattice point ({cell})")
    if complete:
        words = f"none of {values.size:,} values is negative beyond round-off, and the rest are too small to see"
        return Verdict(True, f"the law is judged divisible by its transform: {words}", False)
    if all(count and count_divides(count, effort) for count in others):
        return BY_COUNTS
    words = f"none of the first {values.size:,} values of the transform is negative, but later ones could be"
    return Verdict(None, f"it is not known whether the law is divisible: {words}", False)
