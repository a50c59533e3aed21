"""Where a table ends: at the notes below it, or at another table."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from .cell_numbers import read_cell
from .headers import Row, best_header, fitness, is_soa_header, is_units, numbers_in

_NOTE_WORDS = r"(?:foot)?notes?|sources?|n\.?b\.?|remarks?|comments?|key|legend|quelle|hinweise?|anmerkung(?:en)?"
_NOTE_START = re.compile(rf"(?:{_NOTE_WORDS})(?: ?\d*\s*:|$)", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(?:[*†©]+|#+ |[(\[]\w[)\]]|\d[.)] ).*[^\W\d]{3}")
_CAPTION = re.compile(r"[^\W\d][^:]*:(?: |$)")
_WORDS = re.compile(r"[^\W\d]{4}\D*$")
# What stands for a value that is missing, or is a value that cannot be read.
_GAP_FILLER = re.compile(
    r"[#=]\S.*|n[./]?a\.?|nan|nil|null|none|tb[acd]|unknown|pending|\W*|\W{0,2}\d[^\s/-]*", re.IGNORECASE
)
# A cell with so many words is a sentence, and no name.
_SENTENCE = 3


class TableStart(NamedTuple):
    """A table's header, and the last line of the table before it. A `joined` one only repeats the header before."""

    header: Row
    last_above: int
    joined: bool = False


def table_starts(rows: Iterable[Row], plain_names: Collection[str], head: Row | None = None) -> list[TableStart]:
    """The tables that begin among these rows, which follow the header `head`.

    A header has words alone and numbers below it. So has a row of faulty data, which is why a header must also be set
    apart by a blank line or a title, or have known names.
    """
    if head and is_soa_header(head):
        return _soa_starts(rows, head)
    starts: list[TableStart] = []
    wordy: list[Row] = []
    last, place = None, 0
    for row in rows:
        adjoins = last is not None and row.line == last + 1
        if adjoins and place < len(row.cells) and row.cells[place][:1].isdigit():
            last = row.line
            continue
        numbers = numbers_in(row)
        # A header such as Age, 2023, 2024 is known by its first cell.
        if not numbers or (head and not adjoins and row.cells[0][:1].isalpha() and row.cells[0] == head.cells[0]):
            wordy.append(row)
            continue
        if wordy and (last or not head):
            previous = starts[-1].header if starts else head
            starts += filter(None, [_start_among(wordy, last, previous, plain_names)])
        wordy, last, place = [], row.line, numbers[0]
    return starts


def _start_among(
    wordy: list[Row], last: int | None, previous: Row | None, plain_names: Collection[str]
) -> TableStart | None:
    def may_head(row: Row) -> bool:
        names = _filled(row)
        if (previous and row.cells == previous.cells) or fitness(row, plain_names)[0] >= min(2, len(names)):
            return True
        apart = last is None or row.line > last + 1
        wide_enough = len(names) > 1 or (previous is not None and len(_filled(previous)) == 1)
        distinct = wide_enough and len(names) == len(set(names)) and not _GAP_FILLER.fullmatch(names[-1])
        return apart and distinct and not is_units(row) and not _is_marked(names[0])

    if (header := best_header(filter(may_head, wordy), plain_names)) is None:
        return None
    first = wordy.index(header)
    joined = previous is not None and header.cells == previous.cells and first == 0
    while first and len(_filled(wordy[first - 1])) == 1:
        first -= 1
    return TableStart(header, wordy[first - 1].line if first else last or 0, joined)


def _soa_starts(rows: Iterable[Row], head: Row) -> list[TableStart]:
    """Each table has lines of metadata above it, and an age at the start of each row."""
    starts, last = [], head.line
    for row in rows:
        if is_soa_header(row):
            starts.append(TableStart(row, last))
        elif row.cells[0].isdecimal():
            last = row.line
    return starts


def first_note(rows: Sequence[Row], places: Sequence[int]) -> int:
    """Where the notes begin among the last rows of a table, in which the columns at `places` are read.

    The first of the rows is data. The first note is marked as one, or set apart by a blank line, or a lone sentence.
    """
    first = len(rows)
    for index in range(len(rows) - 1, 0, -1):
        row, (lead, *others) = rows[index], _filled(rows[index])
        read = [row.cells[place] for place in places if place < len(row.cells) and row.cells[place]]
        if not _may_be_note(row, read, len(places)):
            break
        alone = not others and len(lead.split()) >= _SENTENCE + (not read or len(places) == 1)
        if alone or row.line > rows[index - 1].line + 1 or _is_marked(lead) or _CAPTION.match(lead):
            first = index
    return first


def set_apart(rows: Sequence[Row]) -> int:
    """How many of these last rows follow the only blank line, and begin with a word where those above it do not."""
    gaps = [index for index in range(1, len(rows)) if rows[index].line > rows[index - 1].line + 1]
    if len(gaps) != 1:
        return 0
    worded = [bool(_WORDS.match(_filled(row)[0])) for row in rows]
    return len(rows) - gaps[0] if any(worded[gaps[0] :]) and not any(worded[: gaps[0]]) else 0


def _may_be_note(row: Row, read: Sequence[str], wanted: int) -> bool:
    """`read` has what is filled of the `wanted` cells that would be read."""
    cells = _filled(row)
    numbers = sum(read_cell(cell).is_number for cell in read)
    if _NOTE_START.match(cells[0]) and ":" in cells[0]:
        return True
    if numbers == wanted:
        return False
    if _is_marked(cells[0]) or _CAPTION.match(cells[0]):
        return not numbers or len(cells[0].split()) > _SENTENCE
    if cells[0] in read and len(cells[0].split()) > _SENTENCE:
        # Its commas have split the sentence.
        return True
    if numbers_in(row):
        # A numbered note.
        return len(cells) == 2 and len(cells[0]) == 1 and len(cells[1].split()) > _SENTENCE
    is_prose = len(cells) == 1 or not read or cells[0] in read or any(len(cell.split()) >= _SENTENCE for cell in cells)
    return is_prose and not any(map(_GAP_FILLER.fullmatch, read))


def _is_marked(cell: str) -> bool:
    return bool(_NOTE_START.match(cell) or _FOOTNOTE.match(cell))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]
