"""What the user asks of a law, checked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from . import limits
from .errors import InputError, advice, listed, quoted
from .numerics.moments import exact
from .spec.nodes import ANY, INSIDE_UNIT, Node, Range, Raw

DEFAULT_QUANTILES = (0.5, 0.9, 0.95, 0.99, 0.995, 0.999)
DEFAULT_COLUMNS = ("x", "pmf", "cdf", "sf", "stop_loss")
_ROW_COLUMNS = ("x", "cdf", "sf", "stop_loss")
BOUND_COLUMNS = ("cdf_lower", "cdf_upper", "stop_loss_lower", "stop_loss_upper")
COLUMNS = (
    *DEFAULT_COLUMNS,
    *("density", "retention", "stop_loss_variance", "log_pmf", "pmf_asymptotic", "cumulative_T", "tail_T"),
    *BOUND_COLUMNS,
)
# Those that need no lattice.
UNROUNDED_COLUMNS = frozenset((*_ROW_COLUMNS, *BOUND_COLUMNS))
# Past this order, the binomial coefficients that weigh the probabilities are not floats.
_HIGHEST_ORDER = 1000
_PERIOD = Range("above 1 and at most 1e15", 1, 1e15, open_low=True)
_ROWS = Range("a whole number from 4 to 1,000,000", 4, 1e6, whole=True)
_LEVEL = INSIDE_UNIT._replace(words="above 0 and below 1, such as 0.995 or 99.5%")


class Request(NamedTuple):
    """With no `columns` there is no table. Without `figures` only the table is shown, so quantiles may be skipped."""

    quantiles: tuple[float, ...] = DEFAULT_QUANTILES
    at: tuple[float, ...] | None = None
    columns: tuple[str, ...] = DEFAULT_COLUMNS
    bounds: bool = False
    figures: bool = True
    # A round step keeps a plain total within this many.
    points: int = limits.AUTOMATIC_POINTS
    # The table has at most this many rows, at round amounts.
    rows: int | None = None
    # Whether the shape of the distribution is shown, and whether each quantile of a lattice gets its error.
    chart: bool = False
    errors: bool = True
    # Whether the first and last row are shown, and whether an approximation is to find them without the exact law.
    shows_range: bool = True
    skip_exact: bool = False


def make_request(
    quantiles: Iterable[float | str] | None = None,
    return_periods: Iterable[float | str] | None = None,
    at: Iterable[float | str] | None = None,
    columns: Sequence[str] | None = None,
    bounds: bool = False,
    summary: bool = False,
    rows: int | str | None = None,
) -> Request:
    levels = option_numbers("--quantiles", quantiles, _LEVEL)
    levels += [float(1 - 1 / exact(period)) for period in option_numbers("--return-periods", return_periods, _PERIOD)]
    names = [
        name.strip() for name in (columns if columns is not None else DEFAULT_COLUMNS if rows is None else _ROW_COLUMNS)
    ]
    for name in names or [""]:
        if name.startswith(("cumulative_", "tail_")):
            if summed_column(name) is None:
                raise InputError(
                    f"--columns has {quoted(name)}, which is not a column. The T of cumulative_T and tail_T is a "
                    f"whole number from 0 to {_HIGHEST_ORDER}, as in tail_2."
                )
        elif name not in COLUMNS:
            raise InputError(f"--columns has {quoted(name)}, which is not a column. {advice(name, COLUMNS)}")
    if summary and (at is not None or columns is not None):
        raise InputError(
            "--summary prints no rows, so --at and --columns would do nothing. Leave out one or the other."
        )
    if rows is not None and (summary or at is not None):
        other = "--summary prints none" if summary else "--at names them"
        raise InputError(f"--rows chooses the rows, and {other}. Leave out one or the other.")
    names += BOUND_COLUMNS if bounds else ()
    return Request(
        tuple(dict.fromkeys(levels)) or DEFAULT_QUANTILES,
        None if at is None else tuple(sorted(set(option_numbers("--at", at, ANY)))),
        () if summary else tuple(dict.fromkeys(names)),
        any(name in BOUND_COLUMNS for name in names),
        rows=None if rows is None else int(option_numbers("--rows", [rows], _ROWS)[0]),
    )


def in_words(levels: Iterable[float]) -> str:
    return listed(map(str, sorted(set(levels))), "and")


def summed_column(name: str) -> tuple[int, int] | None:
    """For cumulative_T and tail_T: the side that is summed, −1 or 1, and T."""
    match = re.fullmatch("(cumulative|tail)_([0-9]{1,4})", name)
    if not match or int(match[2]) > _HIGHEST_ORDER:
        return None
    return 1 if match[1] == "tail" else -1, int(match[2])


def option_numbers(option: str, values: Iterable[float | str] | None, allowed: Range) -> list[float]:
    if values is None:
        return []
    texts = [str(value) for value in values] or [""]
    return [Node(Raw(text or None, option), "a value").number(allowed) for text in texts]
