"""Tables as spreadsheets save them, against the clean file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .measure import PANJER, Row, at_most, in_turns, peak_bytes, process
from .workloads import census


def rows(folder: Path) -> Iterator[Row]:
    clean = census(10**6, folder)
    header, _, body = clean.read_text().translate(str.maketrans(",.", ";,")).partition("\n")
    saved = {
        "semicolons and decimal commas": f"{header}\n{body}",
        "those, a title and a currency sign": f"Census;\n;\n{header}\n" + body.replace("\n", ",00 €\n") + ";\n",
    }
    for index, (words, text) in enumerate(saved.items()):
        path = folder / f"saved{index}.csv"
        path.write_text(text, encoding="cp1252", newline="\r\n")
        own, plain = ((PANJER, "individual", table, "--summary") for table in (path, clean))
        work = f"1,000,000 policies with {words}, against the clean file"
        yield at_most(work, *in_turns(process(*own), process(*plain), rounds=3), 3)
        memory = peak_bytes(*own)
        yield Row("The same, peak memory", f"{memory / 1e6:.0f} MB", "under 600 MB", memory < 600e6)
    yield from _stray_cells(folder)


def _stray_cells(folder: Path) -> Iterator[Row]:
    for policies in (100, 100_000):
        plain = (PANJER, "individual", _workbook(folder, policies, None), "--summary")
        for sheet, words in (("Census", "its sheet"), ("Notes", "another sheet")):
            own = (PANJER, "individual", _workbook(folder, policies, sheet), "--summary")
            work = f"A workbook of {policies:,} policies with a stray cell at AZ1048576 of {words}, against none"
            yield at_most(work, *in_turns(process(*own), process(*plain), rounds=3), 2)
            ratio = peak_bytes(*own) / peak_bytes(*plain)
            yield Row(
                "The same, peak memory",
                f"{ratio:.2f}×",
                "under 2×",
                ratio < 2,
            )


def _workbook(folder: Path, policies: int, stray_on: str | None) -> Path:
    """The synthetic census, beside a sheet of notes."""
    import xlsxwriter

    path = folder / f"census{policies}-{stray_on}.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheets = {title: book.add_worksheet(title) for title in ("Census", "Notes")}
        for row, line in enumerate(census(policies, folder).read_text().splitlines()):
            cells = line.split(",")
            sheets["Census"].write_row(row, 0, map(float, cells) if row else cells)
        sheets["Notes"].write("A1", "Synthetic")
        if stray_on:
            sheets[stray_on].write("AZ1048576", "x")
    return path
