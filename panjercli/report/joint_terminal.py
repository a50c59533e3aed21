"""The terminal's report of a joint law, and of conditional moments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from ..numerics.arrays import Integers
from .csv_format import Column
from .figures import FOR_ALL, heading
from .heat_map import SHADE_RATIO, heat_map
from .law_terminal import error_words, method_facts, span_words
from .terminal import column_table, columns_read, figures, fitted, has_blocks, labelled, short_name
from .text import percent, readable

if TYPE_CHECKING:
    from ..results.conditional_moments import ConditionalMoments
    from ..results.joint import JointResult

# A longer table is shown as a sample of this many rows.
_SHOWN_ROWS = 16
# The sample of conditional moments leaves out this much at each end, where the values are of little interest.
_MARGIN = 1e-4


def report(result: JointResult, table: Mapping[str, Column]) -> Iterator[RenderableType]:
    names = [short_name(name) for name in result.dimensions]
    yield heading(result.name, "Joint law")
    yield labelled(_facts(result, names))
    for columns in (_moments(result, names), _correlations(result, names), _quantiles(result, names)):
        yield ""
        yield from map(column_table, fitted(columns))
    yield ""
    if table:
        first = np.arange(min(result.pmf.size, _SHOWN_ROWS))
        yield from _rows(
            table, first if result.cdf_lower is None or len(first) == result.pmf.size else _diagonal(result)
        )
    elif result.pmf.size:
        plane = result.pmf.sum(axis=tuple(range(2, len(names)))) if names[2:] else result.pmf
        if lines := heat_map(plane, result.axes, names, has_blocks()):
            yield Text("\n".join(lines), style="cyan", no_wrap=True, overflow="crop")
            others = " For another pair, use --marginal A,B." if names[2:] else ""
            yield Text(f"Each shade is {SHADE_RATIO} times as likely as the next.{others}", style="dim")


def _diagonal(result: JointResult) -> Integers:
    """Cells from the first to the highest VaRs, along which the bounds on the cdf take every size."""
    places = []
    for amounts, rows in zip(result.axes, result.quantiles, strict=True):
        top = max((row.var for row in rows if row.var is not None), default=amounts[-1])
        last = min(int(amounts.searchsorted(top)), len(amounts) - 1)
        places.append(np.linspace(0, last, _SHOWN_ROWS).round().astype(np.int64))
    return np.unique(np.ravel_multi_index(places, result.pmf.shape))


def _facts(result: JointResult, names: list[str]) -> Iterator[tuple[str, str]]:
    errors = result.errors
    yield "Model", result.risk
    yield from columns_read(result._tables)
    yield from method_facts(result._provenance, result.order, errors.epsilon)
    for axis, (name, grid) in enumerate(zip(names, result.grids, strict=True)):
        yield "" if axis else "Grid", f"{name}: {span_words(grid)}"
    yield "Errors", error_words(errors)


def _moments(result: JointResult, names: list[str]) -> list[list[str]]:
    return [
        ["Dimension", *names],
        ["Mean", *(readable(moments.mean) for moments in result.moments)],
        ["SD", *(readable(moments.sd) for moments in result.moments)],
        ["Skewness", *(readable(moments.skewness, 4) for moments in result.moments)],
    ]


def _correlations(result: JointResult, names: list[str]) -> list[list[str]]:
    cells = [["-" if np.isnan(r) else f"{r:z.4f}" for r in column] for column in result.correlation.T.tolist()]
    return [["Correlation", *names], *([name, *column] for name, column in zip(names, cells, strict=True))]


def _quantiles(result: JointResult, names: list[str]) -> list[list[str]]:
    columns = [["Level", *(percent(row.p) for row in result.quantiles[0])]]
    for name, rows in zip(names, result.quantiles, strict=True):
        columns.append([f"VaR {name}", *(readable(row.var, 9) for row in rows)])
        columns.append([f"TVaR {name}", *(readable(row.tvar) for row in rows)])
    return columns


def moments_report(result: ConditionalMoments) -> Iterator[RenderableType]:
    yield heading(result.name, f"Moments given that {short_name(result.dimension)} is x")
    pmf = result.table["pmf"]
    shown = np.arange(len(pmf))
    if len(pmf) > _SHOWN_ROWS:
        sums = pmf.cumsum()
        shown = shown[(pmf > 0) & (sums >= _MARGIN * sums[-1]) & (sums - pmf <= (1 - _MARGIN) * sums[-1])]
        shown = shown[:: len(shown) // _SHOWN_ROWS + 1]
    yield from _rows(result.table, shown)


def _rows(table: Mapping[str, Column], shown: Integers) -> Iterator[RenderableType]:
    columns = [
        [short_name(name), *(readable(value, 7 if place else 12) for value in column[shown].tolist())]
        for place, (name, column) in enumerate(table.items())
    ]
    for group in fitted(columns):
        yield figures([column[0] for column in group], zip(*(column[1:] for column in group), strict=True))
    if (length := len(next(iter(table.values())))) > len(shown):
        yield Text(f"These are {len(shown)} of {length:,} rows. {FOR_ALL}", style="dim")
