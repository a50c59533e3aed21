"""Ages on a given day, from a census's dates of birth."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from ..errors import quoted
from ..numerics.arrays import Integers
from ..spec.columns import Column, candidates
from ..spec.dates import read_dates, spelt_date
from ..spec.file_keys import as_table, as_typed
from ..spec.headers import words_of
from ..spec.nodes import ANY, Node
from ..spec.numbers import parse_number
from ..spec.table import Table, key_column
from .policy_columns import BIRTH_NAMES

# These are matched against the words of a header.
_AGE = re.compile(r"\b(?:age|âge|alter|edad)\b|^x$")
_BIRTH = re.compile(r"\b(?:date of birth|d ?o ?b|birth ?(?:date|dt)|born)\b")
_RELATIVE = re.compile(r"\b(?:spouse|partner|wife|husband|child|depend[ae]nt|beneficiary)")


class Births(NamedTuple):
    """The `column` of dates gives the ages on the day `at`, which stand for the census's column `age_key`."""

    column: Column
    age_key: str
    at: date
    rule: str


class Ages(NamedTuple):
    """`texts` has them row for row, as a column of ages would."""

    births: Births
    texts: list[str]


def find_births(policies: Node, census: Table, by: Mapping[str, str], rule: str) -> Births | None:
    """None where the census is looked up as it stands. `by` has the keys' headers in it, and those in the rates."""
    rates = as_table(policies["rates"])
    age_key = next((name for name, other in by.items() if _is_age(name) or _is_age(other)), None)
    column = _birth_column(policies, census, age_key)
    if not (at := rates.get("at")):
        remedy = f"Give the day on which the ages are taken, such as {rates.path}.at: 2027-01-01"
        if "age" in rates:
            rates["age"].fail(f"says how ages are taken from dates of birth, but not when. {remedy}.")
        has_ages = age_key is None or candidates(census.layout, key_column(age_key, ""))
        if (places := candidates(census.layout, column)) and (column.chosen or not has_ages):
            census.fail(f"{quoted(census.header[places[0]])} has dates of birth, and the rates go by age. {remedy}.")
        if column.chosen:
            rates.fail(f"has no key at, so the dates of birth give no ages. {remedy}.")
        return None
    if (day := spelt_date(at.text())) is None:
        at.fail(f"is {quoted(at.text())}, but must be a date with the year first, such as 2027-01-01.")
    if age_key is None:
        at.fail(f"gives each member an age, but {rates.path}.by has none. Add it, as age or {{age: its header}}.")
    if not column.chosen and not candidates(census.layout, column):
        remedy = f"Name their column with {column.how}, or leave out at to use a column of ages"
        at.fail(f"takes ages from dates of birth, and {census.name} seems to have none. {remedy}.")
    return Births(column, age_key, day, rule)


def read_ages(births: Births, census: Table) -> Ages:
    """Of a census that has been read."""
    born = read_dates(census, "born", births.column, latest=births.at.year)
    if len(late := np.flatnonzero(born > np.datetime64(births.at))):
        place = census.place_of("born", births.column)
        words = f"{census.header[place]} is {quoted(census.texts_at(place)[late[0]])}, which is after {births.at}"
        also = f" ({len(late):,} rows are)" if len(late) > 1 else ""
        census.fail_at(int(late[0]), f"{words}, the day on which ages are taken{also}. Correct one of the two dates.")
    # There are far fewer days than members in a large census.
    first = born.min()
    ages = ages_at(np.arange(first, born.max() + 1), births.at, births.rule)
    spellings = np.array([str(age) for age in range(ages.max() + 1)], object)
    texts: list[str] = spellings[ages][(born - first).astype(np.int64)].tolist()
    _compare_with_stated(texts, births, census)
    return Ages(births, texts)


def ages_at(born: np.ndarray, at: date, rule: str) -> Integers:
    """A birthday on 29 February falls on 1 March in other years. Midway between two, the later is the nearest."""
    day, month = np.datetime64(at), born.astype("datetime64[M]")

    def birthday(age: Integers) -> np.ndarray:
        return np.asarray((month + 12 * age).astype("datetime64[D]") + (born - month))

    last: Integers = (day.astype("datetime64[Y]") - born.astype("datetime64[Y]")).astype(np.int64)
    last -= birthday(last) > day
    if rule == "nearest":
        last += birthday(last + 1) - day <= day - birthday(last)
    return last + 1 if rule == "next" else last


def _is_age(header: str) -> bool:
    return bool(_AGE.search(words_of(header)))


def _birth_column(policies: Node, census: Table, age_key: str | None) -> Column:
    """Failing the usual headers, one such as Member DOB (dd/mm/yyyy) will do."""
    named = policies["columns"].get("born") if "columns" in policies else None
    chosen = named.text() if named else age_key if age_key and _BIRTH.search(words_of(age_key)) else None
    column = Column(BIRTH_NAMES, ANY, f"{policies.path}.columns.born", chosen)
    if chosen or candidates(census.layout, column):
        return column
    worded = {header: words_of(header) for header in census.header}
    others = (header for header, words in worded.items() if _BIRTH.search(words) and not _RELATIVE.search(words))
    return column._replace(names=tuple(others))


def _compare_with_stated(ages: list[str], births: Births, census: Table) -> None:
    """A census's own ages are set aside, which is worth a word only where they differ."""
    for place in candidates(census.layout, Column((births.age_key,), ANY, "")):
        if place in census.used:
            continue
        stated = census.texts_at(place)
        pairs = set(zip(stated, ages, strict=True))
        if unlike := {(cell, age) for cell, age in pairs if cell and parse_number(cell) != int(age)}:
            rows = [row for row, pair in enumerate(zip(stated, ages, strict=True)) if pair in unlike]
            header, row = census.header[place], rows[0]
            words = (
                f"{header} is {quoted(stated[row])}, but the age {births.rule} birthday on {births.at} is {ages[row]}"
            )
            used = f"They differ in {len(rows):,} of {len(ages):,} rows, and the dates of birth are used"
            unused = ", ".join(map(as_typed, (*census.reading.unused, header)))
            census.warn_at(row, f"{words}. {used}. Confirm that with {census.reading.how('unused', f'[{unused}]')}.")
