"""Reads a table of bands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from ..errors import listed, quoted
from ..numerics.arrays import Floats
from ..spec.cell_numbers import shows_ratio
from ..spec.columns import Column, candidates
from ..spec.file_keys import FILE_KEYS, chosen_columns
from ..spec.headers import stated_per, words_of
from ..spec.nodes import ANY, SIZE, Node
from ..spec.sparse import SparseTable
from ..spec.table import Table, open_table
from ..spec.unread import COUNTS, Doubt, account_for, rival, unread_places
from .band_rows import NUMBERS, BandRow

TABLE_KEYS = (*FILE_KEYS, "columns")
# A band's total and its number of risks, which together stand for `sum_insured`.
_TOTAL, _RISKS = "total_sum_insured", "risks"
COLUMN_KEYS = ("name", *NUMBERS, _TOTAL, _RISKS)
# The headers that are taken where none is the key itself.
_OTHER_NAMES = {
    "name": ("band", "band name", "label", "id", "band id"),
    "expected_loss": ("expected losses", "expected claims cost", "loss cost", "risk premium", "pure premium"),
    "premium": (
        *("premiums", "gross premium", "written premium", "gross written premium", "earned premium", "total premium"),
        *("subject premium", "premium income", "gwp", "gnpi", "epi"),
    ),
    "loss_ratio": ("expected loss ratio", "ultimate loss ratio", "elr", "ulr", "lr"),
    "sum_insured": (
        *("average sum insured", "avg sum insured", "avg. sum insured", "mean sum insured", "si", "average si"),
        *("avg si", "insured value", "average insured value", "average tiv", "avg tiv"),
    ),
    _TOTAL: (
        *("total sums insured", "total si", "tsi", "aggregate sum insured", "aggregate sums insured", "aggregate si"),
        *("total insured value", "total tiv", "tiv"),
    ),
    _RISKS: (
        *(f"{number} {things}" for number in ("number of", "no of", "no. of") for things in ("risks", "policies")),
        *("risk count", "policy count", "policies", "count"),
    ),
    "deductible": ("policy deductible", "average deductible", "attachment", "attachment point", "excess", "sir"),
    "limit": ("policy limit", "average limit", "occurrence limit", "limit of indemnity", "limit of liability"),
    "curve": ("c", "swiss re c", "swiss re curve", "exposure curve", "curve c", "mbbefd c"),
}
# These are matched against the words of a header that was not read.
_LOOKS_LIKE = {
    "loss_ratio": r"\b(?:loss ratio|[eu]?lr)\b",
    "expected_loss": r"\b(?:expected (?:loss|claims?)\w*|loss cost|el)\b",
    "premium": r"\b(?:premiums?|prem|gwp|gnpi|epi)\b",
    "deductible": r"\b(?:deductibles?|ded|attach\w*|excess|retention|sir|xs)\b",
    "limit": r"\b(?:sub)?limits?\b",
    "sum_insured": r"\b(?:sums? insured|insured values?|t?si|tiv|[pe]ml|mpl)\b",
    "curve": r"\b(?:curves?|mbbefd)\b",
}
_NO_MEASURE = r"\b(?:id|code|type|name|date|year)\b"
_EDGES = r"\b(?:from|to|lower|upper|min|max|minimum|maximum|band)\b"
_TERMS = r"\b(?:share|coinsurance|participation|ceded|signed line|inflation|franchise)\b"
_RATIOS = ("loss_ratio", "curve")


def table_bands(node: Node) -> list[BandRow]:
    node.allow(TABLE_KEYS)
    wanted = _columns(node)
    usual = [name for column in wanted.values() for name in (*column.names, *column.other_names)]
    table = SparseTable(open_table(node, usual).layout)
    label = _name_column(table, wanted.pop("name"))
    if not any(candidates(table.layout, wanted[key]) for key in ("expected_loss", "premium")):
        among = listed([quoted(name) for name in table.header if name][:20], "and")
        hows = f"{wanted['premium'].how} or {wanted['expected_loss'].how}"
        table.fail(f"there is no column for premium or expected_loss among {among}. Name one with {hows}.")
    wanted = _one_sum_insured(node, table, wanted)
    numbers = table.read(wanted, {"name": label} if label else {})
    for key in numbers.keys() - set(_RATIOS):
        _refuse_ratios(table, key, wanted[key])
    if _TOTAL in numbers:
        numbers["sum_insured"] = _averages(table, numbers.pop(_TOTAL), numbers.pop(_RISKS))
    columns = {key: values.tolist() for key, values in numbers.items()}
    names = table.texts("name", label) if label else [""] * len(next(iter(columns.values())))
    for place in unread_places(table, r"^severity$"):
        table.fail(
            f"the column {quoted(table.header[place])} cannot hold a distribution. Put severity beside {node.path} "
            f"and confirm with {table.reading.how('unused', table.header[place])}, or list the bands in the spec."
        )
    account_for(table, node.context, _doubts(table, wanted))
    return [
        BandRow(
            {key: values[row] for key, values in columns.items() if not math.isnan(values[row])},
            partial(_says, table, row),
            name,
        )
        for row, name in enumerate(names)
    ]


def _one_sum_insured(node: Node, table: Table, wanted: Mapping[str, Column]) -> dict[str, Column]:
    """The columns, with either that of one risk's sum insured or the two that give it."""
    own, pair = wanted["sum_insured"], {key: wanted[key]._replace(required=True) for key in (_TOTAL, _RISKS)}
    others = {key: column for key, column in wanted.items() if key != "sum_insured" and key not in pair}
    if any(column.chosen for column in pair.values()):
        if own.chosen:
            node["columns"].fail(f"has sum_insured, which {_TOTAL} and {_RISKS} would give too. Keep one or the other.")
        return others | pair
    if own.chosen or candidates(table.layout, own) or not all(candidates(table.layout, one) for one in pair.values()):
        return others | {"sum_insured": own}
    return others | pair


def _averages(table: Table, totals: Floats, risks: Floats) -> Floats:
    """An empty band has 0."""
    for row in np.flatnonzero((totals > 0) & ~(risks > 0)).tolist():
        words = f"{table.header_of(_RISKS)} must be above 0, since {table.header_of(_TOTAL)} is divided by it."
        table.fail_at(row, words)
    return np.divide(totals, risks, out=totals.copy(), where=risks > 0)


def _says(table: Table, row: int, words: str) -> str:
    return f"{table.row_place(row)}: the band {words}"


def _columns(node: Node) -> dict[str, Column]:
    chosen, columns = chosen_columns(node, COLUMN_KEYS), {}
    for key in COLUMN_KEYS:
        column = Column(
            (key,),
            ANY if key == "name" else NUMBERS.get(key, SIZE),
            f"{node.path}.columns.{key}",
            chosen.get(key),
            required=False,
            other_names=_OTHER_NAMES[key],
            scales=key not in _RATIOS,
        )
        columns[key] = column.without(header for other, header in chosen.items() if other != key)
    return columns


def _name_column(table: Table, column: Column) -> Column | None:
    """Names change no figure, so of several columns that could hold them the likeliest is taken."""
    if column.chosen:
        return column
    options = (column._replace(names=(name,), other_names=()) for name in (*column.names, *column.other_names))
    return next((option for option in options if len(candidates(table.layout, option)) == 1), None)


def _refuse_ratios(table: Table, key: str, column: Column) -> None:
    """A deductible is often quoted as a percentage of the sum insured."""
    header, fix = table.header_of(key), f"but {key} is an amount. Give it in money."
    if stated_per(table.layout.heading(table.header.index(header))):
        table.fail(f"the column {quoted(header)} holds a proportion, {fix}")
    for row, cell in enumerate(table.texts(key, column)):
        if shows_ratio(cell):
            table.fail_at(row, f"{header} is a percentage, {fix}")


def _doubts(table: Table, wanted: Mapping[str, Column]) -> Iterator[Doubt]:
    """A column that the user has named has no rivals."""
    read = set(table.used.values())
    for key, pattern in _LOOKS_LIKE.items():
        if key not in wanted:
            yield rival(_TOTAL, pattern, table, wanted[_TOTAL].how)._replace(unless=f"{_NO_MEASURE}|{_EDGES}")
        elif key not in read:
            yield Doubt(pattern, f"may be {key}", f"Name it with {wanted[key].how}", _NO_MEASURE)
        elif not wanted[key].chosen:
            yield rival(key, pattern, table, wanted[key].how)._replace(unless=_NO_MEASURE)
    yield Doubt(_TERMS, "may change the claims", "Work it into the amounts")
    if "sum_insured" in read and not {"average", "avg", "mean"} & {*words_of(table.header_of("sum_insured")).split()}:
        looks = f"may count a band's risks, and {quoted(table.header_of('sum_insured'))} is taken as that of one risk"
        how = wanted["sum_insured"].how.replace(".sum_insured", f".{_TOTAL}")
        yield Doubt(COUNTS, looks, f"If it is the band's total, name it with {how}", "claim|loss")
