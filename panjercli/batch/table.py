"""The rows of a batch, in each format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ..report.csv_format import rows_csv
from ..report.json_format import document_json
from ..report.text import harmless, outward, percent, readable, shortest
from ..request import Request
from ..results.result import FORMAT
from .job import SummaryRow, measures

Cell = str | float | None
# A report shows a path whole while it leaves half the screen for figures.
_WIDEST_PATH = 40


class Entry(NamedTuple):
    """A row, with the path of its spec."""

    path: str
    row: SummaryRow

    @property
    def name(self) -> str:
        return "<stdin>" if self.path == "-" else _printable(self.path)

    @property
    def warnings(self) -> list[str]:
        return [self.named(warning) for warning in self.row.warnings]

    def named(self, words: str) -> str:
        """The words after the spec's name, which many messages start with already."""
        words = _printable(words)
        return words if words.startswith(f"{self.name}:") else f"{self.name}: {words}"

    def cells(self, width: int) -> list[Cell]:
        error = self.row.error and _printable(self.row.error)
        return [self.name, *(self.row.figures or [None] * (width - 2)), error]


def _printable(text: str) -> str:
    """A file's name may have bytes that are not text."""
    return text.encode(errors="backslashreplace").decode()


def header(request: Request) -> list[str]:
    levels = (f"{name}_{shortest(p)}" for p in request.quantiles for name in measures(request))
    return ["spec", "mean", "sd", *levels, "error"]


def batch_csv(entries: Sequence[Entry], request: Request, headed: bool = True) -> Iterator[bytes]:
    names = header(request)
    return islice(rows_csv(names, (entry.cells(len(names)) for entry in entries)), 0 if headed else 1, None)


def _columns(entries: Sequence[Entry], request: Request) -> dict[str, list[Cell]]:
    names = header(request)
    return dict(zip(names, map(list, zip(*(entry.cells(len(names)) for entry in entries), strict=True)), strict=True))


def _warnings(entries: Sequence[Entry]) -> list[str]:
    return [warning for entry in entries for warning in entry.warnings]


def batch_json(entries: Sequence[Entry], request: Request) -> Iterator[bytes]:
    return document_json({"format": FORMAT, "warnings": _warnings(entries), "table": _columns(entries, request)})


def batch_workbook(entries: Sequence[Entry], request: Request, inputs: Iterable[tuple[str, Cell]]) -> bytes:
    from ..report.sheet_charts import batch
    from ..report.workbook import table_workbook

    columns = _columns(entries, request)
    return table_workbook(columns, inputs, _warnings(entries), batch(columns))


def batch_report(entries: Sequence[Entry], request: Request, to_screen: bool) -> Iterator[bytes]:
    """Columns that do not fit go on in a further table. On a screen, errors follow on standard error."""
    from rich.console import Group
    from rich.text import Text

    from ..report.terminal import column_table, fitted, rendered, report_width, short_name

    titles = ["Mean", "Sd", *(_title(name, p) for p in request.quantiles for name in measures(request))]
    kinds = ["mean", "sd", *(measures(request) * len(request.quantiles))]
    names = [harmless(entry.name) for entry in entries]
    columns = [["Spec", *(name if len(name) <= _WIDEST_PATH else short_name(name) for name in names)]]
    for place, (title, kind) in enumerate(zip(titles, kinds, strict=True)):
        columns.append([title, *(_shown(entry.row, place, kind) for entry in entries)])
    errors = [entry.named(entry.row.error) for entry in entries if entry.row.error]
    title = f"{len(entries):,} spec{'s' * (len(entries) != 1)}" + f", {len(errors):,} failed" * bool(errors)
    tables = [Group("", column_table(group)) for group in fitted(columns, report_width(to_screen))]
    notes = [] if to_screen or not errors else [Text("\n".join(["", *map(harmless, errors)]))]
    return rendered([Text(title, style="bold"), *tables, *notes], to_screen)


def _title(measure: str, p: float) -> str:
    kind, _, side = measure.partition("_")
    return f"{'VaR' if kind == 'var' else 'TVaR'} {percent(p)} {side}".rstrip()


def _shown(row: SummaryRow, place: int, kind: str) -> str:
    if row.error:
        return "-" if place else "failed"
    side = -1 if kind.endswith("_lower") else 1 if kind.endswith("_upper") else 0
    return outward(row.figures[place], side) if side else readable(row.figures[place])
