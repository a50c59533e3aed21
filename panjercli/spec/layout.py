"""Where a table lies in its file: the sheet, the header, a row of units, and its end at notes or another table."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from ..errors import InputError, listed
from .cell_numbers import read_cell
from .delimited import Delimited
from .file_keys import Reading
from .headers import OPENING_ROWS, Row, best_header, fitness, is_soa_header, is_units, numbers_in, plain_name
from .source import Source

if TYPE_CHECKING:
    from .workbook import Sheet

# A last row with so many blank lines above it may have been typed there by mistake.
_FAR = 100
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


class TableLayout:
    """`names` are the usual headers, by which the header row and the sheet are recognised.

    `opening` and `closing` have the first and the last rows of data, and `remarks` the titles and the notes.
    """

    # Whether a row in which nothing is there to read is left out, with a warning.
    passes_over_gaps = True
    # None for a DataFrame.
    cells: Delimited | Sheet | None

    def __init__(self, source: Source, reading: Reading, names: Iterable[str], warnings: list[str]) -> None:
        self.reading, self.warnings = reading, warnings
        self._names = set(map(plain_name, names))
        self.cells = self._file = self._open(source, self._names)
        self.name = self._file.name
        self.head = self._find_header(self._names)
        self.remarks = self._above(self.head, 0)
        self._is_alone = False
        if reading.table or is_soa_header(self.head) or self._earlier_tables():
            self.single_out()
        self.header_line, self.header = self.head
        below = (row for row in self._file.rows() if row.line > self.header_line)
        self.opening = list(islice(below, OPENING_ROWS))
        has_units = self.opening and is_units(self.opening[0])
        self.units = self.opening.pop(0) if has_units else Row(self.header_line, [])
        self.closing: list[Row] = []
        self._check_header()

    def body(self) -> Iterator[Row]:
        """Where files were joined, the header comes again."""
        return (row for row in self._file.rows() if row.line > self.units.line and row.cells != self.header)

    def sample(self, places: Iterable[int]) -> list[str]:
        return [row.cells[place] for place in places for row in self.opening if place < len(row.cells)]

    def heading(self, place: int) -> str:
        """A header with its unit."""
        return " ".join([self.header[place], *self.units.cells[place : place + 1]]).strip()

    def line_of(self, row: int) -> int:
        """Of a row of the body, counted from 0."""
        return next(islice(self.body(), row, None)).line

    def texts(self, place: int) -> list[str]:
        return [row.cells[place] if place < len(row.cells) else "" for row in self.body()]

    def place(self, line: int) -> str:
        """How a message about this line begins."""
        return f"{self.name}:{line}"

    def lines_in_words(self, lines: Sequence[int]) -> tuple[str, list[str]]:
        """What the user calls a line, and the number of each of these."""
        return "line", list(map(str, lines))

    def header_advice(self) -> str:
        return f" If this is not the header, give its line with {self.reading.how('header_row', 'N')}."

    def fail(self, line: int, words: str) -> NoReturn:
        raise InputError(f"{self.place(line)}: {words}") from None

    def warn(self, line: int, words: str) -> None:
        if (warning := f"{self.place(line)}: {words}") not in self.warnings:
            self.warnings.append(warning)

    def leave_notes(self, places: Sequence[int]) -> None:
        """Ends the table above its notes, given the columns that are read."""
        rows = [row for row in self._file.last_rows() if row.line > self.units.line]
        first = first_note(rows, places)
        self.closing = rows[:first]
        if rows[first:]:
            self.remarks += rows[first:]
            self._file.end_at(rows[first - 1].line)
            self.opening = [row for row in self.opening if row.line < rows[first].line]
        if first > 1 and rows[first - 1].line - rows[first - 2].line > _FAR:
            self.warn(rows[first - 1].line, "this row lies far below the others. Remove it if it does not belong.")

    def single_out(self) -> None:
        """Refuses a file with several tables, unless one is picked. This takes a pass through all rows."""
        if self._is_alone:
            return
        self._is_alone = True
        below = (row for row in self._file.rows() if row.line > self.head.line)
        later = table_starts(below, self._names, self.head)
        if self.reading.table:
            self._pick(self.reading.table, later)
            return
        starts, how = [*self._earlier_tables(), TableStart(self.head, 0), *later], self.reading.how("table", "N")
        if others := [start for start in starts[1:] if not start.joined]:
            words = f"another table begins here. Pick one with {how}, counted from 1: {_lines_of(starts)}."
            self.fail(others[0].header.line, words)
        if apart := [start.header.line for start in later if start.header.line > start.last_above + 1]:
            words = "the header comes again, and the rows below it are read too."
            self.warn(apart[0], f"{words} If they are another table, pick one with {how}.")

    def _pick(self, number: int, later: list[TableStart]) -> None:
        starts = [*self._earlier_tables(), TableStart(self.head, 0), *later]
        if number > len(starts):
            starts = [*self._earlier_tables(known=0), TableStart(self.head, 0), *later]
        if number > len(starts):
            how = self.reading.how("table", str(number))
            raise InputError(f"{self.name}: there is no table {number}: {_lines_of(starts)}. Check {how}.")
        if following := starts[number:]:
            self._file.end_at(following[0].last_above or following[0].header.line - 1)
        self.head = starts[number - 1].header
        self.remarks = self._above(self.head, starts[number - 1].last_above)

    def _earlier_tables(self, known: int | None = None) -> list[TableStart]:
        """Those above the likeliest header, with so many known names. Titles may look like a table with none."""
        if self.reading.header_row or is_soa_header(self.head):
            return []
        if known is None:
            known = min(2, max(fitness(self.head, self._names)[0], 1))
        starts = table_starts(self._above(self.head, 0), self._names)
        return [start for start in starts if fitness(start.header, self._names)[0] >= known]

    def _above(self, header: Row, after: int) -> list[Row]:
        return [row for row in takewhile(lambda row: row.line < header.line, self._file.rows()) if row.line > after]

    def _open(self, source: Source, plain_names: set[str]) -> Delimited | Sheet:
        how = self.reading.how("sheet", "NAME")
        if source.is_workbook:
            from .workbook import Sheet

            return Sheet(source, plain_names, self.reading.sheet, how)
        if self.reading.sheet is not None:
            raise InputError(f"{source.name}: this is text, not a workbook, and has no sheets. Leave out {how}.")
        return Delimited(source, plain_names, self.reading.header_row)

    def _find_header(self, plain_names: set[str]) -> Row:
        if line := self.reading.header_row:
            header = next((row for row in self._file.rows() if row.line >= line), None)
            if header is None:
                self.fail(line, f"there is no header here. Check {self.reading.how('header_row', str(line))}.")
            return header
        header = best_header(islice(self._file.rows(), OPENING_ROWS), plain_names)
        if header is None:
            raise InputError(f"{self.name}: the table is empty. It needs a header row, and rows of numbers.")
        return header

    def _check_header(self) -> None:
        """What stands above the header is a title, unless it looks like the rows below."""
        if self.units.cells:
            self.warn(self.units.line, "this row is taken for the units of the columns, and not for data.")
        if self.reading.header_row or self.reading.table or is_soa_header(self.head):
            return
        if len(numbers_in(self.head)) == sum(map(bool, self.header)):
            self.fail(self.header_line, "the first row holds numbers. Put a header row above it, to name the columns.")
        pattern = numbers_in(self.opening[0]) if self.opening else []
        for row in islice(self._file.rows(), OPENING_ROWS):
            if row.line < self.header_line and pattern and numbers_in(row) == pattern:
                words = f"this row looks like data, but the header seems to be line {self.header_line}."
                how = self.reading.how("header_row", str(self.header_line))
                self.fail(row.line, f"{words} Put the header first, or leave out all above it with {how}.")


def _lines_of(starts: Sequence[TableStart]) -> str:
    lines = [str(start.header.line) for start in starts[:10]] + [f"{len(starts) - 10:,} more"] * (len(starts) > 10)
    return (
        f"the headers are on lines {listed(lines, 'and')}" if starts[1:] else f"the only header is on line {lines[0]}"
    )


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
