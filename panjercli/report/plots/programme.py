"""A programme: its towers, with each treaty's terms and price, beside the cedant's year."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...model.treaties.base import Treaty, money_words
from ...results.prices import Pricing
from ..price_digits import amounts, chance, estimate, least_amount
from ..slip import TitledTower, reach, terms, titled_towers, wrapped
from . import laws
from .canvas import GREY, label
from .curve import Curve

# Heights are in lines of text. The towers have at least `_LINES`, and the figure grows to give them more.
_LINES, _INCHES_A_LINE, _TITLE_LINES, _BAND_MARGIN = 42, 0.165, 2.4, 0.6
_INCHES_ACROSS, _INCHES_AROUND = 11, 1.3
# Across the panel: where a tower starts, its width, and where its labels start.
_LEFT, _WIDTH, _TEXT = 0.1, 0.17, 0.295
_LETTERS, _NAME_LETTERS = 64, 46
# A longer tail would squeeze the years for which cover is bought into a corner.
_RAREST = 1e-4
# These are not the curves' colours, so that no layer is taken for the gross or the net.
_FILLS, _KEPT = ("#5e4fa2", "#cc79a7", "#e69f00", "#8fb4c9"), "#f2f2f2"
_NAME, _TERMS = dict[str, Any](fontweight="bold"), dict[str, Any](fontsize=8)
_FIGURES = dict[str, Any](_TERMS, color=GREY)


class _Storey(NamedTuple):
    """What lies between two edges of a tower, or above them all. Its `part` is that of the highest edge."""

    start: Fraction
    part: float
    treaties: list[Treaty]
    labels: list[tuple[str, dict[str, Any], Treaty | None]]

    def height(self, scale: float) -> float:
        return max(len(self.labels) + _BAND_MARGIN, scale * self.part)


def programme(figure: Figure, title: str, curves: Sequence[Curve], result: Pricing) -> None:
    grid = figure.add_gridspec(3, 2, width_ratios=(5, 4), height_ratios=(3, 2, 2))
    tail, pmf, stop_loss = (figure.add_subplot(grid[row, 1]) for row in range(3))
    laws.fill_panels(figure, title, curves, (pmf, tail, stop_loss), _RAREST)
    lines = _towers(figure.add_subplot(grid[:, 0]), result)
    figure.set_size_inches(_INCHES_ACROSS, _INCHES_AROUND + _INCHES_A_LINE * lines)


def _towers(axes: Axes, result: Pricing) -> float:
    """One beneath another, in the order in which they apply. It returns their height."""
    towers = list(titled_towers(result._treaties, lambda name: label(name, 20)))
    bands = [list(_bands(tower, result)) for tower in towers]

    def height(scale: float) -> float:
        return sum(_TITLE_LINES + sum(band.height(scale) for band in own) for own in bands)

    scale = next((scale for scale in range(_LINES, 0, -1) if height(scale) <= _LINES - 1), 0)
    fills = {treaty.name: _FILLS[index % len(_FILLS)] for index, treaty in enumerate(result._treaties)}
    depth = 0.0
    for tower, own in zip(towers, bands, strict=True):
        axes.text(0, depth + _TITLE_LINES - 0.9, label(tower.title, _LETTERS), fontsize=10, fontweight="bold")
        depth += _TITLE_LINES
        for band in reversed(own):
            _draw(axes, band, depth, band.height(scale), fills, tower.is_flat)
            depth += band.height(scale)
    if any(band.part and band.height(scale) > scale * band.part for own in bands if own[2:] for band in own):
        axes.text(_LEFT, depth + 1.4, "Widths are shares. Heights are not to scale.", **_FIGURES)
    lines = max(depth + 1.5, _LINES)
    axes.set(xlim=(0, 1), ylim=(lines, 1))
    axes.set_axis_off()
    return lines


def _bands(tower: TitledTower, result: Pricing) -> Iterator[_Storey]:
    edges = tower.edges
    for start, end, treaties in zip_longest(edges, edges[1:], tower.bands):
        labels: list[tuple[str, dict[str, Any], Treaty | None]] = []
        for treaty in (treaty for treaty in treaties if reach(treaty.cover)[0] == start):
            names = wrapped([label(treaty.name, 2 * _NAME_LETTERS)], _NAME_LETTERS)
            labels += [(label(name, _NAME_LETTERS), _NAME, treaty) for name in names]
            labels += [(line, _TERMS, None) for line in wrapped(terms(treaty), _LETTERS)]
            labels += [(line, _FIGURES, None) for line in wrapped(_figures(result, treaty), _LETTERS)]
        if not labels:
            names = [label(treaty.name, _NAME_LETTERS) for treaty in treaties]
            labels = [(name, _FIGURES, None) for name in names or ["kept, a gap" if start and end else "kept"]]
        yield _Storey(start, float((end - start) / edges[-1]) if end else 0.0, treaties, labels)


def _figures(result: Pricing, treaty: Treaty) -> list[str]:
    row = result[treaty.name]
    names = {"mean": "expected loss", "premium": "pure premium", "loaded_premium": "loaded premium", "margin": "margin"}
    phrases = [
        f"{words} {amounts([estimate(row, key)], least_amount(result))[0]}"
        for key, words in names.items()
        if getattr(row, key) is not None and not (key == "premium" and row.premium == row.mean)
    ]
    return [*phrases, f"chance to attach {chance(estimate(row, 'p_attach'))}"]


def _draw(axes: Axes, band: _Storey, top: float, height: float, fills: dict[str, str], flat: bool) -> None:
    """Treaties that share a band have their colour before their name."""
    axes.add_patch(Rectangle((_LEFT, top), _WIDTH, height, color=_KEPT, lw=0))
    left, right, bottom = _LEFT, _LEFT + _WIDTH, top + height
    for treaty in band.treaties:
        width = _WIDTH * float(treaty.cover.share)
        axes.add_patch(Rectangle((left, top), width, height, color=fills[treaty.name], lw=0))
        left += width
    wall = "-" if band.part or flat else ":"
    axes.vlines([_LEFT, right], top, bottom, color=GREY, lw=0.8, ls=wall)
    axes.hlines([top, bottom] if flat else [bottom], _LEFT, right, color=GREY, lw=0.8)
    if not flat:
        axes.text(_LEFT - 0.01, bottom, money_words(band.start), ha="right", va="center", fontsize=8)
    first = top + (height - len(band.labels) + 1) / 2
    for index, (words, style, named) in enumerate(band.labels):
        keyed = named is not None and len(band.treaties) > 1
        if named and keyed:
            axes.plot(_TEXT + 0.008, first + index, "s", ms=6, color=fills[named.name])
        axes.text(_TEXT + 0.03 * keyed, first + index, words, va="center", **style)
