"""What `--standalone` adds to `panjer allocate` on 100 lines. Both are timed as whole processes."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .laws import lines
from .measure import PANJER, Row, at_most, in_turns, process
from .scaling import unlike_lines
from .workloads import saved


def rows(folder: Path) -> Iterator[Row]:
    for words, spec in (("100 lines", lines(100)), ("100 unlike lines", unlike_lines(100))):
        command = PANJER, "allocate", saved(spec, folder, "capital")
        times = in_turns(process(*command, "--standalone"), process(*command), rounds=3)
        yield at_most(f"`allocate --standalone`, {words}, against the run without it", *times, 2)
