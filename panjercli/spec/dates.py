"""A column of dates as people write them: ISO, a workbook's, day or month first, or with the name of the month.

Each spelling is read once, since a million dates of birth have only some twenty thousand.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple, NoReturn

import numpy as np

from ..errors import quoted
from ..numerics.arrays import Integers
from .columns import Column
from .file_keys import DATE_ORDERS
from .table import Table

# Years outside these are slips, or stand for a date that is not known, as 9999 does.
_FIRST_YEAR, _LAST_YEAR = 1600, 2400
# Unless the caller knows better, 68 is 2068 and 69 is 1969, as in POSIX.
_LATEST = 2068
_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "january januar janvier janv jänner",
    "february februar février févr",
    "march märz mär mrz mars",
    "april avril avr",
    "may mai",
    "june juni juin",
    "july juli juillet juil",
    "august août",
    "september sept septembre",
    "october oktober okt octobre",
    "november novembre",
    "december dezember dez décembre déc",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}
_TIME = r"(?:(?:T|,? +|:)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
_GAP, _DAY, _MONTH, _YEAR = r"[-/., ]*", r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<m>[^\W\d]{3,})", r"(?P<y>\d{4}|\d\d)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_IN_FIGURES = re.compile(rf"(\d{{4}}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d?){_TIME}", re.IGNORECASE)
_PACKED = re.compile(rf"(\d{{8}})(?:\.0+|T\d{{4,6}}Z?|{_TIME})", re.IGNORECASE)
_IN_WORDS = (
    rf"{_WEEKDAY}{_DAY}(?: of)?{_GAP}{_MONTH}{_GAP}{_YEAR}{_TIME}",
    rf"{_WEEKDAY}{_MONTH}{_GAP}{_DAY}[-/., ]+{_YEAR}{_TIME}",
    rf"(?P<y>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}{_TIME}",
)
# How a table of premiums marks the year to come.
_ESTIMATED = r"(?:e|f|est\.?|estimated?|forecast|projected|plan|budget)"
_YEAR_ALONE = re.compile(rf"(\d{{4}})(?:[.,]0+| ?\*| ?{_ESTIMATED}| ?\({_ESTIMATED}\))?", re.IGNORECASE)
_PART = r"(?:0?[1-9]|1[0-2]|q[1-4]|(?P<m>[^\W\d]{3,}))"
_PART_OF_YEAR = (rf"(?P<y>\d{{4}})(?:[-/ ]|(?=q)){_PART}", rf"{_PART}[-/., ]+(?P<y>\d{{4}})")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")


class _Written(NamedTuple):
    """The day that a cell means if the day comes first, and if the month does. None where there is no such day."""

    day_first: date | None
    month_first: date | None
    short_year: bool = False


def read_dates(table: Table, key: str, column: Column, latest: int = _LATEST) -> np.ndarray:
    """As datetime64[D], row for row with the last `read`. A year of two digits is taken for `latest` or before."""
    cells = _Cells(table, key, column)
    written = {cell: cells.date(cell, latest) for cell in cells.distinct}
    order = _settle_order(cells, written)
    days: dict[str, date] = {cell: getattr(ways, order) for cell, ways in written.items()}
    if short := next((cell for cell, ways in written.items() if ways.short_year), None):
        cells.warn_of_century(short, days[short].isoformat(), latest)
    return cells.spread({cell: day.toordinal() - _EPOCH for cell, day in days.items()}).view("datetime64[D]")


def read_years(table: Table, key: str, column: Column, latest: int = _LATEST) -> Integers:
    """The calendar year of each cell, which holds a year, a month or quarter of one, or a date."""
    cells = _Cells(table, key, column)
    years, short = {}, []
    for cell in cells.distinct:
        if (year := _year_without_day(cell)) is None:
            ways = cells.date(cell, latest, "a year or a date", "2021 or 2021-03-15")
            year = next(day.year for day in ways[:2] if day)
            short += [cell] * ways.short_year
        years[cell] = cells.checked_year(cell, year)
    if short:
        cells.warn_of_century(short[0], f"in {years[short[0]]}", latest)
    return cells.spread(years)


def spelt_date(text: str) -> date | None:
    """A date on its own, if it can be read in one way only."""
    ways = _read(text, _LATEST)
    days = {day for day in ways[:2] if day} if ways and not ways.short_year else set()
    return days.pop() if len(days) == 1 else None


class _Cells:
    """`distinct` has each spelling once, in the order of the rows."""

    def __init__(self, table: Table, key: str, column: Column) -> None:
        place = table.place_of(key, column)
        self.table, self._header, self._texts = table, table.header[place], table.texts_at(place)
        self.distinct = dict.fromkeys(self._texts)
        table.has_dates = True

    def date(self, cell: str, latest: int, wanted: str = "a date", example: str = "1986-03-15") -> _Written:
        ways = _read(cell, latest)
        if ways is None:
            if not cell:
                self.table.fail_at(self._texts.index(cell), f"{self._header} is empty. Fill it in, or remove the row.")
            if _SERIAL.fullmatch(cell):
                self.fail(cell, "which may be a spreadsheet's count of days. Format the column as dates, and save it.")
            self.fail(cell, f"which is not {wanted}. Write it like {example}.")
        if not (day := ways.day_first or ways.month_first):
            self.fail(cell, "but the calendar has no such day. Correct the date.")
        self.checked_year(cell, day.year)
        return ways

    def checked_year(self, cell: str, year: int) -> int:
        if not _FIRST_YEAR <= year <= _LAST_YEAR:
            self.fail(cell, f"but the year must be from {_FIRST_YEAR} to {_LAST_YEAR}. Correct it.")
        return year

    def spread(self, numbers: Mapping[str, int]) -> Integers:
        return np.fromiter(map(numbers.__getitem__, self._texts), np.int64, len(self._texts))

    def line_words(self, cell: str) -> str:
        return self.table.line_words(self._texts.index(cell))

    def fail(self, cell: str, words: str) -> NoReturn:
        self.table.fail_at(self._texts.index(cell), f"{self._header} is {quoted(cell)}, {words}")

    def warn_of_century(self, cell: str, meaning: str, latest: int) -> None:
        words = f"{self._header} has years of two digits, which are taken to be from {latest - 99} to {latest}"
        remedy = "If that is wrong, write the years in full."
        self.table.warn_at(self._texts.index(cell), f"{words}, so {quoted(cell)} is {meaning}. {remedy}")


def _settle_order(cells: _Cells, written: Mapping[str, _Written]) -> str:
    """One of `DATE_ORDERS`, in which every cell is a date."""
    reading = cells.table.reading
    shown: dict[str, str] = {}
    for cell, ways in written.items():
        if not (ways.day_first and ways.month_first):
            shown.setdefault("day_first" if ways.day_first else "month_first", cell)
    order = reading.dates or next(iter(shown), None)
    if order is None:
        for cell, (one, other, _) in written.items():
            if one and other and one != other:
                both = f"{one.day} {one:%B} or {other.day} {other:%B}"
                how = " or ".join(reading.how("dates", choice) for choice in DATE_ORDERS)
                cells.fail(cell, f"which could be {both}, and no other date settles it. Say which with {how}.")
        return DATE_ORDERS[0]
    for other_order, cell in shown.items():
        if other_order != order:
            has = f"which has the {other_order.replace('_', ' ')}"
            if reading.dates:
                cells.fail(cell, f"{has}, against {reading.how('dates', order)}. Correct one of them.")
            earlier = f"{quoted(shown[order])} on {cells.line_words(shown[order])} has the {order.replace('_', ' ')}"
            cells.fail(cell, f"{has}, but {earlier}. Write all the dates in one way.")
    return order


def _read(cell: str, latest: int) -> _Written | None:
    """None unless the cell has the form of a date."""
    if match := _IN_FIGURES.fullmatch(cell):
        first, _, second, last = match.groups()
    elif match := _PACKED.fullmatch(cell):
        digits = match[1]
        # No month is 19 or 20, so these digits begin a year.
        ends = (2, 4) if digits[4:6] in ("19", "20") else (4, 6)
        first, second, last = digits[: ends[0]], digits[ends[0] : ends[1]], digits[ends[1] :]
    else:
        return _read_words(" ".join(cell.split()), latest)
    if len(first) == 4:
        day = _day(int(first), int(second), int(last))
        return _Written(day, day)
    if len(last) == 1:
        return None
    year, one, other = _in_full(last, latest), int(first), int(second)
    return _Written(_day(year, other, one), _day(year, one, other), len(last) == 2)


def _read_words(cell: str, latest: int) -> _Written | None:
    for pattern in _IN_WORDS:
        if (match := re.fullmatch(pattern, cell, re.IGNORECASE)) and (month := _MONTHS.get(match["m"].lower())):
            day = _day(_in_full(match["y"], latest), month, int(match["d"]))
            return _Written(day, day, len(match["y"]) == 2)
    return None


def _year_without_day(cell: str) -> int | None:
    if match := _YEAR_ALONE.fullmatch(cell):
        return int(match[1])
    for pattern in _PART_OF_YEAR:
        if (match := re.fullmatch(pattern, cell, re.IGNORECASE)) and (not match["m"] or match["m"].lower() in _MONTHS):
            return int(match["y"])
    return None


def _in_full(year: str, latest: int) -> int:
    return latest - (latest - int(year)) % 100 if len(year) == 2 else int(year)


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None
