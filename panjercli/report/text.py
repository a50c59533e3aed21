"""Numbers and names as text."""

from __future__ import annotations

import math
import re

# Of the levels that were asked for, a report or a figure singles out the one nearest to this.
HEADLINE = 0.995
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def shortest(number: float | None) -> str:
    """The fewest digits that read back to the same float. None and NaN are empty."""
    if number is None or math.isnan(number):
        return ""
    text = repr(float(number) + 0.0)
    # As orjson spells them in a long table: 0.000015 for 1.5e-05, and 1e-7 for 1e-07.
    if text.endswith("e-05"):
        return f"{'-' if number < 0 else ''}0.0000{text[:-4].lstrip('-').replace('.', '')}"
    return text.replace("e-0", "e-").removesuffix(".0")


def readable(number: float | None, digits: int = 7) -> str:
    """For people: that many significant digits, but every digit before the point, in groups of three."""
    if number is None or math.isnan(number):
        return "-"
    if math.isinf(number):
        return "infinite" if number > 0 else "-infinite"
    if not 1e-4 <= abs(number) < 1e15:
        return f"{number:.{digits}g}"
    text = f"{number:,.{max(digits - 1 - math.floor(math.log10(abs(number))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def right_digits(number: float | None, error: float | None, digits: int = 7, sampled: bool = False) -> str:
    """`readable`, with no digit that a relative error of this size could change by more than rounding does.

    A `sampled` figure has few such digits, and keeps another where rounding would add more than the error itself.
    """
    if not (number and error and math.isfinite(number)):
        return readable(number, digits)
    size = math.floor(math.log10(abs(number)))
    last = min(math.ceil(math.log10(2 * error * abs(number))), size)
    if sampled and abs(round(number, -last) - number) > error * abs(number):
        last -= 1
    if last <= size + 1 - digits and last <= 0:
        return readable(number, digits)
    return readable(round(number, -last), min(digits, size + 1 - last))


def outward(number: float | None, side: int, digits: int = 7) -> str:
    """`readable`, rounded towards that side, so that a bound stays a bound."""
    if not number or not math.isfinite(number):
        return readable(number)
    unit = 10.0 ** min(math.floor(math.log10(abs(number))) + 1 - digits, 0 if abs(number) < 1e15 else 300)
    units = number / unit if unit else 0.0
    return readable(side * math.ceil(side * units - 1e-6) * unit if unit else number, digits)


def percent(p: float) -> str:
    return f"{100 * p:.13g}%"


def harmless(text: str) -> str:
    """A user's text with any control code spelled out."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
