"""The rows of a table that `where` keeps."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

import numpy as np

from ..errors import listed, quoted
from .nodes import Node
from .numbers import parse_number


def matching_rows(cells: Sequence[str], values: Sequence[Node], among: np.ndarray) -> np.ndarray:
    """Which of the rows marked in `among` have one of these values. A value that no row has may be misspelt."""
    meanings = {cell: cell_meaning(cell) for cell in set(cells)}
    wanted = {cell_meaning(value.text()): value for value in values}
    kept: np.ndarray = among & np.array([meanings[cell] in wanted for cell in cells], bool)
    absent = [value for meaning, value in wanted.items() if meaning not in meanings.values()]
    if absent or not kept.any():
        there = listed(map(quoted, list(dict.fromkeys(cells[row] for row in np.flatnonzero(among).tolist()))[:10]))
        if not kept.any():
            values[0].fail(f"is {quoted(values[0].text())}, which leaves no row. Try {there}.")
        for value in absent:
            value.warn_once(f"is {quoted(value.text())}, which no row has. The rows have {there}.")
    for cell in sorted(cell for cell, meaning in meanings.items() if meaning not in wanted and cell.endswith(".")):
        if near := wanted.get(cell_meaning(cell[:-1])):
            near.warn_once(
                f"is {quoted(near.text())}, so rows with {quoted(cell)} are left out. List both to keep them."
            )
    return kept


def cell_meaning(cell: str) -> float | str:
    """Cells are compared as numbers where they are, and otherwise whatever their letter case."""
    number = parse_number(cell)
    return unicodedata.normalize("NFKC", cell).strip().casefold() if number is None else number
