"""A surplus pays, of a claim on the sum insured V, the part min((V − retention)⁺, lines · retention)/V."""

from __future__ import annotations

from fractions import Fraction

from ...numerics.piecewise_linear import PiecewiseLinear
from ...spec.nodes import Node, Range
from .base import LIMIT, Cover, Kind, money_words, term

LINES = Range(
    "above 0 and at most 1e6. It is a number of retentions. For the lines of business, write line", 0, 1e6, True
)
RETENTION = LIMIT._replace(words="above 0 and at most 1e100")


def _read(node: Node) -> Cover:
    from ..claim_function import function_of
    from ..claim_rule import ClaimRule

    if node["lines"].is_list:
        node["lines"].fail("is the number of retentions that the surplus takes. For lines of business, write line.")
    retention, lines = term(node, "retention", RETENTION), term(node, "lines", LINES)
    part = function_of([(None, ClaimRule(by_sum=PiecewiseLinear.band(retention, lines * retention)))])
    words = f"surplus, {float(lines):g} line{'s' * (lines != 1)} of {money_words(retention)}"
    return Cover("sum insured", Fraction(1), words, part, attachment=retention, limit=lines * retention)


KIND = Kind(
    "surplus",
    "A part of each claim that grows with the risk's sum insured. It needs policies with amounts, or a profile.",
    {
        "retention": (RETENTION, "The sum insured that is kept of each risk: one line."),
        "lines": (LINES, "The most that it takes of a risk, in retentions."),
    },
    ("retention", "lines"),
    _read,
    "retention: 1000, lines: 4",
)
