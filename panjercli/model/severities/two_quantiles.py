"""Two quantiles in place of a family's parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ...spec.families import Form, Nested, ParameterError
from ...spec.nodes import Node, Range
from ...spec.numbers import show_number
from .base import SCALE, Continuous

_LEVEL = Range("a probability above 0 and below 1, such as 0.95 or 95%", 0, 1, open_low=True, open_high=True)


class Quantiles(NamedTuple):
    """P(Y ≤ low) = p and P(Y ≤ high) = q, where p < q and low < high."""

    p: float
    low: float
    q: float
    high: float

    def line(self, standard: Callable[[float], float]) -> tuple[float, float]:
        """The location and scale of a law whose standard form has that quantile function."""
        scale = (self.high - self.low) / (standard(self.q) - standard(self.p))
        return self.low - scale * standard(self.p), scale

    def logs(self) -> Quantiles:
        """Those of log Y."""
        return self._replace(low=math.log(self.low), high=math.log(self.high))


def normal_quantile(p: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(p)


def implied(name: str, value: float, allowed: Range) -> float:
    """A parameter that the quantiles give, held to the range of one that is written."""
    if not allowed.holds(value):
        raise ParameterError(f"has quantiles that need a {name} of {value:.3g}, but it must be {allowed.words}.")
    return value


def by_quantiles(build: Callable[[Quantiles], Continuous], amounts: Range = SCALE) -> Form[Continuous]:
    words = "two probabilities with their amounts, such as {0.05: 1000, 0.95: 50000}"
    return Form({"quantiles": Nested("quantiles", words, lambda node: _read(node, amounts))}, build)


def _read(node: Node, amounts: Range) -> Quantiles:
    points = sorted((node.key_number(key, _LEVEL), amount.number(amounts)) for key, amount in node.items())
    if len(points) != 2 or points[0][0] == points[1][0]:
        node.fail("must have exactly two different probabilities, as in {0.05: 1000, 0.95: 50000}.")
    found = Quantiles(*points[0], *points[1])
    if found.low >= found.high:
        p, low, q, high = map(show_number, found)
        node.fail(f"has {low} at {p} and {high} at {q}, but must rise. Each key is the probability of that or less.")
    return found
