"""`panjer simulate`: random years."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from typing import Any

import click

from ...report.output import fit_to_show
from .. import options, table_options
from ..delivery import Delivery


@click.command(short_help="Random years of the model, through its treaties.")
@options.together(
    options.spec,
    options.years("How many years.  [default: 10000]"),
    options.seed,
    click.option("--claims", is_flag=True, help="A row for each gross claim, as `periods` reads them."),
    table_options.table_columns,
    options.output,
)
def simulate(**given: Any) -> None:
    """Draw years from SPEC as it is written, and print the total of each view in each. The same seed gives the same
    rows.

    \b
    Examples:
      panjer simulate treaty.yaml --years 100000 --seed 1 -o years.csv
      panjer simulate lines.yaml --claims -o claims.csv
    """
    from ... import pipeline
    from ...numerics.effort import Effort
    from ...report.progress import showing_progress
    from ...report.simulated_years import blocks_csv, simulated_years

    out = Delivery(given)
    rows = pipeline.simulate(out.inputs(), given["years"], given["seed"], given["claims"])
    if out.form == "csv":
        # Rows that go to the screen show the progress themselves.
        on_screen = out.path in (None, "-") and sys.stdout.isatty()
        with nullcontext(Effort()) if on_screen else showing_progress() as effort:
            chunks = fit_to_show(blocks_csv(rows.header, rows.blocks(effort)), out.form, out.path)
            options.write_with_warnings(chunks, out.path, rows.portfolio.warnings, first=True)
        return
    with showing_progress() as effort:
        result = rows.whole(effort)
    out.send(
        result.warnings,
        lambda: simulated_years(result, out.form, out.to_screen),
        lambda sheets: sheets.simulated_years(result),
    )
