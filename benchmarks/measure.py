"""Timing in turns, so that a machine whose speed drifts treats both sides of a ratio alike."""

from __future__ import annotations

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

PANJER = str(Path(sys.executable).with_name("panjer"))
# The command limits BLAS to one thread itself; what it is compared with keeps the user's setting.
USER_ENVIRONMENT = dict(os.environ)
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Row(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


def in_turns(*tasks: Callable[[], object], rounds: int = 7) -> list[float]:
    """The best time of each, in seconds."""
    best = [math.inf] * len(tasks)
    for _ in range(rounds):
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def process(*command: str | Path) -> Callable[[], object]:
    return lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True, env=USER_ENVIRONMENT)


def peak_bytes(*command: str | Path) -> int:
    """Measured from a small process in between, since a child starts out with its parent's peak."""
    done = subprocess.run([sys.executable, "-c", _PEAK, *command], capture_output=True, check=True, text=True)
    return int(done.stdout) * (1 if sys.platform == "darwin" else 1024)


def at_most(work: str, seconds: float, baseline: float, limit: float) -> Row:
    ratio = seconds / baseline
    return Row(work, f"{ratio:.2f}× ({seconds:.3g} s against {baseline:.3g} s)", f"at most {limit:g}×", ratio <= limit)


def faster(work: str, seconds: float, baseline: float, least: float) -> Row:
    ratio = baseline / seconds
    return Row(work, f"{ratio:.1f}× faster ({seconds:.3g} s against {baseline:.3g} s)", f"{least:g}×", ratio >= least)
