"""Sets aside what a calling program has told Python, NumPy and SciPy about arithmetic, warnings and threads.

The threads of BLAS gain nothing on the small blocks used here. They wait for each other by spinning, which makes a run
many times slower when other work has the cores.
"""

from __future__ import annotations

import decimal
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any

import numpy as np

# Python's defaults in full, since a field left out would come from `decimal.DefaultContext`, which a caller may change.
_DECIMALS = decimal.Context(
    prec=28,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)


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
_NO_WARNINGS = SharedSetting(lambda: warnings.catch_warnings(action="ignore"))


@contextmanager
def isolated() -> Iterator[None]:
    """Also a decorator. The caller's settings are back afterwards."""
    with (
        _NO_WARNINGS,
        decimal.localcontext(_DECIMALS),
        np.errstate(all="ignore"),
        # Numbers are read from their text, which NumPy's legacy printing cuts to 12 digits.
        np.printoptions(legacy=False),
        _quiet_special_functions(),
    ):
        yield


def _quiet_special_functions() -> AbstractContextManager[Any]:
    """They are quiet already unless the caller has imported them, which is slow."""
    if "scipy.special" not in sys.modules:
        return nullcontext()
    from scipy.special import errstate

    return errstate(all="ignore")
