"""What python-calamine does not tell of an .xlsx file, and a sheet's XML cut down to what it can read cheaply.

That library holds a sheet as one full rectangle, so a stray cell far away would cost gigabytes.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree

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
