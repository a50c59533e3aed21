"""The report of `panjer allocate`: the largest parts by name, the rest in one row, and what they save together."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from rich.console import RenderableType

from ..numerics.arrays import Floats
from ..results.allocation import Allocation
from ..results.result import is_sampled
from .largest_parts import Shown, headline, largest_parts
from .terminal import column_table, fitted, short_name
from .text import percent, right_digits

# What fits on a screen of 24 lines by 80 columns, beside the headings.
_TABLE_LINES, _FEWEST_PARTS = 20, 4
# With stand-alone figures the report is longer than a screen in any case.
_STANDALONE_ROWS = 11
_SHARED_OUT = "Each year, a treaty pays the parts in proportion to what each puts into it."


def report(result: Allocation, for_all: str) -> Iterator[RenderableType]:
    level = headline(result) if result.standalone else int(np.argmax(result.levels))
    # Each table has a header and a total besides its parts.
    tables = len(_tables(result, largest_parts(result, _TABLE_LINES, level)))
    rows = _STANDALONE_ROWS if result.standalone else max(_TABLE_LINES // tables - 2, _FEWEST_PARTS)
    shown = largest_parts(result, rows, level)
    *first, last = map(column_table, _tables(result, shown))
    yield from first
    if result.standalone and first:
        yield from ("", f"At {percent(result.levels[headline(result)])}, beside each part on its own")
    yield last
    if len(shown.rest):
        yield f"These are the largest {len(shown.named)} of {len(result.parts):,}. {for_all}"
    if result.standalone:
        yield from ("", "Benefit of diversification", column_table(_benefits(result)))
    if result.shared_out:
        yield _SHARED_OUT


def _tables(result: Allocation, shown: Shown) -> list[list[list[str]]]:
    names = ["Part", *map(short_name, shown.names(result)), "Total"]
    means = ["Mean", *_cells(result, shown, result.means, float(result.means.sum()), result._mean_error)]
    shares = [
        [percent(p), *_cells(result, shown, own, tvar, error)]
        for p, own, tvar, error in zip(result.levels, result.shares.T, result.tvar, result.errors, strict=True)
    ]
    if not (alone := result.standalone):
        return fitted([names, means, *shares])
    level = headline(result)
    fractions = [*shown.summed(result.fractions[:, level]), result.fractions[:, level].sum()]
    columns = [shares[level], ["Share", *map(_percentage, fractions)]]
    sizes = np.nan_to_num(alone.errors[:, level] * np.abs(alone.tvar[:, level]), posinf=0.0)
    for title, own in (("VaR alone", alone.var[:, level]), ("TVaR alone", alone.tvar[:, level])):
        pairs = zip([*shown.summed(own), own.sum()], [*shown.summed(sizes), sizes.sum()], strict=True)
        columns.append([title, *(_amount(amount, size, alone.simulated) for amount, size in pairs)])
    if len(shares) == 1:
        return fitted([names, means, *columns])
    return [*fitted([names, means, *shares]), [names, ["TVaR", *columns[0][1:]], *columns[1:]]]


def _amount(amount: float, size: float, sampled: bool) -> str:
    """With an error of that size."""
    return right_digits(amount, amount and size / abs(amount), 6, sampled)


def _cells(result: Allocation, shown: Shown, parts: Floats, total: float, error: float | None) -> list[str]:
    """The error is a share of the whole."""
    size = (error or 0.0) * float(np.abs(parts[np.isfinite(parts)]).sum())
    return [_amount(part, size, is_sampled(result.methods)) for part in (*shown.summed(parts), total)]


def _percentage(fraction: float) -> str:
    return f"{round(100 * fraction, 1) + 0.0:.1f}%" if np.isfinite(fraction) else "-"


def _benefits(result: Allocation) -> list[list[str]]:
    alone, benefits = result.standalone, result.diversification
    assert alone and benefits is not None
    sampled, sums = alone.simulated or is_sampled(result.methods), alone.tvar.sum(axis=0)
    of_sums = np.nan_to_num(alone.errors * np.abs(alone.tvar), posinf=0.0).sum(axis=0)
    of_total = np.nan_to_num(np.array(result.errors, float) * np.abs(result.tvar), posinf=0.0)
    # Parts that move as one save nothing, and the round-off in that is no benefit.
    benefits = np.where(np.abs(benefits) <= 1e-10 * np.abs(sums), 0.0, benefits)
    columns = {
        "TVaRs alone": (sums, of_sums),
        "TVaR together": (result.tvar, of_total),
        "Benefit": (benefits, of_sums + of_total),
    }
    return [
        ["Level", *map(percent, result.levels)],
        *([title, *(_amount(*pair, sampled) for pair in zip(*own, strict=True))] for title, own in columns.items()),
        ["Saved", *map(_percentage, benefits / np.where(sums > 0, sums, np.nan))],
    ]
