"""The best fits against the claims: the tail on log scales, a quantile plot, and the mean excess."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from ...analyses.fitting.goodness import best_few, exceeded_with, log_tail, product_limit
from ...numerics.arrays import Floats, Integers
from ...results.fits import Fit, Fitting
from .canvas import COLOURS, GREY, amounts_on, chances_on, remark, set_legend, set_title

_BEST_FEW, _MOST_DOTS, _CURVE_POINTS = 4, 400, 300
# Fits often lie on top of each other, and each must still show.
_DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
# The mean excess over the last few claims is only noise.
_LAST_CLAIMS = 3


def fits(figure: Figure, title: str, result: Fitting) -> None:
    set_title(figure, title)
    panels, best, floor = figure.subplot_mosaic("TQ;TM"), best_few(result.fits, _BEST_FEW), result._floor
    amounts, after = product_limit(result._fitted)
    before = np.r_[1, after[:-1]]
    # Each claim is drawn at the middle of its step.
    steps = _thinned(np.flatnonzero(before > after))
    _tail(panels["T"], amounts[steps], (before + after)[steps] / 2, best, floor)
    _quantiles(panels["Q"], amounts[steps], (before + after)[steps] / 2, best, floor)
    _mean_excess(panels["M"], amounts, after, best, floor)
    entries = [(Line2D([], [], color="black", marker=".", linestyle=""), "claims")]
    for fit, colour, dash in zip(best, COLOURS, _DASHES, strict=False):
        entries.append((Line2D([], [], color=colour, linestyle=dash), f"{fit.family} (AIC {fit.aic:,.1f})"))
    set_legend(figure, entries, len(entries) if len(best) < 4 else 3)


def _thinned(places: Integers) -> Integers:
    """All of the largest, and ever fewer of the rest."""
    if len(places) <= _MOST_DOTS:
        return places
    return places[np.unique(len(places) - np.geomspace(1, len(places), _MOST_DOTS).round().astype(int))]


def _log_amounts(axes: Axes, low: float, high: float, both: bool = False) -> None:
    """Over less than a factor of 10, a log scale has too few round amounts to label."""
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis))[: 1 + both]:
        axes.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
        subs: Any = (1,) if high > 100 * low else (1, 3) if high > 30 * low else (1, 2, 5) if high > 5 * low else "all"
        axis.set_major_locator(LogLocator(subs=subs, numticks=7))
        amounts_on(axis)


def _tail(axes: Axes, amounts: Floats, chances: Floats, best: tuple[Fit, ...], floor: float) -> None:
    low = floor or amounts[0]
    grid = np.geomspace(low, amounts[-1] * (amounts[-1] / low) ** 0.15, _CURVE_POINTS)
    for fit, colour, dash in zip(best, COLOURS, _DASHES, strict=False):
        axes.plot(grid, np.exp(log_tail(fit, grid, floor)), color=colour, linestyle=dash)
    axes.plot(amounts, chances, ".", color="black", markersize=4)
    axes.set(title="Tail: the chance that a claim is larger", xlabel="amount", yscale="log")
    axes.set_ylim(min(chances[-1] / 4, 0.08), 1.1)
    _log_amounts(axes, grid[0], grid[-1])
    chances_on(axes.yaxis)


def _quantiles(axes: Axes, amounts: Floats, chances: Floats, best: tuple[Fit, ...], floor: float) -> None:
    fitted = [exceeded_with(fit, chances, floor) for fit in best]
    for quantiles, colour in reversed(list(zip(fitted, COLOURS, strict=False))):
        axes.plot(quantiles, amounts, ".", color=colour, markersize=4)
    low, high = min(amounts[0], fitted[0][0]), max(amounts[-1], fitted[0][-1])
    margin = (high / low) ** 0.05
    axes.plot([low / margin, high * margin], [low / margin, high * margin], color=GREY, linewidth=0.8)
    axes.set(title="Quantiles: a good fit follows the line", xlabel="fitted", ylabel="observed")
    _log_amounts(axes, low / margin, high * margin, both=True)


def _mean_excess(axes: Axes, amounts: Floats, after: Floats, best: tuple[Fit, ...], floor: float) -> None:
    """The claims say nothing beyond the largest, so a fit's losses are capped there too."""
    areas = np.cumsum((np.diff(amounts) * after[:-1])[::-1])[::-1]
    shown = _thinned(np.flatnonzero(after[: max(len(areas) - _LAST_CLAIMS + 1, 1)] > 0))
    axes.plot(amounts[shown], areas[shown] / after[shown], ".", color="black", markersize=4, zorder=3)
    grid = np.geomspace(floor or amounts[0], amounts[-1], 10 * _CURVE_POINTS)
    within = np.flatnonzero(grid[:-1] <= amounts[shown].max(initial=grid[0]))
    for fit, colour, dash in zip(best, COLOURS, _DASHES, strict=False):
        logs = log_tail(fit, grid, floor)
        strips = np.log(np.diff(grid) / 2) + np.logaddexp(logs[:-1], logs[1:])
        beyond = np.logaddexp.accumulate(strips[::-1])[::-1]
        axes.plot(grid[within], np.exp(beyond - logs[:-1])[within], color=colour, linestyle=dash)
    axes.set(title="Mean excess over an amount", xlabel="amount")
    axes.set_ylim(0, 1.12 * axes.get_ylim()[1])
    amounts_on(axes.xaxis)
    amounts_on(axes.yaxis)
    remark(axes, "with losses capped at the largest claim")
