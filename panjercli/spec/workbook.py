"""The cells of one sheet of a workbook."""

from __future__ import annotations

import io
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from itertools import count, islice
from typing import Any
from xml.etree import ElementTree

from ..errors import ComputeError, InputError, listed, quoted
from .cell_numbers import Percent, Stored
from .headers import OPENING_ROWS, Row, fitness, plain_name
from .source import Source
from .xlsx import Package, closed_up

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError)


class Sheet:
    """The sheet that is `chosen`, or else the only one that looks like the table. `how` says how to choose."""

    def __init__(self, source: Source, plain_names: Collection[str], chosen: str | None, how: str) -> None:
        try:
            from python_calamine import CalamineError, SheetTypeEnum, SheetVisibleEnum
        except ImportError:
            raise InputError(
                f"{source.name}: reading a workbook needs the extra xlsx. "
                'Run pip install ".[xlsx]" in your clone of panjer, or save the sheet as CSV.'
            ) from None
        try:
            book = _Book(source.data)
            sheets = [sheet for sheet in book.whole.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            if chosen is None:
                titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            else:
                titles = [_named(source, [sheet.name for sheet in sheets], chosen, how)]
            if len(titles) != 1:
                titles = [_likeliest(source, book.rows(titles, opening=True), plain_names, how)]
            self.name, self._rows = f"{source.name}[{titles[0]}]", book.rows(titles)[titles[0]]
        except (MemoryError, CalamineError, *_DAMAGE) as error:
            if isinstance(error, MemoryError) or "memory" in str(error).lower():
                raise ComputeError(
                    f"{source.name}: there is not enough memory to read this workbook. Save the sheet as CSV."
                ) from None
            # A workbook with a password is no zip archive.
            remedy = "Save it again as .xlsx" + ", with no password" * (not source.data.startswith(b"PK"))
            raise InputError(f"{source.name}: this workbook cannot be read: {error}. {remedy}.") from None

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

    def last_rows(self) -> list[Row]:
        return self._rows[-OPENING_ROWS:]

    def end_at(self, line: int) -> None:
        """Forget what is below this row."""
        del self._rows[bisect_right(self._rows, line, key=lambda row: row.line) :]


class _Book:
    def __init__(self, data: bytes) -> None:
        self.whole = _load(io.BytesIO(data))
        try:
            self._package: Package | None = Package(data)
        except _DAMAGE:
            # The other formats that calamine reads are laid out otherwise.
            self._package = None

    def rows(self, titles: Sequence[str], opening: bool = False) -> dict[str, list[Row]]:
        """Of each of these sheets: all, or with `opening` the first."""
        package, most = self._package, OPENING_ROWS if opening else None
        if package is None:
            return {title: list(islice(_rows(_values(self.whole, title), count(1)), most)) for title in titles}
        xmls, lines, rows = {title: package.xml(title, opening) for title in titles}, {}, {}
        for title in titles:
            if closed := closed_up(xmls[title]):
                xmls[title], lines[title] = closed
        book = _load(package.with_sheets(xmls)) if opening or lines else self.whole
        for title in titles:
            values = _values(book, title)
            _amend(values, package, xmls.pop(title))
            rows[title] = list(islice(_rows(values, iter(lines[title]) if title in lines else count(1)), most))
        return rows


def _load(file: io.BytesIO) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(file)


def _values(book: Any, title: str) -> list[list[Any]]:
    return list(book.get_sheet_by_name(title).to_python(skip_empty_area=False))


def _amend(values: list[list[Any]], package: Package, xml: bytes) -> None:
    """Marks the percentages, and fills in the cells that calamine reads as empty or 0 though they are not."""
    for row, place in package.percentages(xml):
        if row < len(values) and place < len(values[row]) and type(values[row][place]) in (int, float):
            values[row][place] = Percent(f"{values[row][place]:.15g}")
    for row, place, shown in package.without_value(xml):
        values += [[] for _ in range(row + 1 - len(values))]
        values[row] += [""] * (place + 1 - len(values[row]))
        values[row][place] = shown


def _rows(values: list[list[Any]], lines: Iterator[int]) -> Iterator[Row]:
    for row, line in zip(values, lines, strict=False):
        # A spreadsheet shows 15 digits. The rest is the round-off of its formulas, which no lattice should follow.
        row[:] = [
            Stored(f"{cell:.15g}")
            if type(cell) in (int, float)
            else cell
            if type(cell) is Percent
            else str(cell).strip()
            for cell in row
        ]
        if any(row):
            yield Row(line, row)


def _named(source: Source, titles: list[str], chosen: str, how: str) -> str:
    fitting = [chosen] if chosen in titles else [title for title in titles if plain_name(title) == plain_name(chosen)]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting and chosen in map(str, range(1, len(titles) + 1)):
        return titles[int(chosen) - 1]
    names = listed(map(quoted, titles), "and")
    raise InputError(f"{source.name}: there is no sheet {quoted(chosen)} among {names}. Choose one with {how}.")


def _likeliest(source: Source, openings: dict[str, list[Row]], plain_names: Collection[str], how: str) -> str:
    known = {title: max(fitness(row, plain_names)[0] for row in rows) for title, rows in openings.items() if rows}
    if not known:
        raise InputError(f"{source.name}: the table is empty. It needs a header row, and rows of numbers.")
    # Two known headers make a sheet a candidate, even if another has more.
    likely = [title for title, count in known.items() if count >= min(2, max(known.values()))]
    if len(likely) > 1:
        names = listed(map(quoted, likely), "and")
        raise InputError(f"{source.name}: the sheets {names} could each be the table. Choose one with {how}.")
    return likely[0]
