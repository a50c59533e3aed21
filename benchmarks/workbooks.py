"""A long table as a formatted workbook, against the same numbers written bare."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import Row, at_most, in_turns

ROWS = 10**6


def rows(folder: Path) -> Iterator[Row]:
    import xlsxwriter

    from panjercli.report.workbook import table_workbook

    x = 50.0 * np.arange(ROWS)
    sf = np.exp(-x / 4e6)
    table = {"x": x, "pmf": sf / sf.sum(), "cdf": 1 - sf, "sf": sf, "stop_loss": 4e6 * sf}
    formatted, bare = folder / "formatted.xlsx", folder / "bare.xlsx"

    def write_bare() -> None:
        with xlsxwriter.Workbook(bare, {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            for line, row in enumerate(np.column_stack(list(table.values()))):
                for index, cell in enumerate(row.tolist()):
                    sheet.write_number(line, index, cell)

    times = in_turns(lambda: formatted.write_bytes(table_workbook(table, {})), write_bare, rounds=1)
    yield at_most(f"A workbook of {ROWS:,} rows and 5 columns, against XlsxWriter with no formats", *times, 2)
    own, least = formatted.stat().st_size, bare.stat().st_size
    measured = f"{own / least:.2f}× ({own / 1e6:.1f} MB against {least / 1e6:.1f} MB)"
    yield Row("The same, size of the file", measured, "at most 1.2×", own <= 1.2 * least)
