"""Keeps BLAS to one thread while a law is computed.

Its threads gain nothing on the small blocks used here. They wait for each other by spinning, which makes a run many
times slower when other work has the cores.
"""

from __future__ import annotations

import os
import threading
from functools import cache
from typing import Any


@cache
def _pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _OneThread:
    """The limit holds for the whole process, so the first caller in sets it and the last one out lifts it."""

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            # The command sets these before NumPy loads, and is spared the search for libraries.
            pinned = os.environ.get("OPENBLAS_NUM_THREADS") == os.environ.get("MKL_NUM_THREADS") == "1"
            if not (self._callers or pinned):
                self._limit = _pools().limit(limits=1)
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers and self._limit:
                self._limit.restore_original_limits()
                self._limit = None


ONE_BLAS_THREAD = _OneThread()
