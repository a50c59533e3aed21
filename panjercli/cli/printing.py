"""What the commands that print one distribution share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import options
from .delivery import Delivery

if TYPE_CHECKING:
    from ..results.result import Result

LAW_OPTIONS = (
    options.spec,
    options.method,
    options.settings,
    options.view,
    options.rows,
    options.quantiles,
    options.grid,
)


def print_law(command: str, given: dict[str, Any]) -> None:
    from .. import pipeline
    from ..report.progress import showing_progress

    out = Delivery(given)
    request, method = options.request_from(given, out.form), options.method_from(given, command)
    with showing_progress() as effort:
        result = pipeline.solve(out.inputs(), request, method, command, effort)
    out.send(
        result.warnings,
        lambda: law_chunks(result, out.form, out.to_screen),
        lambda sheets: sheets.law(result),
        lambda drawings: drawings.law(result, request, method, out.inputs),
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
