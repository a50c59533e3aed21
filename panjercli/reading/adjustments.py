"""Reads `multiplier`, `shift` and `given`, which any severity may have."""

from __future__ import annotations

import math

from ..model.severities.base import AMOUNT
from ..model.severity import LEAST_CONDITION, Segment, Severity
from ..spec.nodes import Node, Range
from ..spec.numbers import show_number
from .deferred import Later, later

# In the order in which they apply.
ADJUSTMENTS = ("multiplier", "shift", "given")
GIVEN_KEYS = ("above", "up_to")
MULTIPLIER = Range("from 0 to 1e100", 0, 1e100)
OUT_OF_RANGE = "makes the amounts too large or too small to compute with. Use another unit of money."
# A density narrower than this share of its own amounts is lost in their round-off.
_NARROWEST = 1e-9


def read_adjusted(node: Node, severity: Later[Severity]) -> Later[Severity]:
    """The severity that the other keys of this mapping describe, under its adjustments."""
    if (factor := node.number_at("multiplier", MULTIPLIER, 1.0)) != 1:
        severity = later(multiplied, node["multiplier"], severity, factor)
    if shift := node.number_at("shift", AMOUNT, 0.0):
        severity = later(_shifted, node["shift"], severity, shift)
    if given := node.get("given"):
        severity = later(_given, given, severity, *_read_range(given))
    return severity


def multiplied(node: Node, severity: Severity, factor: float) -> Severity:
    if not factor:
        return Severity.constant(0.0)
    scaled = severity.mapped([Segment(math.inf, 0, factor)])
    scaled.words = f"{severity.words}, times {factor:.12g}"
    return _in_range(node, scaled)


def _shifted(node: Node, severity: Severity, shift: float) -> Severity:
    words = f"{severity.words}, {'plus' if shift > 0 else 'less'} {abs(shift):.12g}"
    moved = severity.mapped([Segment(math.inf, shift, 1)], words)
    spreads = [piece.slope * max(map(abs, piece.law.landmarks())) for piece in moved.pieces]
    if max(spreads, default=math.inf) < _NARROWEST * abs(shift):
        node.fail(f"is {show_number(shift)}, beside which the spread of the claims is lost in round-off. Write amount.")
    return _in_range(node, moved)


def _in_range(node: Node, severity: Severity) -> Severity:
    spreads = [] if severity.summands else [piece.slope * piece.law.landmarks()[1] for piece in severity.pieces]
    ends = [abs(end) for end in severity.support() if math.isfinite(end)]
    if max([*ends, *spreads], default=0) > AMOUNT.high or min(spreads, default=1) < 1e-50 / AMOUNT.high:
        node.fail(OUT_OF_RANGE)
    return severity


def _read_range(node: Node) -> tuple[float, float]:
    node.allow(GIVEN_KEYS)
    if not node.names():
        node.fail("needs above, up_to or both.")
    low, high = node.number_at("above", AMOUNT, -math.inf), node.number_at("up_to", AMOUNT, math.inf)
    if low >= high:
        node["up_to"].fail(f"is {show_number(high)}, but must be more than above, which is {show_number(low)}.")
    return low, high


def _given(node: Node, severity: Severity, low: float, high: float) -> Severity:
    ends = (("above", low), ("up to", high))
    words = " and ".join(f"{name} {end:.12g}" for name, end in ends if math.isfinite(end))
    if severity.probability(low, high) < LEAST_CONDITION:
        node.fail(f"leaves no claims: none is {words}, after any multiplier and shift. Widen the range.")
    return severity.given(low, high).tabulated(f"{severity.words}, given {words}")
