"""A comparison of methods, in each format."""

from __future__ import annotations

from collections.abc import Iterator

from ..results.comparison import ComparedMethod, Comparison
from .csv_format import rows_csv
from .figures import heading
from .json_format import document_json
from .text import readable

_HEADER = ("Method", "Seconds", "Total variation", "Cdf error", "Stop-loss error", "Bound")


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
