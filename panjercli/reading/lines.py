"""Reads `lines`."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import quoted
from ..model.risks import Lines, Risk
from ..spec.nodes import Node
from .deferred import Later, later


def read_lines(node: Node, read_risk: Callable[[Node], Later[Risk]]) -> Later[Lines]:
    entries = node.entries()
    given: dict[str, int] = {}
    for index, entry in enumerate(entries):
        if "name" in entry:
            name = entry["name"].text()
            if not name.strip():
                entry["name"].fail("is blank. Give a name, or leave the key out.")
            if name in given:
                entry["name"].fail(f"is {quoted(name)}, as is that of {entries[given[name]].path}. Rename one of them.")
            given[name] = index
    names = {index: name for name, index in given.items()}
    for index in range(len(entries)):
        if index not in names:
            name = f"line{index + 1}"
            while name in given:
                name += "_"
            names[index] = name
    return later(
        lambda *risks: Lines({names[index]: risk for index, risk in enumerate(risks)}), *map(read_risk, entries)
    )
