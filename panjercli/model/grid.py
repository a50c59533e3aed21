"""What the spec's `grid` asks for."""

from __future__ import annotations

from typing import NamedTuple

from ..spec.nodes import ANY, Node, Range

DISCRETIZATIONS = ("mean_preserving", "nearest", "round_down", "round_up")
NUMBERS = {
    "step": Range("above 0, from 1e-200 to 1e200", 1e-200, 1e200),
    "tolerance": Range("above 0 and below 1", 0, 1, open_low=True, open_high=True),
    "tail": Range("from 1e-300 to below 1", 1e-300, 1, open_high=True),
    "min": ANY,
    "max": ANY,
}
KEYS = (*NUMBERS, "discretization")
DEFAULT_TAIL = 1e-12


class GridOptions(NamedTuple):
    """None stands for a value that is left to be chosen."""

    step: float | None = None
    tolerance: float = 1e-4
    tail: float | None = None
    min: float | None = None
    max: float | None = None
    discretization: str = DISCRETIZATIONS[0]


def read_grid(node: Node | None) -> GridOptions:
    if node is None:
        return GridOptions()
    node.allow(KEYS)
    numbers = {key: node[key].number(allowed) for key, allowed in NUMBERS.items() if key in node}
    if "min" in numbers and "max" in numbers and numbers["min"] > numbers["max"]:
        node["min"].fail("is above grid.max. Swap them, or leave one out.")
    rule = node["discretization"].choice(DISCRETIZATIONS) if "discretization" in node else DISCRETIZATIONS[0]
    return GridOptions(
        numbers.get("step"),
        numbers.get("tolerance", GridOptions().tolerance),
        numbers.get("tail"),
        numbers.get("min"),
        numbers.get("max"),
        rule,
    )
