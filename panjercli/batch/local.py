"""Runs jobs in local processes. Each holds one job at a time, so its death costs that row alone."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from .job import Job, SummaryRow

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")
# Windows' CREATE_NEW_PROCESS_GROUP, which keeps Ctrl-C from a worker even while it starts.
_OWN_GROUP = 0x200
# On Windows, Ctrl-C does not end a wait that has no limit.
_WAKE_SECONDS = 0.2
# How long a stopped worker is given to remove its scratch folder. It may be stuck on a pipe instead.
_TIDY_SECONDS = 2.0


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[tuple[int, SummaryRow]]:
    """Each job's place and row, as they finish. Closing the generator ends every worker."""
    waiting: SimpleQueue[tuple[int, Job]] = SimpleQueue()
    finished: SimpleQueue[tuple[int, SummaryRow]] = SimpleQueue()
    for entry in enumerate(jobs):
        waiting.put(entry)
    workers = [_Worker(waiting, finished) for _ in range(min(processes, len(jobs)))]
    try:
        for worker in workers:
            worker.start()
        left = len(jobs)
        while left:
            with suppress(Empty):
                yield finished.get(timeout=_WAKE_SECONDS)
                left -= 1
    finally:
        for worker in workers:
            worker.stop()
        for worker in workers:
            worker.reap()
            if worker.is_alive():
                worker.join(_TIDY_SECONDS)


class _Worker(threading.Thread):
    """Feeds one process and waits for its rows, and starts another in its place if it dies."""

    def __init__(self, waiting: SimpleQueue[tuple[int, Job]], finished: SimpleQueue[tuple[int, SummaryRow]]) -> None:
        super().__init__(daemon=True)
        self.waiting, self.finished = waiting, finished
        self.process: subprocess.Popen[bytes] | None = None
        self.stopped = False
        # Held to start, stop or reap the process, so that none starts after the stop.
        self.lock = threading.Lock()

    def run(self) -> None:
        with suppress(Empty):
            while not self.stopped:
                place, job = self.waiting.get_nowait()
                self.finished.put((place, self._row(job)))
        self.reap()

    def stop(self) -> None:
        with self.lock:
            self.stopped = True
            if self.process:
                self.process.kill()

    def reap(self) -> int:
        """Ends the process, and gives its exit status."""
        with self.lock:
            process, self.process = self.process, None
            if process is None:
                return 0
            process.kill()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()
            return process.wait()

    def _row(self, job: Job) -> SummaryRow:
        try:
            if job.source:
                from .parcel import pack, run_parcel

                return run_parcel(pack(job), self._ask)
            return self._ask(job)
        except Exception as error:
            return SummaryRow.failed(error)

    def _ask(self, job: Job) -> SummaryRow:
        with self.lock:
            if self.stopped:
                return SummaryRow.lost("the batch was stopped.")
            try:
                process = self.process = self.process or _start()
            except OSError as error:
                return SummaryRow.lost(f"no worker process could be started: {error.strerror}. Use fewer --jobs.")
        assert process.stdin and process.stdout
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            # The pipes close a moment before the process ends, and a kill would hide its own status.
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            return SummaryRow.lost(_cause_of_death(self.reap()))


def _start() -> subprocess.Popen[bytes]:
    """A fresh interpreter and not a fork, since BLAS fixes its threads as it loads."""
    windows = sys.platform == "win32"
    return subprocess.Popen(
        # It imports what the caller would, and with -P nothing from the user's folder.
        [sys.executable, "-P", "-m", f"{__package__}.worker"],
        env={**os.environ, **dict.fromkeys(_THREAD_LIMITS, "1"), "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # The shell's <(...) names an inherited descriptor. On Windows, workers would inherit each other's pipes.
        close_fds=windows,
        creationflags=_OWN_GROUP if windows else 0,
    )


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"its worker process ended with status {status}. Run this spec alone to see why."
    if -status == signal.SIGKILL:
        return "its worker process was killed, perhaps for lack of memory. Use fewer --jobs, or a larger step."
    return f"its worker process died ({signal.strsignal(-status)}). Run this spec alone to see why."
