"""Timing in turns, so that a machine whose speed drifts treats both sides of a ratio alike."""

from __future__ import annotations

import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

PANJER = str(Path(sys.executable).with_name("panjer"))
# The command limits BLAS to one thread itself; what it is compared with keeps the user's setting.
USER_ENVIRONMENT = dict(os.environ)
_WATCH = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


class Cost(NamedTuple):
    """Of a whole process. Its time is the processor's, which other work on the machine moves less than the clock's."""

    seconds: float
    peak_bytes: int


class Row(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


def processor_time() -> float:
    """Of this process and its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def in_turns(*tasks: Callable[[], object], rounds: int = 7, clock: Callable[[], float] = processor_time) -> list[float]:
    """The best time of each, in seconds."""
    best = [math.inf] * len(tasks)
    for _ in range(rounds):
        for index, task in enumerate(tasks):
            start = clock()
            task()
            best[index] = min(best[index], clock() - start)
    return best


def processor_seconds(task: Callable[[], object]) -> float:
    return in_turns(task, rounds=1)[0]


def process(*command: str | Path) -> Callable[[], object]:
    return lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True, env=USER_ENVIRONMENT)


def cost_of(*command: str | Path) -> Cost:
    """Measured from a small process in between, since a child starts out with its parent's peak."""
    watched = [sys.executable, "-c", _WATCH, *command]
    seconds, peak = subprocess.run(watched, capture_output=True, check=True, env=USER_ENVIRONMENT).stdout.split()
    return Cost(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024))


def peak_bytes(*command: str | Path) -> int:
    return cost_of(*command).peak_bytes


def at_most(work: str, seconds: float, baseline: float, limit: float) -> Row:
    ratio = seconds / baseline
    return Row(work, f"{ratio:.2f}× ({seconds:.3g} s against {baseline:.3g} s)", f"at most {limit:g}×", ratio <= limit)


def faster(work: str, seconds: float, baseline: float, least: float) -> Row:
    ratio = baseline / seconds
    speed = f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× slower"
    return Row(work, f"{speed} ({seconds:.3g} s against {baseline:.3g} s)", f"{least:g}×", ratio >= least)
