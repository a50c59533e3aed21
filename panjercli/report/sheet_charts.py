"""The charts on the first sheet of each kind of result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..numerics.arrays import Floats
from .excel_chart import ExcelChart
from .text import percent, readable, shortest

if TYPE_CHECKING:
    from ..results.allocation import Allocation
    from ..results.burning_cost import BurningCost
    from ..results.comparison import Comparison
    from ..results.conditional_moments import ConditionalMoments
    from ..results.fits import Fitting
    from ..results.joint import JointResult
    from ..results.moments import MomentTable
    from ..results.premiums import Premiums
    from ..results.prices import Pricing
    from ..results.result import Quantile, Result
    from ..results.ruin import Ruin
    from ..results.scenarios import Scenarios
    from ..results.simulated_years import SimulatedYears
    from ..results.transform import Transform

_MOST_BINS, _MOST_POINTS, _MOST_BARS, _MOST_SERIES, _MOST_DIMENSIONS = 60, 120, 12, 5, 4
# The bulk of a distribution leaves out this much on the left and on the right.
_LEFT, _RIGHT = 1e-4, 5e-3
# A bar this many times as tall as any other would flatten them.
_TOWERING = 5
_SOLVENCY_LEVEL = 0.995
_RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000)
_CURVE_TITLES = {
    "sf": "Chance of exceeding each amount",
    "cdf": "Chance of not exceeding each amount",
    "stop_loss": "Stop-loss premium",
}


def _main_level(levels: Sequence[float]) -> int:
    return min(range(len(levels)), key=lambda index: abs(levels[index] - _SOLVENCY_LEVEL))


def _spread(length: int) -> Any:
    return np.unique(np.linspace(0, length - 1, min(length, _MOST_POINTS)).round().astype(int))


def _bulk(pmf: Floats) -> slice:
    below = np.nan_to_num(pmf).clip(0).cumsum()
    # A rare loss still has its tail drawn.
    right = _RIGHT * min(2 * (below[-1] - below[0]), 1)
    return slice(int(below.searchsorted(_LEFT * below[-1])), int(below.searchsorted(below[-1] - right)) + 1)


def _largest(title: str, item: str, names: Sequence[str], series: Mapping[str, Any], by: str) -> ExcelChart:
    """Bars in the order given; or of many, the largest `by` that series."""
    shown: Any = range(len(names))
    if len(names) > _MOST_BARS:
        shown = np.argsort(-np.abs(np.nan_to_num(np.array(series[by], float))), kind="stable")[:_MOST_BARS]
        title += f" (the largest {_MOST_BARS} of {len(names):,})"
    picked = {name: [values[index] for index in shown] for name, values in series.items()}
    return ExcelChart("bars", title, item, [names[index] for index in shown], "Amount", picked)


def _histogram(title: str, x: Floats, pmf: Floats) -> Iterator[ExcelChart]:
    """Only where the rows are a whole lattice, so that their sum in a bin is its probability."""
    gaps = np.diff(x)
    if len(x) < 2 or not abs(pmf.sum() - 1) < _RIGHT * 2.5 or not np.allclose(gaps, gaps[0], rtol=1e-6, atol=0):
        return
    rows, step = _bulk(pmf), float(gaps[0])
    # Bins of a round number of steps start at round amounts.
    sizes = (factor * 10**power for power in range(20) for factor in (1, 2, 5))
    size = next(size for size in sizes if rows.stop - rows.start <= size * _MOST_BINS)
    bins = (np.round(x / step) // size).astype(int)
    kept = (bins >= bins[rows][0]) & (bins <= bins[rows][-1])
    chances = np.bincount(bins[kept] - bins[rows][0], pmf[kept])
    starts = x[rows] if size == 1 else (bins[rows][0] + np.arange(len(chances))) * size * step
    heights: list[float | None] = chances.tolist()
    across = "Amount" if size == 1 else f"Amount, in bands of {readable(size * step)}"
    if len(chances) > _MOST_BARS and chances[0] > _TOWERING * chances[1:].max() > 0:
        heights[0] = None
        title += f" (the first bar, {readable(100 * chances[0], 4)}%, is left out)"
    labels = [readable(start, 10) for start in starts.tolist()]
    yield ExcelChart("histogram", title, across, labels, "Probability", {"Probability": heights})


def _levels(title: str, mean: float, quantiles: Sequence[Quantile]) -> ExcelChart:
    series: dict[str, list[float | None]] = {"VaR": [own.var for own in quantiles]}
    series["TVaR"] = [own.tvar for own in quantiles]
    title += f" (the mean is {readable(mean, 4)})"
    return ExcelChart("columns", title, "Level", [percent(own.p) for own in quantiles], "Amount", series)


def _curve(table: Mapping[str, Floats]) -> Iterator[ExcelChart]:
    name = next((name for name in (*_CURVE_TITLES, *table) if name in table and name != "x"), None)
    if name and "x" in table:
        rows = table["x"].argsort(kind="stable")[_spread(len(table["x"]))]
        series = {name: table[name][rows].tolist()}
        title, x = _CURVE_TITLES.get(name, name), table["x"][rows].tolist()
        yield ExcelChart(
            "curves",
            title,
            "Amount",
            x,
            "Probability" if name in ("sf", "cdf") else name,
            series,
            "y" if name == "sf" else "",
        )


def law(result: Result) -> list[ExcelChart]:
    table = result.table
    charts = list(_histogram("Distribution", table["x"], table["pmf"])) if {"x", "pmf"} <= set(table) else []
    charts = charts or list(_curve(table))
    return [*charts, _levels("VaR and TVaR at each level", result.moments.mean, result.quantiles)]


def box(result: JointResult) -> list[ExcelChart]:
    charts = []
    for axis, name in enumerate(result.dimensions[:_MOST_DIMENSIONS]):
        pmf = result.pmf.sum(tuple(other for other in range(result.pmf.ndim) if other != axis))
        own = list(_histogram(f"Distribution of {name}", result.axes[axis], pmf))
        charts += own or [_levels(f"VaR and TVaR of {name}", result.moments[axis].mean, result.quantiles[axis])]
    return charts


def conditional_moments(result: ConditionalMoments) -> list[ExcelChart]:
    table = result.table
    rows = np.arange(len(table["x"]))[_bulk(table["pmf"])]
    rows = rows[table["pmf"][rows] > 0]
    rows = rows[_spread(len(rows))]
    means = [name for name in table if name.startswith("mean_")][:_MOST_SERIES]
    series = {name.removeprefix("mean_"): table[name][rows].tolist() for name in means}
    title = f"Mean of {', '.join(series)}, given {result.dimension}"
    return [ExcelChart("curves", title, result.dimension, table["x"][rows].tolist(), "Mean", series)]


def pricing(result: Pricing) -> list[ExcelChart]:
    views = {"Gross": result["gross"], "Net": result["net"]} | ({"Net cost": result.rows[-1]} if result.quoted else {})
    labels = ["Mean", *(f"VaR {percent(p)}" for p in result.levels)]
    series = {name: [row.mean, *(own.var for own in row.quantiles)] for name, row in views.items()}
    if result.levels:
        main = _main_level(result.levels)
        labels.append(f"TVaR {percent(result.levels[main])}")
        series = {name: [*series[name], row.quantiles[main].tvar] for name, row in views.items()}
    treaties = result.rows[1 : 1 + len(result._treaties)]
    fields = {"Expected loss": "mean", "Pure premium": "premium", "Loaded premium": "loaded_premium"}
    fields["Quoted premium"] = "quoted_premium"
    prices = {title: [getattr(row, field) for row in treaties] for title, field in fields.items()}
    return [
        ExcelChart("columns", "The cedant's year, before and after reinsurance", "Measure", labels, "Amount", series),
        _largest("Each treaty's loss and premium", "Treaty", [row.view for row in treaties], prices, "Expected loss"),
    ]


def premiums(result: Premiums) -> list[ExcelChart]:
    groups = result.by_principle
    series = {"Expected loss": [rows[0].expected for rows in groups.values()]}
    series["Premium"] = [rows[0].premium for rows in groups.values()]
    charts = [_largest("Premium by each principle", "Principle", list(groups), series, "Premium")]
    if shared := [rows[1:] for rows in groups.values() if rows[1:]][: _MOST_SERIES - 1]:
        series = {"Expected loss": [row.expected for row in shared[0]]}
        series |= {rows[0].principle: [row.premium for row in rows] for rows in shared}
        lines = [row.part for row in shared[0]]
        charts.append(_largest("Each line's part of the premium", "Line", lines, series, shared[0][0].principle))
    return charts


def ruin(result: Ruin, horizon: str) -> list[ExcelChart]:
    charts = []
    if result.table:
        rows = result.capital.argsort(kind="stable")[_spread(len(result.capital))]
        titles = {"ruin": "Chance of ruin", "ruin_lower": "Lower bound", "ruin_upper": "Upper bound"}
        series = {title: result.table[name][rows].tolist() for name, title in titles.items() if name in result.table}
        chart = ExcelChart("curves", f"Ruin {horizon}", "Capital", result.capital[rows].tolist(), "Probability", series)
        charts.append(chart._replace(log="y") if (result.ruin > 0).all() else chart)
    labels = [percent(own.probability) for own in result.capitals]
    needed = {"Capital": [own.capital for own in result.capitals]}
    return [*charts, ExcelChart("columns", "Capital for each chance of ruin", "Chance", labels, "Capital", needed)]


def scenarios(result: Scenarios) -> list[ExcelChart]:
    """Of many scenarios, only the base is named."""
    from .scenarios import risk_words, short_names

    level, named = result.levels.index(result.level), zip(result.rows, short_names(result)[1], strict=True)
    shown = sorted(((row, name) for row, name in named if not row.error), key=lambda own: own[0].ceded_mean or 0.0)
    risks = [row.quantiles[level].var for row, _ in shown]
    best = [risk if row.efficient else None for (row, _), risk in zip(shown, risks, strict=True)]
    beaten = [None if row.efficient else risk for (row, _), risk in zip(shown, risks, strict=True)]
    names = [name * (len(shown) <= _MOST_BARS or row is result.rows[0]) for row, name in shown]
    chart = ExcelChart(
        "curves",
        "What is ceded, and the risk that is left",
        "Mean ceded",
        [row.ceded_mean for row, _ in shown],
        risk_words(result),
        {"No other beats it on both": best, "Another beats it": beaten},
    )
    return [chart._replace(dotted=2, names=names)]


def simulated_years(result: SimulatedYears) -> list[ExcelChart]:
    """From 100 years on, the chart ends at the tenth worst year, as the figure does."""
    table, years = result.table, result.years
    totals = {name.capitalize(): table[name] for name in ("gross", "net") if name in table}
    if "year" not in table:
        totals = {"Gross": np.bincount(table["period"].astype(int) - 1, table["amount"], years).astype(float)}
    periods = [period for period in _RETURN_PERIODS if period * (10 if years >= 100 else 1) <= years]
    ranks = [years - 1 - years // period for period in periods]
    series = {name: [float(own.mean()), *np.sort(own)[ranks].tolist()] for name, own in totals.items()}
    if series.get("Net") == series.get("Gross"):
        series.pop("Net", None)
    labels = ["Mean", *(f"1 in {period:,}" for period in periods)]
    return [ExcelChart("columns", f"The year's total, from {years:,} simulated", "Year", labels, "Amount", series)]


def burning_cost(result: BurningCost) -> list[ExcelChart]:
    labels = [*map(str, result.years), "Burning cost", "Model"]
    series = {name.capitalize(): result.columns[name].tolist() for name in ("net", "ceded")}
    return [ExcelChart("stacked", f"Each year's claims, at the level of {result.to}", "Year", labels, "Amount", series)]


def fits(result: Fitting) -> list[ExcelChart]:
    from ..analyses.fitting.goodness import best_few, log_tail, product_limit

    amounts, after = product_limit(result._fitted)
    before = np.r_[1, after[:-1]]
    steps = np.flatnonzero(before > after)
    # All of the largest claims, and ever fewer of the rest, each at the middle of its step.
    steps = steps[np.unique(len(steps) - np.geomspace(1, len(steps), _MOST_POINTS).round().astype(int))]
    series = {"Claims": ((before + after)[steps] / 2).tolist()}
    for fit in best_few(result.fits, 3):
        tail = np.exp(log_tail(fit, amounts[steps], result._floor))
        series[fit.family] = np.where(tail < series["Claims"][-1] / 100, np.nan, tail).tolist()
    title, families = "The chance that a claim is larger", [fit.family for fit in result.fits]
    gaps = {"AIC above the best": [fit.aic - result.fits[0].aic for fit in result.fits]}
    return [
        ExcelChart("curves", title, "Amount", amounts[steps].tolist(), "Probability", series, "xy", dotted=1),
        ExcelChart("bars", "AIC above that of the best fit", "Family", families, "AIC", gaps),
    ]


def allocation(result: Allocation) -> list[ExcelChart]:
    main = _main_level(result.levels)
    series = {"Mean": result.means, "Share of the TVaR": result.shares[:, main]}
    if (alone := result.table.get(f"standalone_tvar_{np.format_float_positional(result.levels[main])}")) is not None:
        series["TVaR on its own"] = alone
    title = f"Each part's share of the TVaR at {percent(result.levels[main])}"
    return [_largest(title, "Part", result.parts, series, "Share of the TVaR")]


def comparison(result: Comparison) -> list[ExcelChart]:
    first, *others = result.rows
    errors = {"Largest gap in the cdf": [row.max_cdf_error for row in others]}
    times = {"Seconds": [row.seconds for row in result.rows]}
    names, title = [row.method for row in result.rows], f"Largest gap from {first.method} in the cdf"
    return [
        ExcelChart("bars", title, "Method", names[1:], "Probability", errors),
        ExcelChart("bars", "Time taken", "Method", names, "Seconds", times),
    ]


def moments(result: MomentTable) -> list[ExcelChart]:
    """Moments of different orders have different units, and their roots have the same."""
    table = result.table
    orders = np.array([table[name] for name in list(table)[: list(table).index("raw")]], int).T
    rows = np.flatnonzero(orders.sum(1))[:_MOST_BINS]
    power = 1 / orders[rows].sum(1)
    series = {
        name.capitalize(): (np.sign(table[name][rows]) * np.abs(table[name][rows]) ** power).tolist()
        for name in ("raw", "central", "cumulant")
    }
    labels = [f"k = {' + '.join(map(str, own))}" for own in orders[rows].tolist()]
    return [ExcelChart("columns", "The k-th root of each moment of order k", "Order", labels, "Amount", series)]


def transform(result: Transform) -> list[ExcelChart]:
    """A summary has no rows, and shows the claims of the compound Poisson form if there is one."""
    if "de_pril" in result.table:
        table, title, across, name = result.table, "De Pril transform", "Steps", "de_pril"
    elif result.severity:
        table, title, across, name = result.severity, "Claims of the compound Poisson form", "Amount", "pmf"
    else:
        return []
    values = table[name][:_MOST_BINS].tolist()
    axes = list(table.values())[: len(result.dimensions) or 1]
    points = zip(*(axis[:_MOST_BINS].tolist() for axis in axes), strict=True)
    title += f" (the first {len(values)} rows)" * (len(values) < len(table[name]))
    return [
        ExcelChart("histogram", title, across, [", ".join(map(shortest, at)) for at in points], name, {name: values})
    ]


def findings(facts: Mapping[str, Any]) -> list[ExcelChart]:
    titles = {"mean": "Mean", "sd": "Standard deviation", "max": "End of the range"}
    series = {"Amount": [facts.get(key) for key in titles]}
    return [ExcelChart("bars", "The size of the total", "Measure", list(titles.values()), "Amount", series)]


def _main_columns(table: Mapping[str, Any]) -> tuple[str, str] | None:
    """The level nearest to 99.5% as the headings spell it, and in words."""
    levels = [name[4:] for name in table if name.startswith(("var_0", "var_1"))]
    if not levels:
        return None
    level = levels[_main_level([float(own) for own in levels])]
    return level, percent(float(level))


def batch(table: Mapping[str, Any]) -> list[ExcelChart]:
    series = {"Mean": table["mean"]}
    if main := _main_columns(table):
        series |= {f"VaR {main[1]}": table[f"var_{main[0]}"], f"TVaR {main[1]}": table[f"tvar_{main[0]}"]}
    return [_largest("Each spec's total", "Spec", table["spec"], series, list(series)[-1])]
