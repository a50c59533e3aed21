"""Settings of a process that is the program's own: the command, or a local worker."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

# The mode in which a Windows console acts on escape sequences.
_VIRTUAL_TERMINAL = 4


def tune_process() -> None:
    """Settings of the whole process, which a library must not touch. To be called before NumPy is imported."""
    import ctypes

    # Threaded BLAS gains nothing on the kernel's small blocks, and is many times slower on a busy machine.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    # glibc hands each large array back to the system, and faulting its pages in again takes a third of a run.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(mmap_threshold, 2**25)
        mallopt(trim_threshold, 2**27)


@contextmanager
def tidying_up_on_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind this block, as Ctrl-C would, and only then end the process. Also a decorator.

    Elsewhere there is nothing to tidy up, and they end it at once. One that is ignored, as under nohup, stays so.
    """
    import signal
    import threading

    endings = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP")]
    may_handle = threading.current_thread() is threading.main_thread()
    handled = [number for number in endings if may_handle and signal.getsignal(number) == signal.SIG_DFL]
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        # A second signal must not cut the tidying short.
        if not received:
            received.append(number)
            raise SystemExit(128 + number)

    try:
        for number in handled:
            signal.signal(number, unwind)
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


def obeys_escapes(terminal: TextIO) -> bool:
    """A Windows console does only when it is asked to, and an old one refuses."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
        console = ctypes.c_void_p(msvcrt.get_osfhandle(terminal.fileno()))
        is_console = kernel.GetConsoleMode(console, ctypes.pointer(mode))
        return bool(is_console and kernel.SetConsoleMode(console, mode.value | _VIRTUAL_TERMINAL))
    return True
