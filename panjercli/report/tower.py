"""A drawing of a programme: amounts run upward, and shares across."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, zip_longest

from rich.cells import cell_len
from rich.text import Text

from ..model.treaties.base import Treaty, money_words
from .slip import TitledTower, reach, terms, titled_towers, wrapped
from .terminal import has_blocks, short_name
from .text import harmless

# A cell across is a tenth of a layer. The towers share `_HEIGHT` lines in proportion to amounts, and labels add more.
_ACROSS, _HEIGHT = 10, 4
# Terms start in one column after names no longer than this, and are wrapped no narrower than their longest word.
_SHORT_NAME, _NARROWEST_TERMS = 14, len("reinstatements,")
# Layers that share a band are told apart by their fill.
_FILLS, _KEPT = "█▒▓", " "
_PLAIN = str.maketrans("█▒▓│─├┤└┘┆", "#=%|-++++:")


def drawing(treaties: Sequence[Treaty], width: int) -> list[Text]:
    """The towers one beneath another, in the order in which they apply. They keep to the width if they can."""
    groups = list(titled_towers(treaties, short_name))
    margin = max((len(money_words(edge)) for tower in groups for edge in tower.edges), default=0)
    room = width - margin - len(" ││ ") - _ACROSS
    lines: list[Text] = []
    for tower in groups:
        lines += [Text(), Text(tower.title, "bold")]
        for edge, bar, label in _rows(tower, _HEIGHT // len(groups), room):
            lines.append(Text.assemble(f"{edge:>{margin}} ", _drawn(bar), " ", label))
    return lines[1:]


def _drawn(marks: str) -> tuple[str, str]:
    return marks if has_blocks() else marks.translate(_PLAIN), "cyan"


def _rows(tower: TitledTower, tall: int, room: int) -> Iterator[tuple[str, str, Text]]:
    """From the top: an edge's amount, the picture, and a label. A band lies between two edges, or above them all."""
    edges, bands = tower.edges, tower.bands
    keyed = any(len(band) > 1 for band in bands)
    fills = {treaty.name: _FILLS[index % len(_FILLS) * keyed] for index, treaty in enumerate(tower.treaties)}
    longest = max(cell_len(harmless(treaty.name)) for treaty in tower.treaties)
    for start, end, band in reversed(list(zip_longest(edges, edges[1:], bands))):
        new = [treaty for treaty in band if reach(treaty.cover)[0] == start]
        labels = [line for treaty in new for line in _label(treaty, f"{fills[treaty.name]} " * keyed, longest, room)]
        if not labels:
            words = [short_name(treaty.name, room) for treaty in band] or ["kept, a gap" if start and end else "kept"]
            labels = [Text(line, "dim") for line in words]
        height = round(tall * (end - start) / edges[-1]) if end else 0
        wall = "│" if end or tower.is_flat else "┆"
        for label in labels + [Text()] * (height - len(labels)):
            yield "", wall + _bar([(fills[treaty.name], treaty.cover.share) for treaty in band]) + wall, label
        if not tower.is_flat:
            yield money_words(start), ("├{}┤" if start else "└{}┘").format("─" * _ACROSS), Text()


def _bar(parts: Sequence[tuple[str, Fraction]]) -> str:
    """A little that is placed still shows, and so does a little that is kept."""
    bar = ""
    for (fill, _), placed in zip(parts, accumulate(share for _, share in parts), strict=True):
        bar = bar.ljust(min(max(round(placed * _ACROSS), 1), _ACROSS - (placed < 1)), fill)
    return bar.ljust(_ACROSS, _KEPT)


def _label(treaty: Treaty, key: str, longest: int, room: int) -> list[Text]:
    """The terms go beside the names of a tower if the `longest` is short, and else beneath them."""
    first, *rest = (short_name(line, room - 2) for line in wrapped([harmless(treaty.name)], room - 2) or [""])
    head = Text.assemble(_drawn(key), (first, "bold"))
    beside = longest <= _SHORT_NAME and room - len(key) - longest >= 2 * _NARROWEST_TERMS
    indent = len(key) + longest + 2 if beside else 2
    lines = [Text(" " * indent + line) for line in wrapped(terms(treaty), max(room - indent, _NARROWEST_TERMS))]
    return (
        [head + lines[0][head.cell_len :], *lines[1:]]
        if beside
        else [head, *(Text(line, "bold") for line in rest), *lines]
    )
