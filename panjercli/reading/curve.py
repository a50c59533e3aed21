"""Reads `curve`: an occurrence exceedance curve, inline or from a table."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError, quoted
from ..model.exceedance_curve import events_of
from ..model.risks import Collective, Risk
from ..spec.file_keys import FILE_KEYS, as_table, chosen_columns
from ..spec.nodes import SIZE, Node, Range
from ..spec.numbers import show_number

if TYPE_CHECKING:
    from ..spec.columns import Column
    from ..spec.table import Table

KEYS = (*FILE_KEYS, "columns")
RETURN_PERIOD = Range("a return period in years, above 1 and at most 1e100", 1, 1e100, open_low=True)
_CHANCE = Range("a yearly probability of exceedance, above 0 and below 1", 1e-100, 1, open_high=True)
# The usual headers of each column, others that will do, and its range.
COLUMNS = {
    "return_period": (
        ("return period", "RP"),
        (
            *(name + unit for name in ("return period", "RP") for unit in (" (years)", " (yrs)", " years", " yrs")),
            *("return period in years", "RTP", "return time", "recurrence interval", "1 in", "1 in N", "1 in X"),
            *("years", "T"),
        ),
        RETURN_PERIOD,
    ),
    "probability": (
        ("exceedance probability", "probability", "EP"),
        ("exceedence probability", "exceedance prob", "probability of exceedance", "annual exceedance probability"),
        _CHANCE,
    ),
    "amount": (("loss", "amount", "OEP", "OEP loss"), ("occurrence loss", "loss amount", "PML", "gross loss"), SIZE),
}
# Taken only if there is nothing else.
_AGGREGATE_NAMES = ("AEP", "AEP loss", "aggregate loss")
# The patterns are matched against the words of a header, a title or a cell.
_LOSSES = r"\b(?:loss(?:es)?|amount|gross|net|ground ?up|gu|gr|pml|oep|occurrence)\b"
_AGGREGATE, _OCCURRENCE = r"\b(?:aep|agg|aggregate)\b", r"\b(?:oep|occ|occurrence)\b"
_TAIL_MEAN = r"\b(?:t ?va ?r|tce|cte|shortfall)\b"
_KINDS = r"^(?:(?:ep|curve|loss) ?)?(?:type|kind|calc)$|^(?:curve|metric|measure|peril|region|model|vendor)$"
# Open Results Data numbers its curves under EPType.
_EP_TYPES = {"1": "OEP", "2": "OEP TVaR", "3": "AEP", "4": "AEP TVaR"}


class _Point(NamedTuple):
    period: float
    loss: float
    row: int


def read_curve(node: Node) -> Risk:
    if node.is_list:
        node.fail("must be return periods with their losses, such as {10: 1m, 100: 5m}, or the path of a table.")
    node = as_table(node)
    if any(key in node for key in KEYS):
        return _from_table(node)
    if not node.names():
        node.fail("has no points. Give return periods with their losses, such as {10: 1m, 100: 5m}.")
    node.allow([*KEYS, *(key for key in node.names() if not key[:1].isalpha())])
    entries = list(node.items())
    points = [
        _Point(node.key_number(key, RETURN_PERIOD), loss.number(SIZE), row) for row, (key, loss) in enumerate(entries)
    ]
    return _risk(node, points, lambda row: entries[row][1].place, lambda first, second: "Keep one.")


def _risk(node: Node, points: list[_Point], place: Callable[[int], str], remedy: Callable[[int, int], str]) -> Risk:
    """The points may come in any order. `remedy` is for two rows with one return period."""
    points = sorted(points, key=lambda point: point.period)
    for before, point in pairwise(points):
        if point.period == before.period:
            raise InputError(
                f"{place(point.row)}: {node.path} has the return period {point.period:.12g} twice. "
                + remedy(before.row, point.row)
            )
    for before, point in pairwise(points):
        if point.loss <= before.loss and before.loss:
            fix = "Correct one of them." if point.loss < before.loss else "Keep only the shorter return period."
            raise InputError(
                f"{place(point.row)}: {node.path} does not rise: the loss is {show_number(before.loss)} at "
                f"{before.period:.12g} years, and {show_number(point.loss)} at {point.period:.12g} years. {fix}"
            )
    if not points[-1].loss:
        raise InputError(f"{place(points[-1].row)}: {node.path} does not rise: every loss is 0.")
    # Catastrophe models print 0 for the return periods at which there is no loss. The curve rises from the last.
    points = points[max(sum(not point.loss for point in points) - 1, 0) :]
    return Collective(events_of([point.period for point in points], [point.loss for point in points]))


def _from_table(node: Node) -> Risk:
    from ..spec.columns import candidates
    from ..spec.table import open_table
    from ..spec.unread import KINDS, account_for, rival

    node.allow(KEYS)
    chosen = chosen_columns(node, COLUMNS)
    if {"return_period", "probability"} <= chosen.keys():
        node["columns"].fail("has both return_period and probability. Keep one of them.")
    table = open_table(node, [name for names, _, _ in COLUMNS.values() for name in names])
    columns = {key: _column(node, key, chosen) for key in COLUMNS}
    found = {key for key, column in columns.items() if candidates(table.layout, column)}
    by_chance = "probability" in chosen or ("probability" in found and "return_period" not in {*found, *chosen})
    del columns["return_period" if by_chance else "probability"]
    if "amount" not in found:
        columns["amount"] = columns["amount"]._replace(other_names=_AGGREGATE_NAMES)
    numbers = table.read(columns)
    periods = 1 / numbers["probability"] if by_chance else numbers["return_period"]
    points = list(map(_Point, periods.tolist(), numbers["amount"].tolist(), range(len(periods))))
    risk = _risk(node, points, lambda row: table.row_place(row), lambda *rows: _one_curve(table, *rows))
    _warn_of_kind(table)
    other_curves = f"{_AGGREGATE}|{_TAIL_MEAN}|prob|exceed"
    doubts = [] if "amount" in chosen else [rival("amount", _LOSSES, table, columns["amount"].how, other_curves)]
    account_for(table, node.context, doubts, f"{KINDS}|{_KINDS}")
    return risk


def _column(node: Node, key: str, chosen: dict[str, str]) -> Column:
    from ..spec.columns import Column

    names, others, allowed = COLUMNS[key]
    how = f"{node.path}.columns.{key}"
    column = Column(names, allowed, how, chosen.get(key), other_names=others, scales=key == "amount")
    return column.without(header for other, header in chosen.items() if other != key)


def _one_curve(table: Table, first: int, second: int) -> str:
    """What to do about two rows with one return period."""
    from ..spec.headers import words_of
    from ..spec.unread import KINDS, unread_places

    for place in [*unread_places(table, f"{KINDS}|{_KINDS}"), *unread_places(table, "")]:
        cells, header = table.texts_at(place), table.header[place]
        if cells[first] != cells[second] and len(set(cells)) < len(cells):
            named = {cell: words_of(_kind(header, cell)) for cell in cells}
            fits = (cell for cell, words in named.items() if re.search(_OCCURRENCE, words))
            value = next((cell for cell in fits if not re.search(_TAIL_MEAN, named[cell])), cells[first])
            keep = table.reading.how_to_keep(header, value)
            return f"The table mixes curves that differ in {quoted(header)}. Keep one, as with {keep}."
    return f"It is on {table.line_words(first)} too. Keep one row, or one curve with {table.reading.path}.where."


def _kind(header: str, cell: str) -> str:
    from ..spec.headers import plain_name

    return _EP_TYPES.get(cell, cell) if plain_name(header) == "eptype" else cell


def _warn_of_kind(table: Table) -> None:
    """If a header, a title or a column of kinds says that the losses are not those of single events."""
    from ..spec.headers import words_of

    read = [place for place, key in table.used.items() if key != "where"]
    signs = {f"the column {quoted(table.layout.heading(place))}": table.layout.heading(place) for place in read}
    for place, header in enumerate(table.header):
        if place not in read and (place in table.used or re.search(_KINDS, words_of(header))):
            signs |= {f"{quoted(cell)} under {quoted(header)}": _kind(header, cell) for cell in table.texts_at(place)}
    if not any(re.search(_OCCURRENCE, words_of(text)) for text in signs.values()):
        signs |= {f"the title {quoted(cell)}": cell for row in table.layout.remarks for cell in row.cells}
    for sign, text in signs.items():
        if re.search(_TAIL_MEAN, words := words_of(text)):
            meaning = "mean losses beyond each return period (TVaR)"
        elif re.search(_AGGREGATE, words) and not re.search(_OCCURRENCE, words):
            meaning = "an aggregate curve (AEP), whose losses are a year's total"
        else:
            continue
        table.warn(
            f"{sign} suggests {meaning}. They are read as losses of single events, which overstates the risk. "
            "Use the occurrence curve (OEP)."
        )
        return
