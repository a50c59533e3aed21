"""Reads `lines`."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import quoted
from ..model.risks import Lines, Risk
from ..spec.nodes import Node


def read_lines(node: Node, read_risk: Callable[[Node], Risk]) -> Lines:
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
    return Lines({names[index]: read_risk(entry) for index, entry in enumerate(entries)})
