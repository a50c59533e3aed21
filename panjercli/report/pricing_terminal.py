"""The page of a programme: its terms, what it pays, what it costs, and what it does for the cedant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from ..results.prices import Price, Pricing
from .figures import heading
from .law_terminal import method_facts
from .price_digits import (
    ShownFigure,
    amounts,
    at_level,
    cedant_rows,
    chance,
    change,
    column_digits,
    estimate,
    least_amount,
    points,
    rate,
)
from .terminal import columns_read, labelled, ledger, lines_of, table_width
from .text import HEADLINE, outward, percent, readable
from .tower import drawing

# A column is its header and then its cells.
Columns = list[list[str]]

_MEASURES = {"var": "VaR", "tvar": "TVaR"}


def report(result: Pricing, width: int) -> Iterator[RenderableType]:
    yield heading(result.name, "Reinsurance")
    subject = [("Premium", f"{readable(result.subject_premium, 12)} subject to the treaties")]
    yield labelled([("Model", result._risk), *columns_read(result._tables), *subject * bool(result.subject_premium)])
    tables = [_cedant(result), *_tails(result, width)]
    if result._treaties:
        yield from ("", lines_of(drawing(result._treaties, width)))
        tables[:0] = [_losses(result), *_quotes(result)]
    for table in tables:
        yield from ("", lines_of(ledger(table, width)))
    yield from ("", labelled(_notes(result)))


def _cessions(result: Pricing) -> list[Price]:
    """The treaties, and their total if there are several."""
    rows = [result[treaty.name] for treaty in result._treaties]
    return [*rows, result["ceded"]] if rows[1:] else rows


def _money(result: Pricing, header: str, rows: Sequence[Price], figure: str) -> list[str]:
    return [header, *amounts([estimate(row, figure) for row in rows], least_amount(result))]


def _losses(result: Pricing) -> Columns:
    rows = _cessions(result)
    endless = {treaty.name for treaty in result._treaties if treaty.cover.yearly.limit(math.inf) == math.inf}
    columns = [
        ["Loss ceded", *(row.view for row in rows)],
        _money(result, "Expected\nloss", rows, "mean"),
        _money(result, "SD", rows, "sd"),
        ["Attach\nchance", *(chance(estimate(row, "p_attach")) for row in rows)],
        ["Exhaust\nchance", *("" if row.view in endless else chance(estimate(row, "p_exhaust")) for row in rows)],
        _money(result, "Pure\npremium", rows, "premium"),
        ["Rate\non line", *(rate(estimate(row, "rate_on_line")) for row in rows)],
        _money(result, "Loaded\npremium", rows, "loaded_premium"),
    ]
    return [column for column in columns if any(column[1:])]


def _quotes(result: Pricing) -> Iterator[Columns]:
    """From the premium to the reinsurers' margin. What no treaty has gets no column."""
    rows = _cessions(result)
    if not result.quoted:
        return
    shares = any(treaty.quote and "profit share" in treaty.quote.words for treaty in result._treaties)
    paid_back = "- Comm. and\nprofit share" if shares else "- Commission"
    headers = {"reinstatement_premium": "+ Reinst.\npremium", "commission": paid_back}
    yield [
        ["Quoted", *(row.view for row in rows)],
        _money(result, "Premium", rows, "quoted_premium"),
        *(_money(result, headers[key], rows, key) for key in headers if any(getattr(row, key) for row in rows)),
        _money(result, "- Expected\nloss", rows, "mean"),
        _money(result, "= Margin", rows, "margin"),
        ["Margin\nratio", *map(_margin_ratio, rows)],
    ]


def _margin_ratio(row: Price) -> str:
    """To all the premium that is expected."""
    margin, more = estimate(row, "margin"), estimate(row, "reinstatement_premium")
    premium = (row.quoted_premium or 0.0) + (more.value or 0.0)
    if margin.value is None or not (0 < premium < math.inf and math.isfinite(margin.value)):
        return ""
    ratio = margin.value / premium
    return points(100 * ratio, 100 * (margin.error + abs(ratio) * more.error) / premium)


def _cedant(result: Pricing) -> Columns:
    """The year before and after the treaties, at the level nearest to the headline."""
    rows = cedant_rows(result)
    figures = {label: [estimate(row, key) for row in rows] for key, label in (("mean", "mean"), ("sd", "SD"))}
    for level in sorted(range(len(result.levels)), key=lambda index: abs(result.levels[index] - HEADLINE))[:1]:
        for measure, label in _MEASURES.items():
            figures[f"{label} {percent(result.levels[level])}"] = [
                at_level(result, row, measure, level) for row in rows
            ]
    columns = [["The cedant's year", *figures]]
    gross, *others = zip(*figures.values(), strict=True)
    for row, own in zip(rows, (gross, *others), strict=True):
        columns.append([row.view, *amounts(own, least_amount(result), "-")])
        if own is not gross:
            columns.append(["change", *map(change, gross, own)])
    return columns


def _tails(result: Pricing, width: int) -> list[Columns]:
    """Every level of every view, but for what the cedant's table has told in full."""
    rows, (gross, *kept) = _cessions(result), cedant_rows(result)
    if result.bounded or result.levels[1:]:
        rows = [gross, *rows, *kept]
    if not (rows and result.levels):
        return []
    tails = [_tail(result, rows, measure) for measure in _MEASURES]
    levels = range(1, len(result.levels) + 1)
    paired = [[f"{tail[0][0]} {tail[level][0]}", *tail[level][1:]] for level in levels for tail in tails]
    paired.insert(0, ["Bad years", *tails[0][0][1:]])
    return [paired] if len(levels) == 1 or table_width(paired) <= width else tails


def _tail(result: Pricing, rows: Sequence[Price], measure: str) -> Columns:
    """A column for each level. Bounds go in two rows beneath their figure."""
    labels = ("  at least", "  at most") if result.bounded else ()
    columns = [[_MEASURES[measure], *(label for row in rows for label in (row.view, *labels))]]
    for level, p in enumerate(result.levels):
        own: list[ShownFigure] = [at_level(result, row, measure, level) for row in rows]
        texts, digits = amounts(own, least_amount(result), "-"), column_digits([each.value for each in own])
        columns.append([percent(p)])
        for row, text, most in zip(rows, texts, digits, strict=True):
            columns[-1].append(text)
            for end, side in (("lower", -1), ("upper", 1)) if result.bounded else ():
                columns[-1].append(outward(getattr(row.quantiles[level], f"{measure}_{end}"), side, most))
    return columns


def _notes(result: Pricing) -> Iterator[tuple[str, str]]:
    if result.principle:
        yield "Loading", f"the loaded premium is the initial premium by {result.principle}"
    if cedant_rows(result)[2:]:
        yield "net_cost", "the net plus all premiums, less commissions and profit shares"
    yield from method_facts(result._provenance)
    moved = result._automatic and any(quantile.error for row in result.rows for quantile in row.quantiles)
    if not moved and (steps := [row.step for row in result.rows if not math.isnan(row.step)]):
        low, high = readable(min(steps), 12), readable(max(steps), 12)
        yield "Step", low if low == high else f"each view has its own, from {low} to {high}"
