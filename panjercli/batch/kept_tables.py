"""The tables that a worker has read, kept from one job to the next of the same family."""

from __future__ import annotations

import threading
from collections import ChainMap
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from typing import Any


class _Shelf(threading.local):
    """A job may be handed to any thread of a cluster, and tables are not safe to share between them."""

    def __init__(self) -> None:
        self.family = ""
        self.first: dict[str, Any] = {}
        self.latest: dict[str, Any] = {}


_SHELF = _Shelf()


@contextmanager
def kept_tables(family: str) -> Iterator[MutableMapping[str, Any]]:
    """Those of the first job stay, and the latest others, so that a file for each scenario does not fill the memory."""
    if family != _SHELF.family:
        forget_tables()
        _SHELF.family = family
    fresh: dict[str, Any] = {}
    yield ChainMap(fresh, _SHELF.latest, _SHELF.first)
    if not _SHELF.first:
        _SHELF.first = fresh
    elif fresh:
        _SHELF.latest = fresh


def forget_tables() -> None:
    _SHELF.family, _SHELF.first, _SHELF.latest = "", {}, {}
