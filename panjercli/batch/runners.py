"""Where jobs run: in this process, in local ones, or on a cluster."""

from __future__ import annotations

from collections.abc import Generator, Sequence

from ..errors import InputError
from .job import Job, SummaryRow, summarise


def check_workers(processes: int | None, scheduler: str | None) -> None:
    if processes is not None and scheduler is not None:
        raise InputError("--jobs counts local processes, so it cannot go with --scheduler. Give one of them.")
    if processes is not None and not (isinstance(processes, int) and processes >= 1):
        raise InputError(f"--jobs is {processes!r}, but must be a whole number, 1 or more.")


def run_jobs(jobs: Sequence[Job], processes: int | None, scheduler: str | None) -> Generator[tuple[int, SummaryRow]]:
    """Each job's place and row, as they finish. With neither processes nor a scheduler, they run here."""
    if scheduler is not None:
        from .cluster import run_on_cluster

        if any(job.work and not job.path for job in jobs):
            raise InputError("a cluster is sent files, and this spec is not one. Save it, or use jobs instead.")
        return run_on_cluster(jobs, scheduler)
    if processes is not None:
        from .local import run_locally

        return run_locally(jobs, processes)
    return _run_here(jobs)


def _run_here(jobs: Sequence[Job]) -> Generator[tuple[int, SummaryRow]]:
    from .kept_tables import forget_tables

    try:
        for place, job in enumerate(jobs):
            yield place, summarise(job._replace(inputs=job.inputs._replace(source=job.source)))
    finally:
        forget_tables()
