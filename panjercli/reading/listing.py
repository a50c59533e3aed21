"""Reads `data`: observed claims, inline or from a listing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import quoted
from ..model.severities.base import AMOUNT
from ..model.severity import Severity
from ..numerics.arrays import Floats
from ..spec.file_keys import FILE_KEYS, as_table, chosen_columns
from ..spec.nodes import SIZE, Node, Range

if TYPE_CHECKING:
    from ..spec.columns import Column
    from ..spec.source import Source
    from ..spec.unread import Doubt

LISTING_KEYS = (*FILE_KEYS, "column", "columns")
COLUMNS = ("amount", "count")
# The key of the amounts among the columns that are read.
LOSSES = "the losses"
LOSS = SIZE._replace(words="0 or more. Take a recovery off its own claim")
# This is matched against the words of a header.
DATES = r"\b(?:dates?|years?)\b"
_TIMES = Range("from 0 to 1e15", 0, 1e15)
# A column named only "claim" is more often the claim's number than its amount.
_LOSS_NAMES = ("loss", "amount", "claim amount", "paid", "incurred")
_OTHER_LOSSES = ("total incurred", "incurred loss", "incurred amount", "loss amount", "claim size", "claim cost")
_COUNT_NAMES = (
    *("count", "counts", "claim count", "loss count", "frequency", "freq", "anzahl"),
    *(number + things for number in ("number of", "no of", "no. of", "num", "n") for things in ("claims", "losses")),
)
# These are matched against the words of a header that was not read.
_LOSSES = (
    r"\b(?:loss(?:es)?|amount|amt|paid|payments?|incurred|outstanding|os|o s|reserves?|ultimate|indemnity|a?lae"
    r"|expenses?|costs?|severity|settle(?:d|ment)|gross|net|total|recover(?:y|ies)|salvage|ground up|fgu|trended"
    r"|indexed|claim (?:size|value))\b"
)
_WEIGHTS = r"^(?:(?:event|annual) )?(?:rate|prob|probability|p|share|proportion)$"


def read_listing(data: Node) -> Severity:
    data = as_table(data)
    losses, counts = _from_table(data) if data.is_mapping else (np.array(data.numbers(AMOUNT)), None)
    if counts is None:
        amounts, times = np.unique(losses, return_counts=True)
    else:
        amounts, groups = np.unique(losses[counts > 0], return_inverse=True)
        times = np.bincount(groups, counts[counts > 0])
    return Severity(f"{times.sum():,.15g} observed claims", amounts, times / times.sum())


def _from_table(data: Node) -> tuple[Floats, Floats | None]:
    """The losses, and how often each occurred if the listing says so."""
    data.allow(LISTING_KEYS)
    listing = Listing(data)
    numbers = listing.read(AMOUNT)
    listing.account()
    return numbers[LOSSES], numbers.get("count")


class Listing:
    """A table with a claim in each row. Its `columns` may name `more` than the amount and the count.

    Whoever reads further columns from its `table` does so between `read` and `account`.
    """

    def __init__(self, node: Node, more: Sequence[str] = (), source: Source | None = None) -> None:
        from ..spec.table import open_table

        self.node, self.chosen = node, chosen_columns(node, (*COLUMNS, *more))
        if "column" in node and self.chosen.setdefault("amount", node["column"].text()) != node["column"].text():
            node.fail("has both column and columns.amount. Keep one of them.")
        self.table = open_table(node, _LOSS_NAMES, source)
        self._how = f"{node.path}.column" if node.path else "--column"
        self._how_count = f"{node.path}.columns.count" if node.path else "--count-column"

    def read(self, allowed: Range, others: Mapping[str, Column] = {}) -> dict[str, Floats]:
        """The `LOSSES`, the `count` if there is one, and those of the `others` that are there."""
        from ..spec.columns import Column
        from ..spec.headers import words_of

        table, chosen = self.table, self.chosen
        named = tuple(filter(None, table.header))
        names = named if len(named) == 1 else _LOSS_NAMES
        loss = Column(names, allowed, self._how, chosen.get("amount"), other_names=_OTHER_LOSSES, scales=True)
        count = Column((), _TIMES, self._how_count, chosen.get("count"), False, other_names=_COUNT_NAMES, scales=True)
        numbers = table.read({LOSSES: loss, "count": count.without([loss.chosen] if loss.chosen else names), **others})
        if "count" in numbers and not numbers["count"].any():
            table.fail("every count is 0, so there are no claims. Check the column of counts.")
        header = table.header_of(LOSSES)
        if "count" in numbers and not count.chosen and {"total", "aggregate"} & set(words_of(header).split()):
            table.warn(
                f"each row counts as {quoted(table.header_of('count'))} claims, each of {quoted(header)}. If that is "
                f"their sum, list the claims one by one; if not, confirm with {self._how_count}."
            )
        return numbers

    def account(self, more: Sequence[Doubt] = ()) -> None:
        """Warns of the columns that were not read, and may matter."""
        from ..spec.unread import COUNTS, RETURN_PERIODS, Doubt, account_for, rival

        curve = "suggests an exceedance curve, whose points are not equally likely"
        doubts = [Doubt(RETURN_PERIODS, curve, "Give it as the risk curve, or list the claims themselves", unless="")]
        if "count" not in self.chosen:
            remedy = f"Name it with {self._how_count}"
            doubts.append(Doubt(f"{COUNTS}|{_WEIGHTS}", "may say how often a loss occurs", remedy, unless=""))
        if "amount" not in self.chosen:
            doubts.append(rival(LOSSES, _LOSSES, self.table, self._how))
        account_for(self.table, self.node.context, [*more, *doubts])
