"""Runs jobs on a Dask cluster that is already there. Its workers need panjer, but none of the caller's files."""

from __future__ import annotations

import asyncio
import logging
import pickle
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from .. import __version__
from ..errors import ComputeError, InputError, PanjerError, quoted
from ..report.output import require
from .job import Job, SummaryRow
from .parcel import Parcel, pack, run_parcel

# How long the scheduler may take to answer at first, and later, when it may be busy.
CONTACT_SECONDS, SILENCE_SECONDS = 10.0, 60.0
# How long a cluster is given to start its first worker, and to restart one when all are lost.
JOIN_SECONDS, RESTART_SECONDS = 10.0, 30.0
# The workers are counted this often.
_COUNT_SECONDS = 0.5
# Tasks out for each thread: enough to keep it busy, and few enough for their files to fit in memory.
_TASKS_A_THREAD = 2


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[int, SummaryRow]]:
    """Each job's place and row, as they finish. Closing the generator withdraws the tasks."""
    with _connected(address) as client:
        cluster = _Cluster(client, address)
        cluster.count_threads(JOIN_SECONDS)
        cluster.check_versions()
        left = dict(enumerate(jobs))
        try:
            for place, row in cluster.rows(jobs):
                del left[place]
                yield place, row
        except ComputeError as error:
            yield from ((place, SummaryRow.failed(error)) for place in left)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` prints.")
    require("distributed", "cluster", "--scheduler")
    import distributed

    connect: Any = distributed.Client
    with _dask_silenced():
        try:
            asyncio.run(_ask(address, op="identity"))
        except (ValueError, TypeError):
            raise InputError(f"--scheduler {quoted(address)} is not an address. Write tcp://HOST:PORT.") from None
        except Exception:
            raise ComputeError(
                f"--scheduler {address}: no Dask scheduler answered within {CONTACT_SECONDS:g} seconds. "
                "Check the address, and that `dask scheduler` is running."
            ) from None
        try:
            client = connect(address, timeout=CONTACT_SECONDS, set_as_default=False, name="panjer")
        except Exception as error:
            words = f"the scheduler answered, but would not take a client: {error!r}. Look in its log."
            raise ComputeError(f"--scheduler {address}: {_mismatch(address) or words}") from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=CONTACT_SECONDS)


async def _ask(address: str, **question: Any) -> Any:
    """Without a client, which needs a like version, and waits for ever on a port that accepts and says nothing."""
    import distributed

    dask: Any = distributed
    security = dask.Security().get_connection_args("client")
    async with asyncio.timeout(CONTACT_SECONDS):
        line = await dask.comm.connect(address, timeout=CONTACT_SECONDS, **security)
        try:
            await line.write(question)
            return await line.read()
        finally:
            line.abort()


def _mismatch(address: str) -> str | None:
    """Words on the first part of the cluster whose Dask or Python is not the caller's, of those that will say."""
    from distributed.versions import get_versions

    with suppress(Exception):
        own = _software(get_versions())
        if (other := _software(asyncio.run(_ask(address, op="versions")))) != own:
            return f"the scheduler has {other}, and the caller {own}. Install the same on both."
        workers = asyncio.run(_ask(address, op="broadcast", msg={"op": "versions"}, on_error="ignore"))
        for worker, versions in workers.items():
            if (other := _software(versions)) != own:
                return f"the worker at {worker} has {other}, and the caller {own}. Install the same on both."
    return None


def _software(versions: dict[str, Any]) -> str:
    packages = versions["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return f"Dask version {packages['distributed']} on Python {python}"


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs tracebacks of what the rows report anyway, and warns of large tasks, which these are meant to be."""
    disabled = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        logging.disable(disabled)


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.threads, self.counted = 0, 0.0

    def count_threads(self, patience: float) -> None:
        """Waits that long for a worker, if there is none."""
        deadline = time.monotonic() + patience
        while True:
            try:
                threads = self.client.sync(self.client.scheduler.ncores, callback_timeout=SILENCE_SECONDS)
            except Exception:
                raise self._gone() from None
            self.threads, self.counted = sum(threads.values()), time.monotonic()
            if self.threads:
                return
            if self.counted > deadline:
                raise ComputeError(
                    f"the cluster at {self.address} has had no workers for {patience:g} seconds. "
                    f"Start one with `dask worker {self.address}`, under the scheduler's version of Dask."
                )
            time.sleep(_COUNT_SECONDS)

    def check_versions(self) -> None:
        """Near versions often work together, so those that differ are refused only if a trivial task fails."""
        if mismatch := _mismatch(self.address):
            try:
                self.client.submit(pickle.loads, pickle.dumps(None), pure=False).result(timeout=CONTACT_SECONDS)
            except Exception:
                raise ComputeError(f"--scheduler {self.address}: {mismatch}") from None

    def rows(self, jobs: Sequence[Job]) -> Iterator[tuple[int, SummaryRow]]:
        suspects = []
        for place, row in self._attempts(deque(enumerate(jobs)), alone=False):
            if row is None:
                suspects.append((place, jobs[place]))
            else:
                yield place, row
        # Dask gives up on a task that has seen several workers die, and so on those that only stood beside it.
        again = self._attempts(deque(suspects), alone=True) if suspects[1:] else [(at, None) for at, _ in suspects]
        for place, row in again:
            yield place, row or SummaryRow.lost("its workers died, perhaps for lack of memory. Use a larger step.")

    def _attempts(self, waiting: deque[tuple[int, Job]], alone: bool) -> Iterator[tuple[int, SummaryRow | None]]:
        """None stands for a job whose workers died."""
        out: dict[Any, int] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        while waiting or out:
            if waiting and len(out) < (1 if alone else _TASKS_A_THREAD * self.threads):
                place, job = waiting.popleft()
                try:
                    task = pickle.dumps(_Task(pack(job)))
                except (PanjerError, MemoryError) as error:
                    yield place, SummaryRow.failed(error)
                    continue
                try:
                    future = self.client.submit(pickle.loads, task, pure=False)
                except Exception:
                    raise self._gone() from None
                out[future] = place
                future.add_done_callback(finished.put)
                continue
            try:
                future = finished.get(timeout=_COUNT_SECONDS)
            except Empty:
                self.count_threads(RESTART_SECONDS)
                continue
            try:
                row = _outcome(future)
            except TimeoutError:
                # The worker died with the finished row, which Dask will compute again when it can.
                self.count_threads(RESTART_SECONDS)
                future.add_done_callback(finished.put)
                continue
            yield out.pop(future), row
            if finished.empty() and time.monotonic() > self.counted + _COUNT_SECONDS and (waiting or out):
                self.count_threads(RESTART_SECONDS)

    def _gone(self) -> ComputeError:
        return ComputeError(f"the scheduler at {self.address} stopped answering. Check that it is running.")


def _outcome(future: Any) -> SummaryRow | None:
    from distributed import KilledWorker
    from distributed.comm.core import CommClosedError

    try:
        return future.result(timeout=CONTACT_SECONDS)
    except KilledWorker:
        return None
    except (CancelledError, CommClosedError):
        return SummaryRow.lost("the scheduler dropped its task. Check that the cluster is running.")
    except ImportError as error:
        return SummaryRow.lost(f"the worker cannot run it: {error}. Install panjer {__version__} on every worker.")
    except Exception as error:
        if isinstance(error, TimeoutError) and future.status != "error":
            raise
        return SummaryRow.failed(error)


class _Task:
    """Runs as it is unpickled. So the scheduler sees only bytes, and needs no panjer of its own."""

    def __init__(self, parcel: Parcel) -> None:
        self.parcel = parcel

    def __reduce__(self) -> tuple[Any, ...]:
        return run_sent, (__version__, pickle.dumps(self.parcel))


def run_sent(version: str, parcel: bytes) -> SummaryRow:
    """What a worker does. Another version might read the parcel differently, so it is not opened."""
    if version != __version__:
        return SummaryRow.lost(
            f"the worker has panjer {__version__}, and the caller {version}. Install the same on both."
        )
    return run_parcel(pickle.loads(parcel))
