"""p(n) = (a + b/n) p(n − 1). From n = 1 on, only the Poisson, negative binomial and binomial laws satisfy it."""

from __future__ import annotations

from ...numerics.moments import exact
from ...spec.families import Family, Form, ParameterError
from ...spec.nodes import ANY
from .base import Count
from .binomial import Binomial
from .negative_binomial import NegativeBinomial
from .poisson import Poisson
from .sundt import START, Sundt


def panjer_law(a: float, b: float, start: list[float] | None) -> Count:
    if start and len(start) > 1:
        return Sundt([a], [b], start, f"of the class (a, b, {len(start) - 1})")
    slope, total = exact(a), exact(a) + exact(b)
    if total < 0 or (start and not start[0]):
        raise ParameterError("gives no law: a + b must be 0 or more, and P(N = 0) above 0.")
    if total == 0 or a == 0:
        return Poisson(float(total))
    if a >= 1:
        raise ParameterError("gives no law: with an a of 1 or more, the probabilities add up to infinity.")
    if a > 0:
        return NegativeBinomial(float(total / slope), float(slope / (1 - slope)))
    trials = float(total / -slope)
    if abs(trials - round(trials)) > 1e-9 * trials:
        raise ParameterError(f"gives no law: with a below 0, −(a + b)/a must be a whole number, and not {trials:.9g}.")
    return Binomial(round(trials), float(slope / (slope - 1)))


FAMILY = Family(
    "panjer",
    "Panjer's class: p(n) = (a + b/n) p(n − 1). With start, the first probabilities are in those proportions.",
    (Form({"a": ANY, "b": ANY, "start": START}, panjer_law, optional=("start",)),),
    example="a: 0.25, b: 5",
)
