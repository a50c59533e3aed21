"""A band of a profile as it is written, in a list or in a table."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..model.severities.mbbefd import CURVE
from ..spec.nodes import SIZE, Node, Range

LOSS_RATIO = Range("from 0 to 10, such as 0.6 or 60%", 0, 10)
NUMBERS = {
    "expected_loss": SIZE,
    "premium": SIZE,
    "loss_ratio": LOSS_RATIO,
    "sum_insured": SIZE,
    "deductible": SIZE,
    "limit": SIZE,
    "curve": CURVE,
}
BAND_KEYS = ("name", *NUMBERS, "severity")


class BandRow(NamedTuple):
    """`numbers` has those that are given. `says` makes a sentence with the band as its subject, and its place."""

    numbers: dict[str, float]
    says: Callable[[str], str]
    name: str = ""
    severity: Node | None = None


def listed_band(node: Node) -> BandRow:
    node.allow(BAND_KEYS)
    for first, second in (("expected_loss", "premium"), ("expected_loss", "loss_ratio"), ("severity", "curve")):
        if first in node and second in node:
            node.one_of((first, second))
    name = node["name"].text().strip() if "name" in node else ""
    if "name" in node and not name:
        node["name"].fail("is blank. Give a name, or leave the key out.")
    numbers = {key: node[key].number(allowed) for key, allowed in NUMBERS.items() if key in node}
    return BandRow(numbers, node.says, name, node.get("severity"))
