"""What all figures share: the style, the labels, and the file's bytes."""

from __future__ import annotations

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ..text import harmless, readable

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
GREY = "#555555"
_STYLE: dict[Any, Any] = {
    # A user's text is never read as a formula.
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "panjer",
    "pdf.fonttype": 42,
}
# With no date in it, the same run gives the same file.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_INCHES, _DOTS_AN_INCH = (10, 7), 130
_TITLE_LETTERS, _NAME_LETTERS = 90, 40
_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


def picture(draw: Callable[[Figure], None], form: str) -> tuple[bytes, list[str]]:
    """The file, and warnings about it. The user's own matplotlib settings have no effect."""
    data = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _drawn(draw).savefig(data, format=form, metadata=_METADATA[form])
    if form != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        return data.getvalue(), ["the figure's font lacks some letters of a name. An .svg file keeps them."]
    return data.getvalue(), []


def live_figure(draw: Callable[[Figure], None]) -> Figure:
    """For the caller to change, show or save."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = _drawn(draw)
        # Ticks take their style when they are first laid out.
        figure.draw_without_rendering()
    # A notebook that has not loaded pyplot would show only the figure's size.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _drawn(draw: Callable[[Figure], None]) -> Figure:
    figure = Figure(figsize=_INCHES, dpi=_DOTS_AN_INCH, layout="constrained")
    draw(figure)
    return figure


def _png(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png")
    return data.getvalue()


def label(text: str, letters: int = _NAME_LETTERS) -> str:
    text = _NOT_XML.sub("?", harmless(text))
    return text if len(text) <= letters else text[: letters - 1] + "…"


def set_title(figure: Figure, title: str) -> None:
    lines = textwrap.wrap(label(title, 2 * _TITLE_LETTERS), _TITLE_LETTERS)
    figure.suptitle("\n".join(lines), x=0.008, ha="left", fontsize=13, fontweight="bold")


def set_legend(figure: Figure, entries: Sequence[tuple[Any, str]], columns: int = 1) -> None:
    """Beneath the panels. The words go in afterwards, as matplotlib would drop those that start with _."""
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, ["."] * len(entries), loc="outside lower left", ncols=columns, handlelength=2.6)
    for text, (_, words) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(words)


def amounts_on(axis: Axis, whole: bool = False) -> None:
    """Ticks as amounts are written: 250,000 and 1.5m. With `whole`, only at whole numbers."""

    def words(amount: float, _: int | None) -> str:
        low, high = axis.get_view_interval()
        size = abs(amount) if axis.get_scale() == "log" else max(abs(low), abs(high))
        unit, suffix = next(((unit, suffix) for unit, suffix in _UNITS if unit <= size < 1e15), (1.0, ""))
        return "0" if abs(amount) < 1e-12 * size else readable(amount / unit, 9) + suffix

    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10], integer=whole))
    axis.set_major_formatter(FuncFormatter(words))
    axis.set_minor_formatter(NullFormatter())


def chances_on(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda chance, _: readable(chance, 4).replace("e-0", "e-")))
    axis.set_minor_formatter(NullFormatter())


def remark(axes: Axes, words: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    axes.text(0.98, 0.97, words, transform=axes.transAxes, ha="right", va="top", color=GREY, fontsize=8, bbox=box)


def set_notes(figure: Figure, notes: Sequence[str]) -> None:
    """What a figure leaves out, where there is no other place to say so."""
    if notes:
        lines = (line for note in notes for line in textwrap.wrap(label(note, 300), _TITLE_LETTERS // 2))
        figure.text(0.995, 0.005, "\n".join(lines), ha="right", va="bottom", color=GREY, fontsize=7)
