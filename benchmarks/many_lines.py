"""The last step of `scaling`, which takes as long as all the others."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .measure import Row
from .scaling import growth, unlike_lines


def rows(folder: Path) -> Iterator[Row]:
    yield growth(folder, "Unlike lines, 1,000 → 10,000", unlike_lines(1000), unlike_lines(10_000), 10, rounds=1)
