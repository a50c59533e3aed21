"""Any table, with a panel for each column of figures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .canvas import COLOURS, label, remark, set_title

# The columns before the first of these say which row it is.
_FIRST_FIGURES = ("raw", "de_pril")
_NAMED_ROWS = 20
# Figures that span more than this factor get a logarithmic scale.
_WIDE = 1e4


def columns(figure: Figure, title: str, table: Mapping[str, Any]) -> None:
    set_title(figure, title)
    names = list(table)
    count = next((names.index(name) for name in _FIRST_FIGURES if name in names), 1)
    keys, shown = names[:count], names[count:]
    rows = len(table[names[0]])
    is_scale = count == 1 and isinstance(table[keys[0]], np.ndarray) and rows > _NAMED_ROWS
    places = table[keys[0]] if is_scale else np.arange(rows)
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, shown, strict=True):
        values = np.array(table[name], float)
        finite = np.isfinite(values)
        axes.plot(places[finite], values[finite], "o" if rows <= 10 * _NAMED_ROWS else "-", color=COLOURS[0], ms=4)
        axes.set_title(label(name))
        if finite.any() and 0 < _WIDE * values[finite].min() < values[finite].max():
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.minorticks_off()
        if not finite.all():
            remark(axes, f"{rows - finite.sum():,} of {rows:,} are infinite or not defined")
    if not is_scale:
        ticks = places[:: rows // _NAMED_ROWS + 1]
        words = [", ".join(_word(table[key][row]) for key in keys) for row in ticks]
        panels[-1].set_xticks(ticks, words, rotation=45 * (max(map(len, words), default=0) > 6))
    panels[-1].set_xlabel(label(", ".join(keys)))


def _word(cell: str | float) -> str:
    return label(cell, 16) if isinstance(cell, str) else f"{cell:g}"
