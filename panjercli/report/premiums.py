"""Premiums by principle, in each format."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ..results.premiums import COLUMNS, Premium, Premiums
from ..results.result import is_sampled
from .csv_format import rows_csv
from .figures import FOR_ALL, heading
from .json_format import document_json
from .text import percent, readable, right_digits

_MOST_LINES = 12


def premiums(result: Premiums, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        return rows_csv(COLUMNS, (row[: len(COLUMNS)] for row in result.rows))
    from .terminal import column_table, columns_read, fitted, labelled, rendered

    sampled, groups = is_sampled(result.methods), list(result.by_principle.values())
    totals = [rows[0] for rows in groups]
    first = totals[0]
    facts = [("Model", result._risk), *columns_read(result._tables), ("Method", ", ".join(result.methods))]
    if result.level:
        assets = right_digits(first.assets, first.expected_error, 7, sampled)
        facts.append(("Assets", f"{assets}, the {percent(result.level)} VaR; no more than this is paid"))
    facts.append(("Expected", right_digits(first.expected, first.expected_error, 7, sampled)))
    parts = [heading(result.name, "Premiums", result.view), labelled(facts), ""]
    parts += map(column_table, fitted(_total_columns(totals, bool(result.level), sampled)))
    if shared := [rows for rows in groups if rows[1:]]:
        count = len(shared[0]) - 1
        shown = sorted(range(1, count + 1), key=lambda line: -abs(shared[0][line].premium) * (count > _MOST_LINES))
        for columns in fitted(_line_columns(shared, [*shown[:_MOST_LINES], 0], sampled)):
            parts += ["", column_table(columns)]
        if count > _MOST_LINES:
            parts.append(f"These are the largest {_MOST_LINES} of {count:,}. {FOR_ALL}")
    return rendered(parts, to_screen)


def _total_columns(rows: Sequence[Premium], with_assets: bool, sampled: bool) -> list[list[str]]:
    columns = [
        ["Principle", *(row.principle for row in rows)],
        ["Premium", *(right_digits(row.premium, row.error, 7, sampled) for row in rows)],
        ["Margin", *(right_digits(row.margin, _margin_error(row), 7, sampled) for row in rows)],
        [
            "Loss ratio",
            *(_share(row.expected / row.premium if row.premium > 0 <= row.expected else None) for row in rows),
        ],
    ]
    return columns + [["Return on capital", *(_share(row.return_on_capital) for row in rows)]] * with_assets


def _margin_error(row: Premium) -> float:
    return row.error * abs(row.premium / row.margin) if row.margin and math.isfinite(row.margin) else 0.0


def _share(share: float | None) -> str:
    return f"{readable(100 * share, 3)}%" if share is not None and math.isfinite(share) else "-"


def _line_columns(groups: Sequence[Sequence[Premium]], shown: Sequence[int], sampled: bool) -> list[list[str]]:
    from .terminal import short_name

    first = [groups[0][line] for line in shown]
    columns = [["Line", *(short_name(row.part) for row in first[:-1]), "Total"]]
    columns.append(["Expected", *(right_digits(row.expected, row.expected_error, 6, sampled) for row in first)])
    for rows in groups:
        cells = (right_digits(rows[line].premium, rows[line].error, 6, sampled) for line in shown)
        columns.append([rows[0].principle, *cells])
    return columns
