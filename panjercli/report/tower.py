"""A drawing of a programme: amounts run upward, and shares across."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, zip_longest

from rich.cells import cell_len
from rich.text import Text

from ..model.programme import towers
from ..model.treaties.base import Cover, Treaty, money_words, share_words
from .terminal import has_blocks, short_name

# A cell across is a tenth of a layer. The towers share `_HEIGHT` lines in proportion to amounts, and labels add more.
_ACROSS, _HEIGHT = 10, 6
# Labels are wrapped to the room that there is, but no narrower than their longest word.
_NARROWEST_LABEL, _WIDEST_LABEL = len("reinstatements"), 28
# Layers that share a band are told apart by their fill.
_FILLS, _KEPT = "█▒▓", " "
_PLAIN = str.maketrans("█▒▓│─├┤└┘┆", "#=%|-++++:")
_TITLES = {
    "claim": ("Each claim", "Then what is left of each claim"),
    "total": ("The year's total", "Then the total that is left"),
    "either": ("All claims", "Then all that is left"),
}


def drawing(treaties: Sequence[Treaty], width: int) -> list[Text]:
    """The towers one beneath another, in the order in which they apply. They keep to the width if they can."""
    groups = towers(treaties)
    margin = max((len(money_words(edge)) for tower in groups for edge in _edges(tower)), default=0)
    room = min(max(width - margin - len(" ││ ") - _ACROSS, _NARROWEST_LABEL), _WIDEST_LABEL)
    lines: list[Text] = []
    for index, tower in enumerate(groups):
        dimension = tower[0].dimension
        later = any(dimension is None or earlier[0].dimension in (None, dimension) for earlier in groups[:index])
        title = _TITLES[tower[0].cover.basis][later] + (f" in {short_name(dimension)}" if dimension else "")
        lines += [Text(), Text(title, "bold")]
        for edge, bar, label in _rows(tower, _HEIGHT // len(groups), room):
            lines.append(Text.assemble(f"{edge:>{margin}} ", _drawn(bar), " ", label))
    return lines[1:]


def _edges(tower: Sequence[Treaty]) -> list[Fraction]:
    ends = (cover.attachment + width for cover in (treaty.cover for treaty in tower) for width in (0, cover.limit or 0))
    return sorted({Fraction(0), *ends})


def _drawn(marks: str) -> tuple[str, str]:
    return marks if has_blocks() else marks.translate(_PLAIN), "cyan"


def _covers(cover: Cover, start: Fraction) -> bool:
    return cover.attachment <= start and (cover.limit is None or start < cover.attachment + cover.limit)


def _rows(tower: Sequence[Treaty], tall: int, room: int) -> Iterator[tuple[str, str, Text]]:
    """From the top: an edge's amount, the picture, and a label. A band lies between two edges, or above them all."""
    edges = _edges(tower)
    bands = [[treaty for treaty in tower if _covers(treaty.cover, start)] for start in edges]
    keyed = any(len(band) > 1 for band in bands)
    fills = {treaty.name: _FILLS[index % len(_FILLS) * keyed] for index, treaty in enumerate(tower)}
    for start, end, band in reversed(list(zip_longest(edges, edges[1:], bands))):
        new = [treaty for treaty in band if treaty.cover.attachment == start]
        labels = [line for treaty in new for line in _label(treaty, f"{fills[treaty.name]} " * keyed, room)]
        if not labels:
            words = [short_name(treaty.name) for treaty in band] or ["kept, a gap" if start and end else "kept"]
            labels = [Text(line, "dim") for line in words]
        height = round(tall * (end - start) / edges[-1]) if end else 0
        wall = "│" if end or tower[0].cover.basis == "either" else "┆"
        for label in labels + [Text()] * (height - len(labels)):
            yield "", wall + _bar([(fills[treaty.name], treaty.cover.share) for treaty in band]) + wall, label
        if tower[0].cover.basis != "either":
            yield money_words(start), ("├{}┤" if start else "└{}┘").format("─" * _ACROSS), Text()


def _bar(parts: Sequence[tuple[str, Fraction]]) -> str:
    """A little that is placed still shows, and so does a little that is kept."""
    bar = ""
    for (fill, _), placed in zip(parts, accumulate(share for _, share in parts), strict=True):
        bar = bar.ljust(min(max(round(placed * _ACROSS), 1), _ACROSS - (placed < 1)), fill)
    return bar.ljust(_ACROSS, _KEPT)


def _label(treaty: Treaty, key: str, room: int) -> list[Text]:
    cover, name = treaty.cover, short_name(treaty.name)
    first, *later = cover.words.split(", ")
    share = share_words(cover.share) + " of" * (cover.basis != "either")
    parts = [share, first] if cover.basis == "either" or cover.share < 1 else [first]
    head, terms = Text.assemble(_drawn(key), (name, "bold")), " ".join(parts)
    if cell_len(f"{key}{name}  {terms}") <= room:
        return [head + f"  {terms}", *_wrapped(later, room, "dim")]
    return [head, *_wrapped([terms] if len(terms) <= room else parts, room, ""), *_wrapped(later, room, "dim")]


def _wrapped(terms: Sequence[str], room: int, style: str) -> list[Text]:
    indent = "  " * (room == _WIDEST_LABEL)
    lines = (line for words in terms for line in textwrap.wrap(words, room - len(indent), break_long_words=False))
    return [Text(indent + line, style) for line in lines]
