"""The amounts and chances of a programme as text, with no digit that their errors do not support."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..results.prices import Price, Pricing
from .text import outward, readable, right_digits

# A column ends at the place of this digit of its largest amount, but gives a far smaller amount a few digits too.
_MOST_DIGITS, _FEWEST_DIGITS = 4, 3
# Below these, an amount (in money, and as a part of the book's size) or a chance is only said to be small.
_LEAST_MONEY, _LEAST_PART, _LEAST_CHANCE = 0.01, 1e-6, 1e-5
# The field that holds a figure's relative error, where that is not the mean's.
_ERRORS = {
    "sd": "sd_error",
    "reinstatement_premium": "reinstatement_error",
    "commission": "commission_error",
    "margin": "margin_error",
    "loaded_premium": "loaded_error",
}


class ShownFigure(NamedTuple):
    """A figure and its absolute error."""

    value: float | None
    error: float = 0.0
    sampled: bool = False

    @classmethod
    def relative(cls, value: float | None, error: float | None, sampled: bool) -> ShownFigure:
        return cls(value, abs(value) * error if value and error and math.isfinite(value) else 0.0, sampled)

    def digits(self, most: int) -> str:
        """One that its error could double, or turn in sign, is marked as rough."""
        if not self.value or not self.error:
            return readable(self.value, most)
        part = self.error / abs(self.value)
        return f"~{right_digits(self.value, 1.0)}" if part >= 1 else right_digits(self.value, part, most, self.sampled)


def cedant_rows(result: Pricing) -> list[Price]:
    """The gross, and if there are treaties, all the rows after ceded: the net, and any net cost."""
    return [result.rows[0], *(result.rows[len(result._treaties) + 2 :] if result._treaties else ())]


def estimate(row: Price, figure: str) -> ShownFigure:
    """A field of the row, other than a quantile."""
    value = getattr(row, figure)
    if figure in ("p_attach", "p_exhaust"):
        return ShownFigure(value, row.attach_error if figure == "p_attach" else row.exhaust_error, row.sampled)
    if figure == "quoted_premium":
        return ShownFigure(value)
    return ShownFigure.relative(value, getattr(row, _ERRORS.get(figure, "mean_error")), row.sampled)


def at_level(result: Pricing, row: Price, measure: str, level: int) -> ShownFigure:
    """On a step that the user chose, the figure is that lattice's own."""
    quantile = row.quantiles[level]
    return ShownFigure.relative(getattr(quantile, measure), quantile.error if result._automatic else None, row.sampled)


def change(old: ShownFigure, new: ShownFigure) -> str:
    """From the one to the other, in percent. It is empty where that has no meaning."""
    if not old.value or new.value is None or not (0 < old.value < math.inf and math.isfinite(new.value)):
        return ""
    error = 100 * (new.error + old.error * abs(new.value / old.value)) / old.value
    return points(100 * (new.value / old.value - 1), error, "+")


def points(value: float, error: float, sign: str = "") -> str:
    """A percentage to a tenth of a point, one point or ten, as its error allows. It is empty if even that is lost."""
    if not error <= 50:
        return ""
    places = 1 if error <= 0.05 else 0 if error <= 5 else -1
    rounded = round(value, places) + 0.0
    return f"{'~' * (places < 0)}{rounded:{sign * bool(rounded)},.{max(places, 0)}f}%"


def least_amount(result: Pricing) -> float:
    gross = result.rows[0]
    sizes = (gross.mean, gross.sd, *(quantile.var for quantile in gross.quantiles))
    size = max((abs(size) for size in sizes if size and math.isfinite(size)), default=1.0)
    return min(_LEAST_MONEY, float(10.0 ** math.floor(math.log10(_LEAST_PART * size))))


def column_digits(values: Sequence[float | None]) -> list[int]:
    """How many to show of each. Those before the point are shown in any case."""
    sizes = [math.floor(math.log10(abs(value))) if value and math.isfinite(value) else None for value in values]
    top = max((size for size in sizes if size is not None), default=0)
    return [
        _MOST_DIGITS if size is None else max(_MOST_DIGITS + size - top, _FEWEST_DIGITS, size + 1) for size in sizes
    ]


def amounts(column: Sequence[ShownFigure], least: float, missing: str = "") -> list[str]:
    def text(own: ShownFigure, digits: int) -> str:
        if own.value is None:
            return missing
        if own.value and abs(own.value) + own.error < least:
            return f"<{readable(least)}" if own.value > 0 else "~0"
        return own.digits(digits)

    return list(map(text, column, column_digits([own.value for own in column])))


def chance(own: ShownFigure) -> str:
    """What is nearly certain is not shown as certain, and what is remote or lost in its error gets an upper bound."""
    p, error, _ = own
    if p is None:
        return ""
    if (p or error) and (p <= error or p < _LEAST_CHANCE):
        return f"<{outward(100 * min(max(p + error, _LEAST_CHANCE), 1), 1, 1)}%"
    text = own._replace(value=100 * p, error=100 * error).digits(3 if p >= 1e-3 else 2)
    if p < 1 and (p > 0.999 or text == "100"):
        return ">99.9%" if p > 0.999 and p - error > 0.998 else f">{math.floor(100 * (p - error))}%"
    return f"{text}%"


def rate(own: ShownFigure) -> str:
    if own.value is None:
        return ""
    if 0 < own.value < _LEAST_CHANCE:
        return chance(own)
    return own._replace(value=100 * own.value, error=100 * own.error).digits(3 if own.value >= 1e-3 else 2) + "%"
