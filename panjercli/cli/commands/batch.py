"""The command that gives a summary row for each of many specs."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import click

from ...errors import InputError
from ...model.grid import read_grid
from ...process import tidying_up_on_signals
from ...report.output import choose_format, fit_to_show, write
from ...spec.nodes import Node, Raw
from .. import options, table_options, workers
from ..delivery import invocation

if TYPE_CHECKING:
    from ...batch.job import Job, SummaryRow
    from ...batch.table import Entry
    from ...inputs import Inputs
    from ...numerics.effort import Effort

# Only the caller can read these.
_STANDARD_INPUT = ("-", "/dev/stdin", "/dev/fd/0")


@click.command(short_help="A summary row for each of many specs.")
@options.together(
    click.argument("specs", nargs=-1, metavar="SPEC...", type=click.Path(readable=False)),
    workers.choice,
    click.option("--set", "settings", metavar="PATH=VALUE", multiple=True, help="Change one value of every spec."),
    options.method,
    options.settings,
    options.view,
    options.quantiles,
    options.bounds,
    options.grid,
    table_options.table_columns,
    options.output,
)
def batch(**given: Any) -> None:
    """The mean, sd, VaR and TVaR of each SPEC, a row each, in the order given. A SPEC may be a table of policies.

    A spec that fails gets empty figures and its error. The others still run, and the exit status is not 0.

    \b
    Examples:
      panjer batch motor.yaml life.yaml census.csv
      panjer batch schemes/*.yaml --jobs 4 --return-periods 200 -o capital.xlsx
      panjer batch schemes/*.yaml --scheduler tcp://HOST:8786
    """
    from ...batch import table
    from ...report.progress import showing_progress

    path = given["path"]
    jobs = _read_ahead(_jobs(given), path)
    form = choose_format(given["form"], path)
    request, to_screen = jobs[0].request, path in (None, "-")
    # Rows and messages go down a pipe as they come. On a screen they would tear the progress bar, and so they wait.
    streamed, held = form == "csv" and to_screen and not sys.stdout.isatty(), sys.stderr.isatty()
    entries: list[Entry] = []
    try:
        with tidying_up_on_signals(), showing_progress() as effort, closing(workers.run(jobs, given)) as finished:
            for entry in _in_order(jobs, finished, effort):
                entries.append(entry)
                if not held:
                    _tell([entry])
                if streamed:
                    write(table.batch_csv([entry], request, headed=len(entries) == 1), path)
        if form == "table":
            write(table.batch_report(entries, request, to_screen), path)
        elif form == "xlsx":
            write([table.batch_workbook(entries, request, invocation())], path)
        elif not streamed:
            chunks = (table.batch_json if form == "json" else table.batch_csv)(entries, request)
            write(fit_to_show(chunks, form, path), path)
    finally:
        if held:
            _tell(entries)
    if statuses := {entry.row.status for entry in entries} - {0}:
        click.get_current_context().exit(min(statuses))


def _jobs(given: Mapping[str, Any]) -> list[Job]:
    """An option that no spec could take is refused here, once."""
    from ...batch.job import Job
    from ...batch.runners import check_workers
    from ...request import make_request

    paths = [path for typed in given["specs"] for path in _matches(typed)] or ["-"]
    inputs = table_options.inputs_from({**given, "spec": next(iter(given["specs"]), None)})
    if paths.count("-") > 1:
        raise InputError("- is given twice, but standard input holds one spec. Save the others as files.")
    check_workers(given["jobs"], given["scheduler"])
    _check_changes(given["settings"], inputs)
    options.method_from(given, None)
    request = make_request(given["quantiles"], given["return_periods"], bounds=given["bounds"], summary=True)
    return [Job(path, inputs, request, workers.method_as_typed(given)) for path in paths]


def _matches(typed: str) -> list[str]:
    """The files that a pattern stands for, since the shells of Windows pass it on as it is. Else the name itself."""
    from glob import glob

    return [typed] if os.path.lexists(typed) else sorted(glob(typed, recursive=True)) or [typed]


def _read_ahead(jobs: Iterable[Job], output: str | None) -> list[Job]:
    """Refuses an `output` that is a spec, or that a spec mentions: it is written even if that spec fails.

    A spec from a pipe can be read only once, and so goes with its job.
    """
    from ...spec.source import check_not_replaced, read_source, replacing

    ready = []
    with replacing({"-o": output}) as replaces_any:
        for job in jobs:
            check_not_replaced(job.path)
            is_pipe = os.path.exists(job.path) and not (os.path.isfile(job.path) or os.path.isdir(job.path))
            if job.path in _STANDARD_INPUT or (replaces_any and is_pipe):
                job = job._replace(source=read_source(job.path))
            workers.check_inputs_stay(job)
            ready.append(job)
    return ready


def _check_changes(settings: Sequence[str], inputs: Inputs) -> None:
    from ...spec.overrides import apply_setting, with_value

    for setting in settings:
        # The key is put there first, since null would remove it.
        path, empty = setting.partition("=")[0], Raw({}, "--set")
        apply_setting(with_value(empty, path, empty) if "=" in setting else empty, setting)
    read_grid(Node(Raw({key: Raw(value, f"--{key}") for key, value in inputs.grid.items()}, "options"), "grid"))


def _in_order(jobs: Sequence[Job], finished: Iterable[tuple[int, SummaryRow]], effort: Effort) -> Iterator[Entry]:
    """Each row as soon as those before it are there. `effort` follows how many are done."""
    from ...batch.table import Entry

    early, turn = {}, 0
    effort.begin(f"0 of {len(jobs):,} specs", 0.0)
    for count, (place, row) in enumerate(finished, 1):
        effort.begin(f"{count:,} of {len(jobs):,} specs", count / len(jobs))
        early[place] = row
        while turn in early:
            yield Entry(jobs[turn].path, early.pop(turn))
            turn += 1


def _tell(entries: Iterable[Entry]) -> None:
    for entry in entries:
        for warning in entry.warnings:
            options.tell("warning", warning)
        if entry.row.error:
            options.tell("error", entry.named(entry.row.error))
