"""The keys of a spec that name a table and settle how it is read."""

from __future__ import annotations

from typing import NamedTuple

from .nodes import Node, Range

FILE_KEYS = ("file", "sheet", "header_row", "decimal", "totals")
HEADER_ROW = Range("a whole number from 1 to 1000", 1, 1000, whole=True)
MARKS = {"point": ".", "comma": ","}
TOTALS = ("skip", "keep")


class Reading(NamedTuple):
    """`path` is that of the keys in the spec, and empty where the table is given bare and they are options."""

    path: str = ""
    sheet: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    totals: str | None = None

    def how(self, key: str, value: str) -> str:
        """What the user would write to set this key."""
        return f"{self.path}.{key}: {value}" if self.path else f"--{key.replace('_', '-')} {value}"


def reading_of(node: Node) -> Reading:
    decimal = None
    if mark := node.get("decimal"):
        decimal = mark.text() if mark.text() in MARKS.values() else MARKS[mark.choice(MARKS)]
    return Reading(
        node.path,
        node["sheet"].text() if "sheet" in node else None,
        int(node.number_at("header_row", HEADER_ROW, 0)) or None,
        decimal,
        node["totals"].choice(TOTALS) if "totals" in node else None,
    )
