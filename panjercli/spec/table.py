"""Columns from a table with a header row, as people save it: text with separators, or a sheet of a workbook."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from ..errors import InputError, listed, quoted
from ..numerics.arrays import Floats
from . import totals
from .cell_numbers import is_ratio, read_cell
from .delimited import ONE_COLUMN, Delimited
from .file_keys import FILE_KEYS as FILE_KEYS
from .file_keys import Reading, reading_of
from .headers import OPENING_ROWS, Row, best_header, is_named, is_units, numbers_in, stated_per
from .headers import plain_name as plain_name
from .nodes import Node, Range
from .numbers import show_number
from .source import Source, read_source
from .table_numbers import Cells, Faults, Formatted, check_cells, marks_shown, settle_mark

if TYPE_CHECKING:
    from .workbook import Sheet

_GROUPED = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.])")
_BARE = {mark: re.compile(rf"[-+]?\d*[{mark}]?\d*([eE][-+]?\d+)?") for mark in ".,"}


class Column(NamedTuple):
    """A column to find: by the name `chosen`, else by one of its usual `names`. `how` tells the user how to choose.

    Its cells are divided by `per`, which the user sets with the key `per_key`.
    """

    names: tuple[str, ...]
    allowed: Range
    how: str
    chosen: str | None = None
    required: bool = True
    per: float | None = None
    per_key: str | None = None


def open_table(node: Node, names: Iterable[str] = (), source: Source | None = None) -> Table:
    """The table that this mapping names with its `FILE_KEYS`. The caller checks the mapping for unknown keys.

    `names` are the usual headers, by which the header row and the sheet are recognised.
    """
    chosen = [name.text() for _, name in node["columns"].items()] if "columns" in node else []
    chosen += [node["column"].text()] if "column" in node else []
    source = source or read_source(node["file"].file())
    return Table(source, reading_of(node), [*names, *chosen], node.context.warnings)


class Table:
    def __init__(
        self,
        source: Source,
        reading: Reading | None = None,
        names: Iterable[str] = (),
        warnings: list[str] | None = None,
    ) -> None:
        self.source, self.reading = source, reading or Reading()
        self.warnings = [] if warnings is None else warnings
        plain_names = set(map(plain_name, names))
        self._cells = self._open(plain_names)
        self.name = self._cells.name
        self._head = self._find_header(plain_names)
        self.header_line, self.header = self._head
        below = (row for row in self._cells.rows() if row.line > self.header_line)
        opening = list(islice(below, OPENING_ROWS))
        self._units = opening.pop(0) if opening and is_units(opening[0]) else Row(self.header_line, [])
        self._opening = opening
        # The rows of totals that were left out, counted among all rows, and whether NumPy's reader took the table.
        self._left_out: list[int] | None = None
        self._clean = False
        self._check_header()

    def read(self, columns: Mapping[str, Column]) -> dict[str, Floats]:
        """The columns that are there, each checked against its range."""
        places = {key: place for key, column in columns.items() if (place := self._find(key, column)) is not None}
        if len(set(places.values())) < len(places):
            self._fail(self.header_line, f"one column cannot serve as two of {listed(places, 'and')}.")
        if not self._opening:
            self._fail(self.header_line, "the table has a header, but no rows.")
        if not places:
            return {}
        pers = {place: self._per(place, columns[key]) for key, place in places.items()}
        self._left_out = None
        numbers = self._read_clean(pers) or self._read_by_row(pers)
        if not len(numbers[0]):
            self._fail(self.header_line, "the table has a header, but no rows other than totals.")
        for (key, place), values in zip(places.items(), numbers, strict=True):
            self._check_range(values, place, columns[key], pers[place])
        if self.reading.totals != "keep" and totals.ends_in_sums(numbers):
            words = "the last row is the sum of the others, but has no label, so it is read as data. Remove it"
            self._warn_at(len(numbers[0]) - 1, f"{words}, or confirm it with {self.reading.how('totals', 'keep')}.")
        return dict(zip(places, numbers, strict=True))

    def has(self, names: Sequence[str]) -> bool:
        """Whether a column has one of these names."""
        wanted = set(map(plain_name, names))
        return any(is_named(name, wanted) for name in self.header)

    def texts(self, key: str, column: Column) -> list[str] | None:
        """A column as text, row for row with the last `read`. None if it is not there and not required."""
        place = self._find(key, column)
        if place is None:
            return None
        cells = self._cells
        if self._clean and not self._left_out and isinstance(cells, Delimited):
            found = cells.columns(self._head, self._units.line, {place: "O"})
            # NumPy takes a quote that follows a space for a letter.
            if found and not re.search(rf'(?m)(^|[{cells.delimiter}]) +"', cells.text if ' "' in cells.text else ""):
                return list(map(str.strip, found[place].tolist()))
        return [row.cells[place] if place < len(row.cells) else "" for row in self._kept()]

    def line_of(self, row: int) -> int:
        """The line of the file, or the row of the sheet, that holds this row of the columns, counted from 0."""
        return next(islice(self._kept(), row, None)).line

    def fail_at(self, row: int, words: str) -> NoReturn:
        self._fail(self.line_of(row), words)

    def _fail(self, line: int, words: str) -> NoReturn:
        raise InputError(f"{self.name}:{line}: {words}") from None

    def _warn(self, line: int, words: str) -> None:
        if (warning := f"{self.name}:{line}: {words}") not in self.warnings:
            self.warnings.append(warning)

    def _warn_at(self, row: int, words: str) -> None:
        self._warn(self.line_of(row), words)

    def _open(self, plain_names: set[str]) -> Delimited | Sheet:
        how = self.reading.how("sheet", "NAME")
        if self.source.is_workbook:
            from .workbook import Sheet

            return Sheet(self.source, plain_names, self.reading.sheet, how)
        if self.reading.sheet is not None:
            raise InputError(f"{self.source.name}: this is text, not a workbook, and has no sheets. Leave out {how}.")
        return Delimited(self.source, plain_names, self.reading.header_row)

    def _find_header(self, plain_names: set[str]) -> Row:
        if line := self.reading.header_row:
            header = next((row for row in self._cells.rows() if row.line >= line), None)
            if header is None:
                self._fail(line, f"there is no header here. Check {self.reading.how('header_row', str(line))}.")
            return header
        header = best_header(islice(self._cells.rows(), OPENING_ROWS), plain_names)
        if header is None:
            raise InputError(f"{self.name}: the table is empty. It needs a header row, and rows of numbers.")
        return header

    def _check_header(self) -> None:
        """What stands above the header is a title, unless it looks like the rows below."""
        if self._units.cells:
            self._warn(self._units.line, "this row is taken for the units of the columns, and not for data.")
        if self.reading.header_row:
            return
        if len(numbers_in(self._head)) == sum(map(bool, self.header)):
            self._fail(self.header_line, "the first row holds numbers. Put a header row above it, to name the columns.")
        pattern = numbers_in(self._opening[0]) if self._opening else []
        for row in islice(self._cells.rows(), OPENING_ROWS):
            if row.line < self.header_line and pattern and numbers_in(row) == pattern:
                words = f"this row looks like data, but the header seems to be line {self.header_line}."
                how = self.reading.how("header_row", str(self.header_line))
                self._fail(row.line, f"{words} Put the header first, or leave out all above it with {how}.")

    def _find(self, key: str, column: Column) -> int | None:
        wanted = {plain_name(name) for name in ([column.chosen] if column.chosen else column.names)}
        found = [place for place, name in enumerate(self.header) if name and is_named(name, wanted)]
        if column.chosen:
            found = [place for place in found if self.header[place] == column.chosen] or found
        if len(found) > 1:
            names = [self.header[place] for place in found]
            remedy = f"Choose one with {column.how}." if len(set(names)) > 1 else "Rename or remove one."
            words = f"the columns {listed(map(quoted, names), 'and')} could each be {key}."
            self._fail(self.header_line, f"{words} {remedy}")
        if not found and (column.required or column.chosen):
            among = listed([quoted(name) for name in self.header if name][:20], "and")
            missing = f"named {quoted(column.chosen)}" if column.chosen else f"for {key}"
            elsewhere = self.reading.how("header_row", "N")
            remedy = f"Name it with {column.how}. If this is not the header, give its line with {elsewhere}."
            self._fail(self.header_line, f"there is no column {missing} among {among}. {remedy}")
        return found[0] if found else None

    def _per(self, place: int, column: Column) -> float:
        """What the cells are divided by: as the user says, or else as the header does."""
        heading = " ".join([self.header[place], *self._units.cells[place : place + 1]]).strip()
        per = None if column.per else stated_per(heading)
        signed = all(is_ratio(read_cell(cell).unit) for cell in self._sample([place]))
        if per and not signed:
            remedy = f" Confirm or change that with {self.reading.how(column.per_key or '', str(per))}."
            words = f"the column {quoted(heading)} is read as parts per {per}, as its header says."
            self._warn(self.header_line, words + (remedy if column.per_key else ""))
        return column.per or per or 1

    def _sample(self, places: Iterable[int]) -> list[str]:
        return [row.cells[place] for place in places for row in self._opening if place < len(row.cells)]

    def _body(self) -> Iterator[Row]:
        """Where files were joined, the header comes again."""
        return (row for row in self._cells.rows() if row.line > self._units.line and row.cells != self.header)

    def _kept(self) -> Iterator[Row]:
        left_out = set(self._left_out or ())
        return (row for index, row in enumerate(self._body()) if index not in left_out)

    def _read_clean(self, pers: Mapping[int, float]) -> list[Floats] | None:
        """By NumPy's reader, where the first rows settle the decimal mark and every other row agrees."""
        cells = self._cells
        if not isinstance(cells, Delimited):
            return None
        sample = self._sample(pers)
        marks = {self.reading.decimal} if self.reading.decimal else marks_shown(sample)
        mark = "," if "," in marks else "."
        if len(marks) > 1 or mark == cells.delimiter:
            return None
        kinds: dict[int, Any] = dict.fromkeys(pers, "f8")
        for place, per in pers.items():
            if not all(map(_BARE[mark].fullmatch, column := self._sample([place]))):
                if per != 1 or not marks:
                    return None
                kinds[place] = Formatted(read_cell(column[0]).unit).__getitem__
        if not marks and cells.delimiter != "," and "." in cells.text and _GROUPED.search(cells.text):
            return None
        found = cells.columns(self._head, self._units.line, kinds, swap_marks=mark == ",")
        if found is None:
            return None
        numbers = [found[place] + 0.0 if per == 1 else found[place] / per for place, per in pers.items()]
        if not all(np.isfinite(values).all() for values in numbers):
            return None
        self._clean = True
        labels_fit = len(pers) < len(self.header) and self.reading.totals != "keep"
        if labels_fit and totals.may_hold_labels(cells.after(self._units.line), cells.delimiter):
            left_out = self._settle_totals(totals.labels_of(self._body()), numbers)
            return [np.delete(values, left_out) for values in numbers]
        return numbers

    def _read_by_row(self, pers: Mapping[int, float]) -> list[Floats]:
        self._clean = False
        texts, labels = self._gather(list(pers))
        columns = [Cells.of(self.header[place], column) for place, column in zip(pers, texts, strict=True)]
        likely = "," if any("," in cells.showing() for cells in columns) else self.reading.decimal or "."
        if left_out := self._settle_totals(labels, [cells.under(likely) for cells in columns]):
            columns = [cells.without(left_out) for cells in columns]
        faults = Faults(self.fail_at, self._warn_at, self.line_of)
        check_cells(columns, faults)
        elsewhere = marks_shown(self._sample(range(len(self.header))), telling_only=True)
        delimiter = self._cells.delimiter if isinstance(self._cells, Delimited) else None
        mark = settle_mark(columns, self.reading, elsewhere, delimiter in (",", ONE_COLUMN), faults)
        lone = columns[0]
        if delimiter == ONE_COLUMN and not (self.reading.decimal or lone.showing()) and len(lone.doubtful()):
            row, how = int(lone.doubtful()[0]), self.reading.how("decimal", "comma")
            self._warn_at(row, f"{lone.says(row)}, read with a decimal point. If it marks thousands, set {how}.")
        # A cell with its own % or ‰ is not divided again.
        return [
            cells.under(mark) / np.where(np.isin(cells.units, ["%", "‰"]), 1, per)
            for cells, per in zip(columns, pers.values(), strict=True)
        ]

    def _gather(self, places: Sequence[int]) -> tuple[list[list[str]], dict[int, str]]:
        """The cells of these columns, and the labels of the rows that may be totals."""
        texts: list[list[str]] = [[] for _ in places]
        labels = {}
        named = 1 + max(place for place, name in enumerate(self.header) if name)
        for index, row in enumerate(self._body()):
            cells = row.cells
            if len(cells) != named:
                cells = self._fitted(row, named, places)
            if (label := totals.label_of(cells)) is not None:
                labels[index] = label
            for place, column in zip(places, texts, strict=True):
                column.append(cells[place])
        return texts, labels

    def _fitted(self, row: Row, named: int, places: Sequence[int]) -> list[str]:
        """A row with more or fewer cells than there are names. A note beside the table is no fault."""
        line, cells = row
        if isinstance(self._cells, Delimited):
            beside = cells[named : len(self.header)] if self._cells.delimiter == "," else []
            if any(cells[len(self.header) :]) or any(cell[:1].isdigit() for cell in beside):
                words = f"the row has {len(cells)} cells, but the header names {named}."
                self._fail(line, f"{words} Put quotes round a number or a text that holds the separator.")
            words = (
                f"rows such as this have fewer cells than the header's {named}. Check that only the last are missing."
            )
            if max(places) < len(cells) < named and not any(told.endswith(words) for told in self.warnings):
                self._warn(line, words)
        return cells + [""] * (named - len(cells))

    def _settle_totals(self, labels: Mapping[int, str], numbers: Sequence[Floats]) -> list[int]:
        """The rows to leave out."""
        if self.reading.totals == "keep" or not (found := totals.find_totals(labels, numbers)):
            return []
        first = set(found[:10])
        lines = [row.line for index, row in enumerate(islice(self._body(), max(first) + 1)) if index in first]
        others = [*map(str, lines[1:]), *([f"{len(found) - 10:,} more"] if found[10:] else [])]
        row = "the last row" if found[0] == len(numbers[0]) - 1 else "this row"
        row += f", labelled {quoted(labels[found[0]])}," if labels[found[0]] else ", with no label,"
        also = f" (also line{'s' * (len(others) > 1)} {listed(others, 'and')})" if others else ""
        if self.reading.totals != "skip":
            skip, keep = (self.reading.how("totals", choice) for choice in ("skip", "keep"))
            remedy = f"Leave such rows out with {skip}, or read them as data with {keep}."
            self._fail(lines[0], f"{row} seems to hold totals{also}. {remedy}")
        self._warn(lines[0], f"{row} is left out as totals{also}.")
        self._left_out = found
        return found

    def _check_range(self, values: Floats, place: int, column: Column, per: float) -> None:
        allowed = column.allowed
        whole = not allowed.whole or bool((values == np.floor(values)).all())
        if whole and allowed.holds(values.min()) and allowed.holds(values.max()):
            return
        row = next(row for row, value in enumerate(values.tolist()) if not allowed.holds(value))
        divided = f" once divided by {show_number(per)}" if per != 1 else ""
        words = f"{self.header[place]} is {show_number(values[row])}{divided}, but must be {allowed.words}."
        if column.per_key and per == 1 and values[row] > 1:
            mille, cent = (self.reading.how(column.per_key, parts) for parts in ("1000", "100"))
            words += f" If the column is per mille, set {mille}; if it is in percent, {cent}."
        self.fail_at(row, words)
