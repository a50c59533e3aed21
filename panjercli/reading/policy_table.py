"""Reads a table of policies."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..errors import quoted
from ..model.risks import Policies
from ..model.terms import PolicyTable
from ..spec.cell_numbers import read_cell
from ..spec.columns import Column, candidates, scaled
from ..spec.file_keys import chosen_columns
from ..spec.headers import is_named, words_of
from ..spec.nodes import Node
from ..spec.source import Source
from ..spec.table import Table, key_column, open_table
from ..spec.unread import COUNTS, SPREADS, Doubt, account_for, rival, unread_places
from .multiples import multiples_column, read_multiples
from .policy_columns import BIRTH_NAMES, COLUMN_KEYS, COLUMNS, MULTIPLE, PER, PER_KEYS, PROBABILITIES, TABLE_KEYS

if TYPE_CHECKING:
    from .sector_weights import SectorColumns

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
# With a multiplier, these may be the amount too.
_SALARY_NAMES = ("salary", "annual salary", "basic salary", "pensionable salary", "annual pay", "earnings")
# These are matched against the words of a header that was not read.
_AMOUNTS = (
    r"\b(?:\w*amount|amt|sums? (?:\w+ )?(?:insured|assured)|at risk|benefits?|face|exposure|ead|cover|coverage|sa|si"
    r"|sar|nar|naar|tsi|tiv|balance|principal|outstanding|notional|capital|insured (?:value|sum)|lump sum|\w*summe"
    r"|payout)\b"
)
_NOT_AMOUNTS = r"\b(?:salary|pay|fees?|tax|commission|interest|multiple)\b"
_SALARIES = r"\b(?:salary|salaries|pay|earnings|wages?)\b"
_AGES = r"\b(?:age|birth|born|dob)\b"
_MULTIPLES = r"\bmultipl(?:e|ier)\b"
_SEVERITIES = r"\b(?:lgd|loss given|recover(?:y|ies|ed)|rr|severity)\b|^loss(?: rate| pct)?$"
_YEARS = r"expos\w+ .*(?:year|yr)|(?:year|yr)s? .*expos|(?:time|years?) (?:on|at) risk"
_TERMS = r"\b(?:deductible|retention|retained|limit|share|ceded|ccf|loading|extra mortality)\b"
# An exposure that is never more than this is a part of a year, with room for 366 days in 365.
_A_YEAR = 1.01


def read_policy_table(node: Node, source: Source | None = None, sectors: SectorColumns | None = None) -> Policies:
    """With a `source`, the table is given bare, and the node holds the options that say how to read it."""
    node.allow(TABLE_KEYS)
    chosen = chosen_columns(node, COLUMN_KEYS)
    wanted = _columns(node, chosen, is_bare=source is not None)
    multiples = multiples_column(node, chosen)
    multiplier = 1 if multiples else node.number_at("multiplier", MULTIPLE, 1)
    is_multiplied = "multiplier" in node or bool(multiples)
    keys: dict[str, Column] = {}
    if rates := node.get("rates"):
        from .ages import read_ages
        from .rates import births_of, census_keys, look_up

        if (own := wanted.pop("q")).chosen or own.per:
            rates.fail(f"gives each q, so {node.path} takes no columns.q or q_per. Use rates.column and rates.q_per.")
        keys = census_keys(rates)
    elif "born" in chosen:
        node["columns"]["born"].fail(f"gives ages by which to look up q, but there is no {node.path}.rates. Add it.")
    if "sector" in chosen and not sectors:
        node["columns"]["sector"].fail("names each row's sector, but there are none. Add sectors beside policies.")
    names = [name for column in wanted.values() for name in column.names]
    names += ["sector", *sectors.sectors] if sectors else []
    table = open_table(node, [*keys, *names, *_OTHER_NAMES["amount"], *(BIRTH_NAMES if rates else ())], source)
    if is_multiplied and not candidates(table.layout, wanted["amount"]):
        wanted["amount"] = wanted["amount"]._replace(other_names=_SALARY_NAMES)
    wanted = _with_other_ways(table, wanted, is_multiplied)
    if births := births_of(node, table) if rates else None:
        del keys[births.age_key]
        keys["born"] = births.column
    ids = key_column(chosen["id"], f"{node.path}.columns.id") if "id" in chosen else None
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
    keys |= {"id": ids} if ids else {}
    keys |= {"multiplier": multiples} if multiples else {}
    if sectors:
        table, numbers = sectors.read(table, node, chosen.get("sector"), wanted, keys)
    else:
        numbers = table.read(wanted, keys)
    ages = read_ages(births, table) if births else None
    doubts = [*_doubts(table, wanted, lgd.how), *_salary_doubts(table, node, wanted["amount"], is_multiplied)]
    account_for(table, node.context, [*doubts, *(sectors.doubts(table) if sectors else ())])
    q = look_up(rates, table, ages) if rates else numbers["q"]
    if from_recovery:
        # 1 - 0.7 is to be 0.3, so that the claims stay on a lattice.
        numbers["lgd"] = np.round(1 - numbers["recovery"], 15)
    insured = scaled(numbers["amount"], read_multiples(node, table, multiples) if multiples else multiplier)
    amount = insured * numbers["lgd"] if "lgd" in numbers else insured
    lives = numbers["count"] if "count" in numbers else np.ones(len(q))
    return Policies(PolicyTable(q, amount, lives), names=_row_names(table, ids) if ids else (), insured=insured)


def _row_names(table: Table, column: Column) -> list[str]:
    """All different: a row with no id is named by its place, and the second with the id E1 is E1 (2)."""
    ids = table.texts("id", column)
    taken = set(ids)
    if len(taken) == len(ids) and "" not in taken:
        return ids
    names, repeats, times = list(ids), [], Counter[str]()
    for row, own in enumerate(ids):
        stem = own or f"row{row + 1}"
        if own and not times[own]:
            times[own] = 1
            continue
        repeats += [row] * bool(own)
        names[row] = stem
        while names[row] in taken:
            times[stem] = max(times[stem], 1) + 1
            names[row] = f"{stem} ({times[stem]})"
        taken.add(names[row])
    if empty := ids.count(""):
        row, also = ids.index(""), f" ({empty:,} rows have none)" * (empty > 1)
        table.warn_at(row, f"{column.chosen} is empty{also}, so this row is named {names[row]}.")
    if repeats:
        row, also = repeats[0], f" ({len(repeats):,} rows repeat an id)" * (len(repeats) > 1)
        words = f"{column.chosen} {quoted(ids[row])} is on {table.line_words(ids.index(ids[row]))} too{also}."
        read = f"This row is named {quoted(names[row])}, and is taken for an independent policy."
        table.warn_at(row, f"{words} {read} If the rows claim together, put their sum on one row.")
    return names


def _columns(node: Node, chosen: Mapping[str, str], is_bare: bool) -> dict[str, Column]:
    columns = {}
    for key, (names, allowed) in COLUMNS.items():
        how = f"--{key}-column" if is_bare else f"{node.path}.columns.{key}"
        per_key = PER_KEYS.get("lgd" if key == "recovery" else key)
        per = node[per_key].number(PER) if per_key and per_key in node else None
        required = key in ("q", "amount") or per is not None
        others = _OTHER_NAMES.get(key, ())
        column = Column(names, allowed, how, chosen.get(key), required, per, per_key, others, not per_key)
        columns[key] = column.without(header for other, header in chosen.items() if other != key)
    return columns


def _with_other_ways(table: Table, wanted: dict[str, Column], is_multiplied: bool) -> dict[str, Column]:
    """A payroll list has no column for q or the amount, and needs none."""
    ways = {}
    if "q" in wanted and unread_places(table, _AGES):
        ways["q"] = "To look it up by age, write a spec with policies: {file: ..., rates: mortality.csv}."
    if not is_multiplied and unread_places(table, _SALARIES):
        ways["amount"] = "For a multiple of salary, give policies.multiplier or policies.columns.multiplier in a spec."
    return wanted | {key: wanted[key]._replace(instead=way) for key, way in ways.items()}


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


def _salary_doubts(table: Table, node: Node, amount: Column, is_multiplied: bool) -> Iterator[Doubt]:
    """Where the benefit is a multiple of salary, the wrong column or multiple changes every claim."""
    is_salary = re.search(_SALARIES, words_of(table.header_of("amount")))
    if is_multiplied and not amount.chosen:
        yield rival("amount", _SALARIES, table, amount.how, _MULTIPLES)
    if is_salary:
        remedy = f"Name it with {node.path or 'policies'}.columns.multiplier{' in a spec' * (not node.path)}"
        yield Doubt(_MULTIPLES, "may be each member's own multiple of salary", remedy, in_words=True)
