"""A function of a claim that depends on the line that the claim is of."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NoReturn

from ..numerics.arrays import Floats
from ..numerics.piecewise_linear import ZERO, Number, PiecewiseLinear


class ByLine(PiecewiseLinear):
    """`groups` has the place in `own` of each line's function. Its knots and slopes are only an outline."""

    rank, outlined = 2, True

    def __init__(self, groups: Mapping[str, int], own: Iterable[PiecewiseLinear]) -> None:
        self.groups, self.own = groups, tuple(own)
        outline = sum((PiecewiseLinear(function.knots, function.slopes) for function in self.own), ZERO)
        super().__init__(outline.knots, outline.slopes)

    def on_line(self, name: str) -> PiecewiseLinear:
        return self.own[self.groups[name]]

    def on_lines(self) -> tuple[PiecewiseLinear, ...]:
        return self.own

    def changed(self, change: Callable[[PiecewiseLinear], PiecewiseLinear]) -> PiecewiseLinear:
        return by_line(self.groups, map(change, self.own))

    def __add__(self, other: PiecewiseLinear) -> PiecewiseLinear:
        others = other.own if isinstance(other, ByLine) else [other] * len(self.own)
        return by_line(self.groups, (a + b for a, b in zip(self.own, others, strict=True)))

    __radd__ = __add__

    def __mul__(self, factor: Number) -> PiecewiseLinear:
        return self.changed(lambda own: own * factor)

    def then(self, outer: PiecewiseLinear) -> PiecewiseLinear:
        return self.changed(lambda own: own.then(outer))

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByLine) and self.own == other.own

    def __hash__(self) -> int:
        return hash(self.own)

    def at(self, x: Floats) -> NoReturn:
        raise AssertionError("an outline has no values")


def by_line(groups: Mapping[str, int], own: Iterable[PiecewiseLinear]) -> PiecewiseLinear:
    """The function itself, if all lines have the same."""
    first, *others = own
    return first if all(other == first for other in others) else ByLine(groups, (first, *others))
