"""A joint law as heat maps, and conditional moments as curves."""

from __future__ import annotations

from itertools import combinations, islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...numerics.arrays import Floats, Integers
from ..heat_map import bin_edges
from ..text import HEADLINE, percent, readable
from .canvas import COLOURS, amounts_on, chances_on, label, remark, set_legend, set_title

if TYPE_CHECKING:
    from ...results.conditional_moments import ConditionalMoments
    from ...results.joint import JointResult

_BINS, _PANELS, _SAMPLES = 100, 6, 1500
# A map leaves out this much at each end of each axis, and its colours span this ratio.
_MARGIN, _RANGE = 1e-4, 1e-6
_VAR: dict[str, Any] = {"color": COLOURS[1], "ls": "--", "lw": 1}


class _Side(NamedTuple):
    """One axis of a map: the lattice points that start its bins, and the amounts at their edges."""

    starts: Integers
    edges: Floats
    name: str
    var: float | None
    whole: bool


def heat_maps(figure: Figure, title: str, law: JointResult) -> None:
    """One pair has its marginals beside it. More dimensions get a map for each of the first pairs."""
    count = len(law.dimensions)
    level = min(range(len(law.quantiles[0])), key=lambda row: abs(law.quantiles[0][row].p - HEADLINE), default=None)
    pairs = list(islice(combinations(range(count), 2), _PANELS))
    if count == 2:
        shares = {"width_ratios": (5, 1), "height_ratios": (1, 5)}
        (top, corner), (main, right) = figure.subplots(2, 2, sharex="col", sharey="row", gridspec_kw=shares)
        corner.set_axis_off()
        panels = [main]
    else:
        panels = list(figure.subplots(len(pairs) // 3, 3, squeeze=False).flat)
        figure.set_figheight(4 if len(pairs) == 3 else 7)
    maps = []
    for pair in pairs:
        others = tuple(axis for axis in range(count) if axis not in pair)
        plane = law.pmf.sum(axis=others) if others else law.pmf
        across, up = (_side(law, axis, plane.sum(axis=1 - place), level) for place, axis in enumerate(pair))
        strips = np.add.reduceat(plane[: across.starts[-1]], across.starts[:-1], axis=0)
        maps.append((np.add.reduceat(strips[:, : up.starts[-1]], up.starts[:-1], axis=1), across, up))
        if count == 2:
            top.stairs(strips.sum(axis=1), across.edges, fill=True, color=COLOURS[0], alpha=0.6)
            beside = np.add.reduceat(plane.sum(axis=0)[: up.starts[-1]], up.starts[:-1])
            right.stairs(beside, up.edges, fill=True, color=COLOURS[0], alpha=0.6, orientation="horizontal")
            top.set_ylabel("Marginal")
            right.set_xlabel("Marginal")
    heaviest = max(*(float(bins.max()) for bins, _, _ in maps), 1e-300)
    norm = LogNorm(heaviest * _RANGE, heaviest)
    for axes, pair, (bins, across, up) in zip(panels, pairs, maps, strict=True):
        mesh = _map(axes, bins, across, up, norm)
        remark(axes, "correlation " + ("not defined" if np.isnan(r := law.correlation[pair]) else f"{r:z.3f}"))
    bar = figure.colorbar(mesh, ax=figure.axes, shrink=0.7, aspect=30, label="Probability of a tile; white is less")
    chances_on(bar.ax.yaxis)
    every = count * (count - 1) // 2
    set_title(figure, title + f" ({len(pairs)} of {every} pairs; --marginal chooses others)" * (every > len(pairs)))
    if level is not None:
        set_legend(figure, [(Line2D([], [], **_VAR), f"each marginal's VaR at {percent(law.quantiles[0][level].p)}")])


def _side(law: JointResult, axis: int, marginal: Floats, level: int | None) -> _Side:
    starts, step = bin_edges(marginal, _BINS, _MARGIN), law.grids[axis].step
    var = None if level is None else law.quantiles[axis][level].var
    return _Side(starts, law.axes[axis][0] + (starts - 0.5) * step, label(law.dimensions[axis]), var, step >= 1)


def _map(axes: Axes, bins: Floats, across: _Side, up: _Side, norm: LogNorm) -> Any:
    seen = np.where((norm.vmin or 0) <= bins.T, bins.T, np.nan)
    axes.grid(False)
    mesh = axes.pcolormesh(across.edges, up.edges, seen, norm=norm, cmap="viridis_r", rasterized=True)
    for side, axis, line in ((across, axes.xaxis, axes.axvline), (up, axes.yaxis, axes.axhline)):
        amounts_on(axis, side.whole)
        axis.set_label_text(side.name)
        if side.var is not None:
            line(side.var, **_VAR)
    if len(axes.figure.axes) != 4:
        axes.tick_params(axis="x", labelrotation=30)
    axes.set(xlim=across.edges[[0, -1]], ylim=up.edges[[0, -1]])
    return mesh


def conditional_moments(figure: Figure, title: str, result: ConditionalMoments) -> None:
    """Each other dimension's mean, with one sd on either side, above the law of the one that is given."""
    table = result.table
    names = [column.removeprefix("mean_") for column in table if column.startswith("mean_")]
    first, end = bin_edges(table["pmf"], 1, _MARGIN)[[0, -1]]
    rows = first + np.flatnonzero(table["pmf"][first:end] > 0)
    rows = rows[:: len(rows) // _SAMPLES + 1]
    x, shown = table["x"][rows], names[:_PANELS]
    *panels, last = figure.subplots(len(shown) + 1, sharex=True, height_ratios=[2] * len(shown) + [1])
    for axes, name in zip(panels, shown, strict=True):
        mean, sd = table[f"mean_{name}"][rows], np.sqrt(table[f"variance_{name}"][rows])
        axes.plot(x, mean, color=COLOURS[0], marker="o" if len(x) < _BINS else "", ms=3)
        axes.fill_between(x, mean - sd, mean + sd, color=COLOURS[0], alpha=0.2, lw=0)
        axes.set_ylabel(label(name))
        amounts_on(axes.yaxis)
    last.vlines(x, 0, table["pmf"][rows], color=COLOURS[0])
    last.set(xlabel=label(result.dimension), ylabel="Probability", ylim=(0, None))
    amounts_on(last.xaxis)
    chances_on(last.yaxis)
    set_title(figure, title + f" (the first {len(shown)} of {readable(len(names))})" * (len(names) > len(shown)))
    entries = [
        (Line2D([], [], color=COLOURS[0]), "mean"),
        (Patch(color=COLOURS[0], alpha=0.2), "one sd on either side"),
    ]
    set_legend(figure, entries, 2)
