"""Rows that hold nothing but numbers, read as one long JSON list: faster than NumPy's reader, and as exact."""

from __future__ import annotations

import struct

import numpy as np

from ..numerics.arrays import Floats

# This many characters are read at a time, so that the floats made of them stay in the cache.
_CHUNK = 2**16
_IN_NUMBERS = b"0123456789.eE+-"


def read_bare(text: str, start: int, delimiter: str, width: int, mark: str) -> Floats | None:
    """The rows from `start` on, with this decimal mark. None unless each has `width` cells that JSON would take."""
    import orjson

    row_end = (delimiter * (width - 1) + "\n").encode()
    in_numbers = _IN_NUMBERS.replace(b".", mark.encode())
    as_json = bytes.maketrans(f"{delimiter}\n{mark}".encode(), b",,.")
    stop = len(text)
    while stop > start and text[stop - 1] == "\n":
        stop -= 1
    # A cell and its separator take two characters at least. Memory that is not written to costs nothing.
    table, used = np.empty((max(stop - start, 0) // (2 * width) + 1, width)), 0
    while start < stop:
        end = text.find("\n", start + _CHUNK, stop)
        end = stop if end < 0 else end
        chunk = text[start:end].encode()
        skeleton = chunk.translate(None, in_numbers) + b"\n"
        rows = len(skeleton) // width
        if skeleton != row_end * rows:
            return None
        try:
            numbers = orjson.loads(b"[%b]" % chunk.translate(as_json))
            struct.Struct(f"{rows * width}d").pack_into(table[used:].data, 0, *numbers)
        except (ValueError, struct.error):
            return None
        start, used = end + 1, used + rows
    return table[:used]
