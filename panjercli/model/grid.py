"""What the spec's `grid` asks for."""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

from ..spec.nodes import ANY, INSIDE_UNIT, Node, Range
from ..spec.numbers import is_digit_group

DISCRETIZATIONS = ("mean_preserving", "nearest", "round_down", "round_up")
NUMBERS = {
    "step": Range("above 0, from 1e-200 to 1e200", 1e-200, 1e200),
    "tolerance": INSIDE_UNIT,
    "tail": Range("from 1e-300 to below 1", 1e-300, 1, open_high=True),
    "min": ANY,
    "max": ANY,
}
KEYS = (*NUMBERS, "discretization")
BY_AXIS = ("step", "min", "max")
DEFAULT_TAIL = 1e-12


class GridOptions(NamedTuple):
    """None stands for a value that is left to be chosen."""

    step: float | None = None
    tolerance: float = 1e-4
    tail: float | None = None
    min: float | None = None
    max: float | None = None
    discretization: str = DISCRETIZATIONS[0]
    # The keys that have a value for each axis of a joint law, with where they were written.
    lists: tuple[tuple[str, tuple[float, ...], Node], ...] = ()
    has_rule: bool = False

    @property
    def automatic(self) -> bool:
        """Whether the user has left the lattice alone."""
        return self.step is None and not self.has_rule

    def for_axes(self, axes: int, words: str = "") -> list[GridOptions]:
        grids = [self._replace(lists=())] * axes
        for key, values, node in self.lists:
            if len(values) != axes:
                node.fail(
                    f"has {len(values)} values, but {words or f'there are {axes} axes'}. Give one, or one for each."
                )
            grids = [grid._replace(**{key: value}) for grid, value in zip(grids, values, strict=True)]  # type: ignore[arg-type]
        for grid in grids:
            if self.lists and grid.min is not None and grid.max is not None and grid.min > grid.max:
                self.lists[-1][2].fail("leaves grid.min above grid.max on an axis. Swap them, or leave one out.")
        return grids

    def for_sum(self, dimensions: int) -> GridOptions:
        """For one amount. The sum of the dimensions takes a step that divides theirs, and a range of its own."""
        # Imported here, since --help needs this module and not NumPy.
        from ..numerics.written import as_fraction, shared_step

        if self.lists and not dimensions:
            self.lists[0][2].fail(
                "has several values, which only a joint law takes. Give one number with no comma, such as 1000."
            )
        steps = [grid.step for grid in self.for_axes(dimensions) if grid.step]
        step = reduce(shared_step, map(as_fraction, steps)) if self.lists and steps else self.step
        return self._replace(step=float(step) if step else None, lists=())


def read_grid(node: Node | None) -> GridOptions:
    if node is None:
        return GridOptions()
    node.allow(KEYS)
    lists = tuple(
        (key, values, node[key]) for key in BY_AXIS if key in node and (values := _listed(node[key], NUMBERS[key]))
    )
    node = node.without(*(key for key, _, _ in lists))
    numbers: dict[str, Any] = {key: node[key].number(allowed) for key, allowed in NUMBERS.items() if key in node}
    if "min" in numbers and "max" in numbers and numbers["min"] > numbers["max"]:
        node["min"].fail("is above grid.max. Swap them, or leave one out.")
    rule = node["discretization"].choice(DISCRETIZATIONS) if "discretization" in node else DISCRETIZATIONS[0]
    return GridOptions(**numbers, discretization=rule, lists=lists, has_rule="discretization" in node)


def _listed(node: Node, allowed: Range) -> tuple[float, ...]:
    """An option gives a list with commas and no brackets. What could be one number, such as 1,000, is no list."""
    text = node.raw.value
    if isinstance(text, str) and "," in text and not any(map(is_digit_group, text.split(",")[1:])):
        parts = [node.raw._replace(value=part) for part in text.strip("[]").split(",")]
        node = Node(node.raw._replace(value=parts), node.path)
    return tuple(node.numbers(allowed)) if node.is_list else ()
