"""Results as an Excel workbook: numbers in number cells, and text in text cells, never as a formula or a link."""

from __future__ import annotations

import io
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from ..errors import ComputeError
from ..limits import SHEET_ROWS
from ..process import tidying_up_on_signals
from .excel_chart import CHART_HEIGHT, NAVY, ExcelChart, native_chart
from .number_formats import HUGE
from .sheet_layout import Cell, ColumnLayout, Columns, Worksheet, column_layouts, row_height, set_running_heads, set_up
from .text import shortest

# Excel's other limits.
_SHEET_COLUMNS, _CELL_LETTERS = 2**14, 2**15 - 1
# A larger workbook would take minutes to write, and as long to open.
MOST_CELLS = 2 * 10**7
# Columns are read this many rows at a time.
_CHUNK = 2**10
# Charts go beneath a table of no more rows than this, and else beside it.
_SHORT_TABLE = 30
# A first sheet of no more rows than this is printed on one page.
_ONE_PAGE = 60
_CHART_GAP = 20
# A table of no more rows than this has a line under each. A longer one has the sheet's own grid.
_RULED_ROWS = 500
_OTHER_FORMATS = "Write a .csv or .json file instead."


def table_workbook(
    columns: Columns,
    inputs: Mapping[str, Cell] | Iterable[tuple[str, Cell]],
    warnings: Iterable[str] = (),
    charts: Sequence[ExcelChart] = (),
) -> bytes:
    """A plain table, and what it came from: `inputs` are items with their values. None and NaN are empty cells."""
    return workbook([Worksheet("Table", columns, charts=charts)], inputs, warnings)


def workbook(
    sheets: Sequence[Worksheet], inputs: Mapping[str, Cell] | Iterable[tuple[str, Cell]], warnings: Iterable[str]
) -> bytes:
    """These sheets, then the warnings if there are any, the inputs, any appendix, and the points of each chart.

    A long sheet goes on in `Name 2`.
    """
    import xlsxwriter  # type: ignore[import-untyped, unused-ignore]

    sheets = [sheet for sheet in sheets if sheet.columns]
    for sheet in sheets:
        _check_size(sheet)
    charts = {f"Chart {n}": own for n, own in enumerate((own for own in sheets[0].charts if not own.is_empty), 1)}
    if told := list(warnings):
        sheets.append(Worksheet("Warnings", {"warning": told}))
    items = inputs.items() if isinstance(inputs, Mapping) else inputs
    sheets.append(Worksheet.of_rows("Inputs", ("item", "value"), _in_pieces(items)))
    sheets.sort(key=lambda sheet: sheet.appendix)
    sheets += [Worksheet(name, chart.columns) for name, chart in charts.items()]
    data = io.BytesIO()
    try:
        # Rows go to scratch files as they are written, which keeps the memory small.
        with (
            tidying_up_on_signals(),
            tempfile.TemporaryDirectory() as scratch,
            xlsxwriter.Workbook(data, {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            style = cache(lambda **look: book.add_format({"valign": "vcenter", **look}))
            for sheet in sheets:
                _add(book, style, sheet, charts if sheet is sheets[0] else {})
            for page in book.worksheets():
                set_running_heads(page, sheets[0].title, len(told))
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


def _add(book: Any, style: Callable[..., Any], sheet: Worksheet, charts: Mapping[str, ExcelChart]) -> None:
    rows, layouts = _rows(sheet), column_layouts(sheet)
    if ruled := sheet.length <= _RULED_ROWS:
        style = partial(style, bottom=1, bottom_color="#D9DEE5")
    sized = ruled or any(layout.wrapped for layout in layouts)
    usual = [_Pen(style, layout) for layout in layouts]
    bold = [_Pen(partial(style, bold=True, bg_color="#E9EEF5"), layout) for layout in layouts] if sheet.totals else []
    for part in range(max(math.ceil(sheet.length / SHEET_ROWS), 1)):
        page = book.add_worksheet(f"{sheet.name} {part + 1}" if part else sheet.name, _exact_worksheet())
        set_up(page, layouts, bool(charts) and not part)
        page.hide_gridlines(2 if ruled else 0)
        page.set_row(0, row_height(list(sheet.columns), layouts))
        for index, (heading, layout) in enumerate(zip(sheet.columns, layouts, strict=True)):
            look = {"align": layout.align, "indent": layout.indent, "text_wrap": layout.wrapped}
            _write_text(page, 0, index, heading, style(bold=True, font_color="#FFFFFF", bg_color=NAVY, **look))
        for line, row in enumerate(islice(rows, SHEET_ROWS), 1):
            pens = bold if part * SHEET_ROWS + line - 1 in sheet.totals else usual
            if sheet.measures:
                given = sheet.formats.get(str(row[0]))
                pens = [_Pen(style, own.for_cell(cell, given)) for own, cell in zip(layouts, row, strict=True)]
            if sized:
                page.set_row(line, row_height(row, layouts))
            _write_row(page, line, row, pens, ruled)
        if charts and not part:
            _place_charts(book, page, sheet, charts)


def _place_charts(book: Any, page: Any, sheet: Worksheet, charts: Mapping[str, ExcelChart]) -> None:
    beneath = not sheet.measures and sheet.length <= _SHORT_TABLE
    line, index = (sheet.length + 2, 0) if beneath else (1, len(sheet.columns) + 1)
    page.set_column(len(sheet.columns), len(sheet.columns), 3)
    if sheet.length <= _ONE_PAGE:
        page.fit_to_pages(1, 1)
    for place, (source, chart) in enumerate(charts.items()):
        # A chart keeps its size when rows grow to fit their text.
        where = {"y_offset": place * (CHART_HEIGHT + _CHART_GAP), "object_position": 3}
        page.insert_chart(line, index, native_chart(book, chart, source), where | {"description": chart.heading})


class _Pen:
    """The styles of a column's cells."""

    __slots__ = ("beyond", "figure", "least", "text")

    def __init__(self, style: Callable[..., Any], layout: ColumnLayout) -> None:
        style, numbers = partial(style, align=layout.align, indent=layout.indent), layout.numbers
        self.figure, self.least = style(num_format=numbers.code), numbers.least
        self.text = style(text_wrap=layout.wrapped)
        self.beyond = cache(lambda power: style(num_format=numbers.beyond(power)))


def _write_row(page: Any, line: int, row: Sequence[Cell], pens: Sequence[_Pen], ruled: bool) -> None:
    for index, cell in enumerate(row):
        pen = pens[index]
        if isinstance(cell, str):
            _write_text(page, line, index, cell, pen.text)
        elif cell is None or math.isnan(cell):
            if ruled:
                page.write_blank(line, index, None, pen.text)
        elif pen.least <= abs(cell) < HUGE or not cell:
            page.write_number(line, index, cell, pen.figure)
        elif math.isinf(cell):
            _write_text(page, line, index, shortest(cell), pen.text)
        else:
            page.write_number(line, index, cell, pen.beyond(math.floor(math.log10(abs(cell)))))


@cache
def _exact_worksheet() -> type:
    """XlsxWriter writes a number to 16 digits, and a float needs up to 17 to read back the same."""
    from xlsxwriter.worksheet import Worksheet as Plain  # type: ignore[import-untyped, unused-ignore]

    class Exact(Plain):  # type: ignore[misc, unused-ignore]
        def _xml_number_element(self, number: float, attributes: Any = ()) -> None:
            # Neither a cell's place nor its style needs escaping, and to skip that pays for the formats.
            (_, place), (_, style) = attributes
            self.fh.write(f'<c r="{place}" s="{style}"><v>{repr(float(number) + 0.0).removesuffix(".0")}</v></c>')

    return Exact


def _write_text(page: Any, line: int, index: int, text: str, style: Any) -> None:
    if len(text) > _CELL_LETTERS:
        raise ComputeError(f"a text has {len(text):,} letters, and a cell holds {_CELL_LETTERS:,}. {_OTHER_FORMATS}")
    text = text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup of styled text. In pieces, it is escaped.
        page.write_rich_string(line, index, text[0], text[1], text[2:], style)
    elif text:
        page.write_string(line, index, text, style)
