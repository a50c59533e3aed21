"""What each kind of result puts in a workbook. The rows and columns are named as in CSV."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .csv_format import summary_rows
from .text import shortest
from .workbook import Cell, Worksheet

if TYPE_CHECKING:
    from ..results.allocation import Allocation
    from ..results.comparison import Comparison
    from ..results.conditional_moments import ConditionalMoments
    from ..results.joint import JointResult
    from ..results.moments import MomentTable
    from ..results.prices import Pricing
    from ..results.result import Errors, Grid, Result
    from ..results.transform import Transform

Rows = list[tuple[str, Cell]]


def _sheets(name: str | None, summary: Iterable[tuple[str, Cell]], table: Mapping[str, Any]) -> list[Worksheet]:
    rows = [("name", name), *summary] if name else list(summary)
    return [Worksheet.of_rows("Summary", ("measure", "value"), rows), Worksheet("Table", table)]


def _grid(grid: Grid, suffix: str = "") -> Rows:
    return [(key + suffix, value) for key, value in grid._asdict().items() if value is not None]


def _errors(errors: Errors) -> Rows:
    sizes = {"tail_mass": errors.tail_mass, "roundoff": errors.roundoff, "mean_error": errors.mean}
    return [(key, size) for key, size in (sizes | {"sd_error": errors.sd}).items() if size is not None]


def _methods(names: Sequence[str]) -> Rows:
    return [("methods", ", ".join(names))]


def law(found: Result) -> list[Worksheet]:
    rows: Rows = [("view", found.view), ("method", found.method), *summary_rows(found)]
    return _sheets(found.name, rows + _grid(found.grid) + _errors(found.errors) + _methods(found.methods), found.table)


def box(found: JointResult, columns: Sequence[str]) -> list[Worksheet]:
    from .joint import box_summary, box_table

    rows: Rows = [("method", found.method), *box_summary(found)]
    for name, grid in zip(found.dimensions, found.grids, strict=True):
        rows += _grid(grid, f"_{name}")
    return _sheets(found.name, rows + _errors(found.errors) + _methods(found.methods), box_table(found, columns))


def conditional_moments(found: ConditionalMoments) -> list[Worksheet]:
    return _sheets(found.name, [("dimension", found.dimension)], found.table)


def pricing(found: Pricing) -> list[Worksheet]:
    rows: Rows = [(f"mean_{view}", found[view].mean) for view in ("gross", "ceded", "net")]
    rows.append(("premium_ceded", found["ceded"].premium))
    rows += [(f"step_{row.view}", row.step) for row in found.rows]
    return _sheets(found.name, rows + _methods(found.methods), found.table)


def allocation(found: Allocation) -> list[Worksheet]:
    rows: Rows = [("view", found.view), ("mean", float(found.means.sum()))]
    for p, var, tvar in zip(found.levels, found.var.tolist(), found.tvar.tolist(), strict=True):
        rows += [(f"var_{shortest(p)}", var), (f"tvar_{shortest(p)}", tvar)]
    return _sheets(found.name, [*rows, ("step", found.step)], found.table)


def comparison(found: Comparison) -> list[Worksheet]:
    return _sheets(found.name, [("view", found.view), *_grid(found.grid)], found.to_dict()["table"])


def moments(found: MomentTable) -> list[Worksheet]:
    return _sheets(found.name, [("view", found.view)], found.table)


def transform(found: Transform) -> list[Worksheet]:
    from .figures import transform_summary

    return _sheets(found.name, [("view", found.view), *transform_summary(found)], found.table)


def findings(found: Mapping[str, Cell]) -> list[Worksheet]:
    return [Worksheet.of_rows("Summary", ("item", "value"), found.items())]
