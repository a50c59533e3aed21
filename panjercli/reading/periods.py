"""Reads `periods`: a period loss table, in which each row is one claim of a simulated year."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..errors import quoted
from ..model.counts.binomial import Binomial
from ..model.periods import YearTotal
from ..model.risks import Periods
from ..model.terms import Compound
from ..model.years import ClaimYears
from ..numerics.arrays import Floats, Integers
from ..spec.columns import Column
from ..spec.file_keys import FILE_KEYS, as_table, chosen_columns
from ..spec.nodes import NUMBER, PROBABILITY, Node, Range
from ..spec.numbers import show_number
from ..spec.table import Table, open_table
from ..spec.unread import RETURN_PERIODS, SPREADS, Doubt, account_for, rival
from . import event_table

KEYS = (*FILE_KEYS, "columns", "years")
YEARS = Range("a whole number from 1 to 1e15", 1, 1e15, whole=True)
COLUMNS = {
    "period": (("period", "PeriodID"), NUMBER),
    "amount": event_table.COLUMNS["amount"],
    "weight": (("weight", "PeriodWeight"), PROBABILITY),
}
# Beside a column of periods, a year is the calendar's.
_OTHER_NAMES = {
    "period": ("Year", "YearID", "year no", "sim year", "simulation year", "simulation", "trial", "iteration"),
    "amount": event_table.OTHER_NAMES["amount"],
    "weight": ("year weight",),
}
_RATES = r"\b(?:rates?|freq|frequency|prob|probability|weights?|count|occurrences)\b"
# Weights may pass 1 in all by this much, as a pmf may, and those of one period agree within it.
_ROUNDED = 1e-6


def read_periods(node: Node) -> Periods:
    node = as_table(node)
    node.allow(KEYS)
    chosen = chosen_columns(node, COLUMNS)
    table = open_table(node, [name for names, _ in COLUMNS.values() for name in names] + ["Year", "YearID"])
    numbers = table.read({key: _column(node, key, chosen) for key in COLUMNS})
    years = int(node["years"].number(YEARS)) if "years" in node else None
    if years is None and "weight" not in numbers:
        node.fail(
            "needs the key years: how many years were simulated, those with no loss included. "
            "Or give the table a column of each period's weight."
        )
    periods, amounts = numbers.pop("period").astype(np.int64), numbers.pop("amount")
    if years:
        _check_periods(table, periods, years, node.path)
    year, present = _numbered(periods)
    if "weight" in numbers:
        weights = _weights(table, year, present, numbers["weight"])
        if years == present and (rest := weights[-1] / weights.sum()) > _ROUNDED * present:
            node["years"].warn(f"leaves no year without a row, but the weights leave {rest:.3g} to a loss of 0.")
    else:
        weights = np.append(np.ones(present), (years or 0) - present)
    if amounts.min() < 0:
        row = int(amounts.argmin())
        words = f"{quoted(table.header_of('amount'))} is {show_number(amounts[row])}, and is taken as a negative claim."
        table.warn_at(row, words)
    account_for(table, node.context, _doubts(table, node.path, chosen, "weight" in numbers), event_table.EVENT_KINDS)
    some = f"{present:,} weighted year{'s' * (present != 1)}" if "weight" in numbers else f"{years:,} years"
    words = f"a period table of {len(amounts):,} claim{'s' * (len(amounts) != 1)} in {some}"
    # The last year stands for all those with no row.
    return Periods(Compound(Binomial(1, 1.0), YearTotal(words, ClaimYears.of(year, amounts, present + 1), weights)))


def _column(node: Node, key: str, chosen: dict[str, str]) -> Column:
    names, allowed = COLUMNS[key]
    how = f"{node.path}.columns.{key}, or head it {names[0]}"
    column = Column(
        names, allowed, how, chosen.get(key), key != "weight", other_names=_OTHER_NAMES[key], scales=key == "amount"
    )
    return column.without(header for other, header in chosen.items() if other != key)


def _check_periods(table: Table, periods: Integers, years: int, path: str) -> None:
    """They may be counted from 0 or from 1."""
    last = years - (periods.min() == 0)
    if periods.max() > last:
        row = int((periods > last).argmax())
        counted = ", and the periods start at 0" if last < years else ""
        table.fail_at(
            row,
            f"{quoted(table.header_of('period'))} is {periods[row]}, but {path}.years is {years}{counted}. "
            "Set years to the number that were simulated, and number the periods from 1.",
        )


def _numbered(periods: Integers) -> tuple[Integers, int]:
    """The periods that have a row, counted from 0, and how many they are."""
    if periods.max() > 8 * len(periods):
        own, places = np.unique(periods, return_inverse=True)
        return places, len(own)
    places = np.cumsum(np.bincount(periods) > 0)
    return (places - 1)[periods], int(places[-1])


def _weights(table: Table, year: Integers, present: int, by_row: Floats) -> Floats:
    """With that of the years without a row last. Where they have few digits, as whole numbers, which add up exactly."""
    weights, header = np.zeros(present), quoted(table.header_of("weight"))
    weights[year[::-1]] = by_row[::-1]
    if (apart := np.abs(by_row - weights[year]) > _ROUNDED * by_row).any():
        row = int(apart.argmax())
        first = int((year == year[row]).argmax())
        table.fail_at(
            row,
            f"{header} is {show_number(by_row[row])}, but {show_number(by_row[first])} for the same period on "
            f"{table.line_words(first)}. A weight is the probability of a whole period. Mend it, or leave the column "
            f"out with {table.reading.how('unused', table.header_of('weight'))}.",
        )
    if not 0 < (total := float(weights.sum())) <= 1 + _ROUNDED:
        table.fail(
            f"the periods' weights in {header} add up to {total:.9g}, but they are probabilities. Divide them by "
            "their sum over all periods, those with no loss included."
        )
    unit = 1e15 if np.array_equal(np.rint(weights * 1e15) / 1e15, weights) else 1.0
    weights = np.rint(weights * unit) if unit > 1 else weights
    return np.append(weights, max(unit - float(weights.sum()), 0.0))


def _doubts(table: Table, path: str, chosen: dict[str, str], weighted: bool) -> Iterator[Doubt]:
    curve = "suggests an exceedance curve, whose points are not years"
    yield Doubt(RETURN_PERIODS, curve, "Give it as the risk curve", unless="")
    yield Doubt(SPREADS, "looks like an sd, without which the tail is too light", "Export sampled losses, not means")
    if not weighted:
        yield Doubt(
            _RATES, "may say how likely each row is", f"If it weighs a period, name it with {path}.columns.weight"
        )
    if "amount" not in chosen:
        yield rival("amount", event_table.LOSSES, table, f"{path}.columns.amount", f"chance|exposure|max|{SPREADS}")
