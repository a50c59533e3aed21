"""Reads an event loss table in the RMS or the Open Results Data layout: which rows count, and which columns.

Some tables have rows that are not each one independent event: repeated events, simulated years, exceedance curves.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..errors import InputError, listed, quoted
from ..model.event_losses import EventLosses
from ..model.severities.base import AMOUNT
from ..numerics.arrays import Floats, Integers
from ..spec.columns import Column, candidates
from ..spec.file_keys import FILE_KEYS, chosen_columns
from ..spec.headers import words_of
from ..spec.nodes import SIZE, Node
from ..spec.table import Table, open_table
from ..spec.unread import KINDS, RETURN_PERIODS, SPREADS, Doubt, account_for, rival, unread_places

COLUMNS = {
    "rate": (("rate", "EventRate"), SIZE),
    "amount": (("amount", "loss", "mean", "PERSPVALUE", "MeanLoss"), AMOUNT),
    "sd": (("sd", "SDLoss", "STDDEV"), SIZE),
    "sd_independent": (("STDDEVI", "sdevi", "sd_independent"), SIZE),
    "sd_correlated": (("STDDEVC", "sdevc", "sd_correlated"), SIZE),
    "max": (("max", "EXPVALUE", "exp", "MaxLoss"), SIZE),
    "id": (("id", "EventId"), AMOUNT),
}
KEYS = (*FILE_KEYS, "columns", "rate", "repeated", "secondary_uncertainty")
REPEATED = ("refuse", "separate", "sum")
_PARTS = ("sd_independent", "sd_correlated")
_SD_NAMES = ("sd", "SDLoss", "std", "stddev", "stdev", "standard deviation")
# The patterns are matched against the words of a header. Oasis calls its sample type `type`.
EVENT_KINDS = rf"{KINDS}|^(?:type|loss ?type|ep ?(?:type|calc)|(?:model|vendor|run)(?: ?(?:id|name|version))?)$"
_PERIODS = (
    r"^(?:(?:sim\w*|event|loss|cat|model|accident|calendar|stochastic) ?)?(?:year|yr|period|trial|iteration|simulation"
    r"|sim)s?(?: ?(?:id|no|num|number|index))?$"
)
_SAMPLES = r"^(?:sample(?: ?(?:id|no|number|index))?|sidx)$"
_PART_KINDS = r"^(?:summary ?id|loss ?type)$"
NO_SUM_OF_SDS = (
    "With repeated: sum the rows may have none, since the sd of their sum is not known. Keep one kind of row with "
    "{0}.where, or add the means alone with {0}.secondary_uncertainty: false."
)
# The rows of one event agree on its rate within this share, which allows for their printed digits.
_RATES_AGREE = 1e-6


def _part_names(*spellings: str) -> tuple[str, ...]:
    return tuple(name for sd in _SD_NAMES for part in spellings for name in (sd + part, part + sd, f"{sd} ({part})"))


OTHER_NAMES = {
    "rate": ("annual rate", "frequency", "annual frequency"),
    "amount": ("event loss", "loss amount"),
    "sd": (*_SD_NAMES, "std. dev.", "loss sd"),
    "sd_independent": _part_names("i", "ind", "indep", "independent"),
    "sd_correlated": _part_names("c", "cor", "corr", "correlated"),
    "max": ("exposure value", "maximum loss"),
    "id": ("event", "event no", "event number"),
}
# These are matched against the words of a header that was not read.
_RATES = r"\b(?:rates?|freq|frequency|lambda|prob|probability|weight|count|occurrences)\b"
LOSSES = r"\b(?:loss(?:es)?|amount|mean|gross|net|ground ?up|gu|gr|perspvalue|damage)\b"
# An sd and the sum of its parts agree within this share, which allows for their printed digits.
_AGREE = 1e-3


def read_event_table(node: Node) -> tuple[EventLosses, Callable[[int], str]]:
    """The events, and the words that begin a message about one of them."""
    node.allow(KEYS)
    repeated = node["repeated"].choice(REPEATED) if "repeated" in node else "refuse"
    file = _File(node, repeated)
    numbers, table = file.numbers(), file.table
    rows = np.arange(len(numbers["amount"]))
    rates = np.full(len(rows), node["rate"].number(SIZE)) if "rate" in node else numbers["rate"]
    losses = EventLosses(rates, numbers["amount"], file.sds(numbers), numbers.get("max", np.zeros(len(rows))))
    if repeated == "sum":
        losses, rows = added_up(table, table.texts("id", file.column("id")), losses)
    elif repeated == "refuse" and file.has("id"):
        refuse_repeats(table, table.texts("id", file.column("id")))
    if other := other_kind_of_table(table):
        table.warn(other)
    account_for(table, node.context, file.doubts(), EVENT_KINDS)
    return losses, lambda row: f"{file.place(int(rows[row]))}: this event"


class _File:
    def __init__(self, node: Node, repeated: str) -> None:
        self.node, self.repeated, self.chosen = node, repeated, chosen_columns(node, COLUMNS)
        self.table = open_table(node, [name for names, _ in COLUMNS.values() for name in names])
        self._is_fixed = "secondary_uncertainty" in node and not node.flag("secondary_uncertainty")
        # Whether the user has said what becomes of the sd, or has been told.
        self._sd_settled = self._is_fixed or bool(self.chosen.keys() & {"sd", *_PARTS})

    def place(self, row: int) -> str:
        return self.table.row_place(row)

    def column(self, key: str) -> Column:
        names, allowed = COLUMNS[key]
        how = f"{self.node.path}.columns.{key}, or head it {' or '.join(names[:2])}"
        others = () if key in _PARTS and self.has("sd") else OTHER_NAMES[key]
        column = Column(names, allowed, how, self.chosen.get(key), other_names=others, scales=key not in ("rate", "id"))
        column = column.without(header for other, header in self.chosen.items() if other != key)
        own = column._replace(names=column.names[1:], other_names=())
        # A plain id beside the event's own is the number of the row.
        return own if key == "id" and candidates(self.table.layout, own) else column

    def has(self, key: str) -> bool:
        return key in self.chosen or bool(candidates(self.table.layout, self.column(key)))

    def header(self, key: str) -> str:
        places = candidates(self.table.layout, self.column(key))
        return self.table.header[places[0]] if places else self.chosen.get(key, key)

    def warn(self, words: str) -> None:
        self.node.context.warnings.append(self.node.says(words))

    def numbers(self) -> dict[str, Floats]:
        keys = [*(() if "rate" in self.node else ("rate",)), "amount", *self._uncertainty_keys()]
        ids = {"id": self.column("id")} if self.repeated != "separate" and self.has("id") else {}
        try:
            numbers = self.table.read({key: self.column(key) for key in keys}, ids)
        except InputError:
            if "rate" in keys and self.has("amount") and not self._has_rates():
                self._refuse_no_rates()
            raise
        if "rate" not in keys and self._has_rates():
            self.warn(f"gives every event the same rate, so the column {quoted(self.header('rate'))} is not used.")
        return numbers

    def doubts(self) -> Iterator[Doubt]:
        """A column that the user has named has no rivals."""
        how = f"{self.node.path}.columns"
        if not self._sd_settled:
            yield Doubt(SPREADS, "looks like an sd, without which the tail is too light", f"Name it with {how}.sd")
        if "rate" not in self.node and "rate" not in self.chosen:
            yield rival("rate", _RATES, self.table, f"{how}.rate", "exceed|ep$|exchange|fx")
        elif "rate" in self.node and not self.has("rate"):
            remedy = f"If it is a yearly rate, name it with {how}.rate"
            yield Doubt(_RATES, "may say how often each event occurs", remedy)
        if "amount" not in self.chosen:
            yield rival("amount", LOSSES, self.table, f"{how}.amount", f"chance|exposure|max|{SPREADS}")

    def _has_rates(self) -> bool:
        """A table with no rows lacks nothing, and has a message of its own."""
        if not (places := candidates(self.table.layout, self.column("rate"))):
            return False
        cells = self.table.texts_at(places[0])
        return not cells or any(letter.isdigit() for cell in cells for letter in cell)

    def _refuse_no_rates(self) -> None:
        path, names = self.node.path, listed([quoted(name) for name in self.table.header if name][:20], "and")
        cause = (
            f"the column {quoted(self.header('rate'))} holds no number"
            if self.has("rate")
            else f"there is no column for rate, such as rate or EventRate, among {names}"
        )
        remedy = other_kind_of_table(self.table) or (
            f"Name a column of each event's own yearly rate with {path}.columns.rate; the probabilities of an "
            f"exceedance curve will not do. Or give all events one with {path}.rate: 1/10000 if each occurs once in "
            "10,000 simulated years."
        )
        self.table.fail(f"the events have no rates: {cause}. {remedy[0].upper()}{remedy[1:]}")

    def _uncertainty_keys(self) -> list[str]:
        node = self.node
        spreads: tuple[str, ...] = ("sd", *_PARTS)
        if self._is_fixed:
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
        if keys and self.repeated == "sum":
            self.table.fail(f"the column {quoted(self.header(keys[0]))} holds an sd. {NO_SUM_OF_SDS.format(node.path)}")
        if keys:
            self._sd_settled = True
            self.warn(
                f"has an sd in the column {quoted(self.header(keys[0]))}, but no max for a beta law, so each event "
                f"costs exactly its amount and the tail is too light. Name the column with {node.path}.columns.max, "
                f"or set {node.path}.secondary_uncertainty: false."
            )
        return []

    def sds(self, numbers: dict[str, Floats]) -> Floats:
        """The two parts of an sd are added as they stand, as the RMS layout means them."""
        parts = [key for key in _PARTS if key in numbers]
        total = sum((numbers[key] for key in parts), np.zeros(len(numbers["amount"])))
        names, path = " + ".join(quoted(self.header(key)) for key in parts), self.node.path
        if len(parts) == 1 and "sd" not in numbers:
            other = _PARTS[parts[0] == _PARTS[0]]
            self.warn(
                f"has only one part of the sd, {names}, and takes it for the whole. Name the other with "
                f"{path}.columns.{other}, or confirm it with {path}.columns.sd."
            )
        if parts and "sd" in numbers and (apart := np.abs(total - numbers["sd"]) > _AGREE * total).any():
            row = int(apart.argmax())
            raise InputError(
                f"{self.place(row)}: {quoted(self.header('sd'))} is {numbers['sd'][row]:.6g}, but {names} is "
                f"{total[row]:.6g}, and either could be the sd. Choose with {path}.columns.sd alone, or with "
                f"{path}.columns.{parts[0]}."
            )
        return numbers.get("sd", total)


def other_kind_of_table(table: Table) -> str | None:
    """What to say if a header shows that this is an exceedance curve, or a table of simulated years."""
    rates = [place for place, key in table.used.items() if key == "rate"]
    cumulative = [place for place in rates if re.search(RETURN_PERIODS, words_of(table.header[place]))]
    if places := cumulative or unread_places(table, RETURN_PERIODS):
        return (
            f"the column {quoted(table.header[places[0]])} suggests an exceedance curve. Each point of a curve counts "
            "all larger losses too, so its rows are not events, and its probabilities are not their rates. Give it as "
            "curve: FILE, or use the event loss table from which the curve was made."
        )
    if places := unread_places(table, _PERIODS):
        return (
            f"the column {quoted(table.header[places[0]])} sorts the rows into years, but events are taken as "
            "independent, which loses any clustering within a year. To keep it, give the table as "
            "periods: {file: FILE, years: N}, where N years were simulated."
        )
    return None


def refuse_repeats(table: Table, names: Sequence[str]) -> None:
    """An event on two rows would occur twice as often, and its two losses would never strike together."""
    if len(set(names)) == len(names):
        return
    firsts = _first_rows(names)
    if (repeats := firsts != np.arange(len(names))).any():
        row = int(repeats.argmax())
        first = int(firsts[row])
        remedy = _remedy(table, first, row)
        words = f"the event {quoted(names[row])} ({quoted(table.header_of('id'))}) is repeated from"
        table.fail_at(row, f"{words} {table.line_words(first)}, and would be counted twice. {remedy}")


def added_up(table: Table, names: Sequence[str], losses: EventLosses) -> tuple[EventLosses, Integers]:
    """With the rows of each event added, and the first row of each."""
    path, firsts = table.reading.path, _first_rows(names)
    if (apart := ~np.isclose(losses.rates, losses.rates[firsts], rtol=_RATES_AGREE, atol=0)).any():
        row = int(apart.argmax())
        table.fail_at(
            row,
            f"the event {quoted(names[row])} has the rate {losses.rates[row]:.7g} here, and "
            f"{losses.rates[firsts[row]]:.7g} on {table.line_words(int(firsts[row]))}. Rows that are added must "
            f"agree on it. Mend the rates, or keep one kind of row with {path}.where.",
        )
    if (uncertain := losses.sds > 0).any():
        table.fail_at(int(uncertain.argmax()), f"this row has an sd. {NO_SUM_OF_SDS.format(path)}")
    rows, events = np.unique(firsts, return_inverse=True)
    zeros = np.zeros(len(rows))
    return EventLosses(losses.rates[rows], np.bincount(events, losses.means).astype(float), zeros, zeros), rows


def _first_rows(names: Sequence[str]) -> Integers:
    """For each row, the first with its event. A row with no name is an event of its own."""
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(name, row) if name else row for row, name in enumerate(names)])


def _remedy(table: Table, first: int, second: int) -> str:
    """By the column in which the two rows differ, since what suits one kind of table spoils another."""
    path = table.reading.path
    for pattern in (EVENT_KINDS, _PERIODS):
        for place in unread_places(table, pattern):
            cells, header = table.texts_at(place), table.header[place]
            if cells[first] == cells[second]:
                continue
            if pattern == _PERIODS:
                other = other_kind_of_table(table) or ""
                return other[0].upper() + other[1:]
            words, keep = words_of(header), table.reading.how_to_keep(header, cells[second])
            if re.search(_SAMPLES, words):
                return (
                    f"The rows are samples of one loss, and differ in {header}. Give each event one row, with "
                    f"their mean, sd and max; or keep one sample, as with {keep}, which loses their spread."
                )
            is_type = words.replace(" ", "") in ("sampletype", "type") and {cells[first], cells[second]} == {"1", "2"}
            meaning = " (1 is the analytical mean, 2 the sample's, with its sd)" * is_type
            is_part = bool(re.search(_PART_KINDS, words))
            parts = f" If they are parts of one loss, add them with {path}.repeated: sum." * is_part
            return f"The rows differ in {header}{meaning}. Keep one kind, as with {keep}.{parts}"
    return (
        f"If its rows are parts of one loss, add them with {path}.repeated: sum. If they are samples or versions of "
        f"it, keep one kind with {path}.where: {{COLUMN: VALUE}}. Only if they are different events that share an id, "
        f"set {path}.repeated: separate."
    )
