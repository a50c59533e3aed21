"""Reads the claims that a family is fitted to: a listing, or the `history` of a spec."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quoted
from ..model.risks import Portfolio
from ..model.sample import ClaimSample, Observed
from ..numerics.arrays import Integers
from ..spec.columns import Column, candidates
from ..spec.dates import read_years
from ..spec.nodes import ANY, SIZE, Node
from ..spec.source import SPEC_SUFFIXES, Source, is_table
from ..spec.table import Table
from ..spec.unread import Doubt, unread_places
from .listing import DATES, LOSS, LOSSES, Listing

_THRESHOLD_NAMES = ("threshold", "reporting threshold", "truncation", "truncation point")
_CENSORED_NAMES = ("censored", "is censored")
_MARKS = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "x", "censored", "wahr", "ja", "vrai", "oui"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "", "falsch", "nein", "faux", "non"), False),
}
_DOUBTS = (
    Doubt(
        r"\b(?:deductibles?|ded|retention|excess|attachment|thresholds?|truncat\w+)\b",
        "may be an amount below which no loss is listed",
        "If the losses are from the ground up, name it with --threshold-column",
    ),
    Doubt(
        r"\b(?:limits?|capped|censor\w*)\b",
        "may show that some losses are capped",
        "Mark those in a column that --censored-column names",
    ),
)


def is_listing(source: Source) -> bool:
    """A listing may have one column, and so no separator. It then lacks the colons of a spec too."""
    if is_table(source) or source.name.lower().endswith(SPEC_SUFFIXES):
        return is_table(source)
    return not re.search(r"""(?m)^\s*(?:[{\[]|["']?\w+["']?\s*:)""", source.text()[:8192])


def from_listing(node: Node, source: Source, find_years: bool) -> Observed:
    """`node` has what the options set. With `find_years`, a lone column of dates is read without being named."""
    listing = Listing(node, ("threshold", "censored", "year"), source)
    table, chosen = listing.table, listing.chosen
    threshold = Column(_THRESHOLD_NAMES, SIZE, "--threshold-column", chosen.get("threshold"), False, scales=True)
    numbers = listing.read(LOSS, {"threshold": threshold})
    claims = ClaimSample.complete(numbers[LOSSES])
    claims = claims._replace(
        weights=numbers.get("count", claims.weights), thresholds=numbers.get("threshold", claims.thresholds)
    )
    censored = Column(_CENSORED_NAMES, ANY, "--censored-column", chosen.get("censored"))
    if censored.chosen or candidates(table.layout, censored):
        claims = claims._replace(censored=_marked(table, censored))
    years = None
    if (dated := _dated(table, chosen.get("year"), find_years)) is not None:
        years = range(int(dated.min()), int(dated.max()) + 1)
        claims = claims._replace(year=dated - years[0])
    listing.account(_DOUBTS)
    context, exposure = node.context, np.ones(len(years)) if years else None
    notes = tuple(context.warnings), tuple(context.tables)
    return Observed(table.name, 0 if source.held else table.header_line, claims, *notes, years, exposure)


def _marked(table: Table, column: Column) -> NDArray[np.bool_]:
    texts = table.texts("censored", column)
    marks = {text: _MARKS.get(text.lower()) for text in dict.fromkeys(texts)}
    for text, mark in marks.items():
        if mark is None:
            words = f"{table.header_of('censored')} is {quoted(text)}, but must be true or false, yes or no, or 1 or 0."
            table.fail_at(texts.index(text), words)
    return np.array([marks[text] for text in texts], bool)


def _dated(table: Table, header: str | None, find: bool) -> Integers | None:
    if header is not None:
        return read_years(table, "year", Column((), ANY, "--year-column", header))
    if not find or len(places := unread_places(table, DATES)) != 1:
        return None
    header = table.header[places[0]]
    try:
        dated = read_years(table, "year", Column((), ANY, "--year-column", header))
    except InputError:
        # The user did not ask for this column, and is told that the spec has no yearly count.
        del table.used[places[0]]
        return None
    table.warn(
        f"the claims are counted by the year in {quoted(header)}, from {dated.min()} to {dated.max()}. "
        "Confirm that with --year-column, or give --years N."
    )
    return dated


def from_history(portfolio: Portfolio) -> Observed:
    if (history := portfolio.history) is None:
        raise InputError(
            f"{portfolio.origin}: the spec has no history, so there are no claims to fit. "
            "Add history: {file: losses.csv}, or give the listing itself."
        )
    claims = ClaimSample.complete(history.claims.amounts)._replace(year=history.claims.year)
    notes, exposure = (tuple(portfolio.warnings), portfolio.tables), history.exposure / history.exposure_to
    return Observed(
        portfolio.origin, 0, claims, *notes, history.years, exposure, history.to, history.threshold, portfolio.name
    )


def from_numbers(losses: Iterable[float]) -> Observed:
    try:
        amounts = np.array(losses if hasattr(losses, "__array__") else list(losses), float)
    except (TypeError, ValueError):
        amounts = None
    if amounts is None or amounts.ndim != 1:
        raise InputError("<losses>: give the path of a listing, a spec with history, or a flat list of numbers.")
    if (wrong := ~((amounts >= LOSS.low) & (amounts <= LOSS.high))).any():
        raise InputError(f"<losses>: entry {wrong.argmax()} is {amounts[wrong][0]:.15g}, but must be {SIZE.words}.")
    return Observed("<losses>", 0, ClaimSample.complete(amounts))
