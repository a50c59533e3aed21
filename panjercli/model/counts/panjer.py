"""p(n) = (a + b/n) p(n − 1). From n = 1 on, only the Poisson, negative binomial and binomial laws satisfy it."""

from __future__ import annotations

import math

from ...spec.families import Family, Form, ParameterError
from ...spec.nodes import ANY
from .base import Count
from .sundt import START, ends_at, negative_at, panjer_law

# A cap beyond this is not worth a table, if the coefficients give a law without it.
_FAR = 10**5


def _build(a: float, b: float, start: list[float] | None, cap: float = math.inf) -> Count:
    """The coefficients need only hold up to the `cap`. It is applied here only where they give no law without it."""
    if cap == math.inf:
        return panjer_law(a, b, start, advice=" Or end the count with max.")
    weights = start or [1.0]
    last, negative = ends_at(a, b, weights)
    if not any(weights) or (not negative and (a < 1 or last <= cap) and (len(weights) == 1 or last <= cap)):
        return panjer_law(a, b, start)
    if negative and last < cap:
        raise ParameterError(f"{negative_at(int(last) + 1)} Lower max, so that the recursion ends at {last:.0f}.")
    if not any(weights := weights[: int(cap) + 1]):
        raise ParameterError("has a max that leaves no possible number of claims. Raise it.")
    if not negative and cap > _FAR and (a < 1 or (a == 1 and b < -1)):
        return panjer_law(a, b, start)
    from .capped import Capped

    return Capped(a, b, weights, int(min(cap, last)))


FAMILY = Family(
    "panjer",
    "Panjer's class: p(n) = (a + b/n) p(n − 1). With start, the first probabilities are in those proportions. "
    "With start, a = 1 and b below −1 give a power tail of index −b − 1. With max, a and b may be any that give no "
    "negative probability up to it.",
    (Form({"a": ANY, "b": ANY, "start": START}, _build, optional=("start",)),),
    example="a: 0.25, b: 5",
)
