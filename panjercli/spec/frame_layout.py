"""A DataFrame as a table. It has no title, no notes and no second table, so every row is data."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Floats
from . import totals
from .cell_numbers import marks_shown
from .file_keys import Reading
from .frames import FIRST_LINE, FrameCells
from .headers import OPENING_ROWS, Row
from .layout import TableLayout

_NOT_PLAIN = re.compile(r"[^0-9.eE+\n-]")
_GROUPED = re.compile(r"(?m)^[-+]?[1-9]\d{0,2}\.\d{3}$")


class FrameLayout(TableLayout):
    passes_over_gaps = False

    def __init__(self, frame: FrameCells, reading: Reading, warnings: list[str]) -> None:
        self.frame, self.reading, self.warnings = frame, reading, warnings
        self.name = f"<DataFrame {reading.path}>" if reading.path else "<DataFrame>"
        for key in ("sheet", "table", "header_row"):
            if (value := getattr(reading, key)) is not None:
                raise InputError(f"{self.name}: {reading.how(key, str(value))} is for a file. Leave it out.")
        if not any(frame.header):
            raise InputError(f"{self.name}: the table is empty. It needs named columns, and rows of numbers.")
        self.cells, self.head = None, Row(FIRST_LINE - 1, frame.header)
        self.header_line, self.header = self.head
        self.units, self.remarks = Row(self.header_line, []), []
        self.opening = list(frame.rows(0, OPENING_ROWS))
        self.closing = list(frame.rows(frame.length - OPENING_ROWS))

    def body(self) -> Iterator[Row]:
        return self.frame.rows()

    def line_of(self, row: int) -> int:
        return row + FIRST_LINE

    def texts(self, place: int) -> list[str]:
        return self.frame.texts(place)

    def place(self, line: int) -> str:
        return self.name if line < FIRST_LINE else f"{self.name}, {self.frame.row_words(line - FIRST_LINE)}"

    def lines_in_words(self, lines: Sequence[int]) -> tuple[str, list[str]]:
        return "row", [str(line - FIRST_LINE) for line in lines]

    def header_advice(self) -> str:
        return ""

    def leave_notes(self, places: Sequence[int]) -> None:
        pass

    def single_out(self) -> None:
        pass

    def plain_numbers(self, place: int) -> Floats | None:
        """None unless each cell is a number that can be read in one way only."""
        if (numbers := self.frame.numbers(place)) is None:
            texts = self.frame.texts(place)
            joined = "\n".join(texts)
            if _NOT_PLAIN.search(joined) or self.reading.decimal == ",":
                return None
            if not (self.reading.decimal or marks_shown(self.sample([place]))) and _GROUPED.search(joined):
                return None
            try:
                numbers = np.array(texts, float)
            except ValueError:
                return None
        return numbers if np.isfinite(numbers).all() else None

    def may_hold_labels(self, outer_rows: Sequence[Row]) -> bool:
        """A row of totals has a word that says so, or nothing in its first cell."""
        words = [self.frame.words(place) for place in range(len(self.header))]
        has_blank = self.frame.has_gaps(0) or (bool(words[0]) and "\n\n" in f"\n{words[0]}\n")
        return has_blank or totals.may_hold_labels(words, outer_rows)
