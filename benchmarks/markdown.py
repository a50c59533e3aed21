"""Figures and tables as docs/benchmarks.md shows them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from .measure import Row


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    names = list(header)
    yield _line(names)
    yield _line("---" for _ in names)
    yield from map(_line, rows)
    yield ""


def targets(rows: Iterable[Row]) -> Iterator[str]:
    cells = ((row.work, row.measured, row.target, "yes" if row.met else "no") for row in rows)
    return table(("work", "measured", "target", "met"), cells)


def duration(seconds: float) -> str:
    value, unit = (seconds * 1000, "ms") if seconds < 0.1 else (seconds, "s")
    return f"{float(f'{value:.3g}'):,g} {unit}"


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
