"""Numeric columns from a CSV file with a header row."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, NoReturn

import numpy as np

from .. import limits
from ..errors import ComputeError, InputError, listed, quoted
from ..numerics.arrays import Floats
from .nodes import Node, Range
from .numbers import parse_number, show_number
from .source import Source, read_source

# The keys of a spec that name a file and settle how it is read.
FILE_KEYS = ("file", "sheet", "header_row", "decimal", "totals")
_DELIMITERS = ",;\t"
_GROUPED = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.])")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum):?")
# The header is looked for in this many characters at the start, and a row of totals in as many at the end.
_EDGE = 2**16


class Column(NamedTuple):
    """A column to find: by the name `chosen`, else by one of its usual `names`. `how` tells the user how to choose."""

    names: tuple[str, ...]
    allowed: Range
    how: str
    chosen: str | None = None
    required: bool = True


def plain_name(name: str) -> str:
    return re.sub(r"[\s_]", "", name).casefold()


def open_table(node: Node) -> Table:
    """The table that this mapping names with its `FILE_KEYS`. The caller checks the mapping for unknown keys."""
    return Table(read_source(node["file"].file()))


class Table:
    def __init__(self, source: Source) -> None:
        self.source, self.text = source, source.text()
        if len(source.data) > limits.TABLE_ROWS and source.data.count(b"\n") > limits.TABLE_ROWS + 1:
            raise ComputeError(
                f"{source.name}: a table may have {limits.TABLE_ROWS:,} rows at most. "
                "Merge like rows, with a count column."
            )
        opening = self.text[:_EDGE]
        first = next((line for line in opening.splitlines() if line.strip()), "")
        self.delimiter = max(_DELIMITERS, key=re.sub(r'"[^"]*"', "", first).count)
        self.header_line, self.header = next(self._rows(opening), (0, []))
        if not self.header:
            raise InputError(f"{source.name}: the table is empty. It needs a header row, and rows of numbers.")
        if all(parse_number(name) is not None for name in self.header if name):
            self._fail(self.header_line, "the first row holds numbers. Put a header row above it, to name the columns.")
        self._check_quotes()

    def read(self, columns: Mapping[str, Column]) -> dict[str, Floats]:
        """The columns that are there, each checked against its range."""
        places = {key: place for key, column in columns.items() if (place := self._find(key, column)) is not None}
        if len(set(places.values())) < len(places):
            self._fail(self.header_line, f"one column cannot serve as two of {listed(places, 'and')}.")
        numbers = self._read_clean(list(places.values())) or self._read_by_row(list(places.values()))
        if not len(numbers[0]):
            self._fail(self.header_line, "the table has a header, but no rows.")
        self._check_last_row()
        for (key, place), values in zip(places.items(), numbers, strict=True):
            self._check(values, place, columns[key].allowed)
        return dict(zip(places, numbers, strict=True))

    def has(self, names: Sequence[str]) -> bool:
        """Whether a column has one of these names."""
        return not {plain_name(name) for name in names}.isdisjoint(map(plain_name, self.header))

    def texts(self, key: str, column: Column) -> list[str] | None:
        """A column as text, row for row with `read`. None if it is not there and not required."""
        place = self._find(key, column)
        return None if place is None else [cells[place] if place < len(cells) else "" for _, cells in self._body()]

    def line_of(self, row: int) -> int:
        """The line of the file, or the row of the sheet, that holds this row of the columns, counted from 0."""
        return next(islice(self._body(), row, None))[0]

    def fail_at(self, row: int, words: str) -> NoReturn:
        self._fail(self.line_of(row), words)

    def _fail(self, line: int, words: str) -> NoReturn:
        raise InputError(f"{self.source.name}:{line}: {words}") from None

    def _check_quotes(self) -> None:
        """A quote that is never closed would take all the rows after it for one cell."""
        if '"' in self.text and self.text.count('"') % 2:
            rows = deque(self._rows(self.text + "\nend"), maxlen=2)
            if rows[-1][1] != ["end"]:
                line = rows[0][0] + 1 if len(rows) == 2 else 1
                self._fail(line, "a quote opens in this row and is never closed. Close it, or remove it.")

    def _check_last_row(self) -> None:
        """A row of totals would count as one more policy or claim. A label that other rows have too is data."""
        lines = self.text[-_EDGE:].rstrip(_DELIMITERS + " \r\n").splitlines()
        for label in (cell.strip(' "') for cell in lines[-1].split(self.delimiter)):
            if _TOTAL.fullmatch(label):
                found = [line for line, cells in self._body() if label in cells]
                if len(found) == 1:
                    self._fail(found[0], f"the last row, labelled {quoted(label)}, seems to hold totals. Remove it.")

    def _find(self, key: str, column: Column) -> int | None:
        wanted = {plain_name(name) for name in ([column.chosen] if column.chosen else column.names)}
        found = [place for place, name in enumerate(self.header) if plain_name(name) in wanted]
        if len(found) > 1:
            names = listed((quoted(self.header[place]) for place in found), "and")
            self._fail(self.header_line, f"the columns {names} could each be {key}. Choose one with {column.how}.")
        if not found and (column.required or column.chosen):
            names = listed([quoted(name) for name in self.header if name][:20], "and")
            missing = f"named {quoted(column.chosen)}" if column.chosen else f"for {key}"
            remedy = f"Name it with {column.how}, or remove any rows above the header."
            self._fail(self.header_line, f"there is no column {missing} among {names}. {remedy}")
        return found[0] if found else None

    def _rows(self, text: str) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not blank, with their lines."""
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=self.delimiter, skipinitialspace=True, strict=False
        )
        try:
            for cells in reader:
                if any(cell.strip() for cell in cells):
                    yield reader.line_num, [cell.strip() for cell in cells]
        except csv.Error as error:
            self._fail(reader.line_num, f"this is not valid CSV: {error}. Check the quotes.")

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        return (row for row in self._rows(self.text) if row[0] > self.header_line)

    def _read_clean(self, places: Sequence[int]) -> list[Floats] | None:
        """By NumPy's reader, or None if any cell or row needs a closer look."""
        if self.delimiter != "," and _GROUPED.search(self.text):
            return None
        # With every column in the type, a row of another length is an error and not a silent shift.
        kinds = [(f"c{place}", "f8" if place in places else "S0") for place in range(len(self.header))]
        encoding = self.source.encoding()
        path = self.source.path
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = np.loadtxt(
                    path if path and path.lower().endswith((".csv", ".txt")) else io.StringIO(self.text, newline=None),
                    dtype=kinds,
                    delimiter=self.delimiter,
                    quotechar='"',
                    comments=None,
                    skiprows=self.header_line,
                    encoding=encoding,
                    ndmin=1,
                )
        except ValueError:
            return None
        numbers = [rows[f"c{place}"] + 0.0 for place in places]
        return numbers if all(np.isfinite(values).all() for values in numbers) else None

    def _read_by_row(self, places: Sequence[int]) -> list[Floats]:
        numbers: list[list[float]] = [[] for _ in places]
        # Where semicolons or tabs separate the cells, 1.500 may be one and a half or fifteen hundred.
        doubtful: dict[int, tuple[int, str]] = {}
        decimal_point_seen = self.delimiter == ","
        for line, cells in self._body():
            if any(cells[len(self.header) :]):
                words = f"the row has {len(cells)} cells, but the header has {len(self.header)}."
                self._fail(line, f"{words} Write numbers with no comma, and remove any rows above the header.")
            for place, values in zip(places, numbers, strict=True):
                cell = cells[place] if place < len(cells) else ""
                number = parse_number(cell)
                if number is None:
                    self._fail(line, f"{self.header[place]} {_fault(cell)}")
                if not decimal_point_seen and "." in cell:
                    doubtful.setdefault(place, (line, cell))
                    decimal_point_seen = not _GROUPED.fullmatch(cell)
                values.append(number)
        if doubtful and not decimal_point_seen:
            place, (line, cell) = next(iter(doubtful.items()))
            words = f"{self.header[place]} is {cell}, where the point could mark decimals or thousands."
            self._fail(line, f"{words} Save the table with commas between cells and no thousands separators.")
        return [np.array(values) for values in numbers]

    def _check(self, values: Floats, place: int, allowed: Range) -> None:
        whole = not allowed.whole or bool((values == np.floor(values)).all())
        if whole and allowed.holds(values.min()) and allowed.holds(values.max()):
            return
        for value, (line, _) in zip(values.tolist(), self._body(), strict=False):
            if not allowed.holds(value):
                self._fail(line, f"{self.header[place]} is {show_number(value)}, but must be {allowed.words}.")


def _fault(cell: str) -> str:
    """What is wrong with a cell that is not a number, and the remedy."""
    if not cell:
        return "is empty. Fill the cell, or remove the row."
    if any(letter.isdigit() for letter in cell):
        remedy = "Write it with a decimal point, and with no thousands separator, currency sign or unit."
    else:
        remedy = "Mend the cell, or remove the row."
    return f"is {quoted(cell)}, which is not a number such as 1500 or 0.02. {remedy}"
