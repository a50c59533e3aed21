"""Simulated years, in each format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from ..numerics.arrays import Floats
from ..results.simulated_years import SimulatedYears
from .csv_format import rows_csv, table_csv
from .figures import FOR_ALL, heading
from .json_format import document_json
from .text import readable

_SHOWN_ROWS = 12


def blocks_csv(header: Sequence[str], blocks: Iterable[Mapping[str, Floats]]) -> Iterator[bytes]:
    yield from rows_csv(header, ())
    for block in blocks:
        yield from islice(table_csv(block), 1, None)


def simulated_years(result: SimulatedYears, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict(), ("year", "count", "period", "event"))
    from .terminal import column_table, fitted, rendered, report_width, short_name

    columns = [
        [short_name(name), *(readable(value, 7) if value == value else "" for value in values[:_SHOWN_ROWS].tolist())]
        for name, values in result.table.items()
    ]
    rows = len(next(iter(result.table.values())))
    note = f"{result.years:,} simulated {'year' if result.years == 1 else 'years'}, with the seed {result.seed}."
    note += f" These are the first {_SHOWN_ROWS} of {rows:,} rows. {FOR_ALL}" * (rows > _SHOWN_ROWS)
    tables = [part for group in fitted(columns, report_width(to_screen)) for part in ("", column_table(group))]
    return rendered([heading(result.name, "Simulated years"), *tables, "", note], to_screen)
