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
from ...errors import ComputeError
from ...lattice.lattice import Aggregate, Lattice
from ...lattice.vector_lattice import VectorLattice
from ...lattice.vectors import Cloud, VectorCompound, VectorPolicies, VectorTerm, unsplit
from ...model.multivariate.joint import Joint
from ...model.severity import Severity
from ...model.terms import Compound, PolicyTable, Term
from ...numerics.arrays import ROUNDING, Floats, Integers, Mask
from ...numerics.effort import Effort, Meter, TooLargeError
from ...solvers.multivariate.box import MOST_CLASSES
from .terms import ABSOLUTE, RELATIVE, LogSeries, term_transform

# A box that the user has not set has no more cells than this, and its terms are packed into no more points.
_AUTOMATIC_CELLS, _AUTOMATIC_POINTS = 2**20, 2**19
# Most packed points lie outside the box, so little is spent on keeping the digits of the smallest values.
_REPAIR_SECONDS = 0.05


class JointLattice(NamedTuple):
    """`margins` are how far the least totals of the terms lie from 0, on each axis."""

    joint: Joint
    steps: Sequence[Fraction]
    margins: Sequence[int]

    def terms(self, highs: Sequence[int]) -> list[VectorTerm]:
        cuts = [high + margin for high, margin in zip(highs, self.margins, strict=True)]
        meter = Meter(points=limits.LATTICE_POINTS, cells=limits.LATTICE_POINTS)
        try:
            lattice = VectorLattice(self.steps, self.joint.portfolio.grid.discretization, cuts, meter)
            terms = lattice.terms(self.joint.terms())
        except TooLargeError:
            raise _too_large() from None
        vector_terms: list[VectorTerm] = []
        if len(whole := unsplit(terms)) > len(terms) + MOST_CLASSES:
            raise ComputeError(
                "in several dimensions the transform needs the policies' amounts to lie on the step. "
                "Use --discretization nearest."
            )
        for term in whole:
            vector_terms += (
                [term._replace(frequency=count) for count in term.frequency.summands()]
                if isinstance(term, VectorCompound)
                else [term]
            )
        return [term for term in vector_terms if _points(term).any()]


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


def summed_on_box(setting: JointLattice, highs: Sequence[int]) -> LogSeries:
    """ψ and its errors, shaped as the box from 0 to `highs`."""
    shape = tuple(high + 1 for high in highs)
    if math.prod(shape) > limits.LATTICE_POINTS:
        raise _too_large()
    terms = setting.terms(highs)
    if any(_length(term, highs) > limits.LATTICE_POINTS for term in terms):
        raise _too_large()
    total_series = LogSeries(np.zeros(shape), np.zeros(shape))
    for term in terms:
        if isinstance(term, VectorCompound) and _is_poisson(term):
            own = _of_poisson(term.frequency.mean_and_variance()[0], term.claims, shape)
        else:
            own = _by_packing(term, highs)
        here = tuple(map(slice, own.values.shape))
        total_series.values[here] += own.values
        total_series.errors[here] += own.errors
    return total_series


def _of_poisson(mean: float, claims: Cloud, shape: tuple[int, ...]) -> LogSeries:
    inside = (claims.points < np.array(shape)[:, None]).all(axis=0) & (claims.masses > 0)
    cells = np.ravel_multi_index(tuple(claims.points[:, inside]), shape)
    values = mean * np.bincount(cells, claims.masses[inside], math.prod(shape))
    values[0] = -mean * claims.masses[claims.points.any(axis=0)].sum()
    return LogSeries(values.reshape(shape), 16 * ROUNDING * np.abs(values).reshape(shape))


def _by_packing(term: VectorTerm, highs: Sequence[int]) -> LogSeries:
    strides, ends = (np.array(own) for own in _strides(term, highs))
    packed: Term
    if isinstance(term, VectorPolicies):
        packed = PolicyTable(term.q, np.minimum(strides @ term.places, strides @ ends + 1), term.lives)
    else:
        _check_corner(term)
        claims = term.claims.along(strides)
        packed = Compound(term.frequency, Severity("packed", claims.points.astype(float), claims.pmf))
    lattice = Lattice(Aggregate([packed]), Fraction(1), "nearest")
    series = term_transform(lattice.model.terms[0], lattice, int(strides @ ends) + 1, Effort(_REPAIR_SECONDS))
    cells = sum(stride * own for stride, own in zip(strides, np.indices(ends + 1, sparse=True), strict=True))
    return LogSeries(series.values[cells], series.errors[cells])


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


def trusted_cells(series: LogSeries) -> Mask:
    sizes = np.abs(series.values)
    scale = min(float(np.nanmax(sizes, initial=0)), float(sizes.flat[0]) + 1)
    return np.isfinite(sizes * sum(sizes.shape)) & (series.errors <= RELATIVE * sizes + ABSOLUTE * scale)


def _fitted(setting: JointLattice, highs: Sequence[int]) -> list[int]:
    """With the longest axes cut down until the work is small."""
    fitted, terms = list(highs), None
    while max(fitted) > 1:
        if math.prod(high + 1 for high in fitted) <= _AUTOMATIC_CELLS:
            terms = setting.terms(fitted) if terms is None else terms
            if sum(_length(term, fitted) for term in terms) <= _AUTOMATIC_POINTS:
                break
        fitted = [min(high, max(fitted) * 7 // 8) for high in fitted]
    return fitted


def followed_on_box(setting: JointLattice, ends: Sequence[int], tail: float) -> tuple[LogSeries, bool]:
    """From where the marginal transforms end: the transform on a box, and whether it is complete there."""
    highs = _fitted(setting, [end + end // 8 + 2 for end in ends])
    series = summed_on_box(setting, highs)
    if (
        not _is_complete(series, tail)
        and trusted_cells(series).all()
        and np.abs(series.values).max() < 1e6 * abs(series.values.flat[0])
    ):
        # Values of both signs can cancel in a marginal, which then ends too soon.
        longer = _fitted(setting, [2 * high for high in highs])
        if longer != highs and _is_complete(more := summed_on_box(setting, longer), tail):
            series = more
    while not trusted_cells(series).all() and series.values.size > 1:
        longest = max(series.values.shape)
        here = (slice(min(longest * 7 // 8, longest - 1)),) * len(highs)
        series = LogSeries(series.values[here], series.errors[here])
    return series, _is_complete(series, tail)


def slabs(series: LogSeries, axis: int) -> Floats:
    """For each point of an axis, the sum of the sizes of the values beyond round-off."""
    sizes = np.maximum(np.abs(series.values) - series.errors, 0)
    return np.asarray(np.moveaxis(sizes, axis, 0).reshape(sizes.shape[axis], -1).sum(axis=1))


def _is_complete(series: LogSeries, tail: float) -> bool:
    """Whether the values add up to 0, as they do in the end if they converge, and the last of them are next to 0."""
    values, errors = series
    start = abs(float(values.flat[0]))
    allowed = values.ndim * tail * min(start, 1) + errors.sum() + 1e-14 * start
    faded = all(slabs(series, axis)[-1] <= allowed for axis in range(values.ndim))
    return bool(trusted_cells(series).all() and faded and abs(values.sum()) <= allowed)
