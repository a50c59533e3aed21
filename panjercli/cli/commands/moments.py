"""`panjer moments`: moments and cumulants."""

from __future__ import annotations

from typing import Any

import click

from .. import options, table_options
from ..delivery import print_figures


@click.command(short_help="Raw, central and factorial moments and cumulants, of any order.")
@options.together(
    options.spec,
    click.option("--order", metavar="K", type=int, default=4, help="The highest order.  [default: 4]"),
    options.view,
    options.of,
    options.grid,
    table_options.table_columns,
    options.output,
)
def moments(**given: Any) -> None:
    """The moments of the total claims of SPEC, from formulas and with no grid.

    With `dimensions` or --of, there is a row for each mixed order up to K in all.

    \b
    Examples:
      panjer moments motor.yaml
      panjer moments motor.yaml --order 8 --view count
      panjer moments motor.yaml --of gross,count --order 2
    """
    from ... import pipeline
    from ...report import figures

    of = given["of"]
    print_figures(lambda inputs, order, _: pipeline.moments(inputs, order, of), given["order"], figures.moments, given)
