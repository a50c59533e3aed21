"""Finds the rows of totals, subtotals and statistics, each of which would count as one more policy, event or claim."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .headers import Row, words_of

_STEMS = ("tota", "sum", "somm", "gesamt", "ergebnis", "average")
_WORDS = r"(?:sub-? ?)?tota(?:ls?|al|le|ux)|(?:zwischen|gesamt)?summe|sum|sum[am]a?|somm[ae]|(?:ins)?gesamt|average"
_WORDS += "|(?:gesamt|teil)?ergebnis"
_WORD = re.compile(rf"\b(?:{_WORDS})\b")
_WORD_ALONE = re.compile(rf"\W*(?:grand |sous-)?(?:{_WORDS})\W*")
_STATISTIC = re.compile(
    r"(?:(?:sample|claims?|loss|row|record) )?"
    r"(?:count|mean|average|avg|"
    r"median|mode|max(?:imum)?|min(?:imum)?|largest|smallest|highest|lowest"
    r"|range|variance|var|skew(?:ness)?|kurtosis"
    r"|s\.?d|st(?:andar)?d?\.? ?(?:dev(?:iation)?|error)(?:\.[sp])?|std|cv|coefficient of variation|n|mittelwert|anzahl"
    r"|moyenne|(?:number|no\.?) of \w+|(?:[\d.]+ ?(?:th|st|%) |(?:upper|lower) )?(?:percentile|quantile|quartile)"
    r"(?: [\d.]+%?)?)(?: (?:claims?|loss(?:es)?|amount|value|size|cost))?[ .:=]*"
)
# Also a name, a state or a flag.
_SHORT_STATISTIC = re.compile(r"max|min|n|sd|var|cv|std|mode|range")
_REMARKS = re.compile(r"\b(?:comments?|remarks?|notes?|memo|bemerkung(?:en)?|kommentar)\b")
_TRAITS = re.compile(r"\b(?:description|type|cover|status|disability|cause|nature|extent|damage|kind)\b")
# A total of rounded figures is off by a little.
_SLACK = 1e-4
# So many rows with one label are enough to tell whether it is a statistic.
_TRIED = 20


class Label(NamedTuple):
    """A remark stands where a row of data may say Total too, as of a loss or a disability."""

    text: str
    is_remark: bool = False
    is_statistic: bool = False


def may_hold_labels(pieces: Iterable[str], outer_rows: Iterable[Row]) -> bool:
    """A quick look at the rows of a table, which spares most tables the reading of their words."""
    if any(len(_statistic_in(row.cells)) > 1 for row in outer_rows):
        return True
    return any(_may_hold_label(piece.lower()) for piece in pieces)


def _may_hold_label(lower: str) -> bool:
    # The search for one letter is many times faster than that for a word, and most often fails.
    stems = (stem for stem in _STEMS if all(letter in lower for letter in stem))
    return any(stem in lower for stem in stems) and bool(_WORD.search(lower))


def label_of(cells: Sequence[str], header: Sequence[str], last_read: int) -> Label | None:
    """The cell that speaks of a total or a statistic. A row whose first cell is blank has the label ''."""
    joined = "\n".join(cells).lower()
    for stem in _STEMS:
        if stem in joined and (places := [place for place, cell in enumerate(cells) if _WORD.search(cell.lower())]):
            place, text = places[0], cells[places[0]].lower()
            if _STATISTIC.fullmatch(text) and not _WORD_ALONE.fullmatch(text):
                break
            above = words_of(header[place]) if place < len(header) else ""
            aside = place > last_read or (place > 0 and _TRAITS.search(above))
            return Label(cells[place], bool(cells[0] and (aside or _REMARKS.search(above))))
    if statistic := _statistic_in(cells):
        return Label(statistic, is_statistic=True)
    return None if cells[0] else Label("")


def _statistic_in(cells: Sequence[str]) -> str:
    """The first cell that has words, if it names a statistic or is a caption such as 'Year:'."""
    for cell in cells:
        if cell[:1].isalpha() or cell[-1:].islower():
            return cell if cell[-1] == ":" or _STATISTIC.fullmatch(cell.lower()) else ""
    return ""


def find_totals(labels: Mapping[int, Label], columns: Sequence[Floats]) -> list[int]:
    """The rows of totals and statistics among those with labels. The columns have nan for a cell that is no number."""
    statistics = _find_statistics(labels, columns)
    columns = [values.copy() for values in columns]
    for values in columns:
        values[statistics] = 0
    others = {row: label for row, label in labels.items() if not label.is_statistic}
    return sorted(statistics + (_find_sums(others, columns) if others else []))


def _find_sums(labels: Mapping[int, Label], columns: Sequence[Floats]) -> list[int]:
    """A label is not enough, since a cover may be called Total and a borrower Total Energies.

    Most rows with that label must add others up or lack a number, unless it says Subtotal, or is a lone Total that is
    no remark.
    """
    rows = np.array(list(labels))
    worded = np.array([bool(label.text) for label in labels.values()])
    remarks = np.array([label.is_remark for label in labels.values()])
    summing = np.zeros(len(rows), bool)
    amounts = max(columns, key=lambda values: np.nansum(np.abs(values)))
    for values in columns:
        summing[worded] |= np.isnan(values[rows[worded]])
        summing[worded] |= _add_up(values, rows[worded], least=1) & ~remarks[worded]
        # Beside a remark, a sum of probabilities is likely to be chance.
        if values is amounts:
            summing[worded] |= _add_up(values, rows[worded], least=2)
        others = values.copy()
        others[rows[worded]] = 0
        summing[~worded] |= _add_up(others, rows[~worded], least=2)
    by_label = defaultdict(list)
    for place, label in enumerate(labels.values()):
        by_label[label.text.lower()].append(place)
    totals = []
    for text, places in by_label.items():
        lone = len(places) == 1 and not remarks[places[0]]
        plain = _WORD_ALONE.fullmatch(text) and (lone or re.search("sub|sous|zwischen|teil", text))
        if plain or 2 * summing[places].sum() > len(places):
            totals += places if text else [place for place in places if summing[place]]
    return list(rows[totals].tolist())


def _find_statistics(labels: Mapping[int, Label], columns: Sequence[Floats]) -> list[int]:
    """A label is not enough, since a member may be called Max and a cover Minimum.

    It must stand once, at either end of the table, or else most of its rows must describe the rows above them.
    """
    by_label = defaultdict(list)
    for row, label in labels.items():
        if label.is_statistic:
            by_label[label.text.lower()].append(row)
    if not by_label:
        return []
    times = Counter(label.text.lower() for label in labels.values())
    plain = np.ones(len(columns[0]), bool)
    for row, (text, *_) in labels.items():
        plain[row] = not text or (times[text.lower()] > 1 and bool(_SHORT_STATISTIC.fullmatch(text.lower())))
    data = np.flatnonzero(plain & ~np.isnan(columns).all(axis=0))
    if not len(data):
        return []
    outer = {row for row, label in labels.items() if not (plain[row] or data[0] < row < data[-1])}
    starts = np.concatenate([[0], np.flatnonzero(np.diff(data) > 1) + 1])
    statistics = []
    for text, rows in by_label.items():
        short = _SHORT_STATISTIC.fullmatch(text)
        if len(rows) == 1 and rows[0] in outer:
            in_block = rows[0] > data[-1] and bool({rows[0] - 1, rows[0] + 1} & outer)
            is_one = not short or in_block or _describes(columns, rows[0], data)
        else:
            ends = np.searchsorted(data, rows[:_TRIED])
            blocks = (data[starts[max(np.searchsorted(starts, end) - 1, 0)] : end] for end in ends)
            right = sum(_describes(columns, row, block) for row, block in zip(rows, blocks, strict=False))
            is_one = not short and 2 * right > len(ends)
        statistics += rows if is_one else []
    return statistics


def _describes(columns: Sequence[Floats], row: int, others: np.ndarray) -> bool:
    """Whether each cell of this row is no number, or a common statistic of these other rows."""
    for values in columns:
        if not np.isnan(values[row]):
            part = np.sort(values[others])
            if len(part) < 2:
                return False
            median = (part[len(part) // 2] + part[(len(part) - 1) // 2]) / 2
            usual = [len(part), part.mean(), median, part[0], part[-1], part.std(), part.std(ddof=1)]
            if not np.isclose(values[row], usual, rtol=10 * _SLACK, atol=0).any():
                return False
    return True


def _add_up(values: Floats, rows: np.ndarray, least: int) -> np.ndarray:
    """For each of these rows, whether it is the sum of at least `least` others: its block above or below, or all."""
    data = np.nan_to_num(values)
    data[rows] = 0
    edges = np.concatenate([[-1], rows, [len(values)]])
    blocks = np.add.reduceat(np.append(data, 0), np.maximum(edges[:-1], 0))
    sizes = np.diff(edges) - 1
    sums = np.zeros(len(rows), bool)
    # A label below one like row is a subtotal of it; above one, it is more likely a coincidence.
    for total, enough in (
        (blocks[:-1], sizes[:-1] >= least),
        (blocks[1:], sizes[1:] >= 2),
        (data.sum(), sizes.sum() >= 2),
    ):
        sums |= enough & (total != 0) & np.isclose(values[rows], total, rtol=_SLACK, atol=0)
    return sums


def ends_in_sums(columns: Sequence[Floats]) -> bool:
    """Whether the last row is the sum of the others in every column. With under three others, that is chance."""
    return all(
        len(values) > 3 and values[-1] != 0 and abs(values[:-1].sum() - values[-1]) <= _SLACK * abs(values[-1])
        for values in columns
    )
