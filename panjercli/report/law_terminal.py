"""The report of a law for a terminal, which fits one screen of 24 lines by 80 columns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from ..distribution.tolerance import NO_DIGITS
from ..errors import listed
from ..numerics.arrays import Floats
from ..numerics.provenance import Provenance
from ..results.result import UNROUNDED, Errors, Grid, Result, is_sampled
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
# The ends of a sample's chart are rounded by up to this part of its width, which is under half a bar.
_END_ERROR = 0.005
# A longer table is shown as an even sample of its rows.
_SHOWN_ROWS, _SAMPLED_ROWS = 40, 4


def report(result: Result) -> Iterator[RenderableType]:
    yield Text(harmless(law_title(result.name, result.view, result._story.one_line)), style="bold")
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
    if result.efficiency is not None:
        yield "", f"efficiency {readable(result.efficiency, 4)} (0 is poisson, and 1 is exact)"
    rows = "none: each of {:,} totals is taken as it is" if math.isnan(grid.step) else span_words(grid)
    yield "Grid", _NO_GRID.get(grid.discretization or "", rows).format(grid.points)
    of_mean, of_sd = (errors.mean, errors.sd) if grid.discretization in UNROUNDED else (None, None)
    shown = partial(right_digits, sampled=is_sampled(result.methods))
    spread = f"sd {shown(moments.sd, of_sd)}   skewness {_skewness(result)}"
    yield "Moments", f"mean {shown(moments.mean, of_mean)}   {spread}"
    worst = max((row.error or 0.0 for row in result.quantiles), default=0.0)
    yield "Errors", _worst_words(worst) if grid.discretization in UNROUNDED else error_words(errors)


def _skewness(result: Result) -> str:
    """A sample's error is judged from that of its sd. For normal years it is √12 times that, and the factor
    1 + skewness² keeps up with gamma and lognormal ones."""
    skewness, of_sd = result.moments.skewness, result.errors.sd
    if result.grid.discretization != "simulation" or not (skewness and of_sd):
        return readable(skewness, 4)
    error = math.sqrt(12) * of_sd * (1 + skewness**2)
    if error < abs(skewness):
        return right_digits(skewness, error / abs(skewness), 4, sampled=True)
    return "-" if of_sd >= NO_DIGITS else f"about {0 if error < 1 else right_digits(skewness, 1)}"


def _worst_words(error: float) -> str:
    if error >= NO_DIGITS:
        return "a VaR or TVaR may have no right digit"
    size = f"{1.5 * error:.0e}, relative" if 1.5 * error < 0.0095 else f"{outward(100 * error, 1, 2)}%"
    return f"VaR and TVaR within {size}"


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
    rows, shown = [], partial(right_digits, sampled=is_sampled(result.methods))
    for row in result.quantiles:
        ranges = (_between(row.var_lower, row.var_upper), _between(row.tvar_lower, row.tvar_upper))
        error = row.error if result._story.automatic or result.grid.discretization == "simulation" else None
        rows.append(
            [
                percent(row.p),
                shown(row.var, error, 9),
                shown(row.tvar, error),
                *(ranges if result.bounded else [shown(row.cte, error)]),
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
    error = _END_ERROR * (high - low) if is_sampled(result.methods) else 0.0
    left, right = (right_digits(end, end and error / abs(end), 6, sampled=True) for end in (low, high))
    yield Text(f"{left} {right.rjust(len(lines[0]) - len(left) - 1)}", style="dim")
    if top < tallest:
        yield Text(f"The tallest bar has the probability {tallest:.1%}, and is shortened.", style="dim")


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
    columns = {
        name: [_cell(result, name, value) for value in column[shown].tolist()] for name, column in result.table.items()
    }
    for names in _side_by_side({name: max(map(len, (name, *cells))) for name, cells in columns.items()}):
        yield figures(names, zip(*(columns[name] for name in names), strict=True))
    if length > _SHOWN_ROWS:
        yield Text(f"These are {len(shown)} of {length:,} rows. For all, add --format csv or -o FILE.", style="dim")


def _cell(result: Result, name: str, value: float) -> str:
    if result.grid.discretization == "simulation" and name in ("pmf", "cdf", "sf", "stop_loss") and value:
        return _sampled_cell(result, name, value)
    side = -1 if name.endswith("_lower") else 1 if name.endswith("_upper") else 0
    return outward(value, side) if side else readable(value, 12 if name == "x" else 7)


def _sampled_cell(result: Result, name: str, value: float) -> str:
    """A chance has three binomial standard errors, and a stop loss no more error than the mean."""
    if name == "stop_loss":
        error = (result.errors.mean or 0.0) * abs(result.moments.mean)
    else:
        years = result.grid.points
        # What is short of certain is not rounded up to it.
        error = min(3 * math.sqrt(abs(value * (1 - value)) / years), abs(1 - value) / 2)
    return right_digits(value, error / abs(value), sampled=True)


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
