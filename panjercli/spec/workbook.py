"""The cells of one sheet of a workbook."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from ..errors import InputError, listed, quoted
from .cell_numbers import Stored
from .headers import OPENING_ROWS, Row, fitness, plain_name
from .source import Source

# A cell with an error, or with a formula that has no saved value.
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)'
    rb'|(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>)'
)


class Sheet:
    """The sheet that is `chosen`, or else the only one that looks like the table. `how` says how to choose."""

    def __init__(self, source: Source, plain_names: Collection[str], chosen: str | None, how: str) -> None:
        try:
            from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
        except ImportError:
            raise InputError(
                f"{source.name}: reading a workbook needs the extra xlsx. "
                'Run pip install ".[xlsx]" in your clone of panjer, or save the sheet as CSV.'
            ) from None
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            if chosen is None:
                titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            else:
                titles = [_named(source, [sheet.name for sheet in sheets], chosen, how)]
            values = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
        except CalamineError as error:
            raise InputError(
                f"{source.name}: this workbook cannot be read: {error}. Save it again as .xlsx, with no password."
            ) from None
        title = _likeliest(source, values, plain_names, how)
        self.name, self._values = f"{source.name}[{title}]", values[title]
        for row, place, shown in _without_value(source, title):
            self._values += [[] for _ in range(row + 1 - len(self._values))]
            self._values[row] += [""] * (place + 1 - len(self._values[row]))
            self._values[row][place] = shown

    def rows(self) -> Iterator[Row]:
        return _rows(self._values)


def _rows(values: list[list[Any]]) -> Iterator[Row]:
    for line, row in enumerate(values, 1):
        # A spreadsheet shows 15 digits. The rest is the round-off of its formulas, which no lattice should follow.
        cells = [Stored(f"{cell:.15g}") if type(cell) in (int, float) else str(cell).strip() for cell in row]
        if any(cells):
            yield Row(line, cells)


def _named(source: Source, titles: list[str], chosen: str, how: str) -> str:
    found = [chosen] if chosen in titles else [title for title in titles if plain_name(title) == plain_name(chosen)]
    if len(found) == 1:
        return found[0]
    if not found and chosen in map(str, range(1, len(titles) + 1)):
        return titles[int(chosen) - 1]
    names = listed(map(quoted, titles), "and")
    raise InputError(f"{source.name}: there is no sheet {quoted(chosen)} among {names}. Choose one with {how}.")


def _likeliest(source: Source, values: dict[str, list[list[Any]]], plain_names: Collection[str], how: str) -> str:
    known = {
        title: max(fitness(row, plain_names)[0] for row in opening)
        for title, rows in values.items()
        if (opening := list(islice(_rows(rows), OPENING_ROWS)))
    }
    if not known:
        raise InputError(f"{source.name}: the table is empty. It needs a header row, and rows of numbers.")
    # Two known headers make a sheet a candidate, even if another has more.
    likely = [title for title, count in known.items() if count >= min(2, max(known.values()))]
    if len(likely) > 1:
        names = listed(map(quoted, likely), "and")
        raise InputError(f"{source.name}: the sheets {names} could each be the table. Choose one with {how}.")
    return likely[0]


def _without_value(source: Source, title: str) -> Iterator[tuple[int, int, str]]:
    """Row, column and text of the cells that calamine reads as empty though they are not. A row of them is no blank."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            ids = [value for sheet in sheets if sheet.get("name") == title for value in sheet.attrib.values()]
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = {link.get("Id"): link.get("Target", "") for link in links if link.get("Id") in ids}.popitem()[1]
            xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError):
        # The other formats that calamine reads are laid out otherwise.
        return
    for letters, row, error, formula in _NO_VALUE.findall(xml) if b't="e"' in xml or b"</f>" in xml else ():
        place = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
        yield int(row) - 1, place - 1, (error or b"=" + formula).decode(errors="replace")
