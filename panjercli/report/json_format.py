"""Results as JSON, in which an infinite value is null."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def document_json(document: Mapping[str, Any]) -> Iterator[bytes]:
    """A line for each field, and for each column of a table."""
    import orjson

    for index, (key, value) in enumerate(document.items()):
        yield (b",\n " if index else b"{") + orjson.dumps(key) + b": "
        if key != "table":
            yield orjson.dumps(_plain(value))
            continue
        for place, (name, column) in enumerate(value.items()):
            yield (b",\n  " if place else b"{\n  ") + orjson.dumps(name) + b": "
            if not isinstance(column, np.ndarray):
                yield orjson.dumps(_plain(column))
                continue
            whole = name in ("x", "order") and bool(((column == np.rint(column)) & (np.abs(column) < 2**53)).all())
            numbers = column.astype(np.int64) if whole else np.ascontiguousarray(column)
            yield orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)
        yield b"}"
    yield b"}\n"


def _plain(value: Any) -> Any:
    """Whole amounts without a point, as the user would write them."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
