"""Each principle's premium as a bar, and each line's margin under the distortions."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...results.premiums import Premium, Premiums
from ..text import right_digits
from .canvas import COLOURS, GREY, amounts_on, label, set_legend, set_title

_EXPECTED = "#c8c8c8"
_MOST_LINES = 12


def premiums(figure: Figure, title: str, result: Premiums) -> None:
    set_title(figure, title)
    groups = list(result.by_principle.values())
    shared = [rows for rows in groups if rows[1:]][: len(COLOURS) - 1]
    panels = figure.subplots(1 + bool(shared), 1, squeeze=False)[:, 0]
    entries = _totals(panels[0], [rows[0] for rows in groups])
    entries += _lines(panels[1], shared) if shared else []
    set_legend(figure, entries, min(len(entries), 5))


def _finite(amounts: list[float | None]) -> list[float]:
    return [own if own is not None and math.isfinite(own) else 0.0 for own in amounts]


def _totals(axes: Axes, rows: list[Premium]) -> list[tuple[object, str]]:
    axes.set_title("Premium")
    places, expected = np.arange(len(rows)), _finite([row.expected for row in rows])
    entries: list[tuple[object, str]] = [
        (axes.barh(places, expected, 0.6, color=_EXPECTED), "expected loss"),
        (axes.barh(places, _finite([row.margin for row in rows]), 0.6, expected, color=GREY), "margin"),
    ]
    for place, row, start in zip(places.tolist(), rows, expected, strict=True):
        end = max(row.premium if math.isfinite(row.premium) else start, 0)
        words = right_digits(row.premium, row.error, 5)
        axes.annotate(words, (end, place), (4, 0), textcoords="offset points", va="center")
    if rows[0].assets is not None:
        entries.append((axes.axvline(rows[0].assets, color="black", linestyle="--"), "assets"))
    axes.set_yticks(places, [label(row.principle) for row in rows])
    axes.set_ylim(max(len(rows), 3) - 0.5, -0.5)
    axes.margins(x=0.12)
    axes.grid(False, axis="y")
    amounts_on(axes.xaxis)
    return entries


def _lines(axes: Axes, groups: list[list[Premium]]) -> list[tuple[object, str]]:
    count = len(groups[0]) - 1
    shown = sorted(range(1, count + 1), key=lambda line: -abs(groups[0][line].premium) * (count > _MOST_LINES))
    shown, width, entries = shown[:_MOST_LINES], 0.8 / len(groups), list[tuple[object, str]]()
    axes.set_title("Margin of each line" if count <= _MOST_LINES else f"Margin of the {_MOST_LINES} largest lines")
    for index, rows in enumerate(groups):
        places = np.arange(len(shown)) + width * (index + 0.5) - 0.4
        bars = axes.bar(places, _finite([rows[line].margin for line in shown]), width, color=COLOURS[index])
        words = ["infinite" * math.isinf(rows[line].premium) for line in shown]
        axes.bar_label(bars, words, rotation=90, padding=3, color=COLOURS[index], fontsize=8)
        entries.append((bars, label(rows[0].principle)))
    axes.set_xticks(range(len(shown)), [label(groups[0][line].part, 130 // len(shown)) for line in shown])
    axes.grid(False, axis="x")
    amounts_on(axes.yaxis)
    return entries
