"""Columns from a table with a header row, as people save it: text with separators, or a sheet of a workbook."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from ..errors import listed, quoted
from ..numerics.arrays import Floats, Integers
from . import totals
from .cell_numbers import Cells, Faults, Formatted, check_cells, marks_shown, read_cell, settle_mark, shows_ratio
from .columns import Column, find_column, per_of, scale_of, scaled
from .delimited import ONE_COLUMN, Delimited, without_returns
from .file_keys import reading_of
from .headers import Row
from .layout import TableLayout, set_apart
from .nodes import ANY, Context, Held, Node
from .numbers import show_number
from .source import Source, read_source
from .where import matching_rows

_GROUPED = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.])")
# A block of statistics reaches into this many rows at the end.
_OUTER = 10
# This many numbers are checked at a time, to spare memory.
_PIECE = 2**16
_BARE = {mark: re.compile(rf"[-+]?\d*[{mark}]?\d*([eE][-+]?\d+)?") for mark in ".,"}


def open_table(node: Node, names: Iterable[str] = (), source: Source | None = None) -> Table:
    """The table that this mapping names with its `FILE_KEYS`. The caller checks the mapping for unknown keys.

    `names` are the usual headers, by which the header row and the sheet are recognised.
    """
    chosen = [name.text() for _, name in node["columns"].items()] if "columns" in node else []
    chosen += [node["column"].text()] if "column" in node and not node["column"].is_mapping else []
    opened, reading, names = node.context.opened, reading_of(node), [*names, *chosen]
    held = source.held if source else node["file"].raw.value

    def layout() -> TableLayout:
        if isinstance(held, Held):
            from .frame_layout import FrameLayout

            return FrameLayout(held.thing, reading, node.context.warnings)
        read = without_returns(source or read_source(node["file"].file()))
        return TableLayout(read, reading, names, node.context.warnings)

    if opened is None:
        return Table(layout())
    kept = {header: [value.raw.value for value in values] for header, values in reading.where.items()}
    file, before = id(held.thing) if isinstance(held, Held) else held, len(node.context.warnings)
    if (key := repr((file, reading._replace(where={}), kept, names))) not in opened:
        opened[key] = _RereadTable(layout(), opened, before)
    table: _RereadTable = opened[key]
    table.serve(node.context)
    return table


def key_column(header: str, how: str) -> Column:
    """A column of text that must be there."""
    return Column((), ANY, how, header)


class Table:
    """`used` says what each column that was read stands for, by its place, and `has_dates` whether any has dates."""

    def __init__(self, layout: TableLayout) -> None:
        self.layout, self.reading, self.name = layout, layout.reading, layout.name
        self.header_line, self.header = layout.head
        self.used: dict[int, str] = {}
        self.has_dates = False
        # The rows that the last `read` kept, unless it kept all, and whether NumPy's reader took the table.
        self._kept: Integers | None = None
        self._clean = False
        self._texts: dict[int, list[str]] = {}

    def read(self, columns: Mapping[str, Column], keys: Mapping[str, Column] = {}) -> dict[str, Floats]:
        """The columns that are there, each checked against its range. `keys` are those that are read as text."""
        layout = self.layout
        places = self._places(columns)
        if len(set(places.values())) < len(places):
            self.fail(f"one column cannot serve as two of {listed(places, 'and')}.")
        if not layout.opening:
            self.fail("the table has a header, but no rows.")
        if not places:
            return {}
        layout.leave_notes(list(places.values()))
        scales = {key: scale_of(layout, place, columns[key]) for key, place in places.items()}
        pers = {place: 1 if scales[key] > 1 else per_of(layout, place, columns[key]) for key, place in places.items()}
        self._kept, self._texts, self._clean = None, {}, False
        key_places = list(self._places(keys).values())
        numbers = self._read_clean(pers) or self._read_frame(pers) or self._read_by_row(pers, key_places)
        if not len(numbers[0]):
            self.fail("the table has a header, but no rows other than totals and empty ones.")
        numbers = [scaled(values, scale) for values, scale in zip(numbers, scales.values(), strict=True)]
        for (key, place), values in zip(places.items(), numbers, strict=True):
            self._check_range(values, place, columns[key], pers[place])
        if self.reading.totals != "keep" and totals.ends_in_sums(numbers):
            words = "the last row is the sum of the others, but has no label, so it is read as data. Remove it"
            self.warn_at(len(numbers[0]) - 1, f"{words}, or confirm it with {self.reading.how('totals', 'keep')}.")
        return dict(zip(places, numbers, strict=True))

    def texts(self, key: str, column: Column) -> list[str]:
        """A column that must be there, as text."""
        return self.texts_at(self.place_of(key, column))

    def place_of(self, key: str, column: Column) -> int:
        """Of a column that must be there, and that counts as read from now on."""
        return self._places({key: column._replace(required=True)})[key]

    def header_of(self, key: str) -> str:
        """Of a column that was read."""
        return next(self.header[place] for place, used in self.used.items() if used == key)

    def texts_at(self, place: int) -> list[str]:
        """Row for row with the last `read`."""
        texts = self._all_texts(place)
        return texts if self._kept is None else [texts[row] for row in self._kept.tolist()]

    def line_of(self, row: int) -> int:
        """The line of the file, or the row of the sheet, that holds this row of the columns, counted from 0."""
        return self._line(row if self._kept is None else int(self._kept[row]))

    def line_words(self, row: int) -> str:
        """Such as 'line 7'."""
        noun, (number,) = self.layout.lines_in_words([self.line_of(row)])
        return f"{noun} {number}"

    def row_place(self, row: int) -> str:
        return self.layout.place(self.line_of(row))

    def fail(self, words: str) -> NoReturn:
        self.layout.fail(self.header_line, words)

    def warn(self, words: str) -> None:
        self.layout.warn(self.header_line, words)

    def fail_at(self, row: int, words: str) -> NoReturn:
        self.layout.fail(self.line_of(row), words)

    def warn_at(self, row: int, words: str) -> None:
        self.layout.warn(self.line_of(row), words)

    def _line(self, row: int) -> int:
        """Of a row that is counted among all, kept or not."""
        return self.layout.line_of(row)

    def _places(self, columns: Mapping[str, Column]) -> dict[str, int]:
        places = {key: find_column(self.layout, key, column) for key, column in columns.items()}
        present = {key: place for key, place in places.items() if place is not None}
        self.used |= {place: key for key, place in present.items() if place not in self.used}
        return present

    def _all_texts(self, place: int) -> list[str]:
        cells = self.layout.cells
        if place not in self._texts and self._clean and isinstance(cells, Delimited):
            parsed = cells.columns(self.layout.head, self.layout.units.line, {place: "O"})
            # NumPy takes a quote that follows a space for a letter.
            if parsed and not re.search(rf'(?m)(^|[{cells.delimiter}]) +"', cells.text if ' "' in cells.text else ""):
                self._texts[place] = list(map(str.strip, parsed[place].tolist()))
        if place not in self._texts:
            self._texts[place] = self.layout.texts(place)
        return self._texts[place]

    def _read_clean(self, pers: Mapping[int, float]) -> list[Floats] | None:
        """By NumPy's reader, where the first rows settle the decimal mark and every other row agrees."""
        cells = self.layout.cells
        if not isinstance(cells, Delimited):
            return None
        sample = self.layout.sample(pers)
        marks = {self.reading.decimal} if self.reading.decimal else marks_shown(sample)
        mark = "," if "," in marks else "."
        if len(marks) > 1 or mark == cells.delimiter:
            return None
        kinds: dict[int, Any] = dict.fromkeys(pers, "f8")
        for place, per in pers.items():
            if not all(map(_BARE[mark].fullmatch, column := self.layout.sample([place]))):
                if per != 1 or not marks:
                    return None
                kinds[place] = Formatted(read_cell(column[0]).unit).__getitem__
        if not marks and cells.delimiter != "," and "." in cells.text and _GROUPED.search(cells.text):
            return None
        parsed = cells.columns(self.layout.head, self.layout.units.line, kinds, swap_marks=mark == ",")
        if parsed is None:
            return None
        numbers = [_divided(parsed.pop(place), per) for place, per in pers.items()]
        if not all(np.isfinite(values).all() for values in numbers):
            return None
        self._clean, layout, labels = True, self.layout, {}
        labels_fit = len(pers) < len(self.header) and self.reading.totals != "keep" and not cells.is_bare
        outer_rows = [*layout.opening[:1], *layout.closing[-_OUTER:]]
        top = layout.units.line
        if labels_fit and (cells.lacks_a_first_cell(top) or totals.may_hold_labels(cells.after(top), outer_rows)):
            labels = self._labels(max(pers))
        return self._chosen(labels, numbers)

    def _read_frame(self, pers: Mapping[int, float]) -> list[Floats] | None:
        """The columns of a DataFrame as they stand, if all are plain numbers."""
        if self.layout.cells is not None:
            return None
        from .frame_layout import FrameLayout

        layout, numbers = self.layout, []
        assert isinstance(layout, FrameLayout)
        for place, per in pers.items():
            if (values := layout.plain_numbers(place)) is None:
                return None
            numbers.append(_divided(values, per))
        labels_fit = len(pers) < len(self.header) and self.reading.totals != "keep"
        has_labels = labels_fit and layout.may_hold_labels([*layout.opening[:1], *layout.closing[-_OUTER:]])
        return self._chosen(self._labels(max(pers)) if has_labels else {}, numbers)

    def _labels(self, last_read: int) -> dict[int, totals.Label]:
        every = enumerate(totals.label_of(row.cells, self.header, last_read) for row in self.layout.body())
        return {index: label for index, label in every if label is not None}

    def _chosen(self, labels: Mapping[int, totals.Label], numbers: list[Floats]) -> list[Floats]:
        self._choose_rows(labels, numbers, np.zeros(len(numbers[0]), bool))
        return numbers if self._kept is None else [values[self._kept] for values in numbers]

    def _read_by_row(self, pers: Mapping[int, float], key_places: Sequence[int]) -> list[Floats]:
        self.layout.single_out()
        texts, labels = self._gather(list(pers))
        columns = [Cells.of(self.header[place], column) for place, column in zip(pers, texts, strict=True)]
        shown = {mark for cells in columns for mark in cells.showing()}
        numbers = [cells.under("," if "," in shown else self.reading.decimal or ".") for cells in columns]
        empty: np.ndarray = np.logical_and.reduce(np.isnan(numbers)) & self.layout.passes_over_gaps
        if empty.any():
            texts += map(self._all_texts, key_places)
            empty[empty] = [not any(column[row] for column in texts) for row in np.flatnonzero(empty).tolist()]
        self._choose_rows(labels, numbers, empty)
        if self._kept is not None:
            columns = [cells.only(self._kept) for cells in columns]
        faults = Faults(self.fail_at, self.warn_at, self.line_words)
        check_cells(columns, faults)
        elsewhere = shown or marks_shown(self.layout.sample(range(len(self.header))), telling_only=True)
        delimiter = self.layout.cells.delimiter if isinstance(self.layout.cells, Delimited) else None
        mark = settle_mark(columns, self.reading, elsewhere, delimiter in (",", ONE_COLUMN), faults)
        lone = columns[0]
        if delimiter == ONE_COLUMN and not (self.reading.decimal or lone.showing()) and len(lone.doubtful()):
            row, how = int(lone.doubtful()[0]), self.reading.how("decimal", "comma")
            self.warn_at(row, f"{lone.says(row)}, read with a decimal point. If it marks thousands, set {how}.")
        return [
            cells.under(mark) / (np.where(list(map(shows_ratio, cells.texts)), 1, per) if per != 1 else 1)
            for cells, per in zip(columns, pers.values(), strict=True)
        ]

    def _gather(self, places: Sequence[int]) -> tuple[list[list[str]], dict[int, totals.Label]]:
        """The cells of these columns, and the labels of the rows that may be totals."""
        texts: list[list[str]] = [[] for _ in places]
        labels, last_read = {}, max(places)
        named = 1 + max(place for place, name in enumerate(self.header) if name)
        for index, row in enumerate(self.layout.body()):
            cells = row.cells
            if len(cells) != named:
                cells = self._fitted(row, named, places)
            if (label := totals.label_of(cells, self.header, last_read)) is not None:
                labels[index] = label
            for place, column in zip(places, texts, strict=True):
                column.append(cells[place])
        return texts, labels

    def _fitted(self, row: Row, named: int, places: Sequence[int]) -> list[str]:
        """A row with more or fewer cells than there are names. A note beside the table is no fault."""
        line, cells = row
        if isinstance(self.layout.cells, Delimited):
            beside = cells[named : len(self.header)] if self.layout.cells.delimiter == "," else []
            if any(cells[len(self.header) :]) or any(cell[:1].isdigit() for cell in beside):
                words = f"the row has {len(cells)} cells, but the header names {named}."
                self.layout.fail(line, f"{words} Put quotes round a number or a text that holds the separator.")
            words = (
                f"rows such as this have fewer cells than the header's {named}. Check that only the last are missing."
            )
            if max(places) < len(cells) < named and not any(told.endswith(words) for told in self.layout.warnings):
                self.layout.warn(line, words)
        return cells + [""] * (named - len(cells))

    def _choose_rows(self, labels: Mapping[int, totals.Label], numbers: Sequence[Floats], empty: np.ndarray) -> None:
        """Keeps those that `where` asks for, unless they are empty or hold totals."""
        kept = np.ones(len(empty), bool)
        for header, values in self.reading.where.items():
            place = self._places({"where": key_column(header, self.reading.how_to_keep("HEADER", "VALUE"))})["where"]
            texts, before = self._all_texts(place), kept
            kept = matching_rows(texts, values, kept)
            if not self.layout.passes_over_gaps and "" in texts:
                gaps = [row for row in np.flatnonzero(before & ~kept).tolist() if not texts[row]]
                if gaps:
                    also = f", and {len(gaps) - 1:,} more like it" * (len(gaps) > 1)
                    words = f"{self.header[place]} is empty, so where leaves this row out{also}."
                    self.layout.warn(self._line(gaps[0]), words)
        if count := int((empty & kept).sum()):
            rows = "this row is" if count == 1 else f"{count:,} rows, of which this is the first, are"
            words = f"{rows} passed over, since every column that is read is empty there"
            self.layout.warn(self._line(int((empty & kept).argmax())), words + " (1 row)" * (count == 1) + ".")
        kept &= ~empty
        labels = {row: label for row, label in labels.items() if not empty[row]}
        if self.reading.totals != "keep" and labels:
            summaries = [row for row in totals.find_totals(labels, numbers) if kept[row]]
            if summaries:
                self._settle_totals(summaries, labels[summaries[0]], summaries[0] == len(kept) - 1)
                kept[summaries] = False
        apart = set_apart(self.layout.closing) if len(numbers) == 1 and self.reading.totals != "keep" else 0
        if apart and kept[-apart:].any():
            words = "this row stands apart and has a label unlike those above, but is read as data. Remove such rows"
            line = self.layout.closing[int(kept[-apart:].argmax()) - apart].line
            self.layout.warn(line, f"{words}, or confirm them with {self.reading.how('totals', 'keep')}.")
        self._kept = None if kept.all() else np.flatnonzero(kept)

    def _settle_totals(self, rows: list[int], label: totals.Label, is_last: bool) -> None:
        """`label` and `is_last` are of the first of these rows."""
        first = set(rows[:10])
        lines = [row.line for index, row in enumerate(islice(self.layout.body(), max(first) + 1)) if index in first]
        noun, numbers = self.layout.lines_in_words(lines[1:])
        others = [*numbers, *([f"{len(rows) - 10:,} more"] if rows[10:] else [])]
        row = "the last row" if is_last else "this row"
        row += f", labelled {quoted(label.text)}," if label.text else ", with no label,"
        also = f" (also {noun}{'s' * (len(others) > 1)} {listed(others, 'and')})" if others else ""
        holds = "statistics" if label.is_statistic else "totals"
        if self.reading.totals != "skip":
            skip, keep = (self.reading.how("totals", choice) for choice in ("skip", "keep"))
            remedy = f"Leave such rows out with {skip}, or read them as data with {keep}."
            self.layout.fail(lines[0], f"{row} seems to hold {holds}{also}. {remedy}")
        self.layout.warn(lines[0], f"{row} is left out as {holds}{also}.")

    def _check_range(self, values: Floats, place: int, column: Column, per: float) -> None:
        allowed = column.allowed
        pieces = (values[start : start + _PIECE] for start in range(0, len(values), _PIECE))
        whole = not allowed.whole or all((piece == np.floor(piece)).all() for piece in pieces)
        if whole and allowed.holds(values.min()) and allowed.holds(values.max()):
            return
        row = next(row for row, value in enumerate(values.tolist()) if not allowed.holds(value))
        divided = f" once divided by {show_number(per)}" if per != 1 else ""
        words = f"{self.header[place]} is {show_number(values[row])}{divided}, but must be {allowed.words}."
        if column.per_key and per == 1 and values[row] > 1:
            mille, cent = (self.reading.how(column.per_key, parts) for parts in ("1000", "100"))
            words += f" If the column is per mille, set {mille}; if it is in percent, {cent}."
        self.fail_at(row, words)


def _divided(parsed: Floats, per: float) -> Floats:
    """In place, unless the column lies between others. Adding 0 makes -0 into 0."""
    values = np.ascontiguousarray(parsed)
    return np.add(values, 0.0, out=values) if per == 1 else np.divide(values, per, out=values)


class _RereadTable(Table):
    """Its spec is read many times. It keeps what it last read, and warns only the first time for each spec.

    The readings of one spec share their `opened` tables. `before` counts the warnings that are not the layout's.
    """

    def __init__(self, layout: TableLayout, opened: object, before: int) -> None:
        super().__init__(layout)
        self._opened, self._reads = opened, 0
        self._last: tuple[str, dict[str, Floats]] | None = None
        self._of_layout, self._of_last = layout.warnings[before:], list[str]()
        self._used_by_last: dict[int, str] = {}
        self._kept_by_last: Integers | None = None

    def serve(self, context: Context) -> None:
        """Another spec finds no column read yet, and is told what the first was."""
        if context.opened is not self._opened:
            self._opened, self._reads, self.layout.warnings = context.opened, 0, context.warnings
            self.used, self.has_dates, self._kept = {}, False, None
            self._repeat(self._of_layout)

    def _repeat(self, warnings: Sequence[str]) -> None:
        self.layout.warnings.extend(words for words in warnings if words not in self.layout.warnings)

    def read(self, columns: Mapping[str, Column], keys: Mapping[str, Column] = {}) -> dict[str, Floats]:
        asked, before = repr((columns, keys)), len(self.layout.warnings)
        self._reads, used = self._reads + 1, self.used
        if self._last is None or self._last[0] != asked:
            self._last, self.used = None, {}
            self._last = asked, super().read(columns, keys)
            self._of_last, self._used_by_last, self._kept_by_last = self.layout.warnings[before:], self.used, self._kept
        self.used = used | {place: key for place, key in self._used_by_last.items() if place not in used}
        self._kept = self._kept_by_last
        self._repeat(self._of_last)
        return {key: values.copy() for key, values in self._last[1].items()}

    def warn(self, words: str) -> None:
        if self._reads <= 1:
            super().warn(words)

    def warn_at(self, row: int, words: str) -> None:
        if self._reads <= 1:
            super().warn_at(row, words)
