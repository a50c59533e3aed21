"""The parts of a spec that cannot be built until the law of a sum can be computed.

Reading computes nothing, so such a part stays a description, and so does whatever is built from it.
`compute/summed_claims.py` resolves them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from ..model.grid import GridOptions
from ..spec.nodes import Node

T_co = TypeVar("T_co", covariant=True)


class SolverFor(NamedTuple):
    """Stands for the `SumSolver` of the claim at `node`. The step of `grid`, if it has one, is used for densities."""

    node: Node
    grid: GridOptions | None = None


class Deferred(Generic[T_co]):
    """Stands for build(*inputs), where an input may be deferred too, or a `SolverFor`."""

    def __init__(self, build: Callable[..., T_co], *inputs: Any) -> None:
        self.build, self.inputs = build, inputs


Later: TypeAlias = T_co | Deferred[T_co]


def built(part: Deferred[T_co], solver: Callable[..., Any]) -> T_co:
    """`solver` makes one from the fields of a `SolverFor`."""

    # Policies that share a claim still do.
    @cache
    def once(own: Deferred[Any]) -> Any:
        return own.build(*map(value, own.inputs))

    def value(own: Any) -> Any:
        return once(own) if isinstance(own, Deferred) else solver(*own) if isinstance(own, SolverFor) else own

    return part.build(*map(value, part.inputs))


def later(build: Callable[..., T_co], *inputs: Any) -> Later[T_co]:
    """build(*inputs): at once, unless an input is deferred."""
    return Deferred(build, *inputs) if Deferred in map(type, inputs) else build(*inputs)
