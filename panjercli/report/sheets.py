"""What each kind of result puts in a workbook. The rows and columns are named as in CSV."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .csv_format import summary_rows
from .figures import transform_summary
from .joint import box_summary, box_table
from .ruin import ruin_summary
from .text import shortest
from .workbook import Cell, Worksheet

if TYPE_CHECKING:
    from ..results.allocation import Allocation
    from ..results.burning_cost import BurningCost
    from ..results.comparison import Comparison
    from ..results.conditional_moments import ConditionalMoments
    from ..results.fits import Fitting
    from ..results.joint import JointResult
    from ..results.moments import MomentTable
    from ..results.premiums import Premiums
    from ..results.prices import Pricing
    from ..results.result import Errors, Grid, Result
    from ..results.ruin import Ruin
    from ..results.simulated_years import SimulatedYears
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


def law(result: Result) -> list[Worksheet]:
    rows: Rows = [("view", result.view), ("method", result.method), *summary_rows(result)]
    return _sheets(
        result.name, rows + _grid(result.grid) + _errors(result.errors) + _methods(result.methods), result.table
    )


def box(result: JointResult, columns: Sequence[str]) -> list[Worksheet]:
    rows: Rows = [("method", result.method), *box_summary(result)]
    for name, grid in zip(result.dimensions, result.grids, strict=True):
        rows += _grid(grid, f"_{name}")
    return _sheets(result.name, rows + _errors(result.errors) + _methods(result.methods), box_table(result, columns))


def conditional_moments(result: ConditionalMoments) -> list[Worksheet]:
    return _sheets(result.name, [("dimension", result.dimension)], result.table)


def pricing(result: Pricing) -> list[Worksheet]:
    rows: Rows = [(f"mean_{view}", result[view].mean) for view in ("gross", "ceded", "net")]
    rows.append(("premium_ceded", result["ceded"].premium))
    rows += [(f"step_{row.view}", row.step) for row in result.rows]
    return _sheets(result.name, rows + _methods(result.methods), result.table)


def premiums(result: Premiums) -> list[Worksheet]:
    first = result.rows[0]
    rows: Rows = [("view", result.view), ("expected", first.expected)]
    rows += [("level", result.level), ("assets", first.assets)] if result.level else []
    rows += [(f"error_{name}", own[0].error) for name, own in result.by_principle.items()]
    return _sheets(result.name, rows + _methods(result.methods), result.table)


def ruin(result: Ruin) -> list[Worksheet]:
    rows: Rows = [("view", result.view), ("years", result.years or "for ever"), *ruin_summary(result)]
    return _sheets(result.name, rows + _methods(result.methods), result.table)


def simulated_years(result: SimulatedYears) -> list[Worksheet]:
    return _sheets(
        result.name, [("years", result.years), ("seed", result.seed), *_methods(["simulation"])], result.table
    )


def burning_cost(result: BurningCost) -> list[Worksheet]:
    rows: Rows = [("to", result.to)]
    for name in list(result.columns)[2:]:
        rows += [(f"burning_cost_{name}", result.burning_cost[name]), (f"model_{name}", result.model[name])]
    return _sheets(result.name, rows + _methods(result.methods), result.table)


def fits(result: Fitting) -> list[Worksheet]:
    facts = ((name, getattr(result, name)) for name in ("claims", "fitted_claims", "threshold", "limit", "splice"))
    rows: Rows = [("best", result.fits[0].family), *((name, value) for name, value in facts if value is not None)]
    rows += [(f"frequency_{name}", value) for name, value in (result.frequency or {}).items()]
    estimates = (
        (fit.family, name, value, fit.standard_errors[name])
        for fit in result.fits
        for name, value in fit.parameters.items()
    )
    header = ("family", "parameter", "value", "standard_error")
    return [*_sheets(result.name, rows, result.table), Worksheet.of_rows("Parameters", header, estimates)]


def allocation(result: Allocation) -> list[Worksheet]:
    rows: Rows = [("view", result.view), ("mean", float(result.means.sum()))]
    for p, var, tvar in zip(result.levels, result.var.tolist(), result.tvar.tolist(), strict=True):
        rows += [(f"var_{shortest(p)}", var), (f"tvar_{shortest(p)}", tvar)]
    return _sheets(result.name, [*rows, ("step", result.step)], result.table)


def comparison(result: Comparison) -> list[Worksheet]:
    return _sheets(result.name, [("view", result.view), *_grid(result.grid)], result.to_dict()["table"])


def moments(result: MomentTable) -> list[Worksheet]:
    return _sheets(result.name, [("view", result.view)], result.table)


def transform(result: Transform) -> list[Worksheet]:
    return _sheets(result.name, [("view", result.view), *transform_summary(result)], result.table)


def findings(facts: Mapping[str, Cell]) -> list[Worksheet]:
    return [Worksheet.of_rows("Summary", ("item", "value"), facts.items())]
