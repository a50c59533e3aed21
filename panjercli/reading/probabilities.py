"""Reads probabilities that must add up to 1."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.moments import exact
from ..spec.nodes import SIZE, Node, Range
from ..spec.numbers import show_number

# Probabilities may miss 1 by this much, as rounded figures do.
_SLACK = 1e-6


def scaled_to_one(node: Node, weights: Sequence[float], normalize: bool) -> Floats:
    total = math.fsum(weights)
    if normalize and total == 0:
        node.fail("adds up to 0. At least one weight must be above 0.")
    if not normalize and abs(total - 1) > _SLACK * (1 + 1e-9):
        node.fail(f"adds up to {show_number(total)}, not 1. Fix the probabilities, or set normalize: true.")
    return np.array(weights) / total


def read_mixture(parent: Node) -> tuple[Floats, list[Node]]:
    """The probabilities of the entries under `mixture`, and those entries without their weights."""
    entries = parent["mixture"].entries()
    weights = [entry["weight"].number(SIZE) for entry in entries]
    chances = scaled_to_one(parent["mixture"], weights, parent.flag("normalize"))
    return chances, [entry.without("weight") for entry in entries]


def read_pmf(parent: Node, values: Range, step: float) -> tuple[Floats, Floats]:
    """The values and probabilities under `pmf`: a mapping, or a list for 0, step, 2·step, ..."""
    node = parent["pmf"]
    if node.is_list:
        weights = node.numbers(SIZE)
        # In floats, 3 · 0.1 is not 0.3.
        unit = exact(step)
        points = [float(index * unit) for index in range(len(weights))]
    else:
        seen: dict[float, float] = {}
        for key, weight in node.items():
            point = node.key_number(key, values)
            if point in seen:
                Node(weight.raw, node.path).fail(f"gives {show_number(point)} twice. Keep one entry.")
            seen[point] = weight.number(SIZE)
        points, weights = list(seen), list(seen.values())
    return np.array(points), scaled_to_one(node, weights, parent.flag("normalize"))
