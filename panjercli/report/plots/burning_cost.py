"""Each past year as a bar, beside the burning cost and the model's mean."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...results.burning_cost import BurningCost
from .canvas import COLOURS, GREY, amounts_on, label, set_legend, set_title

_NET = "#c8c8c8"


def burning_cost(figure: Figure, title: str, result: BurningCost) -> None:
    """Each year is scaled to the exposure that is priced, so that the bars and the lines can be compared."""
    set_title(figure, title)
    names = list(result.columns)
    treaties = names[names.index("gross") + 1 : names.index("ceded")]
    colours = {name: COLOURS[index % 6] for index, name in enumerate(treaties)} | {"net": _NET}
    panels = {"gross": ["net", *treaties]} | ({"ceded": treaties} if treaties else {})
    entries: dict[str, object] = {}
    for axes, (total, parts) in zip(figure.subplots(len(panels), 1, squeeze=False)[:, 0], panels.items(), strict=True):
        axes.set_title(f"{total.capitalize()}, at the prices and the exposure of {result.to}")
        entries |= _bars(axes, result, total, {part: colours[part] for part in parts})
    set_legend(figure, [(handle, words) for words, handle in entries.items()], min(len(entries), 6))


def _bars(axes: Axes, result: BurningCost, total: str, colours: dict[str, str]) -> dict[str, object]:
    exposure, handles = result.columns["exposure"], dict[str, object]()
    scales, bottom = exposure[-1] / exposure[:-2], np.zeros(len(result.years))
    for name, colour in colours.items():
        heights = result.columns[name][:-2] * scales
        handles[label(name)] = axes.bar(result.years, heights, 0.7, bottom=bottom, color=colour)
        bottom = bottom + heights
    handles["burning cost"] = axes.axhline(result.burning_cost[total], color="black")
    if math.isfinite(result.model[total]):
        handles["model's mean"] = axes.axhline(result.model[total], color=GREY, linestyle="--")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.grid(False, axis="x")
    amounts_on(axes.yaxis)
    return handles
