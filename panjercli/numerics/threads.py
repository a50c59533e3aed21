"""Keeps BLAS to one thread while a law is computed.

Its threads gain nothing on the small blocks used here. They wait for each other by spinning, which makes a run many
times slower when other work has the cores.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import cache
from typing import Any


@cache
def _pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _one_thread() -> AbstractContextManager[Any]:
    # The command sets these before NumPy loads, and is spared the search for libraries.
    pinned = os.environ.get("OPENBLAS_NUM_THREADS") == os.environ.get("MKL_NUM_THREADS") == "1"
    return nullcontext() if pinned else _pools().limit(limits=1)


class SharedSetting:
    """A setting that holds for the whole process, so the first caller in makes it and the last one out lifts it."""

    def __init__(self, setting: Callable[[], AbstractContextManager[Any]]) -> None:
        self._setting, self._held = setting, ExitStack()
        self._lock, self._callers = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._held.enter_context(self._setting())
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._held.close()


ONE_BLAS_THREAD = SharedSetting(_one_thread)
