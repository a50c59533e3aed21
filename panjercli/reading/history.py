"""Reads `history`: a listing of past claims, and what brings each to the year that is priced."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from ..errors import listed, quoted
from ..model.history import Experience
from ..model.years import ClaimYears
from ..numerics.arrays import Floats, Integers, distinct
from ..spec.columns import Column
from ..spec.dates import read_years
from ..spec.file_keys import BY_YEAR, FILE_KEYS, as_table, chosen_columns
from ..spec.headers import words_of
from ..spec.nodes import ANY, SIZE, Node, Range
from ..spec.numbers import show_number
from ..spec.table import Table, open_table
from ..spec.unread import account_for, unread_places
from .listing import DATES, LISTING_KEYS, LOSS, LOSSES, Listing

KEYS = (*LISTING_KEYS, "years", "to", "trend", *BY_YEAR, "threshold")
YEARLY_KEYS, YEARLY_COLUMNS = (*FILE_KEYS, "columns"), ("year", "value")
YEAR = Range("a year, which is a whole number from 0 to 9999", 0, 9999, whole=True)
TREND = Range("above -100% and at most 1000%, such as 5%", -1, 10, open_low=True)
FACTOR = Range("above 0 and at most 1e100", 0, 1e100, open_low=True)
_OF_ONE_CLAIM = r"^(?:censored|threshold)$"
_AS_AT = r"(?i)\bas (?:at|of) (?P<day>[\w ,./-]{0,20}?(?P<year>\d{4})(?:-\d\d-\d\d)?)\b"
# Any spelling of the last day of a year, or the year alone.
_YEAR_END = r"(?i)31\D{1,3}12\b|\b12\D31|31\D*dec|dec\w*\W+(?:31|\d{4})|\bend\b|q4|^\d{4}$"
# A column of counts stands for so many claims at most.
_MOST_CLAIMS = 2e7
_ROUND_OFF = 4e-15
# So many years in a row with no claim, and more than have any, suggest a slip in a date.
_LONG_GAP = 10


def read_history(node: Node) -> Experience:
    node = as_table(node)
    node.allow(KEYS)
    table, amounts, dated, counts = _claims(node)
    years = _past_years(node, table, dated)
    to = int(node.number_at("to", YEAR, years[-1] + 1))
    within = (dated >= years[0]) & (dated <= years[-1])
    if not counts[within].any():
        node["years"].fail(f"leaves no claim: the listing's run from {dated.min()} to {dated.max()}.")
    if outside := int(counts[~within].sum()):
        words = f"this claim is outside {node.path}.years, and is left out" + f" with {outside - 1:,} more" * (
            outside > 1
        )
        table.warn_at(int(within.argmin()), f"{words}.")
    year = np.repeat(dated[within] - years[0], counts[within])
    amounts = np.repeat(amounts[within], counts[within]) * _factors(node, years, to)[year]
    # A claim that is brought to just the threshold must not pass it by round-off.
    amounts = np.where(np.abs(np.round(amounts, 2) - amounts) <= _ROUND_OFF * amounts, np.round(amounts, 2), amounts)
    if not amounts.max() <= SIZE.high:
        node.fail(f"brings a claim to {amounts.max():.3g}, and the limit is 1e100. Check the trend, and the year to.")
    threshold = node["threshold"].number(SIZE) if "threshold" in node else None
    kept = np.ones(len(amounts), bool) if threshold is None else amounts > threshold
    if not kept.any():
        node["threshold"].fail(f"leaves no claim: once adjusted, the largest is {amounts.max():,.9g}. Lower it.")
    exposure = _each_year(node, "exposure", [*years, to]) if "exposure" in node else np.ones(len(years) + 1)
    claims = ClaimYears.of(year[kept], amounts[kept], len(years))
    return Experience(claims, years[0], to, exposure[:-1], float(exposure[-1]), threshold)


def _claims(node: Node) -> tuple[Table, Floats, Integers, Integers]:
    """For each row: the amount, the year, and how many claims it stands for."""
    listing = Listing(node, ("date",))
    numbers, table = listing.read(LOSS), listing.table
    how = f"{node.path}.columns.date"
    dated = read_years(table, "date", Column((), ANY, how, listing.chosen.get("date") or _date_header(table, how)))
    listing.account()
    for place in unread_places(table, _OF_ONE_CLAIM):
        words = f"the column {quoted(table.header[place])} is not read, since a history takes each claim as it stands."
        table.warn(
            f"{words} Fit the listing itself, or confirm with {table.reading.how('unused', table.header[place])}."
        )
    counts = numbers.get("count", np.ones(len(dated)))
    if (partial := counts != np.rint(counts)).any():
        row = int(partial.argmax())
        table.fail_at(row, f"{table.header_of('count')} is {show_number(counts[row])}, but a year has whole claims.")
    if counts.sum() > _MOST_CLAIMS:
        table.fail(f"the counts add up to {counts.sum():,.0f} claims, and the limit is {_MOST_CLAIMS:,.0f}.")
    return table, numbers[LOSSES], dated, counts.astype(np.int64)


def _date_header(table: Table, how: str) -> str:
    headers = [table.header[place] for place in unread_places(table, DATES)]
    if headers[1:]:
        table.fail(f"the columns {listed(map(quoted, headers), 'and')} could each date a claim. Choose one with {how}.")
    if not headers:
        among = listed([quoted(name) for name in table.header if name][:20], "and")
        table.fail(f"no header holds the word date or year, among {among}. Name the column with {how}.")
    return headers[0]


def _past_years(node: Node, table: Table, dated: Integers) -> range:
    if "years" not in node:
        own = distinct(dated)
        gaps = np.diff(own, prepend=own[0]) - 1
        if gaps.max() >= max(_LONG_GAP, len(own)):
            after = int(own[gaps.argmax()])
            words = f"no claim is in the {gaps.max()} years before {after}, and each of them counts as a past year."
            table.warn_at(
                int((dated == after).argmax()), f"{words} Check the dates, or confirm with {node.path}.years."
            )
        _warn_of_part_year(node, table, int(dated.max()))
        return range(int(dated.min()), int(dated.max()) + 1)
    ends = node["years"].numbers(YEAR) if node["years"].is_list else []
    if len(ends) != 2 or ends[0] > ends[1]:
        node["years"].fail("must be the first year and the last, such as [2016, 2025].")
    return range(int(ends[0]), int(ends[1]) + 1)


def _warn_of_part_year(node: Node, table: Table, last: int) -> None:
    """A listing for a renewal is drawn up before the year ends, and its title says when."""
    for row in table.layout.remarks:
        for match in filter(None, (re.search(_AS_AT, cell) for cell in row.cells)):
            if match["year"] == str(last) and not re.search(_YEAR_END, match["day"]):
                words = f"the listing is {match[0]}, but {last} counts as a whole year."
                remedy = f"End {node.path}.years before it, or lower its exposure and confirm with {node.path}.years."
                table.layout.warn(row.line, f"{words} {remedy}")


def _factors(node: Node, years: range, to: int) -> Floats:
    """What multiplies the claims of each past year."""
    if "trend" in node and "index" in node:
        node.fail("has both trend and index. Keep one of them.")
    factors: Floats = np.ones(len(years))
    if trend := node.get("trend"):
        rate = trend.number(TREND)
        if rate >= 1 and not trend.text().strip().endswith("%"):
            trend.warn(f"is {100 * rate:g}% a year. It is a rate, not a factor: for five percent, write 5%.")
        factors = (1 + rate) ** (to - np.array(years, float))
    if "index" in node:
        index = _each_year(node, "index", [*years, to])
        factors = index[-1] / index[:-1]
    if development := node.get("development"):
        by_year = _by_year(development)
        if not by_year.keys() & set(years):
            development.fail(f"has none of the years {years[0]} to {years[-1]}. Its keys are the claims' own years.")
        if later := [year for year in by_year if year > years[-1] and by_year[year] != 1]:
            development.warn(f"has {later[0]}, which is after the last past year, {years[-1]}, and is not used.")
        factors = factors * [by_year.get(year, 1.0) for year in years]
    return factors


def _each_year(node: Node, key: str, years: Iterable[int]) -> Floats:
    by_year, years = _by_year(node[key]), list(years)
    if missing := sorted({year for year in years if year not in by_year}):
        some = listed([*map(str, missing[:5]), *[f"{len(missing) - 5} more"] * (len(missing) > 5)], "and")
        needed = f"each year from {years[0]} to {years[-2]}, and {years[-1]}, which is priced"
        node[key].fail(f"has nothing for {some}. It needs {needed}.")
    return np.array([by_year[year] for year in years])


def _by_year(node: Node) -> dict[int, float]:
    """From a mapping of years to numbers, or a table of two columns."""
    node, by_year = as_table(node), dict[int, float]()
    if not node.is_mapping:
        node.fail("must give a number for each year, such as {2024: 100, 2025: 104}, or name a table of them.")
    if "file" not in node:
        for key, value in node.items():
            if (year := int(node.key_number(key, YEAR))) in by_year:
                value.fail(f"gives {year} a second time. Keep one.")
            by_year[year] = value.number(FACTOR)
        return by_year
    table, years, values = _yearly_table(node)
    for row, (year, number) in enumerate(zip(years.tolist(), values.tolist(), strict=True)):
        if year in by_year:
            table.fail_at(row, f"the year {year} is repeated. Keep one row for each year.")
        by_year[year] = number
    return by_year


def _yearly_table(node: Node) -> tuple[Table, Integers, Floats]:
    node.allow(YEARLY_KEYS)
    chosen, table = chosen_columns(node, YEARLY_COLUMNS), open_table(node, ("year", node.path.rpartition(".")[2]))
    set_aside = [*table.reading.where, *chosen.values()]
    headers = [table.header[place] for place in unread_places(table, "") if table.header[place] not in set_aside]
    headers.sort(key=lambda header: not re.search(rf"{DATES}|\b(?:[uap]y|yr|yoa)\b", words_of(header)))
    if len(headers) != len(missing := [key for key in YEARLY_COLUMNS if key not in chosen]) and missing:
        table.fail(
            f"the table must have two columns: the years, and a number for each. Or name those two with "
            f"{node.path}.columns: {{year: ..., value: ...}}."
        )
    chosen |= zip(missing, headers, strict=False)
    years = Column((), ANY, f"{node.path}.columns.year", chosen["year"])
    values = table.read({"value": Column((), FACTOR, f"{node.path}.columns.value", chosen["value"], scales=True)})
    dated = read_years(table, "year", years)
    account_for(table, node.context, ())
    return table, dated, values["value"]
