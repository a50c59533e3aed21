"""The commands that compute a law, and the one that says how they would."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from . import options, table_options
from .delivery import Delivery

if TYPE_CHECKING:
    from ..results.result import Result

_LAW = (options.spec, options.method, options.settings, options.view, options.rows, options.quantiles, options.grid)
_CHECK = (
    options.spec,
    options.method,
    options.settings,
    options.view,
    options.quantiles,
    options.grid,
    table_options.table_columns,
)


@click.command(short_help="The law of the total claims of a spec.")
@options.together(*_LAW, options.plot, options.output)
def compound(**given: Any) -> None:
    """The law of the total claims of SPEC, a YAML file or standard input.

    \b
    Examples:
      panjer compound motor.yaml
      panjer compound motor.yaml --summary --quantiles 0.995 --bounds
      panjer compound motor.yaml --set frequency.mean=12 -o motor.xlsx
      panjer compound motor.yaml --plot motor.png
      panjer compound motor.yaml --at 1e6 --columns x,sf,log_pmf
    """
    _print_law("compound", given)


@click.command(short_help="The law of the total claims of a table of policies.")
@options.together(*_LAW, table_options.table_columns, options.plot, options.output)
def individual(**given: Any) -> None:
    """The law of the total claims of policies. SPEC is a spec with `policies`, or a CSV table of them.

    \b
    Examples:
      panjer individual life.yaml --method depril
      panjer individual life.yaml --method kornya --max-error 1e-6 --bounds
      panjer individual census.csv --summary --quantiles 0.995
      panjer individual census.csv --q-column Rate --amount-column "Sum at risk"
    """
    _print_law("individual", given)


def _print_law(command: str, given: dict[str, Any]) -> None:
    from .. import pipeline
    from ..numerics.effort import Effort
    from ..report.progress import showing_progress

    out = Delivery(given)
    request, solver, effort = options.request_from(given, out.form), options.solver_from(given, command), Effort()
    with showing_progress(effort):
        result = pipeline.solve(out.inputs(), request, solver, command, effort)
    out.send(
        result.warnings,
        lambda: law_chunks(result, out.form, out.to_screen),
        lambda sheets: sheets.law(result),
        lambda drawings: drawings.law(result, request, solver, out.inputs),
    )


def law_chunks(result: Result, form: str, to_screen: bool) -> Iterable[bytes]:
    if form == "csv":
        from ..report.csv_format import result_csv

        return result_csv(result)
    if form == "json":
        from ..report.json_format import document_json

        return document_json(result.to_dict())
    from ..report.law_terminal import report
    from ..report.terminal import rendered

    return rendered(report(result), to_screen)


@click.command(short_help="Validate a spec, and say which grid and method it would get.")
@options.together(*_CHECK, options.output)
def check(**given: Any) -> None:
    """Validate SPEC, and say which grid and method would be used, and why.

    \b
    Examples:
      panjer check motor.yaml
      panjer check motor.yaml --tolerance 1e-5 --format json
    """
    from .. import pipeline
    from ..numerics.effort import Effort
    from ..report.listings import findings
    from ..report.progress import showing_progress
    from ..request import make_request

    out, effort = Delivery(given), Effort()
    with showing_progress(effort):
        request = make_request(given["quantiles"], given["return_periods"])
        found, warnings = pipeline.check(out.inputs(), request, options.solver_from(given, None), effort)
    out.send(
        warnings, lambda: findings(found, warnings, out.form, out.to_screen), lambda sheets: sheets.findings(found)
    )
