"""Which row of a table is its header, and what the names in it mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cache
from typing import NamedTuple

from .cell_numbers import CURRENCY, read_cell

# The header is looked for among this many rows that are not blank.
OPENING_ROWS = 100
_PER = {
    1000: r"‰|per[ _]?mille|promille|per[ _]?(?:1[,. ]?000|thousand)(?![,. ]?\d)"
    r"|(?<![\d,.])1,?000[ _*x]*q|[x*] ?1,?000(?![,. ]?\d)",
    100: r"(?<!\d)(?<!\d )%|per[ _]?cent(?![a-z])|(?<![a-z])pct(?![a-z])",
    10000: r"(?<![a-z])bps?(?![a-z])|basis points",
}
_UNIT = rf"(?:in[ _])?(?:{'|'.join(_PER.values())}|{CURRENCY})"
# These two are slow to compile, and a plain table needs neither.
_UNIT_AT_END = rf"(?i)(?:[ _,]*[(\[] *{_UNIT} *[)\]]|(?:[ _,]+|(?=\W)){_UNIT})$"
_UNIT_ALONE = rf"(?i)[(\[]?(?:{_UNIT}|-|years?|lives|p\.a\.|per year|1/y(?:ea)?r)[)\]]?"
_SCALES = {
    10**9: r"bn|billions?|mrd|milliards?",
    10**7: r"crores?",
    10**5: r"lakhs?",
    10**6: r"(?:[x*\xd7] ?1|in 1)?[',. \u2019]?000[',. ]?000(?:'?s)?|m|mm|mn|mln|mio|mill?|millions?|millionen",
    1000: r"(?:[x*\xd7] ?1|(?<=in )1|(?<=[($€£])1|1(?=,?000'?s))?[',.\u2018\u2019]?000(?:['\u2019]?s)?|k|thousands?|tsd"
    r"|t(?=eur|chf|usd|€)",
}
# Spares most headers the patterns of scales, which are slow to compile.
_SCALE_HINT = re.compile(
    r"000|[mb]il|thous|lakh|crore|teur|tchf|tusd|t€"
    r"|(?:^|[\W_])(?:[a-z]{3})?(?:[km]|m[mn]|bn|mln|mio|mrd|tsd)(?:[a-z]{3})?(?:[\W_]|$)"
)
_FIGURE = re.compile(r"[\d.,]+|[$€£][\d.,]*[1-9][\d.,]*")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Row(NamedTuple):
    """A row that is not blank. `line` is the one on which it ends."""

    line: int
    cells: list[str]


def plain_name(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff\u200b]", "", unicodedata.normalize("NFKC", name)).casefold()


def is_named(cell: str, plain_names: Collection[str]) -> bool:
    """Whether a header is one of these names, alone or with a unit as in `Sum insured (EUR)`."""
    plain = plain_name(cell)
    if plain in plain_names or not plain.startswith(tuple(plain_names)):
        return plain in plain_names
    return plain_name(re.sub(_UNIT_AT_END, "", cell)) in plain_names


def stated_per(words: str) -> int | None:
    """100 for a header that says percent, 1000 for per mille, 10000 for basis points."""
    return next((per for per, pattern in _PER.items() if re.search(pattern, words, re.IGNORECASE)), None)


@cache
def _scaled(scale: int) -> re.Pattern[str]:
    """A scale ends a header or a bracket, perhaps with a currency on either side: (000s), £'000, in EUR m, kCHF."""
    currency = f"(?:{CURRENCY})"
    start = r"(?<!per)(?<!\d)(?:^|[ _,]+|(?=[^\w ]))[(\[]? *(?:in[ _])?"
    end = rf"\.?(?:[ _]?(?:of )?{currency})? *(?:[)\]]|$)"
    return re.compile(rf"{start}(?:{currency}[ _,]*)?(?:{_SCALES[scale]}){end}", re.IGNORECASE)


def stated_scale(words: str) -> int | None:
    """1000 for a header that says thousands, and so on for millions and billions."""
    if not _SCALE_HINT.search(words.lower()):
        return None
    return next((scale for scale in _SCALES if _scaled(scale).search(words)), None)


def unscaled(header: str) -> str:
    scale = stated_scale(header)
    return _scaled(scale).sub("", header) if scale else header


def words_of(header: str) -> str:
    """In lower case with single spaces, however they were joined: 'SDLoss_2' has the words 'sd loss 2'."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+|#", _WORD_START.sub(" ", header))).casefold()


def is_units(row: Row) -> bool:
    return not any(map(_FIGURE.fullmatch, row.cells)) and all(map(_is_unit, filter(None, row.cells)))


def _is_unit(cell: str) -> bool:
    """A letter alone is likelier to be a sex than a scale."""
    return bool(re.fullmatch(_UNIT_ALONE, cell)) or (len(cell) > 1 and not unscaled(cell))


def is_soa_header(row: Row) -> bool:
    """Whether this heads a mortality table as the Society of Actuaries exports it."""
    return row.cells[0].casefold() == "row\\column"


def fitness(row: Row, names: Collection[str]) -> tuple[int, int, int, int]:
    """The header has the most of these plain names, then the most words; the first such row wins."""
    words = [cell for cell in row.cells if cell[:1].isalpha() and not re.search("[;\t]", cell)]
    named = (cell for cell in row.cells if cell and not cell[0].isdigit())
    known = sum(is_named(unscaled(cell) if cell[3:] else cell, names) or is_named(cell, names) for cell in named)
    # A row of data can hold such names too, as in paid,loss,100.
    if known > 1 and numbers_in(row):
        known = 1
    if is_soa_header(row):
        return len(names) + 1, 0, -row.line, len(row.cells)
    return known, len(words), -row.line, len(row.cells)


def best_header(rows: Iterable[Row], plain_names: Collection[str]) -> Row | None:
    return max(rows, key=lambda row: fitness(row, plain_names), default=None)


def numbers_in(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if read_cell(cell).is_number]
