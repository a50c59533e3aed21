"""Finds a column by its header, and the unit that the header gives it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import listed, quoted
from ..numerics.arrays import Floats
from .cell_numbers import read_cell, shows_ratio
from .headers import is_named, plain_name, stated_per, stated_scale, unscaled
from .layout import TableLayout
from .nodes import Range


class Column(NamedTuple):
    """A column to find: by the name `chosen`, else by one of its usual `names`. `how` tells the user how to choose.

    Failing those, a column of numbers with one of the `other_names` will do. Its cells are divided by `per`, which the
    user sets with the key `per_key`. A column that `scales` is multiplied by a scale in its header.
    The headers `alike` mean the same as the one chosen. `instead` says how to do without the column.
    """

    names: tuple[str, ...]
    allowed: Range
    how: str
    chosen: str | None = None
    required: bool = True
    per: float | None = None
    per_key: str | None = None
    other_names: tuple[str, ...] = ()
    scales: bool = False
    alike: tuple[str, ...] = ()
    instead: str = ""

    def without(self, headers: Iterable[str]) -> Column:
        """A header that was given another meaning has lost its usual one."""
        taken = list(headers)
        names, others = (
            tuple(name for name in names if not any(is_named(header, {plain_name(name)}) for header in taken))
            for names in (self.names, self.other_names)
        )
        return self._replace(names=names, other_names=others)


def candidates(layout: TableLayout, column: Column) -> list[int]:
    """The places of the columns that fit equally well."""
    unused = set() if column.chosen else set(map(plain_name, layout.reading.unused))
    headers = {place: name for place, name in enumerate(layout.header) if name and not is_named(name, unused)}
    wanted = set(map(plain_name, [column.chosen] if column.chosen else column.names))
    exact = [place for place, name in headers.items() if name == column.chosen]
    if places := exact or [place for place, name in headers.items() if is_named(name, wanted)]:
        return places
    if column.alike:
        return [place for place, name in headers.items() if is_named(name, column.alike)]
    wanted |= set(map(plain_name, () if column.chosen else column.other_names))
    return [
        place
        for place, name in headers.items()
        if is_named(unscaled(name) if column.scales else name, wanted) and holds_numbers(layout, place)
    ]


def holds_numbers(layout: TableLayout, place: int) -> bool:
    """By the first rows. A formula with no value may be a number too."""
    cells = [cell for cell in layout.sample([place]) if cell]
    return 3 * sum(read_cell(cell).is_number or cell[0] == "=" for cell in cells) >= len(cells) > 0


def find_column(layout: TableLayout, key: str, column: Column) -> int | None:
    places = candidates(layout, column)
    if len(places) > 1:
        names = [layout.header[place] for place in places]
        remedy = f"Choose one with {column.how}." if len(set(names)) > 1 else "Rename or remove one."
        words = f"the columns {listed(map(quoted, names), 'and')} could each be {key}."
        layout.fail(layout.header_line, f"{words} {remedy}")
    if not places and (column.required or column.chosen):
        layout.single_out()
        among = listed([quoted(name) for name in layout.header if name][:20], "and")
        missing = f"named {quoted(column.chosen)}" if column.chosen else f"for {key}"
        remedy = f"Name it with {column.how}.{f' {column.instead}'.rstrip()}{layout.header_advice()}"
        layout.fail(layout.header_line, f"there is no column {missing} among {among}. {remedy}")
    return places[0] if places else None


def per_of(layout: TableLayout, place: int, column: Column) -> float:
    """What the cells are divided by: as the user says, or else as the header does."""
    heading = layout.heading(place)
    per = None if column.per else stated_per(heading)
    if per and not all(map(shows_ratio, filter(None, layout.sample([place])))):
        remedy = f" Confirm or change that with {layout.reading.how(column.per_key or '', str(per))}."
        words = f"the column {quoted(heading)} is read as parts per {per}, as its header says."
        layout.warn(layout.header_line, words + (remedy if column.per_key else ""))
    return column.per or per or 1


def scale_of(layout: TableLayout, place: int, column: Column) -> int:
    """What the cells are multiplied by. A title may speak of other columns, so its scale is only pointed out."""
    if not column.scales:
        return 1
    heading = layout.heading(place)
    if scale := stated_scale(layout.header[place]) or stated_scale(heading):
        words = f"the column {quoted(heading)} is multiplied by {scale:,}, as its header says."
        layout.warn(layout.header_line, f"{words} Give all other amounts in full.")
        return scale
    for row in () if column.allowed.whole else layout.remarks:
        for cell in row.cells:
            if len(cell) > 1 and not read_cell(cell).is_number and stated_scale(cell):
                words = f"{quoted(cell)} speaks of a scale, but {quoted(heading)} is read as it stands."
                layout.warn(row.line, f"{words} To multiply it, put the scale in its header, as in (000s) or (m).")
    return 1


def scaled(values: Floats, scale: float | Floats) -> Floats:
    """Without the round-off that would make 1.005 thousand differ from 1005."""
    if np.all(scale == 1):
        return values
    products = values * scale
    cents = np.round(products, 2)
    return np.where(np.abs(cents - products) <= 2 * np.spacing(np.abs(products)), cents, products)
