"""Numbers as spreadsheets show them: 12.500,00 €, $12,500, (1 200), 1,5%."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from .numbers import parse_number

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
