"""The `panjer` command."""

from __future__ import annotations

import gc
import os
import sys

# What a shell reports for a process ended by Ctrl-C, and by a closed pipe.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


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


def main() -> None:
    tune_process()
    # A run is short and makes few cycles, so collecting them would only slow the imports and large specs.
    gc.disable()
    if sys.stdout is None:
        sys.exit("error: standard output is closed. To discard it, send it to the null device.")
    try:
        from .cli.main import run

        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        status = _PIPE_CLOSED
    if status:
        # Python flushes standard output once more as it exits, and would complain of a pipe that is closed.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # Python looks for cycles as it exits, even with the collector off, but not among frozen objects.
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    main()
