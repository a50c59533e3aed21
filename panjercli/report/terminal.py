"""The report for a terminal, which fits one screen of 24 lines by 80 columns."""

from __future__ import annotations

import io
import math
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ..results.result import Result
from .text import harmless, outward, percent, readable

_CHART_LINES = 5
# A longer table is shown as an even sample of its rows.
_SHOWN_ROWS = 40
_WIDEST = 120


def rendered(parts: Iterable[RenderableType], to_screen: bool) -> Iterator[bytes]:
    """Colours only for a screen. A user's text is never read as markup."""
    screen = to_screen and sys.stdout.isatty()
    width = min(shutil.get_terminal_size().columns, _WIDEST) if screen else 100
    text = io.StringIO()
    console = Console(file=text, width=width, force_terminal=screen, markup=False, highlight=False, emoji=False)
    for part in parts:
        console.print(part)
    lines = "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())
    yield lines.encode(sys.stdout.encoding if to_screen else "utf-8", "replace")


def labelled(rows: Iterable[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, words in rows:
        table.add_row(label, Text(harmless(words)))
    return table


def figures(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 0) -> Table:
    """Columns of numbers, after `left` columns of words."""
    table = Table(box=None, padding=(0, 1), pad_edge=False, header_style="bold")
    for index, name in enumerate(header):
        table.add_column(name, justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(harmless(cell)) for cell in row))
    return table


def report(result: Result) -> Iterator[RenderableType]:
    story, grid, moments, errors = result._story, result.grid, result.moments, result.errors
    yield Text(harmless(result.name or "Total claims"), style="bold")
    repairs = f", with repairs by {' and '.join(story.methods[1:])}" if story.methods[1:] else ""
    rule = f", {grid.discretization}" if grid.discretization else ""
    span = f"{readable(grid.min, 12)} to {readable(grid.max, 12)} by {readable(grid.step, 12)}"
    gaps = [f"{name} {gap:.0e}" for name, gap in (("mean", errors.mean), ("sd", errors.sd)) if gap is not None]
    yield labelled(
        [
            ("Model", story.risk),
            ("Method", f"{result.method}{repairs}"),
            ("Grid", f"{span} ({grid.points:,} points{rule})"),
            (
                "Moments",
                f"mean {readable(moments.mean)}   sd {readable(moments.sd)}   skewness {readable(moments.skewness, 4)}",
            ),
            (
                "Errors",
                "   ".join([f"round-off {errors.roundoff:.0e}", f"off the grid {errors.tail_mass:.0e}", *gaps]).replace(
                    "0e+00", "0"
                ),
            ),
        ]
    )
    yield ""
    yield _quantiles(result)
    yield ""
    if result.bounded:
        yield _bounds_in_words(result)
    yield from _rows(result) if result.table else _chart(result)


def _quantiles(result: Result) -> Table:
    header = ["Level", "VaR", "TVaR", *(("VaR bounds", "TVaR bounds") if result.bounded else ("CTE",))]
    rows = []
    for row in result.quantiles:
        ranges = (_between(row.var_lower, row.var_upper), _between(row.tvar_lower, row.tvar_upper))
        rows.append(
            [
                percent(row.p),
                readable(row.var, 9),
                readable(row.tvar),
                *(ranges if result.bounded else [readable(row.cte)]),
            ]
        )
    return figures(header, rows)


def _between(lower: float | None, upper: float | None) -> str:
    if lower is not None and upper is not None and (lower == upper or upper - lower < 1e-9 * abs(upper)):
        return f"exactly {readable(upper)}" if math.isfinite(upper) else "infinite"
    return f"{outward(lower, -1, 6)} to {outward(upper, 1, 6)}"


def _bounds_in_words(result: Result) -> Text:
    row = min(result.quantiles, key=lambda row: abs(row.p - 0.995))
    bounds = _between(row.var_lower, row.var_upper)
    verdict = f"lies between {bounds.replace(' to ', ' and ')}" if " to " in bounds else f"is {bounds}"
    return Text(
        f"For the model as written, the {percent(row.p)} VaR {verdict}, "
        "allowing for the step, the cut-off and round-off."
    )


def _chart(result: Result) -> Iterator[RenderableType]:
    shape, (low, high) = result._story.shape, result._story.shape_range
    if len(shape) < 2:
        return
    # One tall bar, such as the chance of no claim, would flatten all the others.
    second = float(np.sort(shape)[-2])
    top = float(shape.max()) if shape.max() <= 4 * second or not second else second
    blocks = " ▁▂▃▄▅▆▇█" if sys.stdout.encoding.lower().startswith("utf") else " ....::::"[:8] + "#"
    widths = max(60 // len(shape), 1)
    eighths = np.where(shape > 1e-3 * top, np.maximum(np.rint(shape / top * 8 * _CHART_LINES), 1), 0).astype(int)
    for line in reversed(range(_CHART_LINES)):
        cells = (blocks[height] for height in np.clip(eighths - 8 * line, 0, 8))
        yield Text(
            "".join(cell * widths if widths < 3 else cell * min(widths - 1, 6) + " " for cell in cells),
            style="cyan",
            no_wrap=True,
            overflow="crop",
        )
    width = len(shape) * (widths if widths < 3 else min(widths, 7)) - (widths >= 3)
    left, right = readable(low, 6), readable(high, 6)
    cut = f"   (the tallest bar, {shape.max():.1%}, is cut)" if top < shape.max() else ""
    yield Text(left + right.rjust(max(width - len(left), len(right) + 1)) + cut, style="dim")


def _rows(result: Result) -> Iterator[RenderableType]:
    length = len(next(iter(result.table.values())))
    shown = np.arange(length) if length <= _SHOWN_ROWS else np.linspace(0, length - 1, 8).astype(int)
    digits = 7 if len(result.table) <= 5 else 5

    def cell(name: str, value: float) -> str:
        side = -1 if name.endswith("_lower") else 1 if name.endswith("_upper") else 0
        return outward(value, side, digits) if side else readable(value, 12 if name == "x" else digits)

    # More columns than a screen holds go into a second table.
    names = list(result.table)
    for group in (names,) if len(names) <= 6 else (names[:5], names[:1] + names[5:]):
        yield figures(group, ([cell(name, float(result.table[name][row])) for name in group] for row in shown))
    if length > _SHOWN_ROWS:
        yield Text(f"These are {len(shown)} of {length:,} rows. For all, add --format csv or -o FILE.", style="dim")
