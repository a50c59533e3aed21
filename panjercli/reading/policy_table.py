"""Reads a table of policies."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ..model.risks import Policies
from ..model.terms import PolicyTable
from ..spec.cell_numbers import read_cell
from ..spec.columns import Column, candidates
from ..spec.file_keys import chosen_columns
from ..spec.headers import is_named
from ..spec.nodes import Node
from ..spec.source import Source
from ..spec.table import Table, open_table
from ..spec.unread import COUNTS, SPREADS, Doubt, account_for, rival
from .policy_columns import COLUMNS, PER, PER_KEYS, PROBABILITIES, TABLE_KEYS

_OTHER_NAMES = {
    "q": (
        "probability of default",
        "default probability",
        "probability of death",
        "claim probability",
        "mortality rate",
    ),
    "amount": (
        *("death benefit", "benefit amount", "sum at risk", "amount at risk", "net amount at risk", "insured amount"),
        *("amount insured", "face value", "exposure at default", "exposure at default (EAD)"),
    ),
    "lgd": ("loss given default", "loss given default (LGD)", "lgd rate"),
    "recovery": (
        "recovery",
        "recovery %",
        "recovery (%)",
        "recovery rate",
        "recovery ratio",
        "rate of recovery",
        "expected recovery rate",
    ),
}
# These are matched against the words of a header that was not read.
_AMOUNTS = (
    r"\b(?:\w*amount|amt|sums? (?:\w+ )?(?:insured|assured)|at risk|benefits?|face|exposure|ead|cover|coverage|sa|si"
    r"|sar|nar|naar|tsi|tiv|balance|principal|outstanding|notional|capital|insured (?:value|sum)|lump sum|\w*summe"
    r"|payout)\b"
)
_NOT_AMOUNTS = r"\b(?:salary|pay|fees?|tax|commission|interest|multiple)\b"
_SEVERITIES = r"\b(?:lgd|loss given|recover(?:y|ies|ed)|rr|severity)\b|^loss(?: rate| pct)?$"
_YEARS = r"expos\w+ .*(?:year|yr)|(?:year|yr)s? .*expos|(?:time|years?) (?:on|at) risk"
_TERMS = r"\b(?:deductible|retention|retained|limit|share|ceded|ccf|loading|extra mortality)\b"
# An exposure that is never more than this is a part of a year, with room for 366 days in 365.
_A_YEAR = 1.01


def read_policy_table(node: Node, source: Source | None = None) -> Policies:
    """With a `source`, the table is given bare, and the node holds the options that say how to read it."""
    node.allow(TABLE_KEYS)
    wanted = _columns(node, is_bare=source is not None)
    keys: dict[str, Column] = {}
    if rates := node.get("rates"):
        from .rates import census_keys, look_up

        if (own := wanted.pop("q")).chosen or own.per:
            rates.fail(f"gives each q, so {node.path} takes no columns.q or q_per. Use rates.column and rates.q_per.")
        keys = census_keys(rates)
    names = [name for column in wanted.values() for name in column.names]
    table = open_table(node, [*keys, *names, *_OTHER_NAMES["amount"]], source)
    wanted["amount"] = _without_years(table, wanted["amount"])
    if not wanted["recovery"].per and not _never_above(table, wanted["recovery"], "recovery", 1):
        # Without a % or the word rate, these may be amounts that were recovered.
        wanted["recovery"] = wanted["recovery"].without(["recovery"])
    lgd, recovery = wanted["lgd"], wanted["recovery"]
    if lgd.chosen and recovery.chosen:
        node["columns"].fail("has both lgd and recovery, which is 1 - lgd. Keep one of them.")
    from_recovery = recovery.chosen or (
        not lgd.chosen and not candidates(table.layout, lgd) and candidates(table.layout, recovery)
    )
    del wanted["lgd" if from_recovery else "recovery"]
    numbers = table.read(wanted, keys)
    account_for(table, node.context, _doubts(table, wanted, lgd.how))
    q = look_up(rates, table) if rates else numbers["q"]
    if from_recovery:
        # 1 - 0.7 is to be 0.3, so that the claims stay on a lattice.
        numbers["lgd"] = np.round(1 - numbers["recovery"], 15)
    amount = numbers["amount"] * numbers["lgd"] if "lgd" in numbers else numbers["amount"]
    return Policies(PolicyTable(q, amount, numbers["count"] if "count" in numbers else np.ones(len(q))))


def _columns(node: Node, is_bare: bool) -> dict[str, Column]:
    chosen, columns = chosen_columns(node, COLUMNS), {}
    for key, (names, allowed) in COLUMNS.items():
        how = f"--{key}-column" if is_bare else f"{node.path}.columns.{key}"
        per_key = PER_KEYS.get("lgd" if key == "recovery" else key)
        per = node[per_key].number(PER) if per_key and per_key in node else None
        required = key in ("q", "amount") or per is not None
        others = _OTHER_NAMES.get(key, ())
        column = Column(names, allowed, how, chosen.get(key), required, per, per_key, others, not per_key)
        columns[key] = column.without(header for other, header in chosen.items() if other != key)
    return columns


def _without_years(table: Table, amount: Column) -> Column:
    """In a census, Exposure may be the part of the year for which each life is covered."""
    if amount.chosen or not _never_above(table, amount, "exposure", _A_YEAR):
        return amount
    if candidates(table.layout, other := amount.without(["exposure"])):
        return other
    table.warn(f"the exposure is read as the amount, but looks like years. Name the amount with {amount.how}.")
    return amount


def _never_above(table: Table, column: Column, name: str, most: float) -> bool:
    """Whether a header of this name fits the column, and its first rows have no more than this."""
    places = [place for place in candidates(table.layout, column) if is_named(table.header[place], {name})]
    cells = [read_cell(cell) for cell in table.layout.sample(places) if cell]
    return bool(cells) and all(np.fmin(cell.point, cell.comma) <= most for cell in cells)


def _doubts(table: Table, wanted: Mapping[str, Column], lgd_how: str) -> Iterator[Doubt]:
    """A column that the user has named has no rivals."""
    read = set(table.used.values())
    if "count" not in read:
        remedy = f"Name it with {wanted['count'].how}"
        yield Doubt(COUNTS, "may say for how many policies a row stands", remedy, "claim|loss")
    elif not wanted["count"].chosen:
        yield rival("count", COUNTS, table, wanted["count"].how, "claim|loss")
    yield Doubt(SPREADS, "looks like an sd, and a table's amounts are fixed", "List such policies with a severity each")
    share = "lgd" if "lgd" in wanted else "recovery"
    if share not in read:
        remedy = f"Name it with {lgd_how} or {lgd_how.replace('lgd', 'recovery')}"
        yield Doubt(_SEVERITIES, "may say what part of the amount is lost", remedy)
    elif not wanted[share].chosen:
        yield rival(share, _SEVERITIES, table, wanted[share].how)
    yield Doubt(_YEARS, "may be the time for which a policy is covered", "Work it into the probabilities", unless="")
    yield Doubt(_TERMS, "may change the claims", "Work it into the amounts or the probabilities")
    if "q" not in wanted:
        looks = "looks like q, and is not used since rates gives each q"
        yield Doubt(PROBABILITIES, looks, "Leave out rates to use it")
    elif not wanted["q"].chosen:
        yield rival("q", PROBABILITIES, table, wanted["q"].how)
    if not wanted["amount"].chosen:
        yield rival("amount", _AMOUNTS, table, wanted["amount"].how, _NOT_AMOUNTS)
