"""A table in which a number may be left out, as a limit is where there is none."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..numerics.arrays import Floats
from . import totals
from .columns import Column
from .table import Table

_LEFT_OUT = frozenset(("", "-", "\u2013", "\u2014", "none", "n/a", "unlimited", "no limit"))


class SparseTable(Table):
    """`read` gives nan for such a cell. The range of each column must hold 0."""

    def read(self, columns: Mapping[str, Column], keys: Mapping[str, Column] = {}) -> dict[str, Floats]:
        numbers = super().read(columns, keys)
        return {
            key: np.where(list(map(_is_left_out, self.texts(key, columns[key]))), np.nan, values)
            for key, values in numbers.items()
        }

    def _gather(self, places: Sequence[int]) -> tuple[list[list[str]], dict[int, totals.Label]]:
        """A row with none of its numbers stays empty, and so is passed over."""
        texts, labels = super()._gather(places)
        filled = [any(cells) for cells in zip(*texts, strict=True)]
        return [
            ["0" if some and _is_left_out(cell) else cell for cell, some in zip(column, filled, strict=True)]
            for column in texts
        ], labels


def _is_left_out(cell: str) -> bool:
    return cell.casefold() in _LEFT_OUT
