"""The `panjer` command."""

from __future__ import annotations

import gc
import os
import sys

from .process import tune_process

# What a shell reports for a process ended by Ctrl-C, and by a closed pipe.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main() -> None:
    tune_process()
    # A run is short and makes few cycles, so collecting them would only slow the imports and large specs.
    gc.disable()
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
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
