"""What each kind of result puts in a workbook. The rows and columns are named as in CSV."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import sheet_charts as charts
from .csv_format import summary_rows
from .excel_chart import ExcelChart
from .figures import transform_summary
from .joint import box_summary, box_table
from .number_formats import LABEL, PERCENT, TWO_DECIMALS, NumberFormat
from .ruin import horizon, ruin_summary
from .sheet_layout import Cell, Worksheet
from .terms_sheet import terms_sheet
from .text import shortest
from .titles import law_title, titled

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
    from ..results.scenarios import Scenarios
    from ..results.simulated_years import SimulatedYears
    from ..results.transform import Transform

Rows = list[tuple[str, Cell]]


def _sheets(
    name: str | None,
    summary: Iterable[tuple[str, Cell]],
    table: Mapping[str, Any],
    title: str = "",
    drawn: Sequence[ExcelChart] = (),
    formats: Mapping[str, NumberFormat] | None = None,
    totals: Collection[int] = (),
) -> list[Worksheet]:
    """`formats` are for the measures and the columns whose size does not tell how to show them."""
    rows = [("name", name), *summary] if name else list(summary)
    first = Worksheet.of_rows("Summary", ("measure", "value"), rows, measures=True, charts=drawn, title=title)
    return [first._replace(formats=formats or {}), Worksheet("Table", table, formats or {}, totals=totals)]


def _title(name: str | None, words: str, view: str = "gross") -> str:
    return titled(name, words if view == "gross" else f"{words} ({view})")


def _grid(grid: Grid, suffix: str = "") -> Rows:
    return [(key + suffix, value) for key, value in grid._asdict().items() if value is not None]


def _errors(errors: Errors) -> Rows:
    sizes = {"tail_mass": errors.tail_mass, "roundoff": errors.roundoff, "mean_error": errors.mean}
    return [(key, size) for key, size in (sizes | {"sd_error": errors.sd}).items() if size is not None]


def _methods(names: Sequence[str]) -> Rows:
    return [("methods", ", ".join(names))]


def law(result: Result) -> list[Worksheet]:
    rows: Rows = [("view", result.view), ("method", result.method), *summary_rows(result)]
    rows += _grid(result.grid) + _errors(result.errors) + _methods(result.methods)
    return _sheets(result.name, rows, result.table, law_title(result.name, result.view), charts.law(result))


def box(result: JointResult, columns: Sequence[str]) -> list[Worksheet]:
    rows: Rows = [("method", result.method), *box_summary(result)]
    for name, grid in zip(result.dimensions, result.grids, strict=True):
        rows += _grid(grid, f"_{name}")
    rows += _errors(result.errors) + _methods(result.methods)
    title = _title(result.name, "joint distribution")
    return _sheets(result.name, rows, box_table(result, columns), title, charts.box(result))


def conditional_moments(result: ConditionalMoments) -> list[Worksheet]:
    title, drawn = _title(result.name, "conditional moments"), charts.conditional_moments(result)
    return _sheets(result.name, [("dimension", result.dimension)], result.table, title, drawn)


def pricing(result: Pricing) -> list[Worksheet]:
    rows: Rows = [(f"mean_{view}", result[view].mean) for view in ("gross", "ceded", "net")]
    rows.append(("premium_ceded", result["ceded"].premium))
    rows += [(f"step_{row.view}", row.step) for row in result.rows]
    rows += _methods(result.methods)
    formats = dict.fromkeys(("p_attach", "p_exhaust", "rate_on_line"), PERCENT)
    title, totals = _title(result.name, "reinsurance"), {0, *range(len(result._treaties) + 1, len(result.rows))}
    sheets = _sheets(result.name, rows, result.table, title, charts.pricing(result), formats, totals)
    return [*sheets, terms_sheet(result._treaties)]


def premiums(result: Premiums) -> list[Worksheet]:
    first = result.rows[0]
    rows: Rows = [("view", result.view), ("expected", first.expected)]
    rows += [("level", result.level), ("assets", first.assets)] if result.level else []
    rows += [(f"error_{name}", own[0].error) for name, own in result.by_principle.items()]
    rows += _methods(result.methods)
    title, formats = _title(result.name, "premiums", result.view), {"level": PERCENT, "return_on_capital": PERCENT}
    has_lines = len(result.rows) > len(result.by_principle)
    totals = {result.rows.index(own[0]) for own in result.by_principle.values() if has_lines}
    return _sheets(result.name, rows, result.table, title, charts.premiums(result), formats, totals)


def ruin(result: Ruin) -> list[Worksheet]:
    rows: Rows = [("view", result.view), ("years", result.years or "for ever"), *ruin_summary(result)]
    rows += _methods(result.methods)
    title, drawn = _title(result.name, "ruin", result.view), charts.ruin(result, horizon(result))
    formats = dict.fromkeys(("loading", "ruin", "ruin_lower", "ruin_upper"), PERCENT)
    return _sheets(result.name, rows, result.table, title, drawn, formats)


def scenarios(result: Scenarios) -> list[Worksheet]:
    rows: Rows = [("view", result.view), ("scenarios", len(result.rows) - 1), ("level", result.level)]
    rows += _methods(result.methods)
    title, table = _title(result.name, "scenarios", result.view), result.table
    sheets = _sheets(result.name, rows, table, title, charts.scenarios(result), {"level": PERCENT})
    names = ("scenario", "ceded_mean", f"var_{shortest(result.level)}")
    risks = ((row, row.quantiles[result.levels.index(result.level)].var) for row in result.rows if row.efficient)
    best = sorted(((row.scenario, row.ceded_mean, var) for row, var in risks), key=lambda own: own[1] or 0.0)
    return [*sheets, *[Worksheet.of_rows("Frontier", names, best)] * bool(best)]


def simulated_years(result: SimulatedYears) -> list[Worksheet]:
    rows: Rows = [("years", result.years), ("seed", result.seed), *_methods(["simulation"])]
    title, drawn = _title(result.name, "simulated years"), charts.simulated_years(result)
    return _sheets(
        result.name, rows, result.table, title, drawn, {"seed": LABEL, "year": LABEL, "period": LABEL, "event": LABEL}
    )


def burning_cost(result: BurningCost) -> list[Worksheet]:
    rows: Rows = [("to", result.to)]
    for name in list(result.columns)[2:]:
        rows += [(f"burning_cost_{name}", result.burning_cost[name]), (f"model_{name}", result.model[name])]
    rows += _methods(result.methods)
    title, drawn = _title(result.name, "burning cost"), charts.burning_cost(result)
    totals = range(len(result.years), len(result.years) + 2)
    return _sheets(result.name, rows, result.table, title, drawn, {"to": LABEL, "year": LABEL}, totals)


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
    formats = dict.fromkeys(("log_likelihood", "aic"), TWO_DECIMALS)
    sheets = _sheets(result.name, rows, result.table, _title(result.name, "fits"), charts.fits(result), formats)
    return [*sheets, Worksheet.of_rows("Parameters", header, estimates, measures=True)]


def allocation(result: Allocation) -> list[Worksheet]:
    rows: Rows = [("view", result.view), ("mean", float(result.means.sum()))]
    for p, var, tvar in zip(result.levels, result.var.tolist(), result.tvar.tolist(), strict=True):
        rows += [(f"var_{shortest(p)}", var), (f"tvar_{shortest(p)}", tvar)]
    rows.append(("step", result.step))
    if (benefits := result.diversification) is not None:
        rows += [
            (f"diversification_{shortest(p)}", own) for p, own in zip(result.levels, benefits.tolist(), strict=True)
        ]
    title, table = _title(result.name, "allocation of the TVaR", result.view), result.table
    formats = {name: PERCENT for name in table if name.startswith("share_")}
    return _sheets(result.name, rows, table, title, charts.allocation(result), formats)


def comparison(result: Comparison) -> list[Worksheet]:
    title, drawn = _title(result.name, "methods compared", result.view), charts.comparison(result)
    return _sheets(result.name, [("view", result.view), *_grid(result.grid)], result.to_dict()["table"], title, drawn)


def moments(result: MomentTable) -> list[Worksheet]:
    title = _title(result.name, "moments", result.view)
    return _sheets(result.name, [("view", result.view)], result.table, title, charts.moments(result))


def transform(result: Transform) -> list[Worksheet]:
    title, drawn = _title(result.name, "De Pril transform", result.view), charts.transform(result)
    return _sheets(result.name, [("view", result.view), *transform_summary(result)], result.table, title, drawn)


def findings(facts: Mapping[str, Cell]) -> list[Worksheet]:
    title, drawn = str(facts["name"] or ""), charts.findings(facts)
    return [Worksheet.of_rows("Summary", ("item", "value"), facts.items(), measures=True, charts=drawn, title=title)]
