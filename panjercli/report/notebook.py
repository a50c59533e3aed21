"""A result for a notebook: its columns, and its report as HTML. All text is escaped in one place, `_text`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib import import_module
from typing import Any

from ..results.joint import JointResult
from ..results.result import Result
from ..results.ruin import Ruin
from ..results.transform import Transform
from .csv_format import summary_rows
from .figures import FOR_ALL, transform_summary
from .joint import box, box_summary
from .ruin import ruin_summary
from .text import harmless, readable

# For each other kind of result, the module and the function that write its report.
_REPORTS = {
    "Allocation": ("figures", "allocation"),
    "BurningCost": ("burning_cost", "burning_cost"),
    "Comparison": ("figures", "comparison"),
    "ConditionalMoments": ("joint", "conditional_moments"),
    "Fitting": ("fits", "fits"),
    "MomentTable": ("figures", "moments"),
    "Premiums": ("premiums", "premiums"),
    "Pricing": ("pricing", "pricing"),
    "Ruin": ("ruin", "ruin"),
    "Scenarios": ("scenarios", "scenarios"),
    "SimulatedYears": ("simulated_years", "simulated_years"),
    "Transform": ("figures", "transform"),
}
_SHOWN_ROWS = 20
# The report may have wrapped this advice, which is for the command.
_FOR_ALL = r"\s+".join(map(re.escape, FOR_ALL.split()))


def columns_of(result: Any) -> Mapping[str, Any]:
    """As CSV has them: the table, or else the summary."""
    rows: Iterable[tuple[str, Any]]
    if isinstance(result, JointResult) and not result.pmf.size:
        rows = box_summary(result)
    elif result.table:
        return result.table
    elif isinstance(result, Result):
        rows = summary_rows(result)
    elif isinstance(result, Ruin):
        rows = ruin_summary(result)
    else:
        assert isinstance(result, Transform)
        # The column is one of numbers, so true is 1.
        rows = [("divisible", result.divisible), *transform_summary(result)[1:]]
    pairs = list(rows)
    return {"measure": [name for name, _ in pairs], "value": [value for _, value in pairs]}


def html_of(result: Any) -> str:
    """The report, which shows only the digits that are right; the warnings; and the first rows, folded away."""
    report = re.sub(_FOR_ALL, "For all, use to_frame().", b"".join(_report(result)).decode())
    title, _, body = report.partition("\n")
    warnings = "".join(f"<p><strong>Warning:</strong> {_text(warning)}</p>" for warning in result.warnings)
    lines = "\n".join(map(_text, body.splitlines()))
    shown = f'<pre style="line-height: 1.25">{lines}</pre>' if report else ""
    heading = f"<p><strong>{_text(title or result.name or '')}</strong></p>"
    return f'<div class="panjer">{heading}{shown}{warnings}{_table(columns_of(result), unfolded=not report)}</div>'


def _report(result: Any) -> Iterator[bytes]:
    if isinstance(result, Result):
        from .law_terminal import report
        from .terminal import rendered

        return rendered(report(result), False)
    if isinstance(result, JointResult):
        return box(result, (), "table", False)
    if (home := _REPORTS.get(type(result).__name__)) is None:
        return iter(())
    return getattr(import_module(f".{home[0]}", __package__), home[1])(result, "table", False)


def _table(table: Mapping[str, Sequence[Any]], unfolded: bool) -> str:
    count = len(next(iter(table.values())))
    head = "".join(f"<th>{_text(name)}</th>" for name in table)
    rows = zip(*(column[:_SHOWN_ROWS] for column in table.values()), strict=True)
    body = "".join(f"<tr>{''.join(f'<td>{_cell(cell)}</td>' for cell in row)}</tr>" for row in rows)
    words = f"The first {_SHOWN_ROWS} of {count:,} rows" if count > _SHOWN_ROWS else "The rows"
    return (
        f"<details{' open' * unfolded}><summary>{words} of to_frame()</summary>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></details>"
    )


def _cell(cell: Any) -> str:
    if isinstance(cell, str | int):
        return _text(str(cell))
    return "" if cell is None or cell != cell else _text(readable(float(cell)))


def _text(words: str) -> str:
    """A notebook would take what lies between two dollar signs for a formula, unless they are in separate tags."""
    return escape(harmless(words)).replace("$", "<span>$</span>")
