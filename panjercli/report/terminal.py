"""What all reports for a terminal are built from: tables that fit the screen, and their rendering."""

from __future__ import annotations

import io
import re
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
# A ledger keeps this much room for names, however many figures it has.
_NARROWEST_NAME = 8


def report_width(to_screen: bool, widest: int = _WIDEST, elsewhere: int = 100) -> int:
    return min(shutil.get_terminal_size().columns if to_screen and sys.stdout.isatty() else elsewhere, widest)


def has_blocks() -> bool:
    """Whether the output can show more than ASCII."""
    return (sys.stdout.encoding or "utf-8").lower().startswith("utf")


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


def short_name(name: str, widest: int = _WIDEST_NAME) -> str:
    """A long name loses its middle, since like names tend to differ at one end."""
    name, half = harmless(name), (widest - 4) // 2
    if cell_len(name) <= widest:
        return name
    return f"{set_cell_size(name, half + 1).rstrip()}...{set_cell_size(name[::-1], half)[::-1].lstrip()}"


def column_table(columns: Sequence[Sequence[str]]) -> Table:
    """Each column is its header and then its cells. The first holds names."""
    return figures([column[0] for column in columns], zip(*(column[1:] for column in columns), strict=True), 1)


def table_width(columns: Sequence[Sequence[str]]) -> int:
    return sum(_column_width(column) + 2 for column in columns) - 2


def _column_width(column: Sequence[str]) -> int:
    return max(cell_len(line) for cell in column for line in cell.split("\n"))


def fitted(columns: list[list[str]], width: int = SCREEN_COLUMNS) -> list[list[list[str]]]:
    """The columns in groups that each fit the width and start with the first."""
    groups = [columns[:1]]
    for column in columns[1:]:
        if groups[-1][1:] and table_width([*groups[-1], column]) > width:
            groups.append(columns[:1])
        groups[-1].append(column)
    return groups


def lines_of(lines: Iterable[Text]) -> Text:
    return Text("\n", no_wrap=True, overflow="ellipsis").join(lines)


def ledger(columns: Sequence[Sequence[str]], width: int) -> Iterator[Text]:
    """The lines of a table whose names stay whole: one that leaves its figures no room gets a line of its own.

    The columns are as for `column_table`, but a header may have two lines, and the figures line up at their points.
    """
    title, *names = (short_name(name, width) for name in columns[0])
    numbers = [[header, *_lined_up(cells)] for header, *cells in columns[1:]]
    reserved = " " * min(max(map(cell_len, (title, *names))), _NARROWEST_NAME)
    for index, (_, *group) in enumerate(fitted([[reserved], *numbers], width)):
        room, widths = width - table_width(group) - 2, [_column_width(column) for column in group]
        left = max(cell_len(name) for name in (reserved, title, *names) if cell_len(name) <= max(room, len(reserved)))
        above, _, below = zip(*(column[0].rpartition("\n") for column in group), strict=True)
        rows = [(name, cells, "") for name, *cells in zip(names, *(column[1:] for column in group), strict=True)]
        headers = [(title, above), ("", below)] if cell_len(title) > left else [("", above), (title, below)]
        yield from [Text()] * bool(index)
        for name, cells, style in [*((name, list(cells), "bold") for name, cells in headers), *rows]:
            own = "".join(cell.rjust(wide + 2) for cell, wide in zip(cells, widths, strict=True))
            # A long name may reach into the blank before its first figure.
            spare = len(own) - len(own.lstrip()) - 2
            if cell_len(name) > left + spare:
                yield Text(name, style)
                name = ""
            if name or own.strip():
                yield Text(set_cell_size(name, left + spare) + own[spare:], style)


def _lined_up(cells: Sequence[str]) -> list[str]:
    """Padded on the right, so that their units lie one above another. A word is not."""
    tails = [len(tail[1]) if (tail := re.search(r"\d((\.\d+)?%?)$", cell)) else 0 for cell in cells]
    return [
        cell + " " * (max(tails) - tail) * (not cell[-1:].isalpha()) for cell, tail in zip(cells, tails, strict=True)
    ]
