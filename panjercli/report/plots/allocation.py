"""Each part's share of the TVaR as a bar, beside what it would need alone; and how the shares move with the level."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...numerics.arrays import Floats
from ...results.allocation import Allocation
from ...results.result import is_sampled
from ..largest_parts import Shown, headline, largest_parts
from ..text import percent, right_digits
from .canvas import COLOURS, GREY, amounts_on, label, remark, set_legend, set_title

_ALONE, _OTHERS = "#d0d0d0", "#999999"
# A part's bars have one colour in both panels, so there are as many parts as colours, and the rest.
_COLOURS = (*COLOURS[:6], "#332288", "#882255", "#999933", "#44aa99", "#aa4499")
# The rest would dwarf the largest parts if its bar were more than so many times as long.
_LONGEST_REST = 3.0


def allocation(figure: Figure, title: str, result: Allocation) -> None:
    set_title(figure, title)
    shown = largest_parts(result, len(_COLOURS), headline(result))
    colours = [*_COLOURS[: len(shown.named)], *[_OTHERS] * bool(len(shown.rest))]
    bars, mix = figure.subplots(1, 2, width_ratios=(3, 2))
    set_legend(figure, _bars(bars, result, shown, colours), 3)
    _mix(mix, result, shown, colours)


def _finite(amounts: Floats) -> Floats:
    return np.where(np.isfinite(amounts), amounts, 0.0)


def _bars(axes: Axes, result: Allocation, shown: Shown, colours: list[str]) -> list[tuple[object, str]]:
    level, sampled, alone = headline(result), is_sampled(result.methods), result.standalone
    error, tvar = result.errors[level] or 0.0, float(result.tvar[level])
    title = f"TVaR at {percent(result.levels[level])}: {right_digits(tvar, error, 5, sampled)}"
    if alone and (benefits := result.diversification) is not None and (whole := tvar + benefits[level]) > 0:
        title += f". Diversification saves {round(100 * benefits[level] / whole, 1) + 0.0:g}%"
    axes.set_title(title)
    shares, fractions, means = map(shown.summed, (result.shares[:, level], result.fractions[:, level], result.means))
    own = shown.summed(alone.tvar[:, level]) if alone else np.zeros(len(shares))
    lengths = np.array([_finite(shares), _finite(own), _finite(means)])
    most = _LONGEST_REST * float(lengths[:, : len(shown.named)].max())
    if len(shown.rest) and 0 < most < lengths[:2, -1].max():
        lengths[lengths > most] = np.nan
        axes.set_xlabel("A figure with no bar is too large for this scale.", color=GREY)
    places, height = np.arange(len(shares)), 0.36 if alone else 0.6
    middles = places - height / 2 * bool(alone)
    entries: list[tuple[object, str]] = [(axes.barh(middles, lengths[0], height, color=colours), "share of the TVaR")]
    if alone:
        entries.append((axes.barh(middles + height, lengths[1], height, color=_ALONE), "TVaR on its own"))
    entries.append((axes.plot(lengths[2], middles, "D", color="white", mec="black", ms=4)[0], "mean"))

    def write(words: str, end: float, place: float, colour: str) -> None:
        at = (max(float(np.nan_to_num(end)), 0), place)
        axes.annotate(words, at, (5, 0), textcoords="offset points", va="center", color=colour, fontsize=8)

    size = error * float(np.abs(_finite(result.shares[:, level])).sum())
    for row, (share, fraction) in enumerate(zip(shares.tolist(), fractions.tolist(), strict=True)):
        words = right_digits(share, share and size / abs(share), 4, sampled)
        write(words + f"  ({fraction:.1%})" * bool(np.isfinite(fraction)), lengths[0, row], middles[row], "black")
        if alone:
            parts = shown.named[row : row + 1] if row < len(shown.named) else shown.rest
            worst = float(np.nan_to_num(alone.errors[parts, level]).max())
            write(right_digits(own[row], worst, 4, alone.simulated), lengths[1, row], middles[row] + height, GREY)
    axes.set_yticks(places, [label(name, 28) for name in shown.names(result)])
    axes.set_ylim(max(len(places), 3) - 0.5, -0.5)
    axes.margins(x=0.25)
    axes.grid(False, axis="y")
    amounts_on(axes.xaxis)
    return entries


def _mix(axes: Axes, result: Allocation, shown: Shown, colours: list[str]) -> None:
    axes.set_title("Shares of the mean, and of each TVaR")
    order, mean = np.argsort(result.levels), float(result.means.sum())
    of_mean = result.means / (mean if mean and np.isfinite(mean) else np.nan)
    fractions = _finite(shown.summed(np.column_stack((of_mean, result.fractions[:, order]))))
    places, (above, below) = np.arange(len(order) + 1), np.zeros((2, len(order) + 1))
    for row, colour in zip(fractions, colours, strict=True):
        axes.bar(places, row, 0.75, np.where(row < 0, below, above), color=colour, edgecolor="white", linewidth=0.4)
        above, below = above + np.maximum(row, 0), below + np.minimum(row, 0)
    if not np.isfinite(result.tvar).all():
        remark(axes, "The TVaR is infinite, and has no percentages.")
    names = ["mean", *(percent(result.levels[level]) for level in order)]
    axes.set_xticks(places, names, rotation=90 * (len(names) > 7), fontsize=8)
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    axes.grid(False, axis="x")
