"""The prices of a programme, in each format."""

from __future__ import annotations

from collections.abc import Iterator

from ..results.prices import Pricing
from .csv_format import rows_csv
from .json_format import document_json


def pricing(result: Pricing, form: str, to_screen: bool) -> Iterator[bytes]:
    if form == "json":
        return document_json(result.to_dict())
    if form == "csv":
        table = result.table
        return rows_csv(list(table), zip(*table.values(), strict=True))
    from .pricing_terminal import report
    from .terminal import SCREEN_COLUMNS, rendered, report_width

    width = report_width(to_screen, elsewhere=SCREEN_COLUMNS)
    return rendered(report(result, width), to_screen, width)
