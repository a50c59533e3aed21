"""Results as JSON, in which an infinite value is null."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from .csv_format import Column

# A column is written this many values at a time, which keeps the memory small.
_CHUNK = 2**16


def document_json(document: Mapping[str, Any], keys: Collection[str] = ("x", "order")) -> Iterator[bytes]:
    """A line for each field, and for each column of a table. The columns `keys` have no point if they are whole."""
    import orjson

    for index, (key, value) in enumerate(document.items()):
        yield (b",\n " if index else b"{") + orjson.dumps(key) + b": "
        if key != "table":
            yield orjson.dumps(_plain(value))
            continue
        for place, (name, column) in enumerate(value.items()):
            yield (b",\n  " if place else b"{\n  ") + orjson.dumps(name) + b": "
            if isinstance(column, np.ndarray | np.flatiter):
                yield from _numbers(column, name in keys)
            else:
                yield orjson.dumps(_plain(column))
        yield b"}"
    yield b"}\n"


def _numbers(column: Column, is_key: bool) -> Iterator[bytes]:
    import orjson

    yield b"["
    for start in range(0, len(column), _CHUNK):
        part = column[start : start + _CHUNK]
        whole = is_key and bool(((part == np.rint(part)) & (np.abs(part) < 2**53)).all())
        numbers = part.astype(np.int64) if whole else np.ascontiguousarray(part)
        yield b"," * bool(start) + orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    yield b"]"


def _plain(value: Any) -> Any:
    """Whole amounts without a point, as the user would write them."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
