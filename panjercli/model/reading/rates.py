"""Reads `rates`: looks up each policy's q in a table such as a mortality table."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import listed, quoted
from ...numerics.arrays import Floats
from ...spec.cell_numbers import read_cell
from ...spec.nodes import ANY, PROBABILITY, Node
from ...spec.table import FILE_KEYS, Column, Table, open_table
from .policies import COLUMNS, PER

RATES_KEYS = (*FILE_KEYS, "by", "column", "q_per")
_Q_NAMES = (*COLUMNS["q"][0], "rate", "mortality", "mortality rate")

Key = tuple[float | str, ...]


def key_columns(node: Node) -> dict[str, str]:
    """The headers of the keys in the census, each with its header in the table of rates."""
    node.allow(RATES_KEYS)
    by = node["by"]
    if by.is_mapping:
        pairs = {name: other.text() for name, other in by.items()}
    else:
        pairs = {entry.text(): entry.text() for entry in (by.entries() if by.is_list else [by])}
    if not pairs:
        by.fail("is empty. Name the columns that the census and the rates share, such as [age, sex].")
    return pairs


def look_up(node: Node, census: Table) -> Floats:
    """The q of each row of a census that has been read."""
    by = key_columns(node)
    rates = open_table(node, [*_Q_NAMES, *by.values()])
    chosen = node["column"].text() if "column" in node else None
    per = node["q_per"].number(PER) if "q_per" in node else None
    q = rates.read({"q": Column(_Q_NAMES, PROBABILITY, f"{node.path}.column", chosen, True, per, "q_per")})["q"]
    how = f"{node.path}.by, as {{its header in the census: its header in the rates}} if they differ"
    rows: dict[Key, int] = {}
    texts = _texts(rates, list(by.values()), how)
    for row, key in enumerate(_keys(texts)):
        if (first := rows.setdefault(key, row)) != row:
            words = f"{_described(texts, row)} has a rate on line {rates.line_of(first)} already."
            rates.fail_at(row, f"{words} Keep one, or add the column that tells them apart to {node.path}.by.")
    texts = _texts(census, list(by), how)
    keys = _keys(texts)
    found = np.array([rows.get(key, -1) for key in keys])
    if len(missing := np.flatnonzero(found < 0).tolist()):
        _refuse_missing(census, rates, texts, list({keys[row]: row for row in reversed(missing)}.values()))
    return q[found]


def _refuse_missing(census: Table, rates: Table, texts: Mapping[str, Sequence[str]], rows: list[int]) -> None:
    """`rows` has the first row of each key that is missing."""
    first, *rest = sorted(rows)
    others = [_described(texts, row) for row in rest[:4]] + ([f"{len(rest) - 4:,} more"] if rest[4:] else [])
    also = f" Nor has it one for {listed(others)}." if others else ""
    words = f"{rates.name} has no rate for {_described(texts, first)}.{also}"
    census.fail_at(first, f"{words} Add the rates, or write the keys as that table does.")


def _texts(table: Table, names: Sequence[str], how: str) -> dict[str, list[str]]:
    return {name: table.texts(name, Column((), ANY, how, name)) or [] for name in names}


def _keys(texts: Mapping[str, Sequence[str]]) -> list[Key]:
    columns = []
    for cells in texts.values():
        meanings = {cell: _meaning(cell) for cell in set(cells)}
        columns.append(map(meanings.__getitem__, cells))
    return list(zip(*columns, strict=True))


def _meaning(cell: str) -> float | str:
    """40, 40.0 and 040 are one key, and so are M and m. 1.000 may be 1 or 1000, so it matches only itself."""
    written = read_cell(cell)
    if written.mark or written.point == written.comma:
        return written.value(written.mark or ".")
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def _described(texts: Mapping[str, Sequence[str]], row: int) -> str:
    cells = {name: column[row] for name, column in texts.items()}
    return " with ".join(f"{name} {cell if cell.isdecimal() else quoted(cell)}" for name, cell in cells.items())
