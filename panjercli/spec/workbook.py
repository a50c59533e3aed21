"""The cells of one sheet of a workbook.

What python-calamine does not tell of an .xlsx file is read from its XML, which is also cut down for it.
That library holds a sheet as one full rectangle, so a stray cell far away would cost gigabytes.
"""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count, islice
from typing import Any
from xml.etree import ElementTree

from ..errors import ComputeError, InputError, listed, quoted
from .cell_numbers import Percent, Stored
from .headers import OPENING_ROWS, Row, fitness, plain_name
from .source import Source

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError)
_CELL = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_COLUMN = re.compile(rb' r="([A-Z]{1,3})\d')
_ROW_END = re.compile(rb"</(\w+:|)row>")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_FORMULA = rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f(?:[^>]*/>|[^>]*>([^<]*)</f>)(?:<v ?/>|<v>%b</v>)?</c>'
# The parts that all sheets share, such as the strings and the styles.
_BOOK_PART = re.compile(r"(?:xl/)?(?:_rels/)?[^/]*\.(?:xml|rels)")
_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}
# The XML is searched this many bytes at a time, to spare memory.
_CHUNK = 2**18
# A sheet is closed up if its rectangle has this many times more cells than are written, and is not small.
_SPARSE, _SMALL = 2, 30_000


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


class Package:
    """Raises KeyError, or an error of zipfile or ElementTree, unless `data` is laid out as .xlsx is."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._paths = {
            sheet.get("name"): targets[value][1:] if targets[value].startswith("/") else f"xl/{targets[value]}"
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id")
        }
        # A program that cannot calculate writes 0 for each formula, and asks the spreadsheet to do so on opening.
        self._uncalculated = any(part.get("fullCalcOnLoad") in ("1", "true") for part in book.iterfind("{*}calcPr"))

    def xml(self, title: str, opening: bool = False) -> bytes:
        """A sheet, or with `opening` its first rows alone."""
        with self._archive.open(self._paths[title]) as file:
            xml = file.read(_CHUNK if opening else -1)
            if len(xml) == _CHUNK and opening and (ends := list(_ROW_END.finditer(xml))):
                return xml[: ends[-1].end()] + b"</%bsheetData></%bworksheet>" % (ends[-1][1], ends[-1][1])
            return xml + file.read()

    def with_sheets(self, sheets: Mapping[str, bytes]) -> io.BytesIO:
        """A workbook in which these sheets alone can be read."""
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name in self._archive.namelist():
                if _BOOK_PART.fullmatch(name) and name not in self._paths.values():
                    archive.writestr(name, self._archive.read(name), zipfile.ZIP_STORED)
            for title, xml in sheets.items():
                archive.writestr(self._paths[title], xml)
        copy.seek(0)
        return copy

    def without_value(self, xml: bytes) -> Iterator[tuple[int, int, str]]:
        """Row, column and text of the errors and of the formulas that were never calculated, from 0."""
        for letters, row, error in _ERROR.findall(xml) if b't="e"' in xml else ():
            yield int(row) - 1, _place(letters), error.decode(errors="replace")
        pattern = _FORMULA % (b"0?" if self._uncalculated else b"")
        for letters, row, formula in re.findall(pattern, xml) if b"</f>" in xml else ():
            yield int(row) - 1, _place(letters), f"={formula.decode(errors='replace')}"

    def percentages(self, xml: bytes) -> Iterator[tuple[int, int]]:
        """Row and column of the cells that are shown as percentages, from 0."""
        if "xl/styles.xml" not in self._archive.namelist():
            return
        styles = ElementTree.fromstring(self._archive.read("xl/styles.xml"))
        own = {form.get("numFmtId", ""): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
        # A % in quotes or after a backslash is only a letter, and multiplies nothing.
        codes = {key for key, code in (_BUILT_IN_PERCENT | own).items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
        cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if shown := b"|".join(b"%d" % index for index, style in cell_styles if style.get("numFmtId") in codes):
            for cell in re.finditer(rb'c(?= [^>]*(?<= )s="(?:%b)")[^>]*? r="([A-Z]+)(\d+)"' % shown, xml):
                yield int(cell[2]) - 1, _place(cell[1])


def closed_up(xml: bytes) -> tuple[bytes, list[int]] | None:
    """A sheet without its empty rows and columns, and the row that each of the others was. None if it has few."""
    letters: set[bytes] = set()
    cells = height = 0
    for chunk in _chunks(xml):
        if columns := _COLUMN.findall(chunk):
            letters.update(columns)
            cells += len(columns)
            height = max(height, *(int(row) for _, row in _CELL.findall(chunk, chunk.rfind(b' r="' + columns[-1]))))
    if not cells or height * (1 + max(map(_place, letters))) <= _SPARSE * cells + _SMALL:
        return None
    new_letters = {old: _letters(place) for place, old in enumerate(sorted(letters, key=_place))}
    rows: dict[bytes, int] = {}

    def moved(cell: re.Match[bytes]) -> bytes:
        return b' r="%b%d"' % (new_letters[cell[1]], rows.setdefault(cell[2], len(rows) + 1))

    closed = io.BytesIO()
    closed.writelines(_CELL.sub(moved, chunk) for chunk in _chunks(xml))
    # The library would set memory aside for the size that the sheet declares.
    return re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", closed.getvalue(), count=1), list(map(int, rows))


def _chunks(xml: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(xml):
        end = xml.find(b">", start + _CHUNK) + 1 or len(xml)
        yield xml[start:end]
        start = end


def _place(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _letters(place: int) -> bytes:
    return (_letters(place // 26 - 1) if place >= 26 else b"") + bytes([ord("A") + place % 26])
