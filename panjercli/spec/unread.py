"""Accounts for a table's columns: says which were read, and warns of the others that might matter."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..errors import listed, quoted
from .columns import holds_numbers
from .file_keys import as_typed
from .headers import is_named, plain_name, unscaled, words_of
from .nodes import Context
from .table import Table

# The patterns here are matched against `words_of` a header.
# With one of these words, a column of numbers describes a row and measures nothing: Loss date, Benefit code.
_DESCRIBES = (
    r"\b(?:id|ref|reference|code|type|class|category|flag|indicator|name|date|day|month|quarter|year|period|term|age"
    r"|band|rank|key|status|cause|start|end|duration|ratio|premium)s?\b"
    r"(?!(?: (?!of |at )\w+)* (?:loss|amount|benefit|pd|q|qx)$)|. (?:no|nr|num|number)$"
)
_THINGS = (
    r"(?:lives|life|polic(?:y|ies)|members?|loans?|claims?|loss(?:es)?|risks?|insureds?|employees?|contracts?"
    r"|obligors?|borrowers?|accounts?|heads?|people|persons?|units?|records?|cases?|events?|occurrences?|obs\w*)"
)
COUNTS = (
    rf"^(?:total )?(?:(?:number|num|no|nr|nb|n|count|#) ?(?:of )?(?:\w+ )?{_THINGS}\b.*|{_THINGS} ?(?:count|cnt)s?"
    r"|(?:lives|policies|members|loans|claims|risks|insureds|employees|contracts|obligors|units|cases)(?: in force)?"
    r"|lives \w+|\w+ lives|counts?|cnt|n|number|num|weights?|wt|freq|frequency|quantity|qty|multiplicity|anzahl.*"
    r"|nbr|occurrences|observations|times|nombre.*|effectif)$"
)
SPREADS = r"\b(?:sd|std|st ?dev|std ?dev|sdev|sigma|deviation|variance|cv|cov|volatility)[ic]?\b|^sd ?loss"
KINDS = (
    r"\b(?:persp\w*|sample ?(?:type|id|no|number|index)?$|sidx|catalog(?:ue)?|summary ?id|anls ?id|analysis|scenario"
    r"|event ?set|rate ?set|currency|ccy|(?:valuation|evaluation|snapshot) date"
    r"|as (?:at|of))|^(?:(?:loss|financial) )?(?:basis|view)$|^gross (?:or )?net$"
)
RETURN_PERIODS = r"\b(?:rp|rtp|return ?periods?|[oa]?ep|exceed[ae]nce|recurrence|1 in)\b(?! (?:type|calc))"


class Doubt(NamedTuple):
    """A column of numbers whose header fits the `pattern`, and not `unless`, `looks` like something that matters.

    With `in_words`, its cells need not be plain numbers.
    """

    pattern: str
    looks: str
    remedy: str
    unless: str = _DESCRIBES
    in_words: bool = False


def rival(key: str, pattern: str, table: Table, how: str, unless: str = "") -> Doubt:
    """A second column for what was read as `key`."""
    looks = f"could be {key}, for which {quoted(table.header_of(key))} was taken"
    return Doubt(pattern, looks, f"Choose one with {how}", "|".join(filter(None, [_DESCRIBES, unless])))


def unread_places(table: Table, pattern: str) -> list[int]:
    """The columns with such a header that were not read, and that the user has not set aside."""
    unused = set(map(plain_name, table.reading.unused))
    return [
        place
        for place, header in enumerate(table.header)
        if header and place not in table.used and not is_named(header, unused) and re.search(pattern, _words(header))
    ]


def account_for(table: Table, context: Context, doubts: Iterable[Doubt], kinds: str | None = KINDS) -> None:
    """A column gets the warning of the first doubt that fits it. `kinds` fits the columns that sort rows into kinds."""
    told = {place for place in (unread_places(table, kinds) if kinds else ()) if _warn_of_kinds(table, place)}
    for doubt in doubts:
        places = [place for place in unread_places(table, doubt.pattern) if _may_matter(table, place, doubt)]
        if headers := [table.header[place] for place in places if place not in told]:
            told.update(places)
            names = listed(map(quoted, headers), "and")
            subject = f"columns {names} are not read, but each" if headers[1:] else f"column {names} is not read, but"
            table.warn(f"the {subject} {doubt.looks}. {doubt.remedy}, or {_confirm(table, headers)}.")
    if table.reading.dates and not table.has_dates:
        table.warn(f"{table.reading.how('dates', table.reading.dates)} has no effect, since no dates are read here.")
    read = ", ".join(_with_role(table, place) for place in sorted(table.used))
    if (words := f"{table.layout.place(table.header_line)}: {read}") not in context.tables:
        context.tables.append(words)


def _warn_of_kinds(table: Table, place: int) -> bool:
    """Whether the column has several values, and so was warned of."""
    header, values = table.header[place], list(filter(None, dict.fromkeys(table.texts_at(place))))
    if len(values) > 1:
        some = listed([*map(quoted, values[:3]), *["more"] * (len(values) > 3)], "and")
        words = f"the column {quoted(header)} marks rows of different kinds ({some}), and all are taken together."
        keep = table.reading.how_to_keep(header, values[0])
        table.warn(f"{words} Keep one kind, as with {keep}, or {_confirm(table, [header])}.")
    return len(values) > 1


def _may_matter(table: Table, place: int, doubt: Doubt) -> bool:
    """A column that is empty in the first rows of a long table may have numbers further down."""
    layout, unless = table.layout, doubt.unless
    if (unless and re.search(unless, _words(table.header[place]))) or _numbers_rows(table, place):
        return False
    is_long = layout.closing[-1:] != layout.opening[-1:]
    return doubt.in_words or holds_numbers(layout, place) or (is_long and not any(layout.sample([place])))


def _with_role(table: Table, place: int) -> str:
    header, key = table.layout.heading(place), table.used[place]
    return quoted(header) + f" as {key}" * (key != "where" and not is_named(header, {plain_name(key)}))


def _words(header: str) -> str:
    return words_of(unscaled(header))


def _numbers_rows(table: Table, place: int) -> bool:
    """A column headed Number or N that comes first and rises in steps of 1 is no count."""
    cells = table.layout.sample([place])
    if _words(table.header[place]) not in ("n", "num", "number") or not all(map(str.isdecimal, cells)):
        return False
    rising = len(cells) > 1 and all(int(after) - int(before) == 1 for before, after in pairwise(cells))
    return rising and place < min(table.used)


def _confirm(table: Table, headers: Sequence[str]) -> str:
    typed = [as_typed(header) for header in (*table.reading.unused, *headers)]
    if table.reading.path:
        return f"confirm with {table.reading.how('unused', '[' + ', '.join(typed) + ']')}"
    return f"confirm with {' '.join(table.reading.how('unused', header) for header in typed)}"
