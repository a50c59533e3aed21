"""The ways in which a number may be written: 0.025, 2.5%, 1/40, 25e-3, 1_000."""

from __future__ import annotations

import math


def parse_number(text: str) -> float | None:
    """The float nearest to what is written, or None if that is not a finite number."""
    try:
        number = float(text)
    except ValueError:
        text = text.strip()
        try:
            number = _percent(text[:-1].strip()) if text.endswith("%") else _fraction(text)
        except (ValueError, ArithmeticError):
            return None
    return number + 0.0 if math.isfinite(number) else None


def _percent(text: str) -> float:
    # Moving the decimal point rounds once; dividing by 100 would round twice.
    digits, _, exponent = text.lower().partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")


def _fraction(text: str) -> float:
    numerator, denominator = text.split("/")
    return float(numerator) / float(denominator)


def is_digit_group(text: str) -> bool:
    """Whether this can only be what follows a thousands separator, as 000 and 050.25 are."""
    whole = text.partition(".")[0]
    return len(whole) == 3 and whole.startswith("0") and whole.isdecimal()


def show_number(number: float) -> str:
    """A number for a message: whole where it is whole, and without the last digits of round-off."""
    return f"{number:.12g}"
