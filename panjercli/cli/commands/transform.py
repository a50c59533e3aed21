"""`panjer transform`: the De Pril transform."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from .. import options, table_options
from ..delivery import print_figures


@click.command(short_help="The De Pril transform, and whether a total is compound Poisson.")
@options.together(
    options.spec,
    options.view,
    options.of,
    options.listing("--at", "X,Y", "Only the rows at these amounts of money."),
    click.option("--summary", is_flag=True, help="Whether the total is compound Poisson, and no rows."),
    options.grid,
    table_options.table_columns,
    options.output,
)
def transform(**given: Any) -> None:
    """The De Pril and Dhaene-De Pril transforms of the total claims of SPEC. The rows count lattice steps.

    If the total is compound Poisson, dhaene_de_pril at x > 0 is the Poisson rate of claims of x steps.
    With `dimensions` or --of, the transform is multivariate, and has a column for each dimension in place of x.

    \b
    Examples:
      panjer transform motor.yaml --max 20000
      panjer transform motor.yaml --summary --format json
    """
    from ... import pipeline
    from ...report import figures
    from ...request import make_request

    request = make_request(at=given["at"], summary=given["summary"])
    print_figures(partial(pipeline.transform, of=given["of"]), request, figures.transform, given)
