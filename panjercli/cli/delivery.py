"""A command's outputs: checked before the work, and then written as a report, data, a workbook or a figure."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click

from .. import __version__, limits
from ..report.output import choose_format, figure_format, fit_to_show, write
from . import options, table_options

if TYPE_CHECKING:
    from ..inputs import Inputs
    from ..results.result import Result
    from ..spec.source import Source

LAW_OPTIONS = (
    options.spec,
    options.method,
    options.settings,
    options.skip_exact,
    options.view,
    options.few_rows,
    options.rows,
    options.quantiles,
    options.grid,
)


class Delivery:
    """A figure and a sheet of inputs read the spec again, so for them a spec from a pipe is held in memory."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        from ..spec.source import check_not_replaced, read_source, replacing

        self._inputs, self.path, self.plot = table_options.inputs_from(given), given["path"], given.get("plot")
        self.given, self.spec = given, str(self._inputs.spec)
        click.get_current_context().with_resource(replacing({"-o": self.path, "--plot": self.plot}))
        # Before any advice about the name's ending. Tables are checked as they are read.
        check_not_replaced(self.spec)
        self.form, self.to_screen = choose_format(given["form"], self.path), self.path is None
        self.picture_form = "" if self.plot is None else figure_format(self.plot, self.path)
        self.piped: Source | None = None
        if (self.plot or self.form == "xlsx") and (self.spec == "-" or not os.path.isfile(self.spec)):
            self.piped, stdin = read_source(self.spec), sys.stdin
            click.get_current_context().call_on_close(lambda: setattr(sys, "stdin", stdin))

    def inputs(self) -> Inputs:
        """For one reading."""
        if self.piped is None:
            return self._inputs
        sys.stdin = io.TextIOWrapper(io.BytesIO(self.piped.data), encoding="utf-8")
        return self._inputs._replace(spec="-")

    def send(
        self,
        warnings: Iterable[str],
        chunks: Callable[[], Iterable[bytes]],
        sheets: Callable[[Any], Any],
        drawing: Callable[[Any], Any] | None = None,
    ) -> None:
        """`sheets` and `drawing` are handed the modules of those names, which are loaded only if they are needed.

        The figure and the workbook are both made before either is written, so a refusal leaves neither.
        """
        from ..report.progress import showing_progress

        warnings, picture, book = list(warnings), None, None
        if self.plot or self.form == "xlsx":
            with showing_progress() as effort:
                if self.form == "xlsx":
                    from ..report import sheets as layouts
                    from ..report.workbook import workbook

                    effort.begin("workbook")
                    book = [workbook(sheets(layouts), self._described(), warnings)]
                if self.plot and drawing:
                    from ..display import drawings
                    from ..report.plots.canvas import picture as drawn

                    effort.begin("figure")
                    draw, left_out = drawing(drawings)
                    picture, notes = drawn(draw, self.picture_form)
                    warnings += left_out + notes
        if picture:
            write([picture], self.plot)
        data = fit_to_show(book or chunks(), self.form, self.path)
        options.write_with_warnings(data, self.path, warnings, first=self.form != "table")

    def _described(self) -> Iterator[tuple[str, str]]:
        """The options that were typed, and the spec. A table may hold personal data, and is only identified."""
        import hashlib

        from ..spec.source import is_table, read_source

        yield from invocation()
        source = self.piped or read_source(self.spec)
        yield "file", source.name
        yield "sha256", hashlib.sha256(source.data).hexdigest()
        if not is_table(source):
            yield from ((f"line {number}", line) for number, line in enumerate(source.text().splitlines(), 1))


def invocation() -> Iterator[tuple[str, str]]:
    """The program, the command and the options that were typed, for a workbook's sheet of inputs."""
    context = click.get_current_context()
    yield "program", f"panjer {__version__}"
    yield "command", context.command.name or ""
    for option in context.command.params:
        typed = context.get_parameter_source(option.name or "") is click.core.ParameterSource.COMMANDLINE
        if typed and isinstance(option, click.Option) and option.name not in ("form", "path"):
            value = context.params[option.name or ""]
            values = value if isinstance(value, tuple) else [",".join(value) if isinstance(value, list) else value]
            yield from ((option.opts[0], "yes" if each is True else str(each)) for each in values)


def print_figures(
    find: Callable[..., Any],
    asked: Any,
    show: Callable[..., Iterator[bytes]],
    given: dict[str, Any],
    draw: Callable[..., Any] | None = None,
) -> None:
    """The sheets of a workbook come from the function of `report.sheets` that is named as `show` is."""
    from ..report.progress import showing_progress

    out = Delivery(given)
    with showing_progress() as effort:
        figures = find(out.inputs(), asked, effort)
    out.send(
        figures.warnings,
        lambda: show(figures, out.form, out.to_screen),
        lambda sheets: getattr(sheets, show.__name__)(figures),
        (lambda drawings: draw(drawings, figures, out.inputs)) if draw else None,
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
    # After the table, where it stays in sight. A script that takes the rows has no use for it.
    rows = len(next(iter(result.table.values()), ()))
    if rows > limits.SHEET_ROWS and (sys.stdout.isatty() or sys.stderr.isatty()):
        options.tell(
            "note",
            f"the table has {rows:,} rows, and a worksheet holds {limits.SHEET_ROWS:,}. "
            "For a short one at round amounts, add --rows 1000.",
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
