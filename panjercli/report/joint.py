"""Joint laws and conditional moments, in each format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from .csv_format import Column, rows_csv, table_csv
from .json_format import document_json
from .text import shortest

if TYPE_CHECKING:
    from ..results.conditional_moments import ConditionalMoments
    from ..results.joint import JointResult


def box(result: JointResult, columns: Sequence[str], form: str, to_screen: bool) -> Iterator[bytes]:
    """With no `columns`, the summary alone."""
    table = box_table(result, columns)
    if form == "csv":
        return table_csv(table) if table else rows_csv(("measure", "value"), box_summary(result))
    if form == "json":
        return document_json(result.to_dict(False) | ({"table": table} if table else {}), result.dimensions)
    from .joint_terminal import report
    from .terminal import rendered

    return rendered(report(result, table), to_screen)


def box_table(result: JointResult, columns: Sequence[str]) -> dict[str, Column]:
    """The columns are read from the box a piece at a time, so they take no memory of their own."""
    table: dict[str, Column] = {}
    for column in columns:
        if column == "x":
            for name, amounts in zip(result.dimensions, np.ix_(*result.axes), strict=True):
                table[name] = np.broadcast_to(amounts, result.pmf.shape).flat
        else:
            values = getattr(result, column)
            table[column] = values.ravel() if values.flags.c_contiguous else values.flat
    return table


def box_summary(result: JointResult) -> Iterator[tuple[str, float | None]]:
    for name, moments, quantiles in zip(result.dimensions, result.moments, result.quantiles, strict=True):
        yield from ((f"{measure}_{name}", getattr(moments, measure)) for measure in ("mean", "sd", "skewness"))
        for row in quantiles:
            for measure in result._figures:
                yield f"{measure}_{shortest(row.p)}_{name}", getattr(row, measure)
    for (i, one), (j, other) in combinations(enumerate(result.dimensions), 2):
        yield f"correlation_{one}_{other}", float(result.correlation[i, j])
    bound = {"order": result.order, "delta": result.errors.delta, "epsilon": result.errors.epsilon}
    yield from ((name, value) for name, value in bound.items() if value is not None)


def conditional_moments(result: ConditionalMoments, form: str, to_screen: bool) -> Iterator[bytes]:
    if form != "table":
        return document_json(result.to_dict()) if form == "json" else table_csv(result.table)
    from .joint_terminal import moments_report
    from .terminal import rendered

    return rendered(moments_report(result), to_screen)
