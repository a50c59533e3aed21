"""The laws of claims that are vectors: as a spec holds them, and under the views that are asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from ...errors import ComputeError
from ...numerics.arrays import Floats, Integers
from ...numerics.piecewise_linear import IDENTITY, ZERO, PiecewiseLinear
from ...numerics.written import as_written
from ..continuous_part import ContinuousPart
from ..counts.binomial import Binomial
from ..severity import Segment, Severity, added_maps, mapped, segments_of
from ..summed import SummedSeverity, SumSolver
from ..terms import Compound
from .vector_function import VectorFunction
from .vernic import Vernic

Map: TypeAlias = Sequence[Segment]
# Atoms are added up pair by pair while there are no more pairs than this.
_PAIRS = 2**22
# A density that has to become a table gets this many cells to each doubling of its distance from its centre.
_CELLS = 24


class VectorTable(NamedTuple):
    """`amounts` has a row for each axis, and a column for each outcome."""

    amounts: Floats
    probabilities: Floats


class VectorCurve(NamedTuple):
    """Each coordinate is a piecewise linear map of one and the same amount."""

    severity: Severity
    maps: Sequence[Map]


class Independent(NamedTuple):
    """The sum of independent vectors."""

    parts: Sequence[VectorLaw]


class Mixture(NamedTuple):
    weights: Floats
    parts: Sequence[VectorLaw]


class Counted(NamedTuple):
    """A whole year under a joint count: with each probability, that column of `numbers` of each kind of claim.

    Counts of Vernic's class have no end. Their columns are the likely ones, and `vernic` has the rest.
    """

    numbers: Integers
    probabilities: Floats
    kinds: Sequence[VectorLaw]
    vernic: Vernic | None = None

    def down_to(self, depth: float) -> Counted:
        """With columns that leave out about e^−depth at most."""
        return Counted(*self.vernic.rows(depth), self.kinds, self.vernic) if self.vernic else self


VectorLaw: TypeAlias = VectorTable | VectorCurve | Independent | Mixture | Counted


def each(parts: Sequence[Severity | None]) -> Independent:
    """Independent components, of which None is 0."""
    maps = [[[Segment(math.inf, 0, int(axis == own))] for axis in range(len(parts))] for own in range(len(parts))]
    return Independent([VectorCurve(part, own) for part, own in zip(parts, maps, strict=True) if part])


def axis_of(curve: VectorCurve) -> int:
    """Of a component that `each` has made."""
    return next(axis for axis, own in enumerate(curve.maps) if own[0].slope)


def with_claims(
    law: VectorLaw, change: Callable[[VectorTable | Independent, float], VectorLaw], rate: float = 1.0
) -> VectorLaw:
    """Changes each kind of single claim in a law as it was read, given how many of them are expected."""
    if isinstance(law, Mixture):
        parts = zip(law.parts, law.weights.tolist(), strict=True)
        return law._replace(parts=[with_claims(part, change, rate * weight) for part, weight in parts])
    if isinstance(law, Counted):
        kinds = zip(law.kinds, (law.numbers @ law.probabilities).tolist(), strict=True)
        return law._replace(kinds=[with_claims(kind, change, rate * mean) for kind, mean in kinds])
    assert not isinstance(law, VectorCurve)
    return change(law, rate)


class Axis(NamedTuple):
    """A piecewise linear function of a claim, plus a map of the claim's whole amount, which may jump."""

    function: PiecewiseLinear = ZERO
    jumps: Map = ()

    def of_amount(self) -> Map:
        """For a function that sees only the whole amount."""
        return added_maps([own for own in (segments_of(self.function), self.jumps) if own])


class VectorSeverity(Severity):
    """Taken as an ordinary severity, it is the sum of the dimensions, which is computed only when it is asked for."""

    is_vector = True

    def __init__(self, words: str, law: VectorLaw, dimensions: int, solver: SumSolver) -> None:
        self.words, self.law, self.dimensions, self.solver = words, law, dimensions, solver

    def with_law(self, law: VectorLaw, words: str | None = None) -> VectorSeverity:
        return VectorSeverity(words or self.words, law, self.dimensions, self.solver)

    def mixed(self, words: str, parts: Sequence[tuple[float, Severity]]) -> Severity:
        laws = [part.law for _, part in parts if isinstance(part, VectorSeverity)]
        return self.with_law(Mixture(np.array([weight for weight, _ in parts]), laws), words)

    @cached_property
    def _sum(self) -> Severity:
        return self.through(Axis(IDENTITY))

    @property
    def amounts(self) -> Floats:  # type: ignore[override]
        return self._sum.amounts

    @property
    def probabilities(self) -> Floats:  # type: ignore[override]
        return self._sum.probabilities

    @property
    def pieces(self) -> tuple[ContinuousPart, ...]:  # type: ignore[override]
        return self._sum.pieces

    def mapped(self, segments: Sequence[Segment], words: str | None = None) -> Severity:
        return self.through(Axis(jumps=segments))

    def along(self, function: PiecewiseLinear) -> Severity:
        return self.through(Axis(function))

    def through(self, axis: Axis) -> Severity:
        law = self._on_line(self.under([axis]))
        return law if law.summands and isinstance(self.law, Counted) else law.tabulated(self.words)

    def under(self, axes: Sequence[Axis]) -> VectorLaw:
        """The law of the vector of these functions. Under a joint count, they apply to each single claim."""
        functions = [VectorFunction.lifted(axis.function, self.dimensions) for axis in axes]
        return with_claims(self.law, lambda claim, _: self._claim_under(claim, axes, functions))

    def _claim_under(
        self, claim: VectorTable | Independent, axes: Sequence[Axis], functions: Sequence[VectorFunction]
    ) -> VectorLaw:
        if isinstance(claim, VectorTable):
            rows = [values_under(claim.amounts, own, axis.jumps) for own, axis in zip(functions, axes, strict=True)]
            return VectorTable(np.array(rows), claim.probabilities)
        parts = {axis_of(part): part.severity for part in claim.parts if isinstance(part, VectorCurve)}
        if len(parts) == 1:
            ((dimension, severity),) = parts.items()
            own = [Axis(function.along(dimension), axis.jumps) for function, axis in zip(functions, axes, strict=True)]
            return VectorCurve(severity, [axis.of_amount() for axis in own])
        constant = all(len(axis.jumps) < 2 and not any(segment.slope for segment in axis.jumps) for axis in axes)
        if constant and not any(function.umbrellas for function in functions):
            shifts = np.array([[float(sum(segment.shift for segment in axis.jumps))] for axis in axes])
            used = [dimension for dimension in parts if any(function.own[dimension] for function in functions)]
            curves = [VectorCurve(parts[at], [segments_of(function.own[at]) for function in functions]) for at in used]
            return Independent([*curves, *[VectorTable(shifts, np.ones(1))] * bool(shifts.any() or not curves)])
        if not any(isinstance(axis.function, VectorFunction) for axis in axes):
            return VectorCurve(self._added([(1, part) for part in parts.values()]), [axis.of_amount() for axis in axes])
        if len(axes) == 1 and len(functions[0].umbrellas) == 1 and not (any(functions[0].own) or axes[0].jumps):
            outer, inner = functions[0].umbrellas[0]
            left = [(1, part.mapped(segments_of(inner[dimension]))) for dimension, part in parts.items()]
            return VectorCurve(self._added(left), [segments_of(outer)])
        return self._claim_under(self._tabled(parts), axes, functions)

    def _tabled(self, parts: dict[int, Severity]) -> VectorTable:
        if any(part.pieces for part in parts.values()):
            self.solver.warn(
                "has densities that this view needs as a table of all their combinations. Each is cut into cells about "
                "3% wide, with their own means. The moments, errors and bounds that are reported take that as given."
            )
        atoms = [_as_atoms(part) for part in parts.values()]
        if (size := math.prod(len(own.amounts) for own in atoms)) > 4 * _PAIRS:
            raise ComputeError(
                f"this view needs every combination of the dimensions of a claim: {size:.3g}, and the limit is "
                f"{4 * _PAIRS:,}. Ask for one treaty's view or the net, or write the claims with fewer amounts."
            )
        amounts = np.zeros((self.dimensions, size))
        amounts[list(parts)] = [own.ravel() for own in np.meshgrid(*(own.amounts for own in atoms), indexing="ij")]
        return VectorTable(amounts, reduce(np.multiply.outer, (own.probabilities for own in atoms)).ravel())

    def _on_line(self, law: VectorLaw) -> Severity:
        """A law with one axis."""
        if isinstance(law, VectorTable):
            return Severity("", law.amounts[0], law.probabilities)
        if isinstance(law, VectorCurve):
            return law.severity.mapped(law.maps[0])
        if isinstance(law, Independent):
            return self._added([(1, self._on_line(part)) for part in law.parts])
        if isinstance(law, Mixture):
            weights, parts = law.weights, [self._on_line(part) for part in law.parts]
        else:
            kinds = [self._on_line(kind) for kind in law.kinds]
            if law.vernic:
                return self._year(law.vernic, kinds)
            weights = law.probabilities
            parts = [self._added(list(zip(row, kinds, strict=True))) for row in law.numbers.T.tolist()]
        return Severity.mixture("", list(zip(weights.tolist(), parts, strict=True)))

    def _year(self, counts: Vernic, kinds: Sequence[Severity]) -> Severity:
        """Where only one kind of claim counts, the year is an ordinary compound sum."""
        moving = [own for own, kind in enumerate(kinds) if kind.support() != (0, 0) and counts.table.shape[own] > 1]
        if len(moving) == 1:
            return SummedSeverity(Compound(counts.margin(moving[0]), kinds[moving[0]]), self.solver)
        return self.solver.law_of_year(counts, kinds) if moving else Severity.constant(0.0)

    def _added(self, parts: Sequence[tuple[int, Severity]]) -> Severity:
        """The sum of that many independent amounts with each law."""
        parts = [(times, part) for times, part in parts if times and part.support() != (0, 0)]
        total: Severity | None = Severity.constant(0.0)
        for times, part in parts:
            total = _sum_of_two(total, _repeated(part, times))
        return total or self.solver.law([Compound(Binomial(times, 1.0), part) for times, part in parts])


def _sum_of_two(a: Severity | None, b: Severity | None) -> Severity | None:
    """None if it needs a lattice."""
    if a is None or b is None:
        return None
    for one, other in ((a, b), (b, a)):
        if not one.pieces and len(one.amounts) == 1:
            return other.mapped([Segment(math.inf, float(one.amounts[0]), 1)]) if one.amounts[0] else other
    if a.pieces or b.pieces or len(a.amounts) * len(b.amounts) > _PAIRS:
        return None
    sums = as_written(np.add.outer(a.amounts, b.amounts).ravel())
    return Severity("", sums, np.multiply.outer(a.probabilities, b.probabilities).ravel())


@lru_cache(256)
def _repeated(part: Severity, times: int) -> Severity | None:
    return part if times == 1 else _sum_of_two(_repeated(part, times // 2), _repeated(part, times - times // 2))


def values_under(amounts: Floats, function: VectorFunction, jumps: Map) -> Floats:
    def total(functions: Sequence[PiecewiseLinear]) -> Floats:
        pairs = zip(functions, amounts, strict=True)
        rows = [row if own == IDENTITY else mapped(row, segments_of(own)) for own, row in pairs if own]
        return rows[0] if len(rows) == 1 else as_written(sum(rows, np.zeros(amounts.shape[1])))

    parts = [mapped(total(inner), segments_of(outer)) for outer, inner in function.umbrellas]
    parts += [mapped(total([IDENTITY] * len(amounts)), jumps)] if jumps else []
    return as_written(sum(parts, total(function.own))) if parts else total(function.own)


def _as_atoms(severity: Severity) -> Severity:
    amounts, masses = [severity.amounts], [severity.probabilities]
    for piece in severity.pieces:
        edges = piece.edges(_CELLS)[0]
        low, high = severity.reach(-36.0, -1), severity.reach(-36.0)
        edges = edges[max(int(edges.searchsorted(low)) - 1, 0) : int(edges.searchsorted(high)) + 1]
        if len(edges) > 1:
            nodes = piece.nodes(1.0, np.zeros(len(edges) - 1), edges[:-1], edges[1:])
            weights = np.exp(nodes.log_weights)
            mass = np.asarray(np.bincount(nodes.owner, weights.sum(axis=1)), float)
            amounts.append(np.bincount(nodes.owner, (weights * nodes.points).sum(axis=1)) / np.maximum(mass, 1e-300))
            masses.append(mass)
    return Severity("", np.concatenate(amounts), np.concatenate(masses))
