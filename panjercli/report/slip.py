"""A programme as a slip tells it, for the report and the figure: its towers, their titles and the treaties' terms."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..errors import listed
from ..model.programme import towers
from ..model.treaties.base import Cover, Treaty, money_words, share_words
from .text import readable

# For each basis: what a tower applies to, and what it does after an earlier one.
_TITLES = {
    "claim": ("Each claim", "Then what is left of each claim"),
    "risk": ("Each risk", "Then what is left of each risk"),
    "sum insured": ("Each sum insured", "Then each sum insured"),
    "event": ("Each event", "Then what is left of each event"),
    "total": ("The year's total", "Then the total that is left"),
    "either": ("All claims", "Then all that is left"),
}


class TitledTower(NamedTuple):
    """Treaties that apply to the same amount."""

    title: str
    treaties: Sequence[Treaty]

    @property
    def edges(self) -> list[Fraction]:
        """From 0 up, the amounts at which a treaty starts or stops."""
        ends = (end for treaty in self.treaties for end in reach(treaty.cover) if end is not None)
        return sorted({Fraction(0), *ends})

    @property
    def bands(self) -> list[list[Treaty]]:
        """The treaties that cover what lies just above each edge."""
        reaches = [(treaty, *reach(treaty.cover)) for treaty in self.treaties]
        return [
            [treaty for treaty, low, high in reaches if low <= edge and (high is None or edge < high)]
            for edge in self.edges
        ]

    @property
    def is_flat(self) -> bool:
        """Whether no amount matters to it, as none does to a plain quota share."""
        return self.treaties[0].cover.basis == "either"


def titled_towers(treaties: Sequence[Treaty], shorten: Callable[[str], str]) -> Iterator[TitledTower]:
    """In the order in which they apply."""
    groups = towers(treaties)
    for index, group in enumerate(groups):
        first = group[0]
        title = _TITLES[first.cover.basis][any(earlier[0].meets(first) for earlier in groups[:index])]
        if names := [first.dimension] if first.dimension else sorted(first.lines or ()):
            title += f" in {listed([shorten(name) for name in names], 'and')}"
        yield TitledTower(title, group)


def reach(cover: Cover) -> tuple[Fraction, Fraction | None]:
    """The part of an amount that it shares in. A franchise pays from the ground up."""
    if cover.basis == "event":
        return Fraction(0), cover.each_claim.knots[-1]
    low = Fraction(0) if cover.franchise else cover.attachment
    return low, cover.limit and low + cover.limit


def terms(treaty: Treaty) -> list[str]:
    """The cover with its share, its other terms, and then what is quoted."""
    cover, quote = treaty.cover, treaty.quote
    first, *later = re.split(", (?!at )", cover.words)
    if cover.basis in ("either", "event"):
        first = f"{share_words(cover.share)} {first}"
    elif cover.share < 1:
        first = f"{share_words(cover.share)} of {first}"
    if quote:
        premium = f"premium {money_words(quote.premium if quote.premium < 100 else round(quote.premium, 2))}"
        if cover.placed_limit:
            premium += f" ({readable(float(100 * quote.premium / cover.placed_limit), 4)}% on line)"
        later += [premium, *filter(None, quote.words.split(", "))]
    return [first, *later]


def wrapped(phrases: Sequence[str], letters: int) -> list[str]:
    """Joined by commas, in lines that part a phrase only if it is longer than one."""
    lines: list[str] = []
    for index, phrase in enumerate(phrases, 1):
        phrase += "," * (index < len(phrases))
        if lines and len(f"{lines[-1]} {phrase}") <= letters:
            lines[-1] += f" {phrase}"
        else:
            lines += textwrap.wrap(phrase, letters, break_long_words=False)
    return lines
