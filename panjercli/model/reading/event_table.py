"""Reads an event loss table in the RMS or the Open Results Data layout: which rows count, and which columns."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...errors import InputError, listed, quoted
from ...numerics.arrays import Floats, Integers
from ...spec.headers import is_named
from ...spec.nodes import ANY, Node
from ...spec.numbers import parse_number
from ...spec.table import FILE_KEYS, Column, open_table, plain_name
from ..event_losses import EventLosses
from .events import COLUMNS, RATE

KEYS = (*FILE_KEYS, "columns", "rate", "where", "repeated", "secondary_uncertainty")
REPEATED = ("refuse", "separate")
_PARTS = ("sd_independent", "sd_correlated")
# Columns by which catastrophe models report one event more than once.
_SLICES = ("SampleType", "SummaryId", "PERSPCODE", "ANLSID")
# An sd and the sum of its parts agree within this share, which allows for their printed digits.
_AGREE = 1e-3


def read_event_table(node: Node) -> tuple[EventLosses, Callable[[int], str]]:
    """The events, and the words that begin a message about one of them."""
    node.allow(KEYS)
    file = _File(node)
    rows = file.chosen_rows()
    found = {key: values[rows] for key, values in file.numbers().items()}
    if "repeated" not in node or node["repeated"].choice(REPEATED) == "refuse":
        file.refuse_repeats(rows)
    rates = np.full(len(rows), node["rate"].number(RATE)) if "rate" in node else found["rate"]
    losses = EventLosses(rates, found["amount"], file.sds(found, rows), found.get("max", np.zeros(len(rows))))
    return losses, lambda row: f"{file.place(int(rows[row]))}: this event"


class _File:
    def __init__(self, node: Node) -> None:
        self.node, self.chosen = node, {}
        if columns := node.get("columns"):
            columns.allow(COLUMNS)
            self.chosen = {key: value.text() for key, value in columns.items()}
        self.table = open_table(node, [name for names, _ in COLUMNS.values() for name in names])
        self._numbers: dict[str, Floats] | None = None

    def place(self, row: int) -> str:
        return f"{self.table.name}:{self.table.line_of(row)}"

    def column(self, key: str) -> Column:
        names, allowed = COLUMNS[key]
        # A header that was given to another key has lost its usual meaning.
        taken = {plain_name(name) for other, name in self.chosen.items() if other != key}
        free = tuple(name for name in names if plain_name(name) not in taken)
        how = f"{self.node.path}.columns.{key}, or head it {' or '.join(names[:2])}"
        if key == "id":
            # A plain id beside the event's own is the number of the row.
            free = next(((name,) for name in free[::-1] if self.table.has((name,))), free)
        return Column(free, allowed, how, self.chosen.get(key))

    def has(self, key: str) -> bool:
        return key in self.chosen or self.table.has(self.column(key).names)

    def header(self, key: str) -> str:
        names = {plain_name(name) for name in ([self.chosen[key]] if key in self.chosen else self.column(key).names)}
        return next((name for name in self.table.header if is_named(name, names)), self.chosen.get(key, key))

    def texts(self, name: str, how: str) -> list[str]:
        return self.table.texts(name, Column((name,), ANY, how, name)) or []

    def warn(self, words: str) -> None:
        self.node.context.warnings.append(self.node.says(words))

    def numbers(self) -> dict[str, Floats]:
        if self._numbers is None:
            keys = [*(() if "rate" in self.node else ("rate",)), "amount", *self._uncertainty_keys()]
            try:
                self._numbers = self.table.read({key: self.column(key) for key in keys})
            except InputError:
                if "rate" in keys and self.has("amount") and not self._has_rates():
                    self._refuse_no_rates()
                raise
            if "rate" not in keys and self._has_rates():
                self.warn(f"gives every event the same rate, so the column {quoted(self.header('rate'))} is not used.")
        return self._numbers

    def _has_rates(self) -> bool:
        """A table with no rows lacks nothing, and has a message of its own."""
        if not self.has("rate"):
            return False
        cells = self.table.texts("rate", self.column("rate")) or []
        return not cells or any(letter.isdigit() for cell in cells for letter in cell)

    def _refuse_no_rates(self) -> None:
        path, names = self.node.path, listed([quoted(name) for name in self.table.header if name][:20], "and")
        cause = (
            f"the column {quoted(self.header('rate'))} holds no number"
            if self.has("rate")
            else f"there is no column for rate, such as rate or EventRate, among {names}"
        )
        raise InputError(
            f"{self.table.name}:{self.table.header_line}: the events have no rates: {cause}. Name another "
            f"column with {path}.columns.rate, or give all events one yearly rate with {path}.rate: 1/10000 if each "
            "occurs once in 10,000 simulated years."
        ) from None

    def _uncertainty_keys(self) -> list[str]:
        node = self.node
        spreads: tuple[str, ...] = ("sd", *_PARTS)
        if "secondary_uncertainty" in node and not node.flag("secondary_uncertainty"):
            return []
        if "sd" in self.chosen:
            spreads = tuple(key for key in spreads if key in self.chosen)
        elif any(key in self.chosen for key in _PARTS):
            spreads = _PARTS
        keys = [key for key in spreads if self.has(key)]
        missing = "max" if keys else "sd"
        if keys and self.has("max"):
            return [*keys, "max"]
        if "secondary_uncertainty" in node or self.chosen.keys() & {"max", *spreads}:
            self.table.read({missing: self.column(missing)})
        if keys:
            self.warn(
                f"has an sd in the column {quoted(self.header(keys[0]))}, but no max for a beta law, so each event "
                f"costs exactly its amount and the tail is too light. Name the column with {node.path}.columns.max, "
                f"or set {node.path}.secondary_uncertainty: false."
            )
        return []

    def sds(self, found: dict[str, Floats], rows: Integers) -> Floats:
        """The two parts of an sd are added as they stand, as the RMS layout means them."""
        parts = [key for key in _PARTS if key in found]
        total = sum((found[key] for key in parts), np.zeros(len(rows)))
        names, path = " + ".join(quoted(self.header(key)) for key in parts), self.node.path
        if len(parts) == 1 and "sd" not in found:
            other = _PARTS[parts[0] == _PARTS[0]]
            self.warn(
                f"has only one part of the sd, {names}, and takes it for the whole. Name the other with "
                f"{path}.columns.{other}, or confirm it with {path}.columns.sd."
            )
        if parts and "sd" in found and (apart := np.abs(total - found["sd"]) > _AGREE * total).any():
            row = int(apart.argmax())
            raise InputError(
                f"{self.place(int(rows[row]))}: {quoted(self.header('sd'))} is {found['sd'][row]:.6g}, but {names} is "
                f"{total[row]:.6g}, and either could be the sd. Choose with {path}.columns.sd alone, or with "
                f"{path}.columns.{parts[0]}."
            )
        return found.get("sd", total)

    def chosen_rows(self) -> Integers:
        """Those that `where` keeps."""
        kept = np.ones(len(self.numbers()["amount"]), bool)
        for name, value in self.node["where"].items() if "where" in self.node else ():
            cells, wanted = self.texts(name, f"a key of {self.node.path}.where"), _value(value.text())
            matches = {cell: _value(cell) == wanted for cell in set(cells)}
            narrower = kept & np.array([matches[cell] for cell in cells])
            if not narrower.any():
                there = list(dict.fromkeys(cells[row] for row in np.flatnonzero(kept)))[:10]
                value.fail(f"is {quoted(value.text())}, which leaves no row. Try {listed(map(quoted, there))}.")
            kept = narrower
        return np.flatnonzero(kept)

    def refuse_repeats(self, rows: Integers) -> None:
        """An event on two rows would occur twice as often, and its two losses would never strike together."""
        names = self.table.texts("id", self.column("id")) if self.has("id") else None
        if names is None or len(set(names)) == len(names):
            return
        seen: dict[str, int] = {}
        for row in rows.tolist():
            if names[row] and (first := seen.setdefault(names[row], row)) != row:
                raise InputError(
                    f"{self.place(row)}: the event {quoted(names[row])} ({quoted(self.header('id'))}) is repeated from "
                    f"line {self.table.line_of(first)}, and would be counted twice. {self._remedy(first, row)}"
                )

    def _remedy(self, first: int, second: int) -> str:
        path = self.node.path
        for name in _SLICES:
            cells = self.texts(name, f"{path}.where") if self.table.has((name,)) else None
            if cells and cells[first] != cells[second]:
                meaning = " (1 is the analytical mean, 2 the sample's, with its sd)" * (name == "SampleType")
                shown = quoted(cells[second]) if parse_number(cells[second]) is None else cells[second].strip()
                return f"The rows differ in {name}{meaning}. Keep one kind, as with {path}.where: {{{name}: {shown}}}."
        return (
            f"Merge its rows, or keep one kind of row with {path}.where: {{COLUMN: VALUE}}. If they are independent "
            f"events, set {path}.repeated: separate."
        )


def _value(cell: str) -> float | str:
    """Cells are compared as numbers where they are, and otherwise whatever their letter case."""
    number = parse_number(cell)
    return cell.strip().casefold() if number is None else number
