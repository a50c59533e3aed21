"""The multivariate De Pril transform: log E z^(S − shift) = Σ ψ(x) z^x, and φ(x) = ψ(x) times the sum of x.

A transform need not die out, so with the plain packing of a box what lies beyond an inner axis would land on other
cells. Here vectors are packed in the order of their total degree instead, so that each one up to the box's last cell
has a place of its own. The transform of one dimension then does the rest.

Source: Sundt (1998); Sundt and Vernic (2009), chapter 16.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import ComputeError, InputError
from ...lattice.lattice import Lattice, Model
from ...lattice.step import place
from ...lattice.vector_laws import VectorLattice
from ...lattice.vectors import Cloud, VectorCompound, VectorPolicies, VectorTerm
from ...model.grid import DEFAULT_TAIL
from ...model.joint import Joint, JointCompound
from ...model.severity import Severity
from ...model.terms import Compound, PolicyTable, Term
from ...numerics.arrays import ROUNDING, Floats, Integers, Mask, sums_after
from ...numerics.effort import Budget, Effort, TooLargeError
from ...solvers.box import MOST_CLASSES
from ..request import Request
from ..term_transforms import Series, term_transform
from ..transform import (
    ABSOLUTE,
    NO_LEAST_TOTAL,
    NO_START,
    RELATIVE,
    Transform,
    Verdict,
    count_divides,
    followed,
    last_row,
    verdict_of,
)
from .frame import axis_steps

# A box that the user has not set has no more cells than this, and its terms are packed into no more points.
_AUTOMATIC_CELLS, _AUTOMATIC_POINTS = 2**20, 2**19
# Most packed points lie outside the box, so little is spent on keeping the digits of the smallest values.
_REPAIR_SECONDS = 0.05
_COLUMNS = ("de_pril", "dhaene_de_pril", "pmf")


class _Setting(NamedTuple):
    """`margins` are how far the least totals of the terms lie from 0, on each axis."""

    joint: Joint
    steps: Sequence[Fraction]
    margins: Sequence[int]

    def terms(self, highs: Sequence[int]) -> list[VectorTerm]:
        cuts = [high + margin for high, margin in zip(highs, self.margins, strict=True)]
        budget = Budget(math.inf, limits.LATTICE_POINTS, limits.LATTICE_POINTS)
        try:
            terms = VectorLattice(self.steps, self.joint.portfolio.grid.discretization, cuts, budget).terms(
                self.joint.terms()
            )
        except TooLargeError:
            raise _too_large() from None
        found: list[VectorTerm] = []
        for term in terms:
            if isinstance(term, VectorCompound):
                found += [term._replace(frequency=count) for count in term.frequency.summands()]
                continue
            apart = term.is_split()
            found += [term.where(~apart), *(term.where(apart).one_by_one() if apart.any() else ())]
            if len(found) > len(terms) + MOST_CLASSES:
                raise ComputeError(
                    "in several dimensions the transform needs the policies' amounts to lie on the step. "
                    "Use --discretization nearest."
                )
        return [term for term in found if _points(term).any()]


def joint_transform(joint: Joint, request: Request, effort: Effort) -> Transform:
    _check(joint, request)
    # The rows of a transform are not those of the law, so they have no say in the steps.
    whole = joint._replace(grids=tuple(grid._replace(min=None, max=None) for grid in joint.grids))
    steps, rule = axis_steps(whole, Request(columns=()), effort), joint.portfolio.grid.discretization
    lattices = [Lattice(Model(whole.marginal(axis).risk.terms()), step, rule) for axis, step in enumerate(steps)]
    totals, tail = [lattice.total(0) for lattice in lattices], joint.portfolio.grid.tail or DEFAULT_TAIL
    if any(total.support[0] == -math.inf for total in totals):
        raise ComputeError(NO_LEAST_TOTAL)
    shifts = [int(total.support[0]) for total in totals]
    margins = [sum(abs(int(part.support()[0])) for part in total.parts) for total in totals]
    setting = _Setting(joint, steps, margins)
    effort.begin("transform")
    marginals = [followed(lattice, tail, effort) for lattice in lattices]
    series, complete = _followed(setting, [last_row(*found, tail)[0] for found in marginals], tail)
    if not np.isfinite(series.values.flat[0]):
        raise ComputeError(NO_START)
    verdicts = [verdict_of(lattice, *found, effort) for lattice, found in zip(lattices, marginals, strict=True)]
    verdict = _verdict(joint, verdicts, series, complete, effort)
    warnings = [*joint.portfolio.warnings, None if verdict.proved else f"{verdict.reason}."]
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
        shown = series if inside else _summed(setting, highs)
        table, roundoff = _table(setting, shown, lows, highs, sum(shifts), bool(verdict.divisible))
        warnings.append(note)
    mean = abs(float(series.values.flat[0])) if verdict.divisible else None
    severity, left = _severity(setting, series) if mean else (None, None)
    return Transform(
        name=joint.portfolio.name,
        view="gross",
        step=tuple(map(float, steps)),
        shift=tuple(shifts),
        divisible=verdict.divisible,
        reason=verdict.reason,
        poisson_mean=mean,
        severity=severity,
        severity_tail=left,
        roundoff=roundoff,
        warnings=tuple(dict.fromkeys(warning for warning in warnings if warning)),
        table=table,
        dimensions=joint.names,
    )


def _check(joint: Joint, request: Request) -> None:
    if bent := [name for name, view in zip(joint.names, joint.views, strict=True) if view.amount.bends]:
        raise InputError(
            f"under terms on the year's total, the view {bent[0]} is not a sum of terms, and its transform is not "
            "computed. Leave it out of --of."
        )
    if request.at is not None:
        raise InputError("--at picks rows of one dimension. For a joint transform, set --min and --max.")
    if taken := [name for name in joint.names if name in _COLUMNS]:
        raise InputError(f"the dimension {taken[0]} has the name of a column of the transform. Rename it.")


def _too_large() -> ComputeError:
    return ComputeError(
        f"the transform on this box needs over {limits.LATTICE_POINTS:,} points. Set a lower --max or a larger --step, "
        "or name fewer dimensions with --of."
    )


def _points(term: VectorTerm) -> Integers:
    if isinstance(term, VectorPolicies):
        return term.places.astype(np.int64)
    return term.claims.points[:, term.claims.masses > 0]


def _is_poisson(term: VectorTerm) -> bool:
    return isinstance(term, VectorCompound) and (law := term.frequency.panjer_class()) is not None and law.a == 0


def _strides(term: VectorTerm, highs: Sequence[int]) -> tuple[list[int], list[int]]:
    """The packing of a term, and the last point of each axis that it can reach.

    A weighted degree is the leading digit, and every coordinate but the longest has a digit with room for that degree.
    """
    highs = [high if row.any() else 0 for high, row in zip(highs, _points(term), strict=True)]
    longest = highs.index(max(highs))
    weights = [high and highs[longest] // high for high in highs]
    degree = sum(weight * high for weight, high in zip(weights, highs, strict=True))
    weights = [weight or degree + 1 for weight in weights]
    bases = [1 if axis == longest else degree // weight + 1 for axis, weight in enumerate(weights)]
    digits = [0 if axis == longest else math.prod(bases[:axis]) for axis in range(len(highs))]
    return [weight * math.prod(bases) + digit for weight, digit in zip(weights, digits, strict=True)], highs


def _length(term: VectorTerm, highs: Sequence[int]) -> int:
    return 1 if _is_poisson(term) else 1 + sum(a * b for a, b in zip(*_strides(term, highs), strict=True))


def _summed(setting: _Setting, highs: Sequence[int]) -> Series:
    """ψ and its errors, shaped as the box from 0 to `highs`."""
    shape = tuple(high + 1 for high in highs)
    if math.prod(shape) > limits.LATTICE_POINTS:
        raise _too_large()
    terms = setting.terms(highs)
    if any(_length(term, highs) > limits.LATTICE_POINTS for term in terms):
        raise _too_large()
    found = Series(np.zeros(shape), np.zeros(shape))
    for term in terms:
        if isinstance(term, VectorCompound) and _is_poisson(term):
            own = _of_poisson(term.frequency.mean_and_variance()[0], term.claims, shape)
        else:
            own = _by_packing(term, highs)
        here = tuple(map(slice, own.values.shape))
        found.values[here] += own.values
        found.errors[here] += own.errors
    return found


def _of_poisson(mean: float, claims: Cloud, shape: tuple[int, ...]) -> Series:
    inside = (claims.points < np.array(shape)[:, None]).all(axis=0) & (claims.masses > 0)
    cells = np.ravel_multi_index(tuple(claims.points[:, inside]), shape)
    values = mean * np.bincount(cells, claims.masses[inside], math.prod(shape))
    values[0] = -mean * claims.masses[claims.points.any(axis=0)].sum()
    return Series(values.reshape(shape), 16 * ROUNDING * np.abs(values).reshape(shape))


def _by_packing(term: VectorTerm, highs: Sequence[int]) -> Series:
    strides, ends = (np.array(own) for own in _strides(term, highs))
    packed: Term
    if isinstance(term, VectorPolicies):
        packed = PolicyTable(term.q, np.minimum(strides @ term.places, strides @ ends + 1), term.lives)
    else:
        _check_corner(term)
        claims = term.claims.along(strides)
        packed = Compound(term.frequency, Severity("packed", claims.points.astype(float), claims.pmf))
    lattice = Lattice(Model([packed]), Fraction(1), "nearest")
    found = term_transform(lattice.model.terms[0], lattice, int(strides @ ends) + 1, Effort(_REPAIR_SECONDS))
    cells = sum(stride * own for stride, own in zip(strides, np.indices(ends + 1, sparse=True), strict=True))
    return Series(found.values[cells], found.errors[cells])


def _check_corner(term: VectorCompound) -> None:
    """The transform starts from the outcome that is least on every axis, so there must be one."""
    points, (fewest, most) = _points(term), term.frequency.support()
    if not fewest and points.min() >= 0:
        return
    corner = points.min(axis=1, keepdims=True)
    # With a count that varies, the most claims are least on a negative axis, and the fewest on a positive one.
    torn = fewest < most and corner.min() < 0 < corner.max()
    if torn or not (points == corner).all(axis=0).any():
        raise ComputeError(
            "no outcome is the least in every dimension at once, so the joint law has no De Pril transform. "
            "Use --view NAME for the transform of one dimension."
        )


def _trusted(series: Series) -> Mask:
    sizes = np.abs(series.values)
    scale = min(float(np.nanmax(sizes, initial=0)), float(sizes.flat[0]) + 1)
    return np.isfinite(sizes * sum(sizes.shape)) & (series.errors <= RELATIVE * sizes + ABSOLUTE * scale)


def _fitted(setting: _Setting, highs: Sequence[int]) -> list[int]:
    """With the longest axes cut down until the work is small."""
    found, terms = list(highs), None
    while max(found) > 1:
        if math.prod(high + 1 for high in found) <= _AUTOMATIC_CELLS:
            terms = setting.terms(found) if terms is None else terms
            if sum(_length(term, found) for term in terms) <= _AUTOMATIC_POINTS:
                break
        found = [min(high, max(found) * 7 // 8) for high in found]
    return found


def _followed(setting: _Setting, ends: Sequence[int], tail: float) -> tuple[Series, bool]:
    """From where the marginal transforms end: the transform on a box, and whether it is complete there."""
    highs = _fitted(setting, [end + end // 8 + 2 for end in ends])
    series = _summed(setting, highs)
    if (
        not _is_complete(series, tail)
        and _trusted(series).all()
        and np.abs(series.values).max() < 1e6 * abs(series.values.flat[0])
    ):
        # Values of both signs can cancel in a marginal, which then ends too soon.
        longer = _fitted(setting, [2 * high for high in highs])
        if longer != highs and _is_complete(more := _summed(setting, longer), tail):
            series = more
    while not _trusted(series).all() and series.values.size > 1:
        longest = max(series.values.shape)
        here = (slice(min(longest * 7 // 8, longest - 1)),) * len(highs)
        series = Series(series.values[here], series.errors[here])
    return series, _is_complete(series, tail)


def _slabs(series: Series, axis: int) -> Floats:
    """For each point of an axis, the sum of the sizes of the values beyond round-off."""
    sizes = np.maximum(np.abs(series.values) - series.errors, 0)
    return np.asarray(np.moveaxis(sizes, axis, 0).reshape(sizes.shape[axis], -1).sum(axis=1))


def _is_complete(series: Series, tail: float) -> bool:
    """Whether the values add up to 0, as they do in the end if they converge, and the last of them are next to 0."""
    values, errors = series
    start = abs(float(values.flat[0]))
    allowed = values.ndim * tail * min(start, 1) + errors.sum() + 1e-14 * start
    faded = all(_slabs(series, axis)[-1] <= allowed for axis in range(values.ndim))
    return bool(_trusted(series).all() and faded and abs(values.sum()) <= allowed)


def _rows(
    joint: Joint, steps: Sequence[Fraction], series: Series, complete: bool, tail: float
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
            high = int((sums_after(_slabs(series, axis)) <= tail * min(abs(float(series.values.flat[0])), 1)).argmax())
        else:
            note = "the transform has not died out by the last rows. For more rows, set --max."
        lows.append(low)
        highs.append(max(low, high))
    return lows, highs, note


def _table(
    setting: _Setting, series: Series, lows: Sequence[int], highs: Sequence[int], shift: int, divisible: bool
) -> tuple[dict[str, Floats], float]:
    """The columns, with the last dimension fastest, and the largest error in the last."""
    here = tuple(slice(low, high + 1) for low, high in zip(lows, highs, strict=True))
    values, errors, trusted = series.values[here].flatten(), series.errors[here].ravel(), _trusted(series)[here].ravel()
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
    degrees = points.sum(axis=0)
    if divisible:
        values[(degrees > 0) & (values < 0) & (values >= -errors)] = 0
    table = dict(zip(setting.joint.names, points, strict=True))
    table |= {"de_pril": np.where(degrees, degrees * values, shift), "dhaene_de_pril": values}
    return table, float(errors.max())


def _severity(setting: _Setting, series: Series) -> tuple[dict[str, Floats], float]:
    """The claims of the compound Poisson law, and the probability of those that are not listed."""
    values, errors = series
    pmf = np.where(values > errors, values / -values.flat[0], 0.0)
    cells = np.nonzero(pmf > (setting.joint.portfolio.grid.tail or DEFAULT_TAIL) / pmf.size)
    columns = zip(setting.joint.names, cells, setting.steps, strict=True)
    severity = {name: own * float(step.numerator) / float(step.denominator) for name, own, step in columns}
    return {**severity, "pmf": pmf[cells]}, abs(1 - math.fsum(pmf[cells].tolist()))


def _verdict(joint: Joint, marginals: Sequence[Verdict], series: Series, complete: bool, effort: Effort) -> Verdict:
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
        return Verdict(True, "every count is of a divisible kind")
    if len(negative := np.flatnonzero((values < -4 * errors).ravel()[1:])):
        cell = ", ".join(str(int(own)) for own in np.unravel_index(negative[0] + 1, values.shape))
        return Verdict(False, f"the transform is negative at the lattice point ({cell})")
    if complete:
        words = f"none of {values.size:,} values is negative beyond round-off, and the rest are too small to see"
        return Verdict(True, f"the law is judged divisible by its transform: {words}", False)
    if all(count and count_divides(count, effort) for count in others):
        return Verdict(True, "each count is judged divisible by its transform, which shows no negative value", False)
    words = f"none of the first {values.size:,} values of the transform is negative, but later ones could be"
    return Verdict(None, f"it is not known whether the law is divisible: {words}", False)
