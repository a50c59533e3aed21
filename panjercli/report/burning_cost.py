"""The past years of a programme, in each format."""

from __future__ import annotations

from collections.abc import Iterator

from ..results.burning_cost import BurningCost
from .csv_format import rows_csv
from .figures import heading
from .json_format import document_json
from .text import right_digits

_TITLES = {
    "exposure": "Exposure",
    "count": "Claims",
    "gross": "Gross",
    "ceded": "Ceded",
    "net": "Net",
    "net_cost": "Net cost",
}


def burning_cost(result: BurningCost, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        table = result.table
        return rows_csv(list(table), zip(*table.values(), strict=True))
    from rich.text import Text

    from .terminal import column_table, columns_read, fitted, labelled, rendered, report_width, short_name, table_width

    columns = [["Year", *map(str, result.years), "Burning cost", "Model"]]
    names = list(result.columns)
    for name, values in result.columns.items():
        # With one treaty or none, the ceded total says nothing new.
        if name != "ceded" or names.index("ceded") > names.index("gross") + 2:
            errors = [None] * (len(values) - 1) + [result._errors.get(name)]
            cells = (right_digits(value, error, 4) for value, error in zip(values.tolist(), errors, strict=True))
            columns.append([_TITLES.get(name) or short_name(name), *cells])
    if table_width(columns) > (width := report_width(to_screen)):
        # The user typed the exposures, and can best do without them.
        del columns[1]
    tables = [part for group in fitted(columns, width) for part in ("", column_table(group))]
    note = (
        f"Claims are at the level of {result.to}. The burning cost is the sum of the years, scaled from their exposure "
        f"to that of {result.to}."
    )
    facts = labelled([("Model", result._risk), *columns_read(result._tables)])
    return rendered([heading(result.name, "Burning cost"), facts, *tables, "", Text(note, "dim")], to_screen)
