"""Scenarios side by side, in each format."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ..results.result import is_sampled
from ..results.scenarios import ScenarioRow, Scenarios
from .csv_format import rows_csv
from .json_format import document_json
from .text import harmless, percent, readable, right_digits


def scenarios(result: Scenarios, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        table = result.table
        return rows_csv(list(table), zip(*table.values(), strict=True))
    return _report(result, to_screen)


def short_names(result: Scenarios) -> tuple[list[str], list[str]]:
    """The paths that all scenarios vary, and each row's name. It is only the values, where there are such paths."""
    names = [row.scenario for row in result.rows]
    if not result._varied:
        return [], names
    pattern = " ".join(f"{re.escape(path)}=(.*)" for path in result._varied)
    matches = (re.fullmatch(pattern, name) for name in names)
    return list(result._varied), [
        ", ".join(match.groups()) if match else name for match, name in zip(matches, names, strict=True)
    ]


def risk_words(result: Scenarios) -> str:
    return f"{result.view} VaR {percent(result.level)}"


def _report(result: Scenarios, to_screen: bool) -> Iterator[bytes]:
    """On a screen, errors follow on standard error."""
    from rich.text import Text

    from .figures import heading
    from .terminal import labelled, ledger, lines_of, rendered, report_width, table_width

    (paths, names), rows = short_names(result), result.rows
    facts = [("" if index else "Varied", path) for index, path in enumerate(paths)]
    columns = [
        ["  Scenario", *(f"{'*' if row.efficient else ' '} {own}" for row, own in zip(rows, names, strict=True))]
    ]
    gross = _cells(rows, "gross_mean", "gross_error")
    if len(set(gross) - {"-"}) == 1:
        facts.append(("Gross mean", next(cell for cell in gross if cell != "-")))
    else:
        columns.append(["Gross\nmean", *gross])
    ceded = _cells(rows, "ceded_mean", "ceded_error")
    columns.append(["Ceded\nmean", *("failed" if row.error else cell for row, cell in zip(rows, ceded, strict=True))])
    columns.append(["Pure\npremium", *_cells(rows, "premium", "ceded_error")])
    of_cost = len(columns)
    columns += [["Mean", *_cells(rows, "mean", "mean_error")], ["SD", *_cells(rows, "sd", "sd_error")]]
    for index, p in enumerate(result.levels):
        for title, kind in (("VaR", "var"), ("TVaR", "tvar")):
            cells = (_figure(row, getattr(row.quantiles[index], kind), row.quantiles[index].error) for row in rows)
            columns.append([f"{title}\n{percent(p)}", *cells])
        columns.append(["Change\nin VaR", *(_change(row, rows[0], index) for row in rows)])
    facts.append(("Method", ", ".join(result.methods)))
    key = f"* No other beats it on both cost (ceded mean) and risk ({risk_words(result)})."
    errors = [harmless(f"{row.scenario}: {row.error}") for row in rows if row.error and not to_screen]
    parts = [heading(result.name, "Scenarios", result.view), labelled(facts), ""]
    width = report_width(to_screen)
    tables = [columns] if table_width(columns) <= width else [columns[:of_cost], [columns[0], *columns[of_cost:]]]
    parts += [part for table in tables for part in (lines_of(ledger(table, width)), "")]
    parts.append(Text(harmless(key)))
    return rendered([*parts, *[Text("\n".join(["", *errors]))] * bool(errors)], to_screen)


def _figure(row: ScenarioRow, value: float | None, error: float | None) -> str:
    return right_digits(value, error, 5, is_sampled(row.methods))


def _cells(rows: Sequence[ScenarioRow], figure: str, error: str) -> list[str]:
    return [_figure(row, getattr(row, figure), getattr(row, error)) for row in rows]


def _change(row: ScenarioRow, base: ScenarioRow, index: int) -> str:
    """It has the errors of both its terms, and shows as 0 where it is lost in them."""
    if not (change := row.changes[index]):
        return readable(change)
    doubt = sum(abs(own.var or 0.0) * (own.error or 0.0) for own in (row.quantiles[index], base.quantiles[index]))
    return "0" if abs(change) < doubt else "+" * (change > 0) + _figure(row, change, doubt / abs(change))
