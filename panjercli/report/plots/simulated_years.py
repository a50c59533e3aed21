"""The exceedance curves of simulated years: the amount that is reached once in so many years."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...results.exceedance import Exceedance
from .canvas import COLOURS, GREY, amounts_on, label, remark, set_legend, set_title

_POINTS, _BAND, _STANDARD_ERRORS = 800, 0.18, 3
# Curves stop at the year of this rank, as the few that are worse would set the scale and say little.
_FIRST_RANK = 10
_DASHES = ("-", "--", ":", "-.")
# The first two colours are those of gross and net.
_OF_TREATIES = COLOURS[2:]


def exceedance_curves(figure: Figure, title: str, curves: Mapping[str, Exceedance], years: int) -> None:
    """`curves` are named as the columns are."""
    set_title(figure, title)
    names = list(curves)
    treaties = names[1 : names.index("ceded")]
    totals: dict[str, dict[str, Any]] = {"gross": {"color": COLOURS[0]}}
    totals |= {"net": {"color": COLOURS[1]}} if treaties else {}
    totals |= {"net_cost": {"color": COLOURS[1], "ls": ":"}} if names[-1] == "net_cost" else {}
    totals |= {"largest": {"color": GREY, "ls": "--"}} if "largest" in curves else {}
    recoveries = {
        name: {"color": _OF_TREATIES[index % len(_OF_TREATIES)], "ls": _DASHES[index // len(_OF_TREATIES) % 4]}
        for index, name in enumerate(treaties)
    }
    panels = {"The year's total (AEP)": totals} | (
        {"What each treaty pays in the year": recoveries} if treaties else {}
    )
    for axes, heading in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
        axes.set(title=heading, xscale="log", xlabel="Return period, in years", ylabel="Amount")
        _panel(axes, [(curves[name], style) for name, style in panels[heading].items()], years)
    entries: list[tuple[Any, str]] = [
        (Line2D([], [], **style), "largest gross claim (OEP)" if name == "largest" else label(name, 28))
        for name, style in (totals | recoveries).items()
    ]
    set_legend(figure, [*entries, (Patch(color=GREY, alpha=_BAND, lw=0), "three standard errors")], 4)


def _panel(axes: Axes, drawn: list[tuple[Exceedance, dict[str, Any]]], years: int) -> None:
    ranks = np.geomspace(years, _FIRST_RANK if years >= _FIRST_RANK**2 else 1, _POINTS)
    periods, doubt = years / ranks, _STANDARD_ERRORS * np.sqrt(ranks * (1 - ranks / years))
    for curve, style in drawn:
        axes.plot(periods, curve.at_ranks(ranks), **style)
    # The bands do not set the scale. One that reaches past the worst year has no upper end.
    low, high = axes.get_ylim()
    for curve, style in drawn:
        upper = np.where(ranks - doubt > 0, curve.at_ranks(ranks - doubt), high)
        axes.fill_between(periods, curve.at_ranks(ranks + doubt), upper, color=style["color"], alpha=_BAND, lw=0)
    if not any(curve.at_ranks(ranks).any() for curve, _ in drawn):
        remark(axes, "nothing at these return periods")
        low, high = -0.05, 1
    axes.set(xlim=(1, max(periods[-1], 2)), ylim=(low, high))
    amounts_on(axes.xaxis)
    amounts_on(axes.yaxis)
