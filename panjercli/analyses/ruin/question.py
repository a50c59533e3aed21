"""What is asked of `panjer ruin`, checked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ... import limits
from ...errors import InputError
from ...request import option_numbers
from ...spec.nodes import Range

DEFAULT_PROBABILITIES = (0.01, 0.005)
_PREMIUM = Range("from 0 to 1e100", 0, 1e100)
_LOADING = Range("from -1 to 1e12, such as 0.25 or 25%", -1, 1e12)
_YEARS = Range("a whole number from 1 to 10,000", 1, 1e4, whole=True)
_CHANCE = Range("from 1e-250 to below 1, such as 0.005 or 0.5%", 1e-250, 1, open_high=True)
_CAPITAL = Range("from -1e120 to 1e120", -limits.LARGEST_TOTAL, limits.LARGEST_TOTAL)

Number = float | str


class Question(NamedTuple):
    """It has a `premium` or a `loading`. With no `years`, the horizon is for ever.

    Without `figures` only the table is shown, so the capitals may be skipped. With `curve`, a figure is drawn.
    """

    premium: float | None
    loading: float | None
    years: int | None
    at: tuple[float, ...] | None
    probabilities: tuple[float, ...]
    bounds: bool
    summary: bool
    figures: bool = True
    curve: bool = False


def read_question(
    premium: Number | None,
    loading: Number | None,
    years: Number | None,
    at: Iterable[Number] | None,
    probabilities: Iterable[Number] | None,
    bounds: bool,
    summary: bool,
) -> Question:
    if premium is None and loading is None:
        raise InputError("ruin needs the premium. Give --premium P for a year, or --loading 0.25 on the mean claims.")
    if premium is not None and loading is not None:
        raise InputError("--premium and --loading each give the premium. Keep one of them.")
    if summary and at is not None:
        raise InputError("--summary prints no rows, so --at would do nothing. Leave out one or the other.")
    chances = (
        DEFAULT_PROBABILITIES if probabilities is None else option_numbers("--probabilities", probabilities, _CHANCE)
    )
    return Question(
        None if premium is None else option_numbers("--premium", [premium], _PREMIUM)[0],
        None if loading is None else option_numbers("--loading", [loading], _LOADING)[0],
        None if years is None else int(option_numbers("--years", [years], _YEARS)[0]),
        None if at is None else tuple(sorted(set(option_numbers("--at", at, _CAPITAL)))),
        tuple(dict.fromkeys(chances)),
        bounds,
        summary,
    )
