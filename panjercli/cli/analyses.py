"""The commands that give figures other than a law: shares of the TVaR, moments, and the De Pril transform."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from . import options, table_options
from .delivery import print_figures


@click.command(short_help="Each line's or policy row's share of the TVaR.")
@options.together(
    options.spec, options.view, options.quantiles, options.grid, table_options.table_columns, options.output
)
def allocate(**given: Any) -> None:
    """Each part's Euler share of the TVaR: its mean in the worst outcomes of the total. The shares add up to the TVaR.

    The parts are the `lines` of SPEC, or the rows of its policies. SPEC may be a CSV table of policies.

    \b
    Examples:
      panjer allocate lines.yaml
      panjer allocate lines.yaml --return-periods 200 --format json
      panjer allocate census.csv --quantiles 0.995 -o shares.csv
    """
    from .. import pipeline
    from ..report import figures
    from ..request import make_request

    request = make_request(given["quantiles"], given["return_periods"], summary=True)
    print_figures(pipeline.allocate, request, figures.allocation, given)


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
    from .. import pipeline
    from ..report import figures

    of = given["of"]
    print_figures(lambda inputs, order, _: pipeline.moments(inputs, order, of), given["order"], figures.moments, given)


@click.command(short_help="The De Pril transform, and whether the law is compound Poisson.")
@options.together(
    options.spec,
    options.view,
    options.of,
    options.listing("--at", "X,Y", "Only the rows at these amounts of money."),
    click.option("--summary", is_flag=True, help="Whether the law is compound Poisson, and no rows."),
    options.grid,
    table_options.table_columns,
    options.output,
)
def transform(**given: Any) -> None:
    """The De Pril and Dhaene-De Pril transforms of the total claims of SPEC. The rows count lattice steps.

    If the law is compound Poisson, dhaene_de_pril at x > 0 is the Poisson rate of claims of x steps.
    With `dimensions` or --of, the transform is multivariate, and has a column for each dimension in place of x.

    \b
    Examples:
      panjer transform motor.yaml --max 20000
      panjer transform motor.yaml --summary --format json
    """
    from .. import pipeline
    from ..report import figures
    from ..request import make_request

    request = make_request(at=given["at"], summary=given["summary"])
    print_figures(partial(pipeline.transform, of=given["of"]), request, figures.transform, given)
