"""A native Excel chart: what it shows, and how XlsxWriter is told to draw it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from .text import harmless

# In pixels. Two of them, one above the other, fit on a page beside a summary.
CHART_WIDTH, CHART_HEIGHT = 720, 340
NAVY = "#1F3A5F"
_COLOURS = (NAVY, "#2A9D8F", "#E08E45", "#8E5EA2", "#6FA8DC", "#B5484D", "#7A7A7A")
_TEXT, _RULES = "#404040", "#D9D9D9"
_LEAST_ON_LOG = 1e-300
_LONGEST_TITLE, _LONGEST_LABEL = 120, 44
# A curve through no more points than this shows them.
_FEW_POINTS = 25
# More labels than this do not fit under upright bars.
_MOST_LABELS = 14


class ExcelChart(NamedTuple):
    """Each of the `series` has a value for each of `x`. These are numbers for curves, and else labels.

    Bars lie on their side. The first `dotted` series of curves are drawn as points, and `names` label those."""

    kind: Literal["columns", "stacked", "histogram", "bars", "curves"]
    title: str
    x_title: str
    x: Sequence[Any]
    y_title: str
    series: Mapping[str, Sequence[float | None]]
    log: Literal["", "x", "y", "xy"] = ""
    dotted: int = 0
    names: Sequence[str] = ()

    @property
    def columns(self) -> dict[str, list[Any]]:
        """The cells that it is drawn from. Excel would draw `inf` as 0, so what cannot be drawn is left empty."""
        x = [_label(each) if isinstance(each, str) else _drawn(each, "x" in self.log) for each in self.x]
        columns: dict[str, list[Any]] = {_label(self.x_title): x}
        for name, values in self.series.items():
            cells = [
                None if at is None else _drawn(value, "y" in self.log) for at, value in zip(x, values, strict=True)
            ]
            if any(cell is not None for cell in cells):
                name = _label(name)
                while name in columns:
                    name += " "
                columns[name] = cells
        return columns

    @property
    def heading(self) -> str:
        return _words(self.title)

    @property
    def is_empty(self) -> bool:
        return len(self.columns) < 2


def _drawn(value: float | None, log: bool) -> float | None:
    return float(value) if value is not None and math.isfinite(value) and (value > _LEAST_ON_LOG or not log) else None


def _label(text: str, longest: int = _LONGEST_LABEL) -> str:
    text = harmless(text).encode(errors="replace").decode()
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def _words(text: str) -> str:
    # XlsxWriter takes a title such as Fire!A1 for a formula, unless something unseen follows the mark.
    return _label(text, _LONGEST_TITLE).replace("!", "!\u2060")


def _cached(cells: Sequence[Any]) -> list[Any]:
    """The chart's own copy, for viewers that do not read cells. With a space, a name such as nan stays text."""
    return [f"{cell} " if isinstance(cell, str) else cell for cell in cells]


def native_chart(book: Any, chart: ExcelChart, source: str) -> Any:
    """`source` names the sheet that has its `columns`."""
    (_, x), *series = chart.columns.items()
    curves, sideways = chart.kind == "curves", chart.kind == "bars"
    kind = {"type": "scatter" if curves else "bar" if sideways else "column"}
    drawn = book.add_chart(kind | ({"subtype": "stacked"} if chart.kind == "stacked" else {}))
    for index, (name, values) in enumerate(series, 1):
        cells = {"name": [source, 0, index], "categories": [source, 1, 0, len(x), 0]}
        cells["values"] = [source, 1, index, len(x), index]
        copies = {"name_data": _cached([name]), "categories_data": _cached(x), "values_data": values}
        drawn.add_series(cells | copies | _look(chart, index - 1, values))
    across = _axis(chart.x_title * (not sideways and not _speaks(chart)), x, "x" in chart.log, curves)
    along = _axis(chart.y_title, [value for _, values in series for value in values], "y" in chart.log, False)
    along |= {"major_gridlines": {"visible": True, "line": {"color": _RULES}}, "line": {"none": True}}
    if not curves:
        across |= {"text_axis": True, "major_tick_mark": "none"}
        if all(value >= 0 for _, values in series for value in values if value is not None) and not chart.log:
            # Excel would start bars of like lengths far above 0.
            along["min"] = 0
    if chart.kind == "histogram":
        across |= {"interval_unit": math.ceil(1.5 * len(x) / _MOST_LABELS)}
        across["num_font"] |= {"rotation": 360}
    if sideways:
        across |= {"reverse": True, "interval_unit": 1, "crossing": "max"}
        along["label_position"] = "next_to"
    # Each axis gives the place at which the other crosses it.
    for axis in (across, along) if curves else ():
        axis["crossing"] = "min"
    drawn.set_x_axis(along if sideways else across)
    drawn.set_y_axis(across if sideways else along)
    drawn.set_title({"name": chart.heading, "name_font": {"size": 12, "bold": True, "color": NAVY}})
    drawn.set_legend({"position": "bottom", "font": {"color": _TEXT}} if len(chart.series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": _RULES}})
    drawn.set_size({"width": CHART_WIDTH, "height": CHART_HEIGHT})
    if curves:
        drawn.show_blanks_as("span")
    return drawn


def _speaks(chart: ExcelChart) -> bool:
    """Whether the labels need no title."""
    return chart.kind in ("columns", "stacked") and isinstance(chart.x[0], str)


def _look(chart: ExcelChart, index: int, values: Sequence[float | None]) -> dict[str, Any]:
    colour = _COLOURS[index % len(_COLOURS)]
    if chart.kind != "curves":
        gap = 10 if chart.kind == "histogram" else 70 if len(values) > 3 else 200
        return {"fill": {"color": colour}, "gap": gap}
    few, dotted = len(values) <= _FEW_POINTS, index < chart.dotted
    marker = {"type": "circle", "size": 7 if few else 4, "fill": {"color": colour}, "border": {"color": colour}}
    look: dict[str, Any] = {
        "line": {"none": True} if dotted else {"color": colour, "width": 1.75},
        "marker": marker if few or dotted else {"type": "none"},
    }
    if dotted and chart.names:
        # A label that starts like a reference to a cell would be taken for one.
        custom = [
            {"value": "\u2060" + _words(_label(name))} if name and value is not None else {"delete": True}
            for name, value in zip(chart.names, values, strict=True)
        ]
        look["data_labels"] = {"value": True, "position": "above", "custom": custom, "font": {"size": 8}}
    return look


def _axis(title: str, cells: Sequence[Any], log: bool, tight: bool) -> dict[str, Any]:
    axis: dict[str, Any] = {
        "num_font": {"size": 9, "color": _TEXT},
        "line": {"color": "#A6A6A6"},
        "label_position": "low",
        "major_gridlines": {"visible": False},
    }
    if title:
        axis |= {"name": _words(title), "name_font": {"size": 9, "bold": False, "color": _TEXT}}
    if numbers := [cell for cell in cells if isinstance(cell, float)]:
        low, high = min(numbers), max(numbers)
        top = max(high, -low)
        axis["num_format"] = (
            "0.0E+00" if top >= 1e15 else "#,##0" if top >= 100 and (low >= 1 or not log) else "General"
        )
        if log:
            axis |= {"log_base": 10, "min": 10.0 ** math.floor(math.log10(low))}
            axis["max"] = max(10.0 ** math.ceil(math.log10(high) - 1e-9), 10 * axis["min"])
        elif tight and low == 0:
            axis["min"] = 0
    return axis
