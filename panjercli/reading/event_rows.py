"""Tables whose rows are not each one independent event: repeated events, simulated years and exceedance curves."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import quoted
from ..model.event_losses import EventLosses
from ..numerics.arrays import Integers
from ..spec.headers import words_of
from ..spec.table import Table
from ..spec.unread import KINDS, RETURN_PERIODS, unread_places

# The patterns are matched against the words of a header. Oasis calls its sample type `type`.
EVENT_KINDS = rf"{KINDS}|^(?:type|loss ?type|ep ?(?:type|calc)|(?:model|vendor|run)(?: ?(?:id|name|version))?)$"
_PERIODS = (
    r"^(?:(?:sim\w*|event|loss|cat|model|accident|calendar|stochastic) ?)?(?:year|yr|period|trial|iteration|simulation"
    r"|sim)s?(?: ?(?:id|no|num|number|index))?$"
)
_SAMPLES = r"^(?:sample(?: ?(?:id|no|number|index))?|sidx)$"
_PARTS = r"^(?:summary ?id|loss ?type)$"
NO_SUM_OF_SDS = (
    "With repeated: sum the rows may have none, since the sd of their sum is not known. Keep one kind of row with "
    "{0}.where, or add the means alone with {0}.secondary_uncertainty: false."
)
# The rows of one event agree on its rate within this share, which allows for their printed digits.
_AGREE = 1e-6


def other_kind_of_table(table: Table) -> str | None:
    """What to say if a header shows that this is an exceedance curve, or a table of simulated years."""
    rates = [place for place, key in table.used.items() if key == "rate"]
    cumulative = [place for place in rates if re.search(RETURN_PERIODS, words_of(table.header[place]))]
    if places := cumulative or unread_places(table, RETURN_PERIODS):
        return (
            f"the column {quoted(table.header[places[0]])} suggests an exceedance curve. Each point of a curve counts "
            "all larger losses too, so its rows are not events, and its probabilities are not their rates. Use the "
            "event loss table from which the curve was made."
        )
    if places := unread_places(table, _PERIODS):
        return (
            f"the column {quoted(table.header[places[0]])} sorts the rows into years, but events are taken as "
            "independent, which loses any clustering within a year. To keep it, list each year's total, with 0 for "
            "the years without a loss, as severity: {data: FILE} under frequency: {family: fixed, n: 1}."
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
        words = f"the event {quoted(names[row])} ({quoted(table.header_of('id'))}) is repeated from line"
        table.fail_at(row, f"{words} {table.line_of(first)}, and would be counted twice. {_remedy(table, first, row)}")


def added_up(table: Table, names: Sequence[str], losses: EventLosses) -> tuple[EventLosses, Integers]:
    """With the rows of each event added, and the first row of each."""
    path, firsts = table.reading.path, _first_rows(names)
    if (apart := ~np.isclose(losses.rates, losses.rates[firsts], rtol=_AGREE, atol=0)).any():
        row = int(apart.argmax())
        table.fail_at(
            row,
            f"the event {quoted(names[row])} has the rate {losses.rates[row]:.7g} here, and "
            f"{losses.rates[firsts[row]]:.7g} on line {table.line_of(int(firsts[row]))}. Rows that are added must "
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
            is_sample_type = words.replace(" ", "") in ("sampletype", "type") and {cells[first], cells[second]} == {
                "1",
                "2",
            }
            meaning = " (1 is the analytical mean, 2 the sample's, with its sd)" * is_sample_type
            parts = f" If they are parts of one loss, add them with {path}.repeated: sum." * bool(
                re.search(_PARTS, words)
            )
            return f"The rows differ in {header}{meaning}. Keep one kind, as with {keep}.{parts}"
    return (
        f"If its rows are parts of one loss, add them with {path}.repeated: sum. If they are samples or versions of "
        f"it, keep one kind with {path}.where: {{COLUMN: VALUE}}. Only if they are different events that share an id, "
        f"set {path}.repeated: separate."
    )
