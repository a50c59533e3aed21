"""A correlation matrix from a table, whose rows and columns are headed by the lines' names, in any order."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...errors import listed, quoted
from ...spec.columns import Column
from ...spec.file_keys import FILE_KEYS, as_table
from ...spec.headers import plain_name
from ...spec.nodes import Node, Range, Raw
from ...spec.sparse import SparseTable
from ...spec.table import Table, open_table
from ...spec.unread import account_for

_ENTRY = Range("from -1 to 1, such as 0.25 or 25%", -1, 1)
# Two cells that are this near are the same but for round-off.
_SAME = 1e-12


def read_matrix(node: Node, lines: Sequence[str]) -> Raw:
    """As it would be written in the spec. Either half may be left empty, and other lines are passed over."""
    node = as_table(node)
    node.allow(FILE_KEYS)
    table = SparseTable(open_table(node, lines).layout)
    how = "the line's own name, as the header of its column"
    columns = table.read({line: Column((), _ENTRY, how, line) for line in lines})
    rows = _rows(table, lines)

    def entry(line: str, other: str) -> float:
        own, mirrored = float(columns[other][rows[line]]), float(columns[line][rows[other]])
        if line == other:
            if abs(own - 1) > _SAME:
                table.fail_at(rows[line], f"{quoted(line)} has {own:.12g} with itself, but the diagonal must be 1.")
            return 1.0
        pair = f"{quoted(line)} with {quoted(other)}"
        if abs(own - mirrored) > _SAME:
            words = f"{pair} is {own:.12g}, but {table.line_words(rows[other])} has {mirrored:.12g}."
            table.fail_at(rows[line], f"{words} The matrix must be symmetric, so make them the same.")
        if math.isnan(own) and math.isnan(mirrored):
            table.fail_at(rows[line], f"there is nothing for {pair}. Give a number, which may be 0.")
        return mirrored if math.isnan(own) else own

    account_for(table, node.context, (), kinds=None)
    cells = ([node.raw._replace(value=repr(entry(line, other))) for other in lines] for line in lines)
    return node.raw._replace(value=[node.raw._replace(value=row) for row in cells])


def _rows(table: Table, lines: Sequence[str]) -> dict[str, int]:
    """By the column that has their names. Rows with no names are in the order of the headers."""
    wanted = set(map(plain_name, lines))
    columns = [list(map(plain_name, table.texts_at(place))) for place in range(len(table.header))]
    labels = max(columns, key=lambda own: len(wanted & {*own}))
    if not wanted & {*labels} and (0 in table.used or not any(columns[0])):
        places = [place for place, header in enumerate(table.header) if header and any(columns[place])]
        if len(labels) != len(places) or table.used.keys() - places:
            table.fail("the rows have no names, and are not as many as the columns. Start each with its line's name.")
        return {line: places.index(place) for place, line in table.used.items()}
    if missing := [line for line in lines if plain_name(line) not in labels]:
        table.fail(f"no row is named {listed(map(quoted, missing))}. Put each line's name at the start of its row.")
    for row, label in enumerate(labels):
        if label in wanted and labels.index(label) != row:
            table.fail_at(row, f"this line has a row on {table.line_words(labels.index(label))} already. Keep one.")
    return {line: labels.index(plain_name(line)) for line in lines}
