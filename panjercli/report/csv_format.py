"""Results as CSV."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ..numerics.arrays import Floats
from ..results.result import Result
from .text import shortest

# A flat iterator reads a box as a column, with no copy of it.
Column: TypeAlias = "Floats | np.flatiter[Floats]"
# Rows are formatted this many at a time, which keeps the text in the cache and the memory small.
_CHUNK = 2**13
# A table with fewer rows is written by Python itself, sooner than orjson could be loaded.
_FEW_ROWS = 256


def result_csv(result: Result) -> Iterator[bytes]:
    return table_csv(result.table) if result.table else rows_csv(("measure", "value"), summary_rows(result))


def summary_rows(result: Result) -> list[tuple[str, float | None]]:
    moments = result.moments
    rows: list[tuple[str, float | None]] = [("mean", moments.mean), ("sd", moments.sd), ("skewness", moments.skewness)]
    bound = {"order": result.order, "delta": result.errors.delta, "epsilon": result.errors.epsilon}
    bound["efficiency"] = result.efficiency
    for quantile in result.to_dict()["quantiles"]:
        rows += [
            (f"{name}_{shortest(quantile['p'])}", value)
            for name, value in quantile.items()
            if name not in ("p", "error")
        ]
    return rows + [(name, value) for name, value in bound.items() if value is not None]


def rows_csv(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> Iterator[bytes]:
    for row in (header, *rows):
        cells = (_text_cell(cell) if isinstance(cell, str) else shortest(cell) for cell in row)
        yield (",".join(cells) + "\n").encode(errors="replace")


def _text_cell(text: str) -> str:
    # A spreadsheet would take these for the start of a formula.
    text = "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def table_csv(table: Mapping[str, Column]) -> Iterator[bytes]:
    yield from rows_csv(list(table), ())
    length = len(next(iter(table.values())))
    for start in range(0, length, _CHUNK):
        block = np.stack([column[start : start + _CHUNK] for column in table.values()], axis=1)
        if length < _FEW_ROWS:
            yield "".join(",".join(map(shortest, row)) + "\n" for row in block.tolist()).encode()
        else:
            yield _fast_rows(block)


def _fast_rows(block: Floats) -> bytes:
    import orjson

    # orjson has no inf, and its releases spell a positive exponent in different ways. These go in as null.
    unusual = ~(np.abs(block) < 1e16)
    text = orjson.dumps(np.where(unusual, np.nan, block + 0.0).ravel(), option=orjson.OPT_SERIALIZE_NUMPY)
    # The array is written flat, and every last comma of a row becomes a line end.
    letters = np.frombuffer(bytearray(text), np.uint8)[1:]
    letters[-1] = ord(",")
    commas = np.flatnonzero(letters == ord(","))
    letters[commas[block.shape[1] - 1 :: block.shape[1]]] = ord("\n")
    # A whole number loses its ".0".
    points = commas[letters[commas - 2] == ord(".")] - 2
    points = points[letters[points + 1] == ord("0")]
    letters[points] = letters[points + 1] = 0
    text = letters.tobytes().replace(b"\0\0", b"") if len(points) else letters.tobytes()
    if unusual.any():
        words = [shortest(number).encode() for number in block[unusual].tolist()]
        text = b"".join(piece + word for piece, word in zip(text.split(b"null"), [*words, b""], strict=True))
    return text
