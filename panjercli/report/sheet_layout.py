"""What a worksheet holds, and how it is laid out on the screen and on paper."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..numerics.arrays import Floats
from .excel_chart import ExcelChart
from .number_formats import NumberFormat, format_for
from .text import harmless

Cell: TypeAlias = str | float | None
# Each heading with its cells: a list, an array, or a flat iterator over one.
Columns: TypeAlias = Mapping[str, Any]

# Widths are in letters. A longer text is wrapped, and sooner where it shares the sheet with other columns of text.
_NARROWEST, _WIDEST, _WIDEST_OF_SEVERAL = 13, 110, 44
# What fits across an upright page; and across a page on its side, in print that is still easy to read.
_UPRIGHT_PAGE, _WIDE_PAGE = 95, 215
_A4 = 9
# In points: a line of text, the room around the lines of a row, and the tallest row that Excel has.
_LINE, _PADDING, _TALLEST = 15, 3, 409
_PIECE = 2**16


class Worksheet(NamedTuple):
    """`formats` are by heading, and any other column gets one that suits its figures. In a sheet of `measures` each
    cell has a format of its own, and `formats` are by the row's name. The rows in `totals`, from 0, are bold.

    The first sheet's `title` heads each printed page. An `appendix` goes after the inputs.
    """

    name: str
    columns: Columns
    formats: Mapping[str, NumberFormat] = MappingProxyType({})
    measures: bool = False
    totals: Collection[int] = ()
    charts: Sequence[ExcelChart] = ()
    title: str = ""
    appendix: bool = False

    @classmethod
    def of_rows(cls, name: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], **more: Any) -> Worksheet:
        rows = list(rows)
        return cls(name, {heading: [row[index] for row in rows] for index, heading in enumerate(header)}, **more)

    @property
    def length(self) -> int:
        return max(map(len, self.columns.values()), default=0)


class ColumnLayout(NamedTuple):
    numbers: NumberFormat
    width: int
    align: str
    wrapped: bool

    @property
    def indent(self) -> int:
        """It parts text from the figures on its left."""
        return int(self.align == "left")

    def for_cell(self, cell: Cell, given: NumberFormat | None) -> ColumnLayout:
        return self._replace(numbers=given or format_for(_numbers([cell])))


def column_layouts(sheet: Worksheet) -> list[ColumnLayout]:
    """Figures are set right, and so are the few words among them. Names in the first column are set left."""
    layouts = []
    texts = [_texts(column) for column in sheet.columns.values()]
    widest = _WIDEST_OF_SEVERAL if sheet.charts or sum(map(bool, texts)) > 2 else _WIDEST
    for index, ((heading, column), words) in enumerate(zip(sheet.columns.items(), texts, strict=True)):
        numbers = (not sheet.measures and sheet.formats.get(heading)) or format_for(_numbers(column))
        has_figures = not words or any(cell is not None and not isinstance(cell, str) for cell in column)
        longest = max(map(_letters, words), default=0)
        width = max(_letters(heading) + 1, longest, numbers.letters * has_figures) + 2
        align = "right" if has_figures and not (words and not index) and longest <= widest else "left"
        layouts.append(ColumnLayout(numbers, min(max(width, _NARROWEST), widest), align, width > widest))
    return layouts


def row_height(row: Sequence[Cell], layouts: Sequence[ColumnLayout]) -> int:
    """Not every spreadsheet makes room for wrapped text by itself."""
    wrapped = ((cell, own.width) for cell, own in zip(row, layouts, strict=True) if own.wrapped)
    lines = (
        sum(len(textwrap.wrap(line, max((width - 3) * len(cell) // _letters(cell), 1))) for line in cell.split("\n"))
        for cell, width in wrapped
        if cell and isinstance(cell, str)
    )
    return min(_LINE * max([1, *lines]) + _PADDING, _TALLEST)


def _letters(text: str) -> int:
    """Capitals are wider than the digits by which Excel measures, and the letters of East Asia are twice as wide."""
    if text.isascii():
        return len(text) + sum(map(str.isupper, text)) // 3
    return len(text) + sum(letter >= "\u2e80" for letter in text)


def _is_numeric(column: Any) -> bool:
    return isinstance(column, np.flatiter) or (isinstance(column, np.ndarray) and column.dtype.kind in "fiu")


def _texts(column: Any) -> list[str]:
    return [] if _is_numeric(column) else [cell for cell in column if isinstance(cell, str)]


def _numbers(column: Any) -> Iterator[Floats]:
    for start in range(0, len(column), _PIECE):
        piece = column[start : start + _PIECE]
        yield np.asarray(piece if _is_numeric(piece) else [cell for cell in piece if not isinstance(cell, str)], float)


def set_up(page: Any, layouts: Sequence[ColumnLayout], charted: bool) -> None:
    """The header stays in sight and is on every page, and so is the first column of a wide table."""
    width = sum(layout.width for layout in layouts)
    for index, layout in enumerate(layouts):
        page.set_column(index, index, layout.width)
    across = 1 if charted else math.ceil(width / _WIDE_PAGE)
    page.freeze_panes(1, int(width > _WIDE_PAGE))
    page.set_paper(_A4)
    if charted or width > _UPRIGHT_PAGE:
        page.set_landscape()
    page.fit_to_pages(across, 0)
    page.repeat_rows(0)
    if across > 1:
        page.repeat_columns(0)
    page.set_margins(left=0.6, right=0.6, top=0.85, bottom=0.75)


def set_running_heads(page: Any, title: str, warnings: int) -> None:
    """A page that is printed alone still tells of the warnings."""
    # In a header & starts a code, and Excel takes 255 letters with the codes.
    words = harmless(title).encode(errors="replace").decode()[:110].replace("&", "&&").replace("&[", "&\u2060[")
    page.set_header(f'&L&"-,Bold"{words}&R&A')
    caution = f"&LSee the sheet Warnings, which has {warnings:,}." * bool(warnings)
    page.set_footer(f"{caution}&RPage &P of &N")
    if page.name == "Warnings":
        page.set_tab_color("#E08E45")
