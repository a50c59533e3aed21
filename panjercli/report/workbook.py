"""Results as an Excel workbook: numbers in number cells, and text in text cells, never as a formula or a link."""

from __future__ import annotations

import io
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..errors import ComputeError
from ..limits import SHEET_ROWS
from ..process import tidying_up_on_signals
from .text import shortest

Cell: TypeAlias = str | float | None
# Each heading with its cells: a list, an array, or a flat iterator over one.
Columns: TypeAlias = Mapping[str, Any]

# Excel's other limits.
_SHEET_COLUMNS, _CELL_LETTERS = 2**14, 2**15 - 1
# A larger workbook would take minutes to write, and as long to open.
MOST_CELLS = 2 * 10**7
# Columns are read this many rows at a time. The first piece sets their widths.
_CHUNK = 2**10
_NARROWEST, _WIDEST = 14, 100
_OTHER_FORMATS = "Write a .csv or .json file instead."


class Worksheet(NamedTuple):
    name: str
    columns: Columns

    @classmethod
    def of_rows(cls, name: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Worksheet:
        rows = list(rows)
        return cls(name, {heading: [row[index] for row in rows] for index, heading in enumerate(header)})

    @property
    def length(self) -> int:
        return max(map(len, self.columns.values()), default=0)


def table_workbook(
    columns: Columns, inputs: Mapping[str, Cell] | Iterable[tuple[str, Cell]], warnings: Iterable[str] = ()
) -> bytes:
    """A plain table, and what it came from: `inputs` are items with their values. None and NaN are empty cells."""
    return workbook([Worksheet("Table", columns)], inputs, warnings)


def workbook(
    sheets: Sequence[Worksheet], inputs: Mapping[str, Cell] | Iterable[tuple[str, Cell]], warnings: Iterable[str]
) -> bytes:
    """These sheets, then the warnings if there are any, then the inputs. A long sheet goes on in `Name 2`."""
    import xlsxwriter  # type: ignore[import-untyped, unused-ignore]

    sheets = [sheet for sheet in sheets if sheet.columns]
    for sheet in sheets:
        _check_size(sheet)
    if warnings := list(warnings):
        sheets.append(Worksheet("Warnings", {"warning": warnings}))
    items = inputs.items() if isinstance(inputs, Mapping) else inputs
    sheets.append(Worksheet.of_rows("Inputs", ("item", "value"), _in_pieces(items)))
    data = io.BytesIO()
    try:
        # Rows go to scratch files as they are written, which keeps the memory small.
        with (
            tidying_up_on_signals(),
            tempfile.TemporaryDirectory() as scratch,
            xlsxwriter.Workbook(data, {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            for sheet in sheets:
                _add(book, sheet)
    except (OSError, xlsxwriter.exceptions.XlsxFileError) as error:
        raise ComputeError(f"the workbook cannot be put together: {error}. {_OTHER_FORMATS}") from None
    return data.getvalue()


def _check_size(sheet: Worksheet) -> None:
    width = len(sheet.columns)
    if width > _SHEET_COLUMNS:
        raise ComputeError(f"the table has {width:,} columns, and a sheet holds {_SHEET_COLUMNS:,}. {_OTHER_FORMATS}")
    if sheet.length * width > MOST_CELLS:
        raise ComputeError(
            f"the table has {sheet.length:,} rows of {width} columns, and a workbook takes {MOST_CELLS:,} cells. "
            f"{_OTHER_FORMATS} Or ask for less, with --summary, a larger --step or, for one total, --rows 1000."
        )


def _in_pieces(items: Iterable[tuple[str, Cell]]) -> Iterator[tuple[str, Cell]]:
    """A text too long for a cell goes on in the next row."""
    for item, value in items:
        if isinstance(value, str) and len(value) > _CELL_LETTERS:
            yield from ((item, value[at : at + _CELL_LETTERS]) for at in range(0, len(value), _CELL_LETTERS))
        else:
            yield item, value


def _rows(sheet: Worksheet) -> Iterator[tuple[Cell, ...]]:
    for start in range(0, sheet.length, _CHUNK):
        pieces = (column[start : start + _CHUNK] for column in sheet.columns.values())
        yield from zip(*(piece.tolist() if isinstance(piece, np.ndarray) else piece for piece in pieces), strict=True)


def _add(book: Any, sheet: Worksheet) -> None:
    rows = _rows(sheet)
    opening = list(islice(rows, _CHUNK))
    rows = chain(opening, rows)
    words = [[row[index] for row in opening if isinstance(row[index], str)] for index in range(len(sheet.columns))]
    for part in range(max(math.ceil(sheet.length / SHEET_ROWS), 1)):
        page = book.add_worksheet(f"{sheet.name} {part + 1}" if part else sheet.name)
        page.freeze_panes(1, 0)
        for index, (heading, texts) in enumerate(zip(sheet.columns, words, strict=True)):
            width = max(len(str(text)) for text in (heading, *texts)) + 2
            page.set_column(index, index, min(max(width, _NARROWEST), _WIDEST))
            style = book.add_format({"bold": True, "bottom": 1, "align": "left" if texts else "right"})
            _write_text(page, 0, index, heading, style)
        for line, row in enumerate(islice(rows, SHEET_ROWS), 1):
            for index, cell in enumerate(row):
                if isinstance(cell, str):
                    _write_text(page, line, index, cell)
                elif cell is not None and math.isfinite(cell):
                    page.write_number(line, index, _Exact(cell))
                elif cell is not None and math.isinf(cell):
                    _write_text(page, line, index, shortest(cell))


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a float needs up to 17 to read back the same."""

    __slots__ = ()

    def __format__(self, _: str) -> str:
        return repr(self + 0.0).removesuffix(".0")


def _write_text(page: Any, line: int, index: int, text: str, style: Any = None) -> None:
    if len(text) > _CELL_LETTERS:
        raise ComputeError(f"a text has {len(text):,} letters, and a cell holds {_CELL_LETTERS:,}. {_OTHER_FORMATS}")
    text = text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup of styled text. In pieces, it is escaped.
        page.write_rich_string(line, index, text[0], text[1], text[2:], *filter(None, [style]))
    elif text:
        page.write_string(line, index, text, style)
