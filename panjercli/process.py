"""Tunes a process that is the program's own: the command, or a local worker."""

from __future__ import annotations

import os
import sys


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
