"""Numbers as spreadsheets show them (12.500,00 €, $12,500, (1 200), 1,5%), and the one decimal mark of a table."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from ..errors import quoted
from ..numerics.arrays import Floats, Integers
from .file_keys import MARKS, Reading
from .numbers import parse_number, show_number

CURRENCY = (
    r"(?:US|AU?|CA?|NZ|HK|S|R)?\$|[€£¥₹₩₽₺₪₦₱฿]|kr\.?|S?Fr\.?|Rs\.?|zł|Kč|Ft|EUR|USD|GBP|CHF|JPY|CNY|CAD|AUD|NZD|HKD"
    r"|SGD|INR|KRW|DKK|NOK|SEK|ISK|PLN|CZK|HUF|RON|TRY|ILS|AED|SAR|ZAR|BRL|MXN|CLP|COP"
)
_SHIFTS = {"%": 2, "‰": 3}
_CELL = re.compile(
    rf"([-+(]?) ?({CURRENCY})? ?([-+(]?)([\d.,](?:[\d.,' ]*[\d.,])?)(?:e([-+]?\d{{1,4}}))?"
    rf" ?({CURRENCY}|[%‰])? ?([-)]?)",
    re.IGNORECASE,
)
# By decimal mark. Lakhs and crores are grouped in twos.
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\2\d{3})*)(?:,(\d+))?"),
}
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
# Full-width forms, no-break and thin spaces, the minus sign, the en dash and the curly apostrophe.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\xa0\u202f\u2009\u3000\u2212\u2013\u2019", "    --'", "\u200b\u200e\u200f\ufeff"
)
_MARK_NAMES = {mark: name for name, mark in MARKS.items()}
# In a column that is not read, 1.2 may be a code. These can only be numbers.
_TELLING = re.compile(r"\b0[.,]\d|\d\.\d{3},\d|\d,\d{3}\.\d")


class Stored(str):
    """A cell that a workbook holds as a number, so that no decimal mark is in question."""

    __slots__ = ()


class Percent(Stored):
    """A stored number that the workbook shows as a percentage: 0.02 for 2%."""

    __slots__ = ()


class Written(NamedTuple):
    """A cell's value if a point marks decimals, and if a comma does; nan where it is then no number."""

    point: float
    comma: float
    unit: str = ""

    def value(self, mark: str) -> float:
        return self.point if mark == "." else self.comma

    @property
    def is_number(self) -> bool:
        return not (math.isnan(self.point) and math.isnan(self.comma))

    @property
    def mark(self) -> str | None:
        """The decimal mark, if this cell gives it away."""
        if math.isnan(self.point) == math.isnan(self.comma):
            return None
        return "," if math.isnan(self.point) else "."


NO_NUMBER = Written(math.nan, math.nan)


def read_cell(cell: str) -> Written:
    if isinstance(cell, Stored):
        return Written(float(cell), float(cell))
    text = (cell if cell.isascii() else cell.translate(_PLAIN)).strip()
    match = _CELL.fullmatch(text)
    if not match:
        number = parse_number(text)
        return NO_NUMBER if number is None else Written(number, math.nan if "." in text else number)
    outer, before, inner, digits, exponent, after, last = match.groups("")
    sign = _SIGNS.get(outer + inner + last)
    if sign is None or (before and after):
        return NO_NUMBER
    power = int(exponent or 0) - _SHIFTS.get(after, 0)
    point, comma = (_value(sign, digits, mark, power, grouped=not exponent) for mark in ".,")
    # Nobody writes $12,500 for twelve and a half.
    if before in ("$", "£") and "," in digits and not math.isnan(point):
        comma = math.nan
    return Written(point, comma, (before or after).upper())


def _value(sign: str, digits: str, mark: str, power: int, grouped: bool) -> float:
    match = _DIGITS[mark].fullmatch(digits)
    if not match or not (match[1] or match[3]):
        return math.nan
    whole = match[1] or "0"
    if not whole.isdecimal():
        if not grouped:
            return math.nan
        whole = re.sub(r"\D", "", whole)
    # Moving the decimal point rounds once, so 1,5% is the same float as 0.015.
    number = float(f"{sign}{whole}.{match[3] or 0}e{power}")
    return number + 0.0 if math.isfinite(number) else math.nan


def shows_ratio(cell: str) -> bool:
    """Whether a cell has a % or ‰ of its own, and so is never divided again."""
    return isinstance(cell, Percent) or cell.endswith(("%", "‰", "\uff05"))


def is_ratio(unit: str) -> bool:
    """Whether this unit is % or ‰, and not money."""
    return unit in _SHIFTS


class Cells(NamedTuple):
    """A column as it is written, with what each cell would be under each decimal mark."""

    name: str
    texts: list[str]
    point: Floats
    comma: Floats
    units: np.ndarray

    @classmethod
    def of(cls, name: str, texts: list[str]) -> Cells:
        # The text 1.234 and the stored number 1.234 are equal as strings, and are not the same cell.
        keys = [float(text) if isinstance(text, Stored) else text for text in texts]
        places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
        point, comma, units = np.empty(len(places)), np.empty(len(places)), np.empty(len(places), "U4")
        for place, key in enumerate(places):
            point[place], comma[place], units[place] = read_cell(key) if isinstance(key, str) else Written(key, key)
        index = np.fromiter(map(places.__getitem__, keys), np.intp, len(keys))
        return cls(name, texts, point[index], comma[index], units[index])

    def only(self, rows: Integers) -> Cells:
        texts = [self.texts[row] for row in rows.tolist()]
        return Cells(self.name, texts, self.point[rows], self.comma[rows], self.units[rows])

    def under(self, mark: str) -> Floats:
        """The values by this mark, and by the other where only that gives a number."""
        first, second = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)

    def showing(self) -> dict[str, int]:
        """The first row that gives each decimal mark away."""
        no_point, no_comma = np.isnan(self.point), np.isnan(self.comma)
        shown = {".": no_comma & ~no_point, ",": no_point & ~no_comma}
        return {mark: int(rows.argmax()) for mark, rows in shown.items() if rows.any()}

    def doubtful(self) -> np.ndarray:
        return np.flatnonzero(np.abs(self.point - self.comma) > 0)

    def says(self, row: int) -> str:
        return f"{self.name} is {quoted(self.texts[row])}"


class Faults(NamedTuple):
    """How a row, counted from 0, is refused or warned of."""

    fail: Callable[[int, str], NoReturn]
    warn: Callable[[int, str], None]
    line: Callable[[int], str]


def marks_shown(cells: Iterable[str], telling_only: bool = False) -> set[str]:
    chosen = (cell for cell in cells if not telling_only or _TELLING.search(cell))
    return {mark for cell in chosen if (mark := read_cell(cell).mark)}


def check_cells(columns: Sequence[Cells], faults: Faults) -> None:
    """Every cell is a number, and a column has one unit."""
    bad = [(int(rows.argmax()), cells) for cells in columns if (rows := np.isnan(cells.under("."))).any()]
    if bad:
        row, cells = min(bad, key=lambda fault: fault[0])
        faults.fail(row, _no_number(cells, row))
    for cells in columns:
        marked = np.flatnonzero(cells.units != "")
        if not len(marked):
            continue
        first = int(marked[0])
        beside = f"but {faults.line(first)} has {quoted(cells.texts[first])}"
        if not all(map(is_ratio, units := np.unique(cells.units[marked]))) and len(units) > 1:
            row = int(marked[(cells.units[marked] != cells.units[first]).argmax()])
            faults.fail(row, f"{cells.says(row)}, {beside}. Give the column one currency or unit.")
        bare = np.flatnonzero((cells.units == "") & (cells.under(".") != 0))
        if is_ratio(cells.units[first]) and len(bare):
            row = int(bare[0])
            faults.warn(row, f"{cells.says(row)}, {beside}. Check that no {cells.units[first]} sign is missing.")


def settle_mark(
    columns: Sequence[Cells], reading: Reading, elsewhere: set[str], point_by_custom: bool, faults: Faults
) -> str:
    """The decimal mark by which to read 1,234 and 1.234. `elsewhere` has the marks that other columns show."""
    shown: set[str] = set()
    for cells in columns:
        rows = cells.showing()
        for mark, row in rows.items():
            if reading.decimal not in (None, mark):
                setting = reading.how("decimal", _MARK_NAMES[reading.decimal or mark])
                faults.fail(row, f"{cells.says(row)}, which is no number with {setting}. Mend the cell, or the mark.")
        if len(rows) > 1:
            first, row = sorted(rows.values())
            words = f"{cells.says(row)}, but {faults.line(first)} has {quoted(cells.texts[first])}."
            faults.fail(row, f"{words} Use one decimal mark, a point or a comma, in the whole column.")
        shown |= rows.keys()
    doubts = [(cells, int(row)) for cells in columns for row in cells.doubtful()]
    if reading.decimal or not doubts:
        return reading.decimal or "."
    if len(shown := shown or elsewhere) == 1:
        return shown.pop()
    if point_by_custom and not shown and all("." in cells.texts[row] for cells, row in doubts):
        return "."
    cells, row = doubts[0]
    mark = "point" if "." in cells.texts[row] else "comma"
    choices = (f"{reading.how('decimal', name)} for {show_number(cells.under(MARKS[name])[row])}" for name in MARKS)
    words = f"{cells.name} is {cells.texts[row]}, where the {mark} could mark decimals or thousands."
    return faults.fail(row, f"{words} Name the decimal mark: {', or '.join(choices)}.")


class Formatted(dict[str, float]):
    """The values of cells that all have one unit and a decimal point. Any other cell raises ValueError."""

    def __init__(self, unit: str) -> None:
        self.unit = unit

    def __missing__(self, cell: str) -> float:
        written = read_cell(cell)
        if math.isnan(written.point) or written.unit != self.unit:
            raise ValueError(cell)
        self[cell] = written.point
        return written.point


def _no_number(cells: Cells, row: int) -> str:
    text = cells.texts[row]
    if not text:
        return f"{cells.name} is empty. Fill the cell, or remove the row."
    if text.startswith("="):
        return f"{cells.says(row)}, a formula with no saved value. Recalculate it in a spreadsheet, and save it."
    hint = "Write 0 if that is meant" if text.endswith("-") else "Mend the cell"
    return f"{cells.says(row)}, which is not a number such as 1500 or 0.02. {hint}, or remove the row."
