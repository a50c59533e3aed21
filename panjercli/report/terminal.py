"""What all reports for a terminal are built from: tables that fit the screen, and their rendering."""

from __future__ import annotations

import io
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from .output import shows_colour
from .text import harmless

SCREEN_COLUMNS = 80
_WIDEST, _WIDEST_NAME = 120, 24


def report_width(to_screen: bool, widest: int = _WIDEST) -> int:
    return min(shutil.get_terminal_size().columns, widest) if to_screen and sys.stdout.isatty() else 100


def has_blocks() -> bool:
    """Whether the output can show more than ASCII."""
    return sys.stdout.encoding.lower().startswith("utf")


def rendered(parts: Iterable[RenderableType], to_screen: bool, widest: int = _WIDEST) -> Iterator[bytes]:
    """Colours only for a screen. A user's text is never read as markup."""
    text, width, styled = io.StringIO(), report_width(to_screen, widest), to_screen and shows_colour(sys.stdout)
    console = Console(file=text, width=width, force_terminal=styled, markup=False, highlight=False, emoji=False)
    for part in parts:
        console.print(part)
    lines = "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())
    yield lines.encode(sys.stdout.encoding if to_screen else "utf-8", "replace")


def labelled(rows: Iterable[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, words in rows:
        table.add_row(label, Text(harmless(words)))
    return table


def columns_read(tables: Iterable[str]) -> list[tuple[str, str]]:
    """Rows for `labelled`, which name the headers that were read in each table."""
    return [("" if index else "Columns", words) for index, words in enumerate(tables)]


def figures(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 0) -> Table:
    """Columns of numbers, after `left` columns of words."""
    table = Table(box=None, padding=(0, 1), pad_edge=False, header_style="bold")
    rows = list(rows)
    for index, name in enumerate(header):
        # A name of ordinary length stays in one piece; the headers of the numbers wrap in its place.
        whole = index < left and max((len(row[index]) for row in rows), default=0) <= _WIDEST_NAME
        table.add_column(harmless(name), justify="left" if index < left else "right", overflow="fold", no_wrap=whole)
    for row in rows:
        table.add_row(*(Text(harmless(cell)) for cell in row))
    return table


def short_name(name: str) -> str:
    """A long name loses its middle, since like names tend to differ at one end."""
    name, half = harmless(name), (_WIDEST_NAME - 3) // 2
    if cell_len(name) <= _WIDEST_NAME:
        return name
    return f"{set_cell_size(name, half + 1).rstrip()}...{set_cell_size(name[::-1], half)[::-1].lstrip()}"


def column_table(columns: Sequence[Sequence[str]]) -> Table:
    """Each column is its header and then its cells. The first holds names."""
    return figures([column[0] for column in columns], zip(*(column[1:] for column in columns), strict=True), 1)


def table_width(columns: Sequence[Sequence[str]]) -> int:
    return sum(max(map(cell_len, column)) + 2 for column in columns) - 2


def fitted(columns: list[list[str]], width: int = SCREEN_COLUMNS) -> list[list[list[str]]]:
    """The columns in groups that each fit the width and start with the first."""
    groups = [columns[:1]]
    for column in columns[1:]:
        if groups[-1][1:] and table_width([*groups[-1], column]) > width:
            groups.append(columns[:1])
        groups[-1].append(column)
    return groups
