"""The program of a local worker: pickled jobs come in on standard input, and rows go out on standard output."""

from __future__ import annotations

import ctypes
import gc
import os
import pickle
import signal
import sys

from ..process import tune_process

_PR_SET_PDEATHSIG = 1


def serve() -> None:
    # Ctrl-C reaches every process at a terminal, and it is for the caller to end its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A caller that is killed cannot. Elsewhere, the worker ends when it finds the pipes closed.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    tune_process()
    gc.disable()
    with open(os.dup(0), "rb") as jobs, open(os.dup(1), "wb") as rows:
        # A spec that names /dev/stdin must not read the jobs, nor a stray print mix with the rows.
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        os.dup2(nothing, 1)
        from .job import summarise

        while jobs.peek(1):
            pickle.dump(summarise(pickle.load(jobs)), rows)
            rows.flush()
            # The youngest generation is all that this job made, and its cycles may hold large arrays.
            gc.collect(0)


if __name__ == "__main__":
    serve()
