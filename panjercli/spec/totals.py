"""Finds the rows of totals and subtotals, each of which would count as one more policy, event or claim."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..numerics.arrays import Floats
from .headers import Row

_STEMS = ("tota", "sum", "somm", "gesamt", "ergebnis", "average")
_WORDS = r"(?:sub-? ?)?tota(?:ls?|al|le|ux)|(?:zwischen|gesamt)?summe|sum|sum[am]a?|somm[ae]|(?:ins)?gesamt|average"
_WORDS += "|(?:gesamt|teil)?ergebnis"
_WORD = re.compile(rf"\b(?:{_WORDS})\b")
_WORD_ALONE = re.compile(rf"\W*(?:grand |sous-)?(?:{_WORDS})\W*")
# A total of rounded figures is off by a little.
_SLACK = 1e-4


def may_hold_labels(text: str, delimiter: str) -> bool:
    """A quick look at the rows of a table, which spares most tables the reading of their words."""
    lower = text.lower()
    return f"\n{delimiter}" in text or (any(stem in lower for stem in _STEMS) and bool(_WORD.search(lower)))


def label_of(cells: Sequence[str]) -> str | None:
    """The cell that speaks of a total. A row whose first cell is blank has the label ''."""
    joined = "\n".join(cells).lower()
    for stem in _STEMS:
        if stem in joined and (found := [cell for cell in cells if _WORD.search(cell.lower())]):
            return found[0]
    return None if cells[0] else ""


def labels_of(rows: Iterable[Row]) -> dict[int, str]:
    return {index: label for index, row in enumerate(rows) if (label := label_of(row.cells)) is not None}


def find_totals(labels: Mapping[int, str], columns: Sequence[Floats]) -> list[int]:
    """The rows of totals among those with labels. The columns have nan for a cell that is no number.

    A label is not enough, since a cover may be called Total and a borrower Total Energies. Most rows with that label
    must add others up or lack a number, unless it says Subtotal, or is a lone Total.
    """
    if not labels:
        return []
    rows = np.array(list(labels))
    worded = np.array([bool(label) for label in labels.values()])
    summing = np.zeros(len(rows), bool)
    for values in columns:
        summing[worded] |= np.isnan(values[rows[worded]]) | _add_up(values, rows[worded], least=1)
        others = values.copy()
        others[rows[worded]] = 0
        summing[~worded] |= _add_up(others, rows[~worded], least=2)
    by_label = defaultdict(list)
    for place, label in enumerate(labels.values()):
        by_label[label.lower()].append(place)
    found = []
    for label, places in by_label.items():
        plain = _WORD_ALONE.fullmatch(label) and (len(places) == 1 or re.search("sub|sous|zwischen|teil", label))
        if plain or 2 * summing[places].sum() > len(places):
            found += places if label else [place for place in places if summing[place]]
    return sorted(rows[found].tolist())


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
