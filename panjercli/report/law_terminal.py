"""The report of a law for a terminal, which fits one screen of 24 lines by 80 columns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from ..errors import listed
from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance
from ..results.result import UNROUNDED, Errors, Grid, Result
from .terminal import SCREEN_COLUMNS, columns_read, figures, has_blocks, labelled
from .text import harmless, outward, percent, readable, right_digits
from .titles import law_title

# In place of the span, where the figures are not those of one lattice.
_NO_GRID = {
    "moment_matching": "none: the figures are those of the model as written",
    "formula": "none: the law has a closed form",
    "simulation": "none: {:,} years are simulated",
}
_CHART_LINES, _CHART_COLUMNS, _WIDEST_BAR = 4, 60, 6
# A longer table is shown as an even sample of its rows.
_SHOWN_ROWS, _SAMPLED_ROWS = 40, 4


def report(result: Result) -> Iterator[RenderableType]:
    yield Text(harmless(law_title(result.name, result.view)), style="bold")
    yield labelled(_facts(result))
    yield ""
    yield _quantiles(result)
    # The sentence takes the place of a blank line, to leave room on the screen for the rows.
    yield _bounds_in_words(result) if result.bounded else ""
    yield from _rows(result) if result.table else _chart(result)


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    story, grid, moments, errors = result._story, result.grid, result.moments, result.errors
    yield "Model", story.risk
    yield from columns_read(story.tables)
    yield from method_facts(story.provenance, result.order, errors.epsilon, story.remark)
    rows = "none: each of {:,} totals is taken as it is" if math.isnan(grid.step) else span_words(grid)
    yield "Grid", _NO_GRID.get(grid.discretization or "", rows).format(grid.points)
    of_mean, of_sd = (errors.mean, errors.sd) if grid.discretization in UNROUNDED else (None, None)
    spread = f"sd {right_digits(moments.sd, of_sd)}   skewness {readable(moments.skewness, 4)}"
    yield "Moments", f"mean {right_digits(moments.mean, of_mean)}   {spread}"
    worst = max((row.error or 0.0 for row in result.quantiles), default=0.0)
    yield (
        "Errors",
        f"VaR and TVaR within {1.5 * worst:.0e}, relative" if grid.discretization in UNROUNDED else error_words(errors),
    )


def method_facts(
    provenance: Provenance, order: int | None = None, epsilon: float | None = None, remark: str = ""
) -> Iterator[tuple[str, str]]:
    main, *others = provenance.names
    bound = "" if epsilon is None else f"; epsilon {outward(epsilon, 1, 3)}"
    helped = f", with {listed(others, 'and')}" if others else ""
    yield "Method", f"{main}{f' of order {order}' if order else ''}{remark}{helped}{bound}"
    for note in provenance.notes():
        yield "", note


def span_words(grid: Grid) -> str:
    rule = f", {grid.discretization}" if grid.discretization else ""
    span = f"{readable(grid.min, 12)} to {readable(grid.max, 12)} by {readable(grid.step, 12)}"
    return f"{span} ({grid.points:,} point{'s' * (grid.points != 1)}{rule})"


def error_words(errors: Errors) -> str:
    sizes = {"round-off": errors.roundoff, "off the grid": errors.tail_mass, "mean": errors.mean, "sd": errors.sd}
    known = {name: f"{size:.0e}" if size else "0" for name, size in sizes.items() if size is not None}
    return "   ".join(f"{name} {size}" for name, size in known.items())


def _quantiles(result: Result) -> Table:
    header = ["Level", "VaR", "TVaR", *(("VaR bounds", "TVaR bounds") if result.bounded else ("CTE",))]
    rows = []
    for row in result.quantiles:
        ranges = (_between(row.var_lower, row.var_upper), _between(row.tvar_lower, row.tvar_upper))
        error = row.error if result._story.automatic or result.grid.discretization == "simulation" else None
        rows.append(
            [
                percent(row.p),
                right_digits(row.var, error, 9),
                right_digits(row.tvar, error),
                *(ranges if result.bounded else [right_digits(row.cte, error)]),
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
    return Text(f"For the model as written, the {percent(row.p)} VaR {verdict}.", style="italic")


def _chart(result: Result) -> Iterator[RenderableType]:
    shape, low, high = result._story.shape
    if len(shape) < 2:
        return
    # One tall bar, such as the chance of no claim, would flatten all the others.
    second, tallest = np.sort(shape)[-2:].tolist()
    top = 2 * second if 0 < 4 * second < tallest else tallest
    lines = _bars(shape / (top or 1.0))
    yield Text("\n".join(lines), style="cyan", no_wrap=True, overflow="crop")
    left, right = readable(low, 6), readable(high, 6)
    cut = f"the tallest bar, {tallest:.1%}, is cut" if top < tallest else ""
    yield Text(left + f" {cut} ".center(len(lines[0]) - len(left) - len(right)) + right, style="dim")


def _bars(heights: Floats) -> list[str]:
    """The lines of a bar chart, from the top. A height of 1 fills it."""
    blocks = " ▁▂▃▄▅▆▇█" if has_blocks() else " ....:::#"
    room = max(_CHART_COLUMNS // len(heights), 1)
    gap = " " if room > 2 else ""
    width = min(room - len(gap), _WIDEST_BAR)
    eighths = np.rint(heights * 8 * _CHART_LINES).astype(int)
    # A low bar still shows, unless it is next to nothing.
    eighths[(eighths == 0) & (heights > 1e-3)] = 1
    return [
        gap.join(blocks[part] * width for part in np.clip(eighths - 8 * line, 0, 8))
        for line in reversed(range(_CHART_LINES))
    ]


def _rows(result: Result) -> Iterator[RenderableType]:
    length = len(next(iter(result.table.values())))
    shown = np.arange(length) if length <= _SHOWN_ROWS else np.linspace(0, length - 1, _SAMPLED_ROWS).astype(int)
    columns = {name: [_cell(name, value) for value in column[shown].tolist()] for name, column in result.table.items()}
    for names in _side_by_side({name: max(map(len, (name, *cells))) for name, cells in columns.items()}):
        yield figures(names, zip(*(columns[name] for name in names), strict=True))
    if length > _SHOWN_ROWS:
        yield Text(f"These are {len(shown)} of {length:,} rows. For all, add --format csv or -o FILE.", style="dim")


def _cell(name: str, value: float) -> str:
    side = -1 if name.endswith("_lower") else 1 if name.endswith("_upper") else 0
    return outward(value, side) if side else readable(value, 12 if name == "x" else 7)


def _side_by_side(widths: Mapping[str, int]) -> list[list[str]]:
    """The columns in groups that each fit the screen. Every group has x, if the table does."""
    groups: list[list[str]] = [[]]
    for name in widths:
        starts_bounds = name == "cdf_lower" and sum(widths.values()) + 2 * (len(widths) - 1) > SCREEN_COLUMNS
        used = sum(widths[other] + 2 for other in groups[-1])
        if len(groups[-1]) > 1 and (starts_bounds or used + widths[name] > SCREEN_COLUMNS):
            groups.append(["x"] if "x" in widths and name != "x" else [])
        if name not in groups[-1]:
            groups[-1].append(name)
    return groups
