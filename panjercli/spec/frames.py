"""The cells of a pandas or Polars DataFrame, as those of a file would be. Neither library is imported here.

Rows are numbered as the lines of a file with the header on line 1, and are named to the user by their place from 0.
"""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..errors import quoted
from ..numerics.arrays import Floats
from .cell_numbers import Stored
from .headers import Row

FIRST_LINE = 2
_ALL = slice(None)
# Rows are made this many at a time, to spare memory.
_CHUNK = 2**12


class FrameCells(ABC):
    """It holds a copy, so later changes to the user's frame do not reach it."""

    header: list[str]
    length: int

    @abstractmethod
    def texts(self, place: int, rows: slice = _ALL) -> list[str]:
        """A missing value is ''."""

    @abstractmethod
    def numbers(self, place: int) -> Floats | None:
        """A new array, with nan for a missing value. None unless the column has a type of numbers."""

    @abstractmethod
    def words(self, place: int) -> str:
        """Every text in the column, in any order."""

    @abstractmethod
    def has_gaps(self, place: int) -> bool:
        """Whether a value is missing."""

    def row_words(self, row: int) -> str:
        return f"row {row} (counted from 0)"

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        stop = self.length if stop is None else min(stop, self.length)
        for first in range(max(start, 0), stop, _CHUNK):
            part = slice(first, min(first + _CHUNK, stop))
            columns = (self.texts(place, part) for place in range(len(self.header)))
            for line, cells in enumerate(zip(*columns, strict=True), first + FIRST_LINE):
                yield Row(line, list(cells))


class _PandasFrame(FrameCells):
    """An index is read as the first columns, unless it only numbers the rows or repeats a column."""

    def __init__(self, frame: Any) -> None:
        frame, self.length = frame.copy(), len(frame)
        self._index = frame.index
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        names = [_heading(name) for name in frame.columns]
        if type(frame.columns).__name__ == "RangeIndex":
            names = [f"column {name}" for name in names]
        levels = [
            level
            for level in levels
            if (level.dtype.kind not in "iu" if level.name is None else _heading(level.name) not in names)
        ]
        self.header = [*(_heading(level.name) for level in levels), *names]
        self._columns = [*(level.to_series() for level in levels), *(column for _, column in frame.items())]

    def texts(self, place: int, rows: slice = _ALL) -> list[str]:
        column = self._columns[place].iloc[rows]
        if _holds_objects(column):
            return [cell.strip() if type(cell) is str else _text(cell) for cell in column.to_numpy(object, na_value="")]
        # Each value is spelt once. A missing one has the code -1.
        codes, values = column.factorize()
        numbers = _pandas_numbers(values) if column.dtype.kind == "f" else None
        spelt = [*map(_text, values.tolist() if numbers is None else numbers.tolist()), ""]
        return list(map(spelt.__getitem__, codes.tolist()))

    def numbers(self, place: int) -> Floats | None:
        return _pandas_numbers(self._columns[place])

    def words(self, place: int) -> str:
        column = self._columns[place]
        if column.dtype.kind in "iufbMm":
            return ""
        cells = np.asarray(column if _holds_objects(column) else column.unique(), object).tolist()
        try:
            return "\n".join(cells)
        except TypeError:
            return "\n".join(cell for cell in cells if isinstance(cell, str))

    def has_gaps(self, place: int) -> bool:
        return bool(self._columns[place].isna().any())

    def row_words(self, row: int) -> str:
        label = self._index[row]
        if isinstance(label, Integral) and label == row:
            return super().row_words(row)
        return f"row {row} (counted from 0; index {quoted(_heading(label))})"


class _PolarsFrame(FrameCells):
    def __init__(self, frame: Any) -> None:
        self._columns, self.length = frame.clone().get_columns(), len(frame)
        self.header = [_heading(name) for name in frame.columns]

    def texts(self, place: int, rows: slice = _ALL) -> list[str]:
        column = self._columns[place][rows]
        if column.dtype.is_float():
            return _each_once(_widened(column.to_numpy()).tolist(), _text)
        if column.dtype.is_integer():
            return _each_once(column.to_list(), _text)
        if str(column.dtype).startswith("Date"):
            days = column.dt.date().to_physical().to_list()
            return _each_once(days, lambda day: "" if day is None else str(np.datetime64(day, "D")))
        return [cell.strip() if type(cell) is str else _text(cell) for cell in column.to_list()]

    def numbers(self, place: int) -> Floats | None:
        column = self._columns[place]
        if not column.dtype.is_numeric():
            return None
        if column.dtype.is_decimal():
            # By its digits, so that it is rounded once.
            column = column.cast(str)
        return _widened((column if column.dtype.is_float() else column.cast(float)).to_numpy())

    def words(self, place: int) -> str:
        column = self._columns[place]
        if not str(column.dtype).startswith(("String", "Categorical", "Enum")):
            return "\n".join(self.texts(place)) if str(column.dtype) == "Object" else ""
        return str(column.cast(str).str.join("\n").item())

    def has_gaps(self, place: int) -> bool:
        column = self._columns[place]
        return bool(column.null_count() or (column.dtype.is_float() and column.is_nan().any()))


def as_frame(value: object) -> FrameCells | None:
    """None unless it is a DataFrame. Whoever has made one has imported its library."""
    if isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ())):
        return _PandasFrame(value)
    if polars := sys.modules.get("polars"):
        value = value.collect() if isinstance(value, polars.LazyFrame) else value
        return _PolarsFrame(value) if isinstance(value, polars.DataFrame) else None
    return None


def _each_once(cells: list[Any], spell: Callable[[Any], str]) -> list[str]:
    spelt = {cell: spell(cell) for cell in set(cells)}
    return list(map(spelt.__getitem__, cells))


def _holds_objects(column: Any) -> bool:
    return column.dtype.name.startswith(("object", "str", "large_string"))


def _pandas_numbers(column: Any) -> Floats | None:
    if column.dtype.kind not in "iuf":
        return None
    narrow = column.dtype.kind == "f" and getattr(column.dtype, "itemsize", 8) == 4
    return _widened(column.to_numpy(np.float32 if narrow else float, na_value=np.nan))


def _widened(values: np.ndarray) -> Floats:
    """Single precision is read by its shortest digits, as a file would have it: 0.01, and not 0.00999999977."""
    wide = np.array(values, float)
    if values.dtype != np.float32:
        return wide
    rows = np.flatnonzero(np.isfinite(wide) & (wide != 0))
    for digits in range(6, 10):
        own = wide[rows]
        shift = digits - 1 - np.floor(np.log10(np.abs(own)))
        up, down = 10.0 ** np.maximum(shift, 0), 10.0 ** np.maximum(-shift, 0)
        short = np.rint(own * up / down) * down / up
        fits = short.astype(np.float32) == values[rows]
        wide[rows[fits]], rows = short[fits], rows[~fits]
    return wide


def _heading(name: object) -> str:
    """The levels of a header are joined."""
    if isinstance(name, tuple):
        return " ".join(filter(None, map(_heading, name)))
    return str(_text(name)).lstrip("\ufeff")


def _text(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    if isinstance(cell, int | np.integer):
        return Stored(cell)
    if isinstance(cell, float | Decimal | Real):
        number = float(str(cell)) if isinstance(cell, np.floating) else float(cell)
        if not math.isfinite(number):
            return "" if math.isnan(number) else str(number)
        return Stored(repr(number).removesuffix(".0"))
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return "" if cell is None else str(cell).strip()
