"""What multiplies the amounts in a table of policies: one number, one for each category, or a column of its own."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ..errors import listed, quoted
from ..numerics.arrays import Floats
from ..spec.cell_numbers import read_cell
from ..spec.columns import Column
from ..spec.nodes import Node
from ..spec.table import Table, key_column
from ..spec.where import cell_meaning
from .policy_columns import MULTIPLE

KEY = "multiplier"
# A member may have no cover.
_OWN_MULTIPLE = MULTIPLE._replace(words="from 0 to 1e15", open_low=False)
_TIMES = r"(?i)^[x\xd7] *| *(?:[x\xd7]|times)(?: +salary)?$"


def multiples_column(node: Node, chosen: Mapping[str, str]) -> Column | None:
    """The column on which each row's multiple depends, unless all have the same."""
    own, how = node.get(KEY), f"{node.path}.columns.{KEY}"
    if KEY in chosen:
        if own:
            own.fail(f"is given, and so is {how}. Keep one of them.")
        return key_column(chosen[KEY], how)
    if not own:
        return None
    if not own.is_mapping:
        if isinstance(own.raw.value, str) and not re.search(r"\d", own.text()):
            own.fail(f"is {quoted(own.text())}, but must be a number. Name a column of multiples with {how}.")
        return None
    if len(own.names()) != 1 or not own[own.names()[0]].is_mapping:
        own.fail("must be a number, or one column with a number for each value: {Category: {Staff: 2, Manager: 4}}.")
    return key_column(own.names()[0], own.path)


def read_multiples(node: Node, table: Table, column: Column) -> Floats:
    """Row for row with the table, which has been read."""
    cells = table.texts(KEY, column)
    if KEY in node:
        multiples = _by_category(node[KEY][column.chosen or ""], table, cells)
    else:
        multiples = {cell: _as_written(cell, table, cells) for cell in dict.fromkeys(cells)}
    return np.fromiter(map(multiples.__getitem__, cells), float, len(cells))


def _by_category(node: Node, table: Table, cells: list[str]) -> dict[str, float]:
    given: dict[float | str, float] = {}
    for value, multiple in node.items():
        if cell_meaning(value) in given:
            multiple.fail("is given twice, since letter case does not matter. Keep one.")
        given[cell_meaning(value)] = multiple.number(_OWN_MULTIPLE)
    meanings = {cell: cell_meaning(cell) for cell in dict.fromkeys(cells)}
    if missing := [cell for cell, meaning in meanings.items() if meaning not in given]:
        words = f"{table.header_of(KEY)} is {quoted(missing[0])}, which has no multiple."
        table.fail_at(
            cells.index(missing[0]), f"{words} Add {listed(map(quoted, missing[:10]), 'and')} to {node.path}."
        )
    return {cell: given[meaning] for cell, meaning in meanings.items()}


def _as_written(cell: str, table: Table, cells: list[str]) -> float:
    """Such as 4, 4x or 2,5."""
    written = read_cell(re.sub(_TIMES, "", cell) if re.search(_TIMES, cell) else cell)
    multiple = written.value(written.mark or table.reading.decimal or ".")
    doubtful = abs(written.point - written.comma) > 0 and not table.reading.decimal
    if doubtful or not _OWN_MULTIPLE.holds(multiple):
        words = f"{table.header_of(KEY)} is {quoted(cell) if cell else 'empty'}"
        if doubtful:
            how = " or ".join(table.reading.how("decimal", mark) for mark in ("point", "comma"))
            table.fail_at(cells.index(cell), f"{words}, which can be read in two ways. Say which with {how}.")
        table.fail_at(cells.index(cell), f"{words}, but must be a multiple of 0 or more, such as 4 or 4x.")
    return multiple
