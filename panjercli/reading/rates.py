"""Reads `rates`: looks up each policy's q in a table such as a mortality table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import listed, quoted
from ..numerics.arrays import Floats
from ..spec.cell_numbers import read_cell
from ..spec.columns import Column, candidates
from ..spec.file_keys import FILE_KEYS, as_table, one_or_more
from ..spec.headers import is_soa_header, words_of
from ..spec.nodes import PROBABILITY, Node
from ..spec.numbers import show_number
from ..spec.table import Table, key_column, open_table
from ..spec.unread import account_for, rival
from .ages import Ages, Births, find_births
from .policy_columns import COLUMNS, MULTIPLE, PER, PROBABILITIES

RATES_KEYS = (*FILE_KEYS, "by", "column", "q_per", "factor", "at", "age")
AGE_RULES = ("last", "next", "nearest")
# A factor this large is likelier to be a percentage that lacks its sign.
_LARGE_FACTOR = 20
_Q_NAMES = (*COLUMNS["q"][0], "rate", "mortality", "mortality rate")
_SEX_NAMES = ("sex", "gender", "sexe", "sexo", "geschlecht")
_SEX_FIELD = re.compile(rf"\b(?:{'|'.join(_SEX_NAMES)})\b")
_SEXES = {
    "male": ("m", "male", "males", "man", "men", "mann", "männer", "männlich", "homme", "hommes"),
    "female": ("f", "female", "females", "woman", "women", "w", "frau", "frauen", "weiblich", "femme", "femmes"),
}
# What a header may have beside the sex, and still be that sex's rates and nothing narrower.
_BESIDE_SEX = re.compile(r"\b(?:q|x|y|q[xy]|prob|probability|rates?|mortality|death|of|per|mille|cent|1 ?000)\b")

Key = tuple[float | str, ...]


def census_keys(node: Node) -> dict[str, Column]:
    """The columns of the census by which its rates are looked up."""
    node = as_table(node)
    node.allow(RATES_KEYS)
    return {name: _key_column(name, _how_by(node)) for name in [*_by(node), *_picked(node)]}


def births_of(policies: Node, census: Table) -> Births | None:
    """The dates of birth that give the ages by which the rates of these policies are looked up, if any do."""
    node = as_table(policies["rates"])
    return find_births(policies, census, _by(node), node["age"].choice(AGE_RULES) if "age" in node else "last")


def look_up(node: Node, census: Table, ages: Ages | None) -> Floats:
    """The q of each row of a census that has been read."""
    node = as_table(node)
    by, picked = _by(node), _picked(node)
    named = [header for headers in picked.values() for header in headers.values()]
    rates = open_table(node, [*_Q_NAMES, *by.values(), *named, *_SEXES])
    chosen = node["column"].text() if "column" in node and not picked else None
    per = node["q_per"].number(PER) if "q_per" in node else None
    column = Column(_Q_NAMES, PROBABILITY, f"{node.path}.column", chosen, True, per, "q_per")
    if is_soa_header(rates.layout.head):
        by, column = _as_exported(rates, by, column, is_picked=bool(picked))
    lacking = [name for name, other in by.items() if not candidates(rates.layout, _key_column(other, ""))]
    if not picked and not chosen:
        picked = _by_sex(rates, lacking)
    by = {name: other for name, other in by.items() if not (name in picked and name in lacking)}
    if not by:
        node["by"].fail(f"has no column of {rates.name}. Name one that the census shares with it, such as age.")
    derived = {ages.births.age_key: ages.texts} if ages else {}
    texts = {name: derived.get(name) or census.texts(name, _key_column(name, _how_by(node))) for name in by}
    q = np.empty(len(next(iter(texts.values()))))
    groups = _groups(census, node, picked) if picked else {column.chosen: np.arange(len(q))}
    keys = _keys(texts)
    for header, members in groups.items():
        values = rates.read({"q": column._replace(chosen=header)})["q"]
        rows = _rows_by_key(rates, list(by.values()), node)
        places = np.array([rows.get(keys[member], -1) for member in members.tolist()])
        if missing := members[places < 0].tolist():
            shown = texts | _texts(census, list(picked), _how_by(node))
            firsts = list({keys[row]: row for row in reversed(missing)}.values())
            _refuse_missing(census, rates, shown, firsts, ages.births if ages else None)
        q[members] = values[places]
    others = f"{PROBABILITIES}|^(?:{'|'.join(_SEXES)})"
    doubts = [] if picked or column.chosen else [rival("q", others, rates, column.how)]
    account_for(rates, node.context, doubts, kinds=None)
    return _times_factor(q, node["factor"], census, texts) if "factor" in node else q


def _times_factor(q: Floats, node: Node, census: Table, texts: Mapping[str, Sequence[str]]) -> Floats:
    """Only the rates that members have must stay within 1, since most tables end with q = 1."""
    factor = node.number(MULTIPLE)
    shown = show_number(factor)
    lacks_sign = factor >= _LARGE_FACTOR and "%" not in node.text()
    hint = f"For {shown}% of the table, write {shown}%." if lacks_sign else ""
    if len(over := np.flatnonzero(q * factor > 1)):
        row = int(over[0])
        words = f"the rate for {_described(texts, row)} is {show_number(q[row])}, which {node.path}: {node.text()}"
        remedy = hint or "Lower the factor, or that rate in the table."
        census.fail_at(row, f"{words} makes {q[row] * factor:.12g}, but a probability is at most 1. {remedy}")
    if hint:
        node.warn(f"is {shown}, so each q is {shown} times the table's. {hint}")
    return q * factor


def _by(node: Node) -> dict[str, str]:
    """The headers of the keys in the census, each with its header in the table of rates."""
    if not (by := node.get("by")):
        return {"age": "age"}
    if by.is_mapping:
        pairs = {name: other.text() for name, other in by.items()}
    else:
        pairs = {entry.text(): entry.text() for entry in one_or_more(by)}
    if not pairs:
        by.fail("is empty. Name the columns that the census and the rates share, such as [age, sex].")
    return pairs


def _key_column(header: str, how: str) -> Column:
    return key_column(header, how)._replace(alike=_SEX_NAMES if header.casefold() in _SEX_NAMES else ())


def _how_by(node: Node) -> str:
    return f"{node.path}.by, as {{its header in the census: its header in the rates}} if they differ"


def _picked(node: Node) -> dict[str, dict[str, str]]:
    """The one field of the census that picks the column of rates, if any, with the header for each of its values."""
    if not (column := node.get("column")) or not column.is_mapping:
        return {}
    if len(column.names()) != 1 or not column[column.names()[0]].is_mapping:
        column.fail("must be a header, or one field of the census with a header for each value: {sex: {M: qx, F: qy}}.")
    return {field: {value: header.text() for value, header in headers.items()} for field, headers in column.items()}


def _by_sex(rates: Table, lacking: Sequence[str]) -> dict[str, dict[str, str]]:
    """As `_picked`, where the key that the rates lack is the sex, and they have one evident column for each."""
    fields = [name for name in lacking if _SEX_FIELD.search(words_of(name))]
    headers: dict[str, str] = {}
    for spellings in _SEXES.values() if fields else ():
        fitting = [header for header in rates.header if _sex_of(header) in spellings]
        if len(fitting) != 1:
            rates.fail(
                f"there is no column {quoted(fields[0])}, nor one evident column of rates for each sex. Name them with "
                f"{rates.reading.how('column', f'{{{fields[0]}: {{M: HEADER, F: HEADER}}}}')}."
            )
        headers |= dict.fromkeys(spellings, fitting[0])
    return {fields[0]: headers} if fields else {}


def _sex_of(header: str) -> str:
    return _BESIDE_SEX.sub("", re.sub(r"^qx?(?=[mf]$)", "", words_of(header))).strip()


def _as_exported(rates: Table, by: dict[str, str], column: Column, is_picked: bool) -> tuple[dict[str, str], Column]:
    """A table of the Society of Actuaries has ages down its first column, and years since selection across."""
    for row in rates.layout.remarks:
        if row.cells[0].startswith("Scaling Factor") and "".join(row.cells[1:2]).strip("0.") and not column.per:
            how = rates.reading.how("q_per", "N")
            rates.layout.fail(row.line, f"the rates are scaled. Say what they are per with {how}.")
    headers = list(filter(None, rates.header[1:]))
    if len(headers) != 1 and not (column.chosen or is_picked):
        how = rates.reading.how("column", "N")
        rates.fail(f"this is a select table, with a column for each year since selection. Choose one with {how}.")
    age = next((name for name in by if "age" in words_of(name).split()), next(iter(by)))
    return by | {age: rates.header[0]}, column._replace(chosen=column.chosen or next(iter(headers), None))


def _groups(census: Table, node: Node, picked: Mapping[str, Mapping[str, str]]) -> dict[str | None, np.ndarray]:
    """The rows of the census that take their rates from each column."""
    ((field, headers),) = picked.items()
    by_meaning = {_meaning(value): header for value, header in headers.items()}
    cells = census.texts(field, _key_column(field, _how_by(node)))
    taken = {cell: by_meaning.get(_meaning(cell)) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, header in taken.items() if header is None):
        how = f"{node.path}.column: {{{field}: {{VALUE: HEADER, ...}}}}"
        words = f"{field} is {quoted(cell)}, which picks no column of rates. Give each value its column with {how}."
        census.fail_at(cells.index(cell), words)
    return {
        header: np.flatnonzero([taken[cell] == header for cell in cells]) for header in dict.fromkeys(taken.values())
    }


def _rows_by_key(rates: Table, names: Sequence[str], node: Node) -> dict[Key, int]:
    rows: dict[Key, int] = {}
    texts = _texts(rates, names, _how_by(node))
    for row, key in enumerate(_keys(texts)):
        if (first := rows.setdefault(key, row)) != row:
            words = f"{_described(texts, row)} has a rate on {rates.line_words(first)} already."
            rates.fail_at(row, f"{words} Keep one, or add the column that tells them apart to {node.path}.by.")
    return rows


def _refuse_missing(
    census: Table, rates: Table, texts: Mapping[str, Sequence[str]], rows: list[int], births: Births | None
) -> None:
    """`rows` has the first row of each key that is missing."""
    first, *rest = sorted(rows)
    others = [_described(texts, row) for row in rest[:4]] + ([f"{len(rest) - 4:,} more"] if rest[4:] else [])
    also = f" Nor has it one for {listed(others)}." if others else ""
    words = f"{rates.name} has no rate for {_described(texts, first)}.{also}"
    if births:
        born = quoted(census.texts("born", births.column)[first])
        words += f" This row has the date of birth {born}, and ages are taken on {births.at}."
    census.fail_at(first, f"{words} Add the rates, or write the keys as that table does.")


def _texts(table: Table, names: Sequence[str], how: str) -> dict[str, list[str]]:
    return {name: table.texts(name, _key_column(name, how)) for name in names}


def _keys(texts: Mapping[str, Sequence[str]]) -> list[Key]:
    columns = []
    for cells in texts.values():
        meanings = {cell: _meaning(cell) for cell in set(cells)}
        columns.append(map(meanings.__getitem__, cells))
    return list(zip(*columns, strict=True))


def _meaning(cell: str) -> float | str:
    """40, 40.0 and 040 are one key, and so are M and m. 1.000 may be 1 or 1000, so it matches only itself."""
    written = read_cell(cell)
    if written.mark or written.point == written.comma:
        return written.value(written.mark or ".")
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def _described(texts: Mapping[str, Sequence[str]], row: int) -> str:
    cells = {name: column[row] for name, column in texts.items()}
    return " with ".join(f"{name} {cell if cell.isdecimal() else quoted(cell)}" for name, cell in cells.items())
