"""The prices of a programme, in each format."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..results.prices import Price, Pricing
from .csv_format import rows_csv
from .figures import heading
from .json_format import document_json
from .text import outward, percent, readable, right_digits

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.text import Text

# A column is its header and then its cells.
Columns = list[list[str]]

# A table and its tower can use a wider screen than other reports do.
_WIDEST, _GUTTER = 200, 3
_MOST_DIGITS, _FEWEST_DIGITS = 6, 4
# The field that holds each figure's error.
_ERRORS = {"sd": "sd_error", "p_attach": "attach_error", "p_exhaust": "exhaust_error"} | dict.fromkeys(
    ("mean", "premium", "rate_on_line"), "mean_error"
)
_MEASURES = {"var": "VaR", "tvar": "TVaR"}


class _Cell(NamedTuple):
    value: float | None
    error: float | None
    sampled: bool


def pricing(result: Pricing, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        table = result.table
        return rows_csv(list(table), zip(*table.values(), strict=True))
    from .terminal import rendered, report_width

    return rendered(_report(result, report_width(to_screen, _WIDEST)), to_screen, _WIDEST)


def _report(result: Pricing, width: int) -> Iterator[RenderableType]:
    from rich.console import Group
    from rich.table import Table
    from rich.text import Text

    from .law_terminal import method_facts
    from .terminal import column_table, columns_read, fitted, labelled, table_width
    from .tower import drawing

    def tables(blocks: Sequence[Columns]) -> Group:
        return Group(*[part for block in blocks for part in ("", column_table(block))][1:])

    def picture(lines: Sequence[Text]) -> Text:
        return Text("\n", no_wrap=True, overflow="ellipsis").join(lines)

    yield heading(result.name, "Reinsurance")
    yield from [labelled(columns_read(result._tables))] if result._tables else ()
    layouts = list(_layouts(result, width))
    for prices, tails in layouts:
        lines = drawing(result._treaties, width - max(map(table_width, prices)) - _GUTTER)
        room = width - _GUTTER - max((line.cell_len for line in lines), default=width)
        if max(map(table_width, prices)) <= room:
            if all(table_width(block) <= room for block in tails):
                prices, tails = prices + tails, []
            both = Table.grid(padding=(0, _GUTTER))
            both.add_row(tables(prices), picture(lines))
            yield both
            if tails:
                yield from ("", tables([group for block in tails for group in fitted(block, width)]))
            break
    else:
        prices, tails = next((each for each in layouts if table_width(each[0][0]) <= width), layouts[-1])
        yield tables([group for block in prices + tails for group in fitted(block, width)])
        yield from ("", picture(drawing(result._treaties, width))) if result._treaties else ()
    yield labelled(method_facts(result._provenance))
    moved = result._automatic and any(quantile.error for row in result.rows for quantile in row.quantiles)
    if not moved and (steps := [row.step for row in result.rows if not math.isnan(row.step)]):
        low, high = readable(min(steps), 12), readable(max(steps), 12)
        yield Text(
            f"The step is {low}." if low == high else f"Each view has its own step, from {low} to {high}.", "dim"
        )


def _layouts(result: Pricing, width: int) -> Iterator[tuple[list[Columns], list[Columns]]]:
    """From the widest: the tables that go beside the tower, and those of the VaR and TVaR that may go beneath."""
    from .terminal import short_name, table_width

    names = [short_name(row.view) for row in result.rows]
    moments = _columns(result.rows, {"mean": ("Mean", _money), "sd": ("SD", _money)})
    terms = {
        "p_attach": ("Attach", _chances),
        "p_exhaust": ("Exhaust", _chances),
        "premium": ("Premium", _money),
        "rate_on_line": ("On line", _rates),
    }
    prices = [["View", *names], *moments, *_columns(result.rows, terms)]
    tails = [_tail(result, names, measure) for measure in _MEASURES]
    levels = range(1, len(result.levels) + 1)
    paired = [[f"{tail[0][0]} {tail[level][0]}", *tail[level][1:]] for level in levels for tail in tails]
    if not result.bounded and table_width(prices + paired) <= width:
        yield [prices + paired], []
    if table_width(paired := [["View", *tails[0][0][1:]], *paired]) <= width:
        tails = [paired]
    yield [prices], tails
    # The rows between gross and net are the treaties, and then their total.
    end = -1 if len(result._treaties) > 1 else -2
    if result._treaties:
        yield [[prices[0], *moments], [["Treaty", *names[1:end]], *_columns(result.rows[1:end], terms)]], tails


def _columns(rows: Sequence[Price], shown: Mapping[str, tuple[str, Callable[..., list[str]]]]) -> Columns:
    """Those in which some row has a figure."""
    return [
        [label, *show([_Cell(getattr(row, key), getattr(row, _ERRORS[key]), row.sampled) for row in rows])]
        for key, (label, show) in shown.items()
        if any(getattr(row, key) is not None for row in rows)
    ]


def _tail(result: Pricing, names: Sequence[str], measure: str) -> Columns:
    """A column for each level. Bounds go in two rows beneath their figure."""
    labels = ("  at least", "  at most") if result.bounded else ()
    columns = [[_MEASURES[measure], *(label for name in names for label in (name, *labels))]]
    for index, p in enumerate(result.levels):
        quantiles = [row.quantiles[index] for row in result.rows]
        values = [getattr(quantile, measure) for quantile in quantiles]
        columns.append([percent(p)])
        for row, quantile, value, digits in zip(result.rows, quantiles, values, _digits(values), strict=True):
            columns[-1].append(right_digits(value, quantile.error if result._automatic else None, digits, row.sampled))
            for end, side in (("lower", -1), ("upper", 1)) if result.bounded else ():
                columns[-1].append(outward(getattr(quantile, f"{measure}_{end}"), side, digits))
    return columns


def _digits(values: Sequence[float | None]) -> list[int]:
    """How many to show of each, so that a column ends at one decimal place unless a figure is far the smaller."""
    sizes = [math.floor(math.log10(abs(value))) if value and math.isfinite(value) else None for value in values]
    top = max((size for size in sizes if size is not None), default=0)
    return [_MOST_DIGITS if size is None else max(_MOST_DIGITS + size - top, _FEWEST_DIGITS) for size in sizes]


def _money(cells: Sequence[_Cell]) -> list[str]:
    return [
        "" if value is None else right_digits(value, error, digits, sampled)
        for (value, error, sampled), digits in zip(cells, _digits([cell.value for cell in cells]), strict=True)
    ]


def _chances(cells: Sequence[_Cell]) -> list[str]:
    """Their errors are absolute."""
    return [_percentage(p, error / p if error and p else None, sampled) for p, error, sampled in cells]


def _rates(cells: Sequence[_Cell]) -> list[str]:
    return [_percentage(*cell) for cell in cells]


def _percentage(p: float | None, error: float | None, sampled: bool) -> str:
    """What is nearly certain is not shown as certain."""
    if p is None:
        return ""
    text, least = right_digits(100 * p, error, 3, sampled), p * (1 - (error or 0.0))
    if p < 1 and (p > 0.999 or text == "100"):
        return ">99.9%" if p > 0.999 and least > 0.998 else f">{max(math.floor(100 * least), 0)}%"
    return f"{text}%"
