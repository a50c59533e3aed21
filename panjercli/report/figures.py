"""Allocations, comparisons, moments and transforms, in each format."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results.comparison import ComparedMethod, Comparison
from .csv_format import rows_csv, table_csv
from .json_format import document_json
from .text import harmless, readable, shortest

if TYPE_CHECKING:
    from ..results.allocation import Allocation
    from ..results.moments import MomentTable
    from ..results.transform import Transform

# What fits on a screen of 24 lines by 80 columns, beside the headings.
_SHOWN_ROWS = 12
FOR_ALL = "For all, add --format csv or -o FILE."
_HEADER = ("Method", "Seconds", "Total variation", "Cdf error", "Stop-loss error", "Bound")


def allocation(result: Allocation, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        table = result.table
        numbers = np.column_stack(list(table.values())[1:]).tolist()
        return rows_csv(list(table), ([part, *row] for part, row in zip(result.parts, numbers, strict=True)))
    from .allocation_terminal import report
    from .terminal import rendered

    return rendered([heading(result.name, "Shares of the TVaR", result.view), *report(result, FOR_ALL)], to_screen)


def moments(result: MomentTable, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        from ..analyses.moments.total import KINDS

        return document_json(result.to_dict(), result.table.keys() - KINDS)
    if form == "csv":
        return table_csv(result.table)
    from .terminal import rendered

    return rendered([heading(result.name, "Moments", result.view), _numbers(result.table)], to_screen)


def transform(result: Transform, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict(), result.dimensions or ("x",))
    if form == "csv":
        return table_csv(result.table) if result.table else rows_csv(("measure", "value"), transform_summary(result))
    from .terminal import labelled, rendered

    answer = {True: "yes, compound Poisson", False: "no", None: "not known"}[result.divisible]
    facts = [("Divisible", f"{answer}: {result.reason.rpartition(': ')[2]}")]
    if result.poisson_mean is not None:
        facts.append(("Poisson mean", readable(result.poisson_mean)))
    if result.severity:
        rows = zip(*(result.severity[name][:3] for name in (*(result.dimensions or ["amount"]), "pmf")), strict=True)
        listed = "; ".join(f"{_vector(amounts)}: {readable(chance, 4)}" for *amounts, chance in rows)
        facts.append(("Severity", listed + "; ..." * (len(result.severity["pmf"]) > 3)))
    for axis, (name, step, shift) in enumerate(_axes(result)):
        words = f"{readable(step, 12)}, the unit of {name or 'x'}; the least total is {shift:,} steps"
        facts.append(("" if axis else "Step", words))
    parts = [heading(result.name, "De Pril transform", result.view), labelled(facts)]
    if result.table:
        parts += ["", _numbers({name: column[:_SHOWN_ROWS] for name, column in result.table.items()})]
        if (length := len(result.table["de_pril"])) > _SHOWN_ROWS:
            parts.append(f"These are the first {_SHOWN_ROWS} of {length:,} rows. {FOR_ALL}")
    return rendered(parts, to_screen)


def _axes(result: Transform) -> Iterator[tuple[str, float, int]]:
    """The name, step and shift of each dimension. A plain total has no name."""
    return zip(result.dimensions or [""], np.ravel(result.step).tolist(), np.ravel(result.shift).tolist(), strict=True)


def _vector(amounts: Sequence[float]) -> str:
    words = ", ".join(readable(amount, 12) for amount in amounts)
    return f"({words})" if amounts[1:] else words


def transform_summary(result: Transform) -> list[tuple[str, str | float | None]]:
    rows: list[tuple[str, str | float | None]] = [
        ("divisible", None if result.divisible is None else str(result.divisible).lower()),
        ("poisson_mean", result.poisson_mean),
    ]
    for name, step, shift in _axes(result):
        suffix = f"_{name}" if name else ""
        rows += [(f"step{suffix}", step), (f"shift{suffix}", shift)]
    return rows + [(f"severity_{shortest(amount)}", chance) for amount, chance in result.listed_severity()]


def heading(name: str | None, title: str, view: str = "gross") -> Any:
    from rich.text import Text

    words = title if view == "gross" else f"{title} ({view})"
    return Text(harmless(f"{name}: {words}" if name else words), style="bold")


def _numbers(table: Mapping[str, Any]) -> Any:
    from .terminal import figures

    cells = ([readable(value) if abs(value) < 1e12 else _large(value) for value in column] for column in table.values())
    return figures(list(table), zip(*cells, strict=True))


def _large(value: float) -> str:
    return f"{value:.7g}" if np.isfinite(value) else readable(value)


def comparison(result: Comparison, form: str, to_screen: bool) -> Iterator[bytes]:
    if form != "table":
        return document_json(result.to_dict()) if form == "json" else rows_csv(ComparedMethod._fields, result.rows)
    from rich.text import Text

    from .terminal import figures, rendered

    grid = result.grid
    note = (
        f"Errors are the largest gaps from the first method, over {grid.points:,} rows from {readable(grid.min, 12)} "
        f"to {readable(grid.max, 12)} in steps of {readable(grid.step, 12)}. The total variation adds up the gaps "
        "of the pmf, and the bound is known in advance."
    )
    table = figures(_HEADER, map(_cells, result.rows), 1)
    return rendered([heading(result.name, "Methods compared", result.view), table, "", Text(note)], to_screen)


def _cells(row: ComparedMethod) -> list[str]:
    seconds = "refused" if row.seconds is None else f"{row.seconds:.4f}"
    return [row.method, seconds, *("" if gap is None else f"{gap:.2e}" if gap else "0" for gap in row[2:])]
