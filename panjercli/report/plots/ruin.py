"""The chance of ruin against the capital, on a log scale, with Lundberg's bound."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from ...results.ruin import Ruin
from ..ruin import horizon, premium_words
from ..text import percent, readable, right_digits
from .canvas import COLOURS, GREY, amounts_on, chances_on, remark, set_legend, set_title

# With no bound to draw, capitals go on a log scale if the chance makes half its fall within this share of them.
_LONG_TAIL = 0.1


def ruin(figure: Figure, title: str, result: Ruin) -> None:
    set_title(figure, title)
    axes, curve, coefficient = figure.subplots(), result._curve, result.adjustment_coefficient
    x, chances = curve["capital"], np.where(curve["ruin"] > 0, curve["ruin"], np.nan)
    first, least = (float(np.nanmax(chances)), float(np.nanmin(chances))) if curve["ruin"].any() else (1.0, 1e-4)
    axes.set_title(f"Premium: {premium_words(result)}")
    axes.set_yscale("log")
    axes.set_ylim(max(least / 2, 1e-307), 1.3)
    if (
        not coefficient
        and least < first
        and x[np.argmax(chances <= math.sqrt(first) * math.sqrt(least))] < _LONG_TAIL * x[-1]
    ):
        axes.set_xscale("log")
        x, chances, curve = x[x > 0], chances[x > 0], {name: column[x > 0] for name, column in curve.items()}
    axes.set_xlim(x[0], x[-1])
    entries: list[tuple[object, str]] = [(axes.plot(x, chances, color=COLOURS[0])[0], f"ruin {horizon(result)}")]
    if result.bounded:
        band = axes.fill_between(x, curve["ruin_lower"], curve["ruin_upper"], color=COLOURS[0], alpha=0.2, linewidth=0)
        entries.append((band, "bounds"))
    if coefficient:
        (line,) = axes.plot(x, np.exp(-coefficient * x), color=COLOURS[1], linestyle="--")
        entries.append((line, f"Lundberg's bound, exp(−{readable(coefficient, 4)} × capital)"))
    elif not curve["ruin"].any():
        remark(axes, "Ruin cannot happen")
    elif least == 1:
        remark(axes, "Ruin is certain")
    else:
        remark(axes, "Lundberg's bound does not apply: there is no adjustment coefficient")
    for own in (own for own in result.capitals if 0 < own.capital < math.inf):
        axes.plot(own.capital, own.probability, "o", color=GREY, markersize=4, clip_on=False)
        words = f"{percent(own.probability)}: {right_digits(own.capital, own.error, 5)}"
        axes.annotate(words, (own.capital, own.probability), (-7, -4), textcoords="offset points", ha="right", va="top")
    axes.set_xlabel("Capital")
    axes.set_ylabel("Chance of ruin")
    amounts_on(axes.xaxis)
    chances_on(axes.yaxis)
    set_legend(figure, entries, len(entries))
