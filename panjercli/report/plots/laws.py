"""Laws of one total: the pmf, the cdf, the tail and the stop loss, or the errors of several methods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...numerics.arrays import Floats
from ...results.result import Quantile
from ..text import HEADLINE, outward, percent, readable, right_digits
from .canvas import COLOURS, GREY, amounts_on, chances_on, label, remark, set_legend, set_title
from .curve import Curve

# The body of a law runs between these levels, and its tail is followed at least down to this chance.
_BODY, _TAIL = (2e-4, 0.997), 1e-6
# With more amounts of a visible probability than this, the pmf is shown in about so many bins.
_STEMS, _VISIBLE, _BINS = 150, 1e-4, 120
# A tail that reaches this many times as far as the 90% level gets a logarithmic axis of amounts.
_HEAVY = 30
# A body that went further than this many times that level would be squeezed into a corner.
_LONGEST_BODY = 8
# Bars this many times as tall as all but the tallest few would flatten the rest.
_TOWERING, _FEW = 4, 2
_DASHES = ("-", (0, (5, 2)), (0, (1, 1)), (0, (5, 1, 1, 1)))
_BAND = 0.22


class _Drawn(NamedTuple):
    """A curve, the style of its lines, and the quantile to mark."""

    curve: Curve
    style: dict[str, Any]
    mark: Quantile | None


def laws(figure: Figure, title: str, curves: Sequence[Curve]) -> None:
    (pmf, tail), (cdf, stop_loss) = figure.subplots(2, 2)
    fill_panels(figure, title, curves, (pmf, tail, stop_loss, cdf), _TAIL)


def fill_panels(figure: Figure, title: str, curves: Sequence[Curve], panels: Sequence[Axes], rarest: float) -> None:
    """The pmf, the tail down to the `rarest` chance, the stop loss, and if there is a fourth panel, the cdf."""
    drawn = [_Drawn(curve, {"color": COLOURS[index]}, _headline(curve)) for index, curve in enumerate(curves)]
    body, (pmf, tail, stop_loss, *cdf) = _body(drawn), panels
    _pmf(pmf, drawn, body, filled=True)
    for axes in cdf:
        _cdf(axes, drawn, body)
    _tail(tail, drawn, body, rarest)
    _stop_loss(stop_loss, drawn, body)
    for axes in panels:
        _mark(axes, drawn)
    entries: list[tuple[Any, str]] = [(Line2D([], [], **own.style), _figures(own)) for own in drawn]
    if mark := next((own.mark for own in drawn if own.mark), None):
        entries.append((Line2D([], [], color=GREY, ls="--", lw=1), f"VaR at {percent(mark.p)}"))
    if any(curve.bounded for curve in curves):
        entries.append((Patch(color=GREY, alpha=_BAND, lw=0), "bounds for the model as it is written"))
    _finish(figure, title, curves, panels)
    set_legend(figure, entries)


def methods(figure: Figure, title: str, curves: Sequence[Curve]) -> None:
    """The first curve is the standard. It lies beneath the others, and is wider, so that it shows where they agree."""
    drawn = [_Drawn(curves[0], {"color": "#bbbbbb", "lw": 3.5}, _headline(curves[0]))]
    for index, curve in enumerate(curves[1:]):
        style = {"color": COLOURS[index % len(COLOURS)], "ls": _DASHES[(index + index // 8) % len(_DASHES)], "lw": 1.2}
        drawn.append(_Drawn(curve, style, None))
    (pmf, tail), (cdf, stop_loss) = figure.subplots(2, 2)
    body = _body(drawn[:1])
    _pmf(pmf, drawn, body, filled=False)
    _tail(tail, drawn, body, _TAIL, leading=1)
    _errors(cdf, drawn, body, "cdf", "Error in the cdf")
    _errors(stop_loss, drawn, body, "stop_loss", "Error in the stop loss")
    _finish(figure, title, curves, figure.axes)
    set_legend(figure, [(Line2D([], [], **own.style), label(own.curve.name)) for own in drawn], min(len(drawn), 6))


def _finish(figure: Figure, title: str, curves: Sequence[Curve], panels: Sequence[Axes]) -> None:
    set_title(figure, title)
    for axes in panels:
        amounts_on(axes.xaxis, all(curve.step >= 1 for curve in curves))
        axes.set_xlabel("Number of claims, x" if curves[0].view == "count" else "Amount, x")


def _headline(curve: Curve) -> Quantile | None:
    known = [row for row in curve.quantiles if row.var is not None]
    return min(known, key=lambda row: abs(row.p - HEADLINE), default=None)


def _figures(own: _Drawn) -> str:
    words = f"{label(own.curve.name)}:  mean {right_digits(own.curve.mean, own.curve.mean_error, 5, own.curve.sampled)}"
    for name, key in (("VaR", "var"), ("TVaR", "tvar")) if own.mark else ():
        assert own.mark
        value, lower, upper = (getattr(own.mark, key + end) for end in ("", "_lower", "_upper"))
        error = own.mark.error if own.curve.sampled or own.curve.rounded else None
        words += f"    {percent(own.mark.p)} {name} {right_digits(value, error, 5, own.curve.sampled)}"
        if lower is not None and upper is not None and upper - lower > 1e-9 * abs(lower):
            words += f" ({outward(lower, -1, 5)} to {outward(upper, 1, 5)})"
    return words


def _body(drawn: Sequence[_Drawn]) -> tuple[float, float]:
    ends = [own.curve.reaching(p) for own in drawn for p in _BODY]
    for curve, _, mark in drawn:
        if mark and mark.var is not None and mark.var <= curve.last:
            ends.append(max(mark.var, curve.first))
    low, high, step = min(ends), max(ends), max(own.curve.step for own in drawn)
    if low >= 0 and all(own.curve.reaching(0.5) > low for own in drawn):
        high = min(high, _LONGEST_BODY * max(own.curve.reaching(0.9) for own in drawn))
    if high == low and not step:
        # One amount holds the whole body, as 0 does if claims are rare. What lies beyond it sets the scale.
        chances = (float(own.curve.at("sf", np.array([low]))[0]) for own in drawn)
        ends = [own.curve.falling_to(chance / 10) for own, chance in zip(drawn, chances, strict=True) if chance > 1e-12]
        high = max(ends, default=low)
    low = 0.0 if 0 < low < high / 6 and all(own.curve.first < low for own in drawn) else low
    margin = 0.02 * (high - low) or step or abs(high) / 50 or 1.0
    return low - margin, high + max(2 * margin, step / 2)


def _pmf(axes: Axes, drawn: Sequence[_Drawn], body: tuple[float, float], filled: bool) -> None:
    masses = [own.curve.masses(*body) for own in drawn]
    # Many stems of two laws would hide each other.
    most = _STEMS // 3 if filled and drawn[1:] else _STEMS
    if all(rows and _is_sparse(rows[1], most) for rows in masses):
        heights = [_stems(axes, own, *rows, filled) for own, rows in zip(drawn, masses, strict=True) if rows]
        axes.set_ylabel("P(S = x)")
    else:
        step = max(own.curve.step for own in drawn)
        step = step or 10.0 ** math.floor(math.log10((body[1] - body[0]) / _BINS))
        width = step * _round_number((body[1] - body[0]) / _BINS / step)
        heights = [_bins(axes, own, body, width, filled) for own in drawn]
        axes.set_ylabel(f"Probability per {readable(width, 4)}")
    axes.set(title="Probability mass", xlim=body)
    tallest = [np.sort(own[own > 0])[::-1] for own in heights]
    top = max((float(own[0]) for own in tallest if len(own)), default=1.0)
    rest = max((float(own[_FEW if len(own) > 4 * _FEW else 0]) for own in tallest if len(own)), default=top)
    if top > _TOWERING * rest:
        cut = sorted((height for own in tallest for height in own[own > 1.5 * rest].tolist()), reverse=True)
        listing = ", ".join(list(dict.fromkeys(readable(height, 3) for height in cut))[:4])
        remark(axes, f"cut off at the top: {listing}")
        top = 1.5 * rest / 1.05
    least = min(float(np.nanmin(own, initial=0)) for own in heights)
    axes.set_ylim(1.05 * least, 1.05 * top)
    chances_on(axes.yaxis)


def _is_sparse(pmf: Floats, most: int) -> bool:
    """Whether a few amounts hold nearly all, so that a stem for each shows the law."""
    sizes = np.abs(pmf)
    seen = sizes > _VISIBLE * sizes.max(initial=0)
    return bool(seen.sum() <= most and (len(pmf) <= most or sizes[~seen].sum() <= 0.01 * sizes[seen].sum()))


def _round_number(least: float) -> int:
    power = 10 ** max(math.floor(math.log10(least)), 0)
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= 0.75 * least)


def _stems(axes: Axes, own: _Drawn, x: Floats, pmf: Floats, filled: bool) -> Floats:
    if filled or len(pmf) > _STEMS:
        seen = np.abs(pmf) > _VISIBLE * np.abs(pmf).max(initial=0)
        x, pmf = x[seen], pmf[seen]
    if filled:
        axes.vlines(x, 0, pmf, alpha=0.6, **own.style)
        axes.plot(x, pmf, "o", ms=3.5 if len(x) < _STEMS / 3 else 2, **own.style)
    else:
        axes.plot(x, pmf, marker="o", ms=2, **own.style)
    return pmf


def _bins(axes: Axes, own: _Drawn, body: tuple[float, float], width: float, filled: bool) -> Floats:
    """Each bin holds the same number of lattice points, as unequal ones would show as stripes. With no lattice, an
    edge lies just short of a round amount, which may be an atom."""
    step = own.curve.step
    size = max(round(width / step), 1) * step if step else width
    edges = np.arange(math.floor(body[0] / size), math.ceil(body[1] / size) + 2) * size - (step / 2 or 1e-6 * size)
    heights = np.diff(own.curve.at("cdf", edges)) * width / size
    axes.stairs(heights, edges, baseline=None, **{"lw": 1.2, **own.style})
    if filled:
        axes.stairs(heights, edges, fill=True, alpha=0.15, **own.style)
    return heights


def _steps(smooth: bool) -> str:
    return "default" if smooth else "steps-post"


def _band(axes: Axes, own: _Drawn, x: Floats, lower: Floats, upper: Floats, stepped: bool = True) -> None:
    axes.fill_between(
        x,
        lower,
        upper,
        step="post" if stepped and own.curve.step else None,
        color=own.style["color"],
        alpha=_BAND,
        lw=0,
    )


def _cdf(axes: Axes, drawn: Sequence[_Drawn], body: tuple[float, float]) -> None:
    for own in drawn:
        curve, x = own.curve, own.curve.samples(*body)
        axes.plot(x, curve.at("cdf", x), drawstyle=_steps(curve.smooth), **own.style)
        if curve.bounded:
            _band(axes, own, x, curve.at("cdf_lower", x), curve.at("cdf_upper", x))
    axes.set(title="Distribution function", ylabel="P(S ≤ x)", xlim=body)


def _tail(
    axes: Axes, drawn: Sequence[_Drawn], body: tuple[float, float], rarest: float, leading: int | None = None
) -> None:
    """The first `leading` curves set the range."""
    leaders = [own.curve for own in drawn[:leading]]
    floor = min([rarest, *((1 - row.p) / 10 for curve in leaders for row in curve.quantiles)])
    low, high = body[0], max(body[1], *(curve.falling_to(floor) for curve in leaders))
    usual = max(curve.reaching(0.9) for curve in leaders)
    if heavy := 0 < _HEAVY * usual < high and all(curve.first >= 0 for curve in leaders):
        low = max(min(curve.reaching(0.1) for curve in leaders), usual / 100)
        axes.set_xscale("log")
    least = 1.0
    for own in drawn:
        curve, x = own.curve, own.curve.samples(low, high, heavy)
        sf = curve.at("sf", x)
        least = min(least, float(sf[sf > 0].min(initial=1)))
        axes.plot(x, sf, drawstyle=_steps(curve.smooth), **own.style)
        if curve.bounded:
            _band(axes, own, x, 1 - curve.at("cdf_upper", x), 1 - curve.at("cdf_lower", x))
        dots = np.array([(row.var, 1 - row.p) for row in curve.quantiles if own.mark and row.var is not None])
        axes.plot(*dots.reshape(-1, 2).T, "o", ms=4, color=own.style["color"])
    marked = [1 - row.p for curve in leaders for row in curve.quantiles]
    axes.set_ylim(max(floor, min(least, *marked, 0.1) / 2), 1.5)
    axes.set(title="Tail, with the VaR at each level", ylabel="P(S > x)", yscale="log", xlim=(low, high))
    chances_on(axes.yaxis)
    periods = axes.secondary_yaxis("right")
    ticks = [tick for tick in axes.get_yticks().tolist() if axes.get_ylim()[0] <= tick <= 1]
    periods.set_yticks(ticks, [readable(1 / tick, 4) if tick > 5e-7 else f"{1 / tick:.0e}" for tick in ticks])
    periods.minorticks_off()
    periods.set_ylabel("Return period")


def _stop_loss(axes: Axes, drawn: Sequence[_Drawn], body: tuple[float, float]) -> None:
    """It starts at 0 at the earliest, unless a total can be negative."""
    infinite = []
    if body[0] < 0 < body[1] and all(own.curve.reaching(_BODY[0]) >= 0 for own in drawn):
        body = (0.0, body[1])
    for own in drawn:
        curve, x = own.curve, own.curve.samples(*body)
        if np.isinf(values := curve.at("stop_loss", x)).any():
            infinite.append(label(curve.name))
            continue
        axes.plot(x, values, **own.style)
        if curve.bounded:
            _band(axes, own, x, curve.at("stop_loss_lower", x), curve.at("stop_loss_upper", x), stepped=False)
    if infinite:
        remark(axes, f"infinite for {' and '.join(infinite)}, as the mean is")
    axes.set(title="Stop-loss premium", ylabel="E max(S − x, 0)", xlim=body)
    axes.set_ylim(bottom=min(float(np.nan_to_num(axes.dataLim.ymin, posinf=0, neginf=0)), 0))
    amounts_on(axes.yaxis)


def _mark(axes: Axes, drawn: Sequence[_Drawn]) -> None:
    for _, style, mark in drawn:
        if mark and mark.var is not None:
            axes.axvline(mark.var, ls="--", lw=1, **style)
            if mark.var_lower is not None and mark.var_upper is not None:
                axes.axvspan(mark.var_lower, min(mark.var_upper, axes.get_xlim()[1]), alpha=_BAND / 2, lw=0, **style)


def _errors(axes: Axes, drawn: Sequence[_Drawn], body: tuple[float, float], column: str, title: str) -> None:
    """On a logarithmic scale, since methods differ by many orders of magnitude."""
    first, *others = drawn
    x = first.curve.samples(*body)
    standard, shown = first.curve.at(column, x), False
    for own in others if not np.isinf(standard).any() else ():
        gaps = np.abs(own.curve.at(column, x) - standard)
        shown |= bool((gaps > 0).any())
        axes.plot(x, np.where(gaps > 0, gaps, np.nan), **own.style)
    axes.set(title=title, ylabel=f"Gap from {label(first.curve.name)}, either way", xlim=body)
    if shown:
        axes.set_yscale("log")
        chances_on(axes.yaxis)
    else:
        remark(axes, "infinite, as the mean is" if np.isinf(standard).any() else "no method differs from the first")
