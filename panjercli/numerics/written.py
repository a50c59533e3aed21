"""Arithmetic on numbers as they were written, so that 1.1 · 100 − 100 is 10."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .arrays import ROUNDING, Floats

# The largest denominator of a fraction that is recognised in a float.
DENOMINATOR = 10**5
# Up to this many numbers are worked in exact fractions, one at a time.
_FEW = 2048


def as_fraction(number: float) -> Fraction:
    """The number as the user would have written it: 0.1 is 1/10, and 0.3333333333333333 is 1/3."""
    written = Fraction(repr(float(number)))
    if written.denominator > 10**12:
        simple = written.limit_denominator(DENOMINATOR)
        if float(simple) == number:
            return simple
    return written


def shared_step(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)


def affine(number: float | Fraction, shift: Fraction, slope: Fraction) -> float:
    """shift + slope · number, rounded once. The slope is positive if the number is infinite."""
    if isinstance(number, Fraction):
        return float(shift + slope * number)
    return float(shift + slope * as_fraction(number)) if math.isfinite(number) else number


def _in_whole_numbers(numbers: Floats, shift: Fraction, slope: Fraction) -> Floats | None:
    """The same for amounts with a few decimals, where floats hold every numerator, and one division rounds."""
    for unit in (100, 10**5):
        whole = np.rint(numbers * unit)
        start, factor = shift.numerator * slope.denominator * unit, slope.numerator * shift.denominator
        divisor, most = shift.denominator * slope.denominator * unit, float(np.abs(whole).max())
        if not most < 1e15 or max(abs(start) + abs(factor) * max(int(most), 1), divisor) >= 2**53:
            break
        if (whole / unit == numbers).all():
            return (start + factor * whole) / divisor
    return None


def affine_array(numbers: Floats, shift: Fraction, slope: Fraction) -> Floats:
    """shift + slope · numbers. Results that have up to 14 digits come out as they would in decimal."""
    if slope == 0 or (shift == 0 and slope == 1):
        return float(shift) + float(slope) * numbers
    if len(numbers) > 8 and (exact := _in_whole_numbers(numbers, shift, slope)) is not None:
        return exact
    if len(numbers) <= _FEW:
        return np.array([affine(number, shift, slope) for number in numbers.tolist()], float)
    plain = float(shift) + float(slope) * numbers
    sizes = np.maximum(abs(float(shift)) + np.abs(float(slope) * numbers), 1e-300)
    # Powers of ten are exact up to 1e22.
    digits = np.clip(13 - np.floor(np.log10(sizes)), -22, 22)
    up, down = 10.0 ** np.maximum(digits, 0), 10.0 ** np.maximum(-digits, 0)
    short = np.rint(plain * up / down) * down / up
    return np.where(np.abs(short - plain) <= 4 * ROUNDING * sizes, short, plain)


def as_written(amounts: Floats) -> Floats:
    """Sums rounded to 15 digits, so that 0.1 + 0.2 is 0.3."""
    if (amounts == np.rint(amounts)).all():
        return amounts
    scale = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(amounts).max())), 0, 22)
    rounded = np.rint(amounts * scale) / scale
    return np.where(np.abs(rounded - amounts) <= 1e-15 * np.abs(amounts), rounded, amounts)
