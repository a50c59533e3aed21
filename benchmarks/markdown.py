"""Figures and tables as docs/benchmarks.md shows them."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import tee

from .measure import Row


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    names = list(header)
    yield _line(names)
    yield _line("---" for _ in names)
    yield from map(_line, rows)
    yield ""


def measurements(rows: Iterable[Row]) -> Iterator[str]:
    rows, again = tee(rows)
    yield from table(("work", "measured"), ((row.work, row.measured) for row in rows))
    report_misses(again)


def report_misses(rows: Iterable[Row]) -> None:
    """Targets are for developers, so they go to standard error and stay out of the manual's tables."""
    for row in rows:
        if not row.met:
            print(f"missed: {row.work}: {row.measured}; the target is {row.target}", file=sys.stderr)


def duration(seconds: float) -> str:
    value, unit = (seconds * 1000, "ms") if seconds < 0.1 else (seconds, "s")
    return f"{float(f'{value:.3g}'):,g} {unit}"


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
