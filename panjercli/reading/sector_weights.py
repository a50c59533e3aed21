"""Reads how far each policy belongs to each sector: from the rows of a spec, or from the columns of a table."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from ..errors import advice, listed, quoted
from ..model.common_factor import WEIGHT_ROUNDING
from ..numerics.arrays import Floats
from ..spec.cell_numbers import read_cell
from ..spec.columns import Column, candidates
from ..spec.headers import plain_name, unscaled, words_of
from ..spec.nodes import ANY, Node, Range
from ..spec.table import Table
from ..spec.totals import Label
from ..spec.unread import Doubt, unread_places

WEIGHT = Range("from 0 to 1, as a sector's weight", 0, 1)
# The other headers of a sector's weights.
_HEADERS = ("{} weight", "weight {}", "w {}", "sector {}", "{} sector", "{} share", "share {}")
# As a spreadsheet's accounting format shows 0.
_DASHES = ("-", "\u2013", "\u2014")


def _too_much(total: float) -> str:
    return f"add up to {total:.12g}, but may be 1 at most. Lower them: what they leave of 1 is the policy's own risk."


def listed_weights(rows: Sequence[Node], sectors: Sequence[str]) -> Floats:
    """A row for each policy, and a column for each sector."""
    weights, places = np.zeros((len(rows), len(sectors))), {name: place for place, name in enumerate(sectors)}
    for row, own in zip(rows, weights, strict=True):
        if "weights" not in row:
            continue
        for name, weight in row["weights"].items():
            if name not in places:
                row["weights"].fail(f"has {quoted(name)}, which is not one of the sectors. {advice(name, sectors)}")
            own[places[name]] = weight.number(WEIGHT)
        if own.sum() > 1 + WEIGHT_ROUNDING:
            row["weights"].fail(_too_much(own.sum()))
    return weights


class SectorColumns:
    """A column of weights for each sector, or one that names each row's sector. `read` fills in the `weights`."""

    weights: Floats

    def __init__(self, sectors: Sequence[str]) -> None:
        self.sectors = sectors
        self._label: Column | None = None
        self._columns: dict[str, Column] = {}

    def read(
        self, opened: Table, node: Node, chosen: str | None, wanted: dict[str, Column], keys: dict[str, Column]
    ) -> tuple[Table, dict[str, Floats]]:
        """In one pass with the other columns, so that the same rows are kept. `chosen` is the header of the names."""
        table = _WeightedTable(opened.layout)
        table.used = opened.used
        weights, labels = self._find(table, node, chosen)
        numbers = table.read(wanted | weights, keys | labels)
        self._fill(table, numbers)
        return table, numbers

    def _find(
        self, table: _WeightedTable, node: Node, chosen: str | None
    ) -> tuple[dict[str, Column], dict[str, Column]]:
        """The columns to read with the table's numbers, and with its texts."""
        layout, how = table.layout, f"{node.path}.columns.sector"
        label = Column(("sector", "sector name"), ANY, how, chosen)
        columns = {
            name: Column((name,), WEIGHT, "unused", other_names=self._other_headers(name)) for name in self.sectors
        }
        places = {name: found[0] for name, column in columns.items() if (found := candidates(layout, column))}
        if chosen or (candidates(layout, label) and not places):
            self._label = label
            return {}, {"sector": label}
        if labels := [place for place in candidates(layout, label) if place not in places.values()]:
            header, weights = table.header[labels[0]], quoted(table.header[min(places.values())])
            remedy = f"For the first, name it with {how}; for the weights, set it aside with unused."
            table.fail(f"the sectors are given twice, by {quoted(header)} and by weights such as {weights}. {remedy}")
        if missing := [quoted(name) for name in self.sectors if name not in places]:
            words = f"there is no column of weights for the sector{'s' * (len(missing) > 1)} {listed(missing, 'and')}."
            table.fail(f"{words} Give a column named for each sector, or one with each row's sector, named by {how}.")
        self._columns = {f"the weight of {name}": column for name, column in columns.items()}
        table.weights = set(places.values())
        return self._columns, {}

    def _other_headers(self, name: str) -> tuple[str, ...]:
        taken = set(map(plain_name, self.sectors))
        return tuple(header for form in _HEADERS if plain_name(header := form.format(name)) not in taken)

    def _fill(self, table: Table, numbers: Mapping[str, Floats]) -> None:
        if self._label:
            self.weights = self._named(table, table.texts("sector", self._label))
            return
        self.weights = np.array([numbers[key] for key in self._columns]).T
        totals = self.weights.sum(axis=1)
        if len(over := np.flatnonzero(totals > 1 + WEIGHT_ROUNDING)):
            also = f" So do {len(over) - 1:,} later rows." * (len(over) > 2)
            table.fail_at(int(over[0]), f"the sector weights {_too_much(totals[over[0]])}{also}")

    def _named(self, table: Table, cells: list[str]) -> Floats:
        places = dict.fromkeys(("", "none", *_DASHES), len(self.sectors))
        places |= {plain_name(name): place for place, name in enumerate(self.sectors)}
        found = {cell: places.get(plain_name(cell)) for cell in dict.fromkeys(cells)}
        for cell in (cell for cell, place in found.items() if place is None):
            words = f"{table.header_of('sector')} is {quoted(cell)}, which is not one of the sectors."
            table.fail_at(cells.index(cell), f"{words} {advice(cell, self.sectors)} An empty cell is for none.")
        return np.eye(len(self.sectors) + 1, len(self.sectors))[np.array([found[cell] for cell in cells])]

    def doubts(self, table: Table) -> Iterator[Doubt]:
        """Beside columns of weights, another column of fractions may be a sector that the spec has left out."""
        for place in unread_places(table, ".") if self._columns else ():
            cells = [read_cell(cell) for cell in table.layout.sample([place]) if cell]
            if cells and all(0 <= np.fmin(cell.point, cell.comma) <= 1 for cell in cells):
                pattern = f"^{re.escape(words_of(unscaled(table.header[place])))}$"
                yield Doubt(pattern, "may be the weights of a sector", "Add it to sectors")


class _WeightedTable(Table):
    """An empty cell or a dash in a column of `weights` is 0, unless the whole row is empty."""

    weights: Collection[int] = ()

    def _gather(self, places: Sequence[int]) -> tuple[list[list[str]], dict[int, Label]]:
        texts, labels = super()._gather(places)
        filled = list(map(any, zip(*texts, strict=True)))
        return [
            ["0" if cell in _DASHES else cell or "0" * some for cell, some in zip(column, filled, strict=True)]
            if place in self.weights
            else column
            for place, column in zip(places, texts, strict=True)
        ], labels
