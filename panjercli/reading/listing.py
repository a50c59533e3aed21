"""Reads `data`: observed claims, inline or from a listing."""

from __future__ import annotations

import numpy as np

from ..errors import quoted
from ..model.severities.base import AMOUNT
from ..model.severity import Severity
from ..numerics.arrays import Floats
from ..spec.file_keys import FILE_KEYS, as_table, chosen_columns
from ..spec.nodes import Node, Range

LISTING_KEYS = (*FILE_KEYS, "column", "columns")
COLUMNS = ("amount", "count")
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
    from ..spec.columns import Column
    from ..spec.headers import words_of
    from ..spec.table import open_table
    from ..spec.unread import COUNTS, RETURN_PERIODS, Doubt, account_for, rival

    data.allow(LISTING_KEYS)
    chosen = chosen_columns(data, COLUMNS)
    if "column" in data and chosen.setdefault("amount", data["column"].text()) != data["column"].text():
        data.fail("has both column and columns.amount. Keep one of them.")
    table = open_table(data, _LOSS_NAMES)
    named = tuple(filter(None, table.header))
    names = named if len(named) == 1 else _LOSS_NAMES
    how = f"{data.path}.columns.count"
    loss = Column(names, AMOUNT, f"{data.path}.column", chosen.get("amount"), other_names=_OTHER_LOSSES, scales=True)
    count = Column((), _TIMES, how, chosen.get("count"), required=False, other_names=_COUNT_NAMES, scales=True)
    numbers = table.read({"the losses": loss, "count": count.without([loss.chosen] if loss.chosen else names)})
    if "count" in numbers and not numbers["count"].any():
        table.fail("every count is 0, so there are no claims. Check the column of counts.")
    header = table.header_of("the losses")
    if "count" in numbers and not count.chosen and {"total", "aggregate"} & set(words_of(header).split()):
        table.warn(
            f"each row counts as {quoted(table.header_of('count'))} claims, each of {quoted(header)}. If that is their "
            f"sum, list the claims one by one; if not, confirm with {how}."
        )
    curve = "suggests an exceedance curve, whose points are not equally likely"
    doubts = [Doubt(RETURN_PERIODS, curve, "List the claims themselves", unless="")]
    if not count.chosen:
        pattern = f"{COUNTS}|{_WEIGHTS}"
        doubts.append(Doubt(pattern, "may say how often a loss occurs", f"Name it with {how}", unless=""))
    if not loss.chosen:
        doubts.append(rival("the losses", _LOSSES, table, loss.how))
    account_for(table, data.context, doubts)
    return numbers["the losses"], numbers.get("count")
