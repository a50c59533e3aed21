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
