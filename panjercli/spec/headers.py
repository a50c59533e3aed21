"""Which row of a table is its header, and what the names in it mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import NamedTuple

from .cell_numbers import CURRENCY, read_cell

# The header is looked for among this many rows that are not blank.
OPENING_ROWS = 100
_PER = {
    1000: r"‰|per[ _]?mille|promille|per[ _]?(?:1[,. ]?000|thousand)(?![,. ]?\d)",
    100: r"(?<!\d)(?<!\d )%|per[ _]?cent(?![a-z])|(?<![a-z])pct(?![a-z])",
    10000: r"(?<![a-z])bps?(?![a-z])|basis points",
}
_UNIT = rf"(?:in[ _])?(?:{'|'.join(_PER.values())}|{CURRENCY})"
_UNIT_AT_END = re.compile(rf"(?:[ _,]*[(\[] *{_UNIT} *[)\]]|(?:[ _,]+|(?=\W)){_UNIT})$", re.IGNORECASE)
_UNIT_ALONE = re.compile(rf"[(\[]?(?:{_UNIT}|-|years?|lives|p\.a\.|per year|1/y(?:ea)?r)[)\]]?", re.IGNORECASE)


class Row(NamedTuple):
    """A row that is not blank. `line` is the one on which it ends."""

    line: int
    cells: list[str]


def plain_name(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff\u200b]", "", unicodedata.normalize("NFKC", name)).casefold()


def is_named(cell: str, plain_names: Collection[str]) -> bool:
    """Whether a header is one of these names, alone or with a unit as in `Sum insured (EUR)`."""
    return plain_name(cell) in plain_names or plain_name(_UNIT_AT_END.sub("", cell)) in plain_names


def stated_per(words: str) -> int | None:
    """100 for a header that says percent, 1000 for per mille, 10000 for basis points."""
    return next((per for per, pattern in _PER.items() if re.search(pattern, words, re.IGNORECASE)), None)


def is_units(row: Row) -> bool:
    return all(_UNIT_ALONE.fullmatch(cell) for cell in row.cells if cell)


def fitness(row: Row, plain_names: Collection[str]) -> tuple[int, int, int, int]:
    """The header has the most names that are looked for, then the most words; the first such row wins."""
    words = [cell for cell in row.cells if cell[:1].isalpha() and not re.search("[;\t]", cell)]
    known = sum(is_named(cell, plain_names) for cell in row.cells if cell and not cell[0].isdigit())
    # A row of data can hold such names too, as in paid,loss,100.
    if known > 1 and numbers_in(row):
        known = 1
    return known, len(words), -row.line, len(row.cells)


def best_header(rows: Iterable[Row], plain_names: Collection[str]) -> Row | None:
    return max(rows, key=lambda row: fitness(row, plain_names), default=None)


def numbers_in(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if read_cell(cell).is_number]
