"""P(X > x) = P(X > t)·(t/x)^shape from each threshold t to the next, and 1 up to the first."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...spec.families import Family, Form, Nested, ParameterError, rising
from ...spec.nodes import Range
from ..continuous_part import ContinuousPart
from ..severity import LEAST_CONDITION, Severity
from .base import SCALE, SHAPE
from .pareto1 import Pareto1

_SHAPE = Range("from 0 to 1e12", 0, SHAPE.high)


def piecewise_pareto(thresholds: Sequence[float], shapes: Sequence[float]) -> Severity:
    if len(thresholds) != len(shapes):
        raise ParameterError(
            f"needs one shape for each threshold, but has {len(shapes)} for {len(thresholds)}. The last has no end."
        )
    if shapes[-1] < SHAPE.low:
        raise ParameterError(f"needs a last shape of {SHAPE.low:g} or more, so that the tail falls to 0.")
    pieces, beyond = [], 1.0
    for low, high, shape in zip(thresholds, [*thresholds[1:], math.inf], shapes, strict=True):
        if beyond < LEAST_CONDITION:
            raise ParameterError(f"leaves no probability above {low:.12g}. Remove the thresholds from there on.")
        if shape:
            pieces.append(ContinuousPart(Pareto1(shape, low), low, high, beyond))
            beyond *= (low / high) ** shape
    words = f"piecewise Pareto (from {thresholds[0]:.12g}, shapes {', '.join(f'{shape:.6g}' for shape in shapes)})"
    return Severity.of_pieces(words, tuple(pieces))


FAMILY = Family(
    "piecewise_pareto",
    "P(Y > y) is 1 up to the first threshold, and from each threshold falls as y^−shape. Moments of the order of "
    "the last shape and above are infinite.",
    (
        Form(
            {
                "thresholds": Nested("numbers", "a list of rising amounts above 0", lambda node: rising(node, SCALE)),
                "shapes": Nested("numbers", "a list with one for each threshold", lambda node: node.numbers(_SHAPE)),
            },
            piecewise_pareto,
        ),
    ),
    example="thresholds: [1000, 2000, 5000], shapes: [2, 1.5, 4.5]",
)
