"""The cells of a text file with separators: row by row, or at NumPy's speed where the file allows."""

from __future__ import annotations

import csv
import re
import struct
import warnings
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from .. import limits
from ..errors import ComputeError, InputError
from ..numerics.arrays import Floats
from .headers import OPENING_ROWS, Row, best_header, fitness
from .source import Source

_DELIMITERS = ",;\t|"
# No table holds this, so each line of a table with one column is one cell, commas and all.
ONE_COLUMN = "\x1f"
# Lines are made from this many characters at a time, to spare memory.
_CHUNK = 2**18
# Most readers of lines want only the opening rows.
_FIRST_CHUNK = 2**13
# Notes and statistics are looked for in this many characters at the end.
_TAIL = 2**14
# From this many characters, the faster reader of bare numbers repays its import.
BARE_FROM = 2**20
_SWAP_MARKS = bytes.maketrans(b".,", b",.")
# This many characters are searched, or read as bare numbers, at a time, to keep the work in the cache.
_CACHED = 2**16
_LINE_END = ord("\n")
_IN_NUMBERS = b"0123456789.eE+-"


class Delimited:
    """`header_line` is where the user says that the header is."""

    def __init__(self, source: Source, plain_names: Collection[str], header_line: int | None) -> None:
        if len(source.data) > limits.TABLE_ROWS and _line_ends(source.data) > limits.TABLE_ROWS + 1:
            raise ComputeError(
                f"{source.name}: a table may have {limits.TABLE_ROWS:,} rows at most. "
                "Merge like rows, with a count column."
            )
        # The bytes are not kept, which leaves their memory to the columns.
        self.name, self._path, self._encoding = source.name, source.path, source.encoding()
        self.text = source.text()
        if "\r" in self.text:
            self.text = self.text.replace("\r\n", "\n").replace("\r", "\n")
        # Whether `columns` has found nothing but numbers below the header.
        self.is_bare = False
        # What follows the last row: bare separators, an end-of-file mark, the fence of a pasted block.
        tail = self.text[-_CHUNK:]
        rest = tail[len(tail.rstrip(_DELIMITERS + " \n\x1a`")) :].partition("\n")[2]
        self._as_saved = not rest.strip("\n")
        if not self._as_saved:
            self.text = self.text[: -len(rest)]
        self.delimiter = self._find_delimiter(plain_names, header_line)
        self._may_lack_cells = _begins_a_line(self.text, self.delimiter)
        if self._may_lack_cells:
            # NumPy passes over an empty line, but not over a blank row as a spreadsheet saves it.
            self.text, blanks = re.subn(rf"\n[ {self.delimiter}]+(?=\n)", "\n", self.text)
            self._as_saved &= not blanks
        self._check_quotes()

    def rows(self) -> Iterator[Row]:
        return self._rows(_lines(self.text), self.delimiter)

    def last_rows(self) -> list[Row]:
        """The rows near the end, without a pass through the others."""
        start = self.text.rfind("\n", 0, max(len(self.text) - _TAIL, 0)) + 1
        if self.text.count('"', start) % 2:
            return list(deque(self.rows(), OPENING_ROWS))
        above = _line_ends(self.text, start)
        return [Row(above + line, cells) for line, cells in self._rows(_lines(self.text[start:]), self.delimiter)]

    def end_at(self, line: int) -> None:
        """Forget what is below this line."""
        self.text, self._as_saved = self.text[: self._end_of(line)], False

    def columns(
        self, header: Row, last_skipped: int, kinds: Mapping[int, Any], swap_marks: bool = False
    ) -> dict[int, Any] | None:
        """By NumPy's reader, or None if any cell or row needs a closer look.

        A kind is a type, or a function from a cell to a float. `swap_marks` exchanges points and commas first.
        """
        if len(self.text) > BARE_FROM and all(kind == "f8" for kind in kinds.values()) and all(header.cells):
            start, mark = self._end_of(last_skipped), "," if swap_marks else "."
            if (bare := read_bare(self.text, start, self.delimiter, len(header.cells), mark, list(kinds))) is not None:
                self.is_bare = True
                return dict(zip(kinds, bare, strict=True))
        converters: dict[int | str, Callable[[str], float]] = {
            place: kind for place, kind in kinds.items() if not isinstance(kind, str)
        }
        named = max(place for place, name in enumerate(header.cells) if name)
        # With every column in the type, a row of another length is an error and not a silent shift.
        types = [
            (f"c{place}", "f8" if place in converters else kinds.get(place, "U1" if place > named else "S0"))
            for place in range(len(header.cells))
        ]
        path = self._path
        if path and path.lower().endswith((".csv", ".txt", ".tsv")) and self._as_saved and not swap_marks:
            lines: Any = path
        else:
            lines = _lines(self.text, swap_marks)
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = np.loadtxt(
                    lines,
                    dtype=types,
                    delimiter=self.delimiter,
                    converters=converters or None,
                    quotechar='"',
                    comments=None,
                    skiprows=last_skipped,
                    encoding=self._encoding,
                    ndmin=1,
                )
        except ValueError:
            return None
        if any(np.char.isdigit(rows[name]).any() for name, kind in types if kind == "U1"):
            return None
        return {place: rows[f"c{place}"] for place in kinds}

    def after(self, line: int) -> Iterator[str]:
        """The text from the end of this line on, in pieces that each begin with the end of a line."""
        start = self._end_of(line) - 1
        while start < len(self.text):
            end = self.text.find("\n", start + _CHUNK)
            end = len(self.text) if end < 0 else end
            yield self.text[start:end]
            start = end

    def lacks_a_first_cell(self, line: int) -> bool:
        """Whether a row below this line begins with the separator."""
        return self._may_lack_cells and self.text.find(f"\n{self.delimiter}", self._end_of(line) - 1) >= 0

    def _end_of(self, line: int) -> int:
        return sum(map(len, islice(_lines(self.text), line)))

    def _find_delimiter(self, plain_names: Collection[str], header_line: int | None) -> str:
        if declared := re.match(r'"?sep=(.)"?[,;]*\n', self.text, re.IGNORECASE):
            self.text, self._as_saved = self.text[declared.end() - 1 :], False
            if declared[1] in _DELIMITERS:
                return declared[1]
        opening = self.text[:_CHUNK]
        headers = {}
        for delimiter in (mark for mark in _DELIMITERS if mark in opening or mark == ","):
            rows = (row for row in self._rows(_lines(opening), delimiter) if row.line >= (header_line or 0))
            try:
                header = best_header(islice(rows, 1 if header_line else OPENING_ROWS), plain_names)
            except InputError:
                # The fault is reported when the rows are read, if this is their separator.
                continue
            if header:
                headers[delimiter] = header
        best = max(headers, key=lambda delimiter: fitness(headers[delimiter], plain_names), default=",")
        return ONE_COLUMN if headers and len(headers[best].cells) == 1 else best

    def _rows(self, lines: Iterator[str], delimiter: str) -> Iterator[Row]:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=False)
        try:
            for cells in reader:
                if any(stripped := list(map(str.strip, cells))):
                    yield Row(reader.line_num, stripped)
        except csv.Error as error:
            raise InputError(
                f"{self.name}:{reader.line_num}: this is not valid CSV: {error}. Check the quotes."
            ) from None

    def _check_quotes(self) -> None:
        """A quote that is never closed would take all the rows after it for one cell."""
        if '"' in self.text and self.text.count('"') % 2:
            rows = deque(self._rows(_lines(self.text + "\nend"), self.delimiter), maxlen=2)
            if rows[-1].cells != ["end"]:
                line = rows[0].line + 1 if len(rows) == 2 else 1
                raise InputError(
                    f"{self.name}:{line}: a quote opens in this row and is never closed. Close it, or remove it."
                )


def _lines(text: str, swap_marks: bool = False) -> Iterator[str]:
    def chunks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + (_CHUNK if start else _FIRST_CHUNK)) + 1 or len(text)
            chunk = text[start:end].encode()
            # Bytes split at line ends alone, where text would also split at form feeds and the like.
            yield list(map(bytes.decode, (chunk.translate(_SWAP_MARKS) if swap_marks else chunk).splitlines(True)))
            start = end

    return chain.from_iterable(chunks())


def without_returns(source: Source) -> Source:
    """A large file from Windows, with line feeds alone. If the caller lets go of the first, it is never held thrice."""
    data = source.data
    if len(data) < BARE_FROM or source.is_workbook or b"\r" not in data or b"\0" in data:
        return source
    for start in range(0, len(data), _CACHED):
        codes = _codes(data, start, start + _CACHED + 1)
        if ((codes[:-1] == ord("\r")) & (codes[1:] != _LINE_END)).any():
            return source
    return source._replace(data=data.replace(b"\r", b""))


def _codes(text: str | bytes, start: int, stop: int) -> np.ndarray:
    """NumPy looks through bytes several times faster than the methods of a string do."""
    piece = text[start:stop]
    return np.frombuffer(piece.encode() if isinstance(piece, str) else piece, np.uint8)


def _line_ends(text: str | bytes, stop: int | None = None) -> int:
    stop = len(text) if stop is None else stop
    pieces = (_codes(text, start, min(start + _CACHED, stop)) for start in range(0, stop, _CACHED))
    return sum(int(np.count_nonzero(codes == _LINE_END)) for codes in pieces)


def _begins_a_line(text: str, delimiter: str) -> bool:
    """Whether this separator, or a space, follows the end of a line."""
    for start in range(0, len(text), _CACHED):
        codes = _codes(text, start, start + _CACHED + 1)
        if ((codes[:-1] == _LINE_END) & ((codes[1:] == ord(delimiter)) | (codes[1:] == ord(" ")))).any():
            return True
    return False


def read_bare(
    text: str, start: int, delimiter: str, width: int, mark: str, places: Sequence[int]
) -> list[Floats] | None:
    """Some columns of rows of nothing but numbers, read as JSON lists: faster than NumPy's reader, and as exact.

    The rows begin at `start`, and have this decimal mark. None unless each has `width` cells that JSON would take.
    """
    import orjson

    row_end = (delimiter * (width - 1) + "\n").encode()
    in_numbers = _IN_NUMBERS.replace(b".", mark.encode())
    as_json = bytes.maketrans(f"{delimiter}\n{mark}".encode(), b",,.")
    stop = len(text)
    while stop > start and text[stop - 1] == "\n":
        stop -= 1
    most = _line_ends(text) + 1
    columns, used = [np.empty(most) for _ in places], 0
    while start < stop:
        end = text.find("\n", start + _CACHED, stop)
        end = stop if end < 0 else end
        chunk = text[start:end].encode()
        skeleton = chunk.translate(None, in_numbers) + b"\n"
        rows = len(skeleton) // width
        if skeleton != row_end * rows:
            return None
        try:
            numbers = orjson.loads(b"[%b]" % chunk.translate(as_json))
            packer = struct.Struct(f"{rows}d")
            for place, column in zip(places, columns, strict=True):
                column[used : used + rows] = np.frombuffer(packer.pack(*numbers[place::width]))
        except (ValueError, struct.error):
            return None
        start, used = end + 1, used + rows
    return [column[:used] for column in columns]
