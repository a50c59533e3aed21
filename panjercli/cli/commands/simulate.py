"""`panjer simulate`: random years."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import click

from .. import options, table_options
from ..delivery import Delivery


@click.command(short_help="Random years of the model, through its treaties.")
@options.together(
    options.spec,
    options.years("How many years.  [default: 10000]"),
    options.seed,
    click.option("--claims", is_flag=True, help="A row for each gross claim, as `periods` reads them."),
    table_options.table_columns,
    options.plot,
    options.output,
)
def simulate(**given: Any) -> None:
    """Draw years from SPEC as it is written, and print the total of each view in each. The same seed gives the same
    rows.

    \b
    Examples:
      panjer simulate treaty.yaml --years 100000 --seed 1 -o years.csv
      panjer simulate lines.yaml --claims -o claims.csv
      panjer simulate treaty.yaml -o years.csv --plot curves.png
    """
    from ... import pipeline
    from ...numerics.effort import Effort
    from ...report.progress import showing_progress
    from ...report.simulated_years import blocks_csv, simulated_years

    out = Delivery(given)
    rows = pipeline.simulate(out.inputs(), given["years"], given["seed"], given["claims"])
    curves, result = {}, None
    if out.plot or out.form != "csv":
        with showing_progress() as effort:
            result = None if out.form == "csv" else rows.whole(effort)
            curves = rows.exceedance(effort) if out.plot else {}
    with ExitStack() as stack:

        def chunks() -> Iterator[bytes]:
            if result:
                return simulated_years(result, out.form, out.to_screen)
            # Rows that go to the screen show the progress themselves.
            on_screen = out.path in (None, "-") and sys.stdout.isatty()
            return blocks_csv(
                rows.header, rows.blocks(Effort() if on_screen else stack.enter_context(showing_progress()))
            )

        out.send(
            rows.portfolio.warnings,
            chunks,
            lambda sheets: sheets.simulated_years(result),
            lambda drawings: drawings.simulated_years(rows.portfolio.name, curves, rows.years, rows.seed),
        )
