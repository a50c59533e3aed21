"""What each scenario cedes against the risk that it leaves, and the frontier of those that no other beats."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ...results.scenarios import Scenarios
from ..scenarios import risk_words, short_names
from .canvas import COLOURS, GREY, amounts_on, label, remark, set_legend, set_title

# No more names than this are tried, as few others would find room.
_MOST_NAMES = 60
# Where a name may stand, in points from its mark.
_SIDES = ((7, 4, "left", "bottom"), (-7, -4, "right", "top"), (7, -4, "left", "top"), (-7, 4, "right", "bottom"))


class _Mark(NamedTuple):
    cost: float
    risk: float
    name: str
    efficient: bool
    base: bool


def frontier(figure: Figure, title: str, result: Scenarios) -> None:
    set_title(figure, title)
    axes, level, (paths, names) = figure.subplots(), result.levels.index(result.level), short_names(result)
    marks = [
        _Mark(cost, risk, name, row.efficient, row is result.rows[0])
        for row, name in zip(result.rows, names, strict=True)
        if (cost := row.ceded_mean) is not None
        and (risk := row.quantiles[level].var) is not None
        and math.isfinite(cost + risk)
    ]
    entries = []
    for chosen, words, style in (
        ([own for own in marks if own.efficient], "no other beats it on both", {"color": COLOURS[0], "zorder": 3}),
        ([own for own in marks if not own.efficient], "another beats it", {"color": COLOURS[-1], "ls": ""}),
        ([own for own in marks if own.base], "base", {"color": COLOURS[1], "ls": "", "ms": 12, "mfc": "none"}),
    ):
        if chosen:
            costs, risks, *_ = zip(*sorted(chosen), strict=True)
            (line,) = axes.plot(costs, risks, marker="o")
            line.set(**style)
            entries.append((line, words))
    if missing := len(result.rows) - len(marks):
        remark(axes, f"Left out: {missing:,} that failed or had no finite figure")
    if paths:
        axes.set_title(label("Varied: " + ", ".join(paths), 110))
    axes.margins(0.1)
    axes.set_xlabel("Cost: the mean that is ceded")
    axes.set_ylabel(label(f"Risk: the {risk_words(result)}", 60))
    amounts_on(axes.xaxis)
    amounts_on(axes.yaxis)
    if entries:
        set_legend(figure, entries, len(entries))
    _name(figure, axes, sorted(marks, key=lambda own: not own.efficient))


def _name(figure: Figure, axes: Axes, marks: Sequence[_Mark]) -> None:
    """In turn, each where it covers no mark and no other name. The legend names the base."""
    figure.draw_without_rendering()
    taken = [Bbox([at - 4, at + 4]) for at in (axes.transData.transform(own[:2]) for own in marks)]
    for own in [own for own in marks if not own.base][:_MOST_NAMES]:
        text = axes.annotate(label(own.name), (own.cost, own.risk), (0, 0), textcoords="offset points", fontsize=8)
        text.set(color="black" if own.efficient else GREY, in_layout=False)
        for right, up, across, along in _SIDES:
            text.set(position=(right, up), horizontalalignment=across, verticalalignment=along)
            box = text.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.x0 <= box.x0 and box.x1 <= axes.bbox.x1:
                taken.append(box)
                break
        else:
            text.remove()
