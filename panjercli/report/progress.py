"""A progress bar on standard error, for work at a terminal that has taken more than a second."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..numerics.effort import Effort, Progress
from ..process import tidying_up_on_signals

_PATIENCE_SECONDS = 1.0


@contextmanager
def showing_progress() -> Iterator[Effort]:
    if not sys.stderr.isatty():
        yield Effort()
        return
    finished, progress = threading.Event(), Progress()
    watcher = threading.Thread(target=_watch, args=(progress, finished), daemon=True)
    # The bar hides the cursor until it is taken down.
    with tidying_up_on_signals():
        watcher.start()
        try:
            yield Effort(progress=progress)
        finally:
            finished.set()
            watcher.join()


def _watch(work: Progress, finished: threading.Event) -> None:
    if finished.wait(_PATIENCE_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    console = Console(stderr=True, color_system=None if os.environ.get("NO_COLOR") else "auto")
    with Bar(*columns, console=console, transient=True, redirect_stdout=False, auto_refresh=False) as progress:
        task = progress.add_task(work.task, total=None)
        while not finished.wait(0.1):
            done = work.done
            progress.tasks[0].total = None if done is None else 1.0
            progress.update(task, description=work.task, completed=min(done or 0.0, 0.999), refresh=True)
