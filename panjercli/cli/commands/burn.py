"""`panjer burn`: experience rating."""

from __future__ import annotations

from typing import Any

import click

from .. import options, table_options
from ..delivery import print_figures


@click.command(short_help="Each past year under today's treaties, and the burning cost.")
@options.together(options.spec, options.lattice, table_options.table_columns, options.plot, options.output)
def burn(**given: Any) -> None:
    """Take each year of the `history` of SPEC through its treaties, aggregate terms included.

    The row burning_cost is the sum of the years, scaled from their exposure to that of the year that is priced. The
    row model has the means under the spec's own risk.

    \b
    Examples:
      panjer burn renewal.yaml
      panjer burn renewal.yaml --set history.trend=7% -o burn.xlsx
      panjer burn renewal.yaml --plot years.png
    """
    from ... import pipeline
    from ...report.burning_cost import burning_cost

    print_figures(
        lambda inputs, _, effort: pipeline.burn(inputs, effort),
        None,
        burning_cost,
        given,
        lambda drawings, result, _: drawings.burning_cost(result),
    )
