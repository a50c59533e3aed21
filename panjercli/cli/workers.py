"""What the commands that hand out jobs share."""

from __future__ import annotations

import gc
from collections.abc import Generator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from .options import together

if TYPE_CHECKING:
    from ..batch.job import Job, SummaryRow

choice = together(
    click.option("--jobs", "-j", metavar="N", type=click.IntRange(1), help="Local processes.  [default: 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address instead."),
)


def method_as_typed(given: Mapping[str, Any]) -> dict[str, Any]:
    return {"name": given["method"], **{key: given[key] for key in ("order", "max_error", "exact", "years", "seed")}}


def run(jobs: Sequence[Job], given: Mapping[str, Any]) -> Generator[tuple[int, SummaryRow]]:
    """Never in this process, so that a job that runs out of memory costs only its own row."""
    from ..batch.runners import run_jobs

    if given["scheduler"] is not None:
        # This run may be long, and Dask's cycles may hold the files that were sent.
        gc.enable()
    return run_jobs(jobs, given["jobs"] or 1, given["scheduler"])


def check_inputs_stay(job: Job) -> None:
    """Refuses a job that mentions a file which this run will replace. A worker would not know."""
    from ..spec.source import check_not_replaced, replaces_files

    if replaces_files():
        from ..batch.parcel import paths_mentioned

        for path in paths_mentioned(job):
            check_not_replaced(path)
