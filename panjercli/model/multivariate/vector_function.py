"""What per-claim treaties make of a claim that has several dimensions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...numerics.piecewise_linear import IDENTITY, ZERO, Number, PiecewiseLinear

Umbrella = tuple[PiecewiseLinear, tuple[PiecewiseLinear, ...]]


class VectorFunction(PiecewiseLinear):
    """Y goes to Σ own_d(Y_d), plus outer(Σ inner_d(Y_d)) for each of the `umbrellas`.

    Its knots and slopes are those of the sum of what it does `along` each dimension.
    """

    rank = 1

    def __init__(self, own: Iterable[PiecewiseLinear], umbrellas: Iterable[Umbrella] = ()) -> None:
        self.own, merged = tuple(own), dict[tuple[PiecewiseLinear, ...], PiecewiseLinear]()
        for outer, inner in umbrellas:
            merged[inner] = merged.get(inner, ZERO) + outer
        self.umbrellas = tuple((outer, inner) for inner, outer in merged.items() if outer)
        whole = sum(map(self.along, range(len(self.own))), ZERO)
        super().__init__(whole.knots, whole.slopes)

    @classmethod
    def unit(cls, dimension: int, dimensions: int) -> VectorFunction:
        return cls(IDENTITY if own == dimension else ZERO for own in range(dimensions))

    @classmethod
    def lifted(cls, function: PiecewiseLinear, dimensions: int) -> VectorFunction:
        """A plain function is one of the sum of the dimensions."""
        lifted = function if isinstance(function, VectorFunction) else cls([IDENTITY] * dimensions).then(function)
        return lifted if isinstance(lifted, VectorFunction) else cls([ZERO] * dimensions)

    def along(self, dimension: int) -> PiecewiseLinear:
        """For a claim that lies in that dimension alone."""
        return sum((outer.of(inner[dimension]) for outer, inner in self.umbrellas), self.own[dimension])

    def then(self, outer: PiecewiseLinear) -> PiecewiseLinear:
        if not outer.knots:
            return self * outer.slopes[0]
        if self.umbrellas:
            ((own, inner),) = self.umbrellas
            assert not any(self.own)
            return _made(self.own, [(outer.of(own), inner)])
        if sum(map(bool, self.own)) == 1:
            return _made([outer.of(own) for own in self.own])
        return _made([ZERO] * len(self.own), [(outer, self.own)])

    def __add__(self, other: PiecewiseLinear) -> PiecewiseLinear:
        if other.rank > self.rank:
            return other + self
        other = VectorFunction.lifted(other, len(self.own))
        return _made([a + b for a, b in zip(self.own, other.own, strict=True)], self.umbrellas + other.umbrellas)

    __radd__ = __add__

    def __mul__(self, factor: Number) -> PiecewiseLinear:
        return _made([own * factor for own in self.own], [(outer * factor, inner) for outer, inner in self.umbrellas])

    def __bool__(self) -> bool:
        return any(self.own) or bool(self.umbrellas)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, VectorFunction) and (self.own, self.umbrellas) == (other.own, other.umbrellas)

    def __hash__(self) -> int:
        return hash((self.own, self.umbrellas))


def _made(own: Sequence[PiecewiseLinear], umbrellas: Sequence[Umbrella] = ()) -> PiecewiseLinear:
    return VectorFunction(own, umbrellas) or ZERO
