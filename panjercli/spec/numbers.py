"""The ways in which a number may be written: 0.025, 2.5%, 1/40, 25e-3, 1_000, and in a spec or an option, 1.5m."""

from __future__ import annotations

import math
from collections.abc import Mapping

# Each ending, and the power of ten that it stands for.
_PERCENT = {"%": -2}
SUFFIXES = {"k": 3, "m": 6, "bn": 9}
_TYPED = _PERCENT | SUFFIXES


def parse_number(text: str, endings: Mapping[str, int] = _PERCENT) -> float | None:
    """The float nearest to what is written, or None if that is not a finite number."""
    try:
        number = float(text)
    except ValueError:
        try:
            number = _fraction(text, endings) if "/" in text else _scaled(text, endings)
        except (ValueError, ArithmeticError):
            return None
    return number + 0.0 if math.isfinite(number) else None


def parse_typed(text: str) -> float | None:
    """A number in a spec or an option. In a table's cell, 3M may be a name and 12m a term, so cells take no suffix."""
    return parse_number(text, _TYPED)


def _scaled(text: str, endings: Mapping[str, int]) -> float:
    text = text.strip().lower()
    ending = next((ending for ending in endings if text.endswith(ending)), "")
    text = text.removesuffix(ending).rstrip()
    if not math.isfinite(float(text)):
        raise ValueError(text)
    # Moving the decimal point rounds once; multiplying by a power of ten would round twice.
    digits, _, exponent = text.partition("e")
    return float(f"{digits}e{int(exponent or 0) + endings.get(ending, 0)}")


def _fraction(text: str, endings: Mapping[str, int]) -> float:
    # 1m/3 has one meaning. 1/2m and 1/2% have two, so a denominator takes no ending.
    numerator, denominator = text.split("/")
    if "%" in numerator:
        raise ValueError(text)
    return _scaled(numerator, endings) / _scaled(denominator, {})


def is_digit_group(text: str) -> bool:
    """Whether this can only be what follows a thousands separator, as 000, 050.25 and 000k are."""
    whole = text.partition(".")[0].lower().rstrip("%kmbn ")
    return len(whole) == 3 and whole.startswith("0") and whole.isdecimal()


def why_no_number(text: str) -> str | None:
    """What to change in something that was meant as a number, where that can be told."""
    words = text.lower().split()
    if not any(map(str.isdecimal, text)):
        return None
    if "xs" in words:
        return "A treaty's limit and attachment can be written so under the key layer."
    if "," in text:
        return "A comma cannot be part of a number. Write 1500000 or 1.5m with no separators, and 0.5 with a point."
    if "/" in text and words[-1].endswith(tuple(_TYPED)):
        return "Its ending may belong to the whole fraction or to the denominator. Write it as a decimal, as in 0.5m."
    if any(sign in text for sign in "$€£¥₹") or any(len(word) == 3 and word.isupper() for word in text.split()):
        return "Leave out the currency."
    if "".join(words).replace("'", "").replace(".", "").isdecimal():
        return "Leave out the separators of thousands, as in 1500000 or 1.5m."
    return None


def show_number(number: float) -> str:
    """A number for a message: whole where it is whole, and without the last digits of round-off."""
    return f"{number:.12g}"
