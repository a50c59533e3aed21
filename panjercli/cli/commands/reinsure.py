"""The command that prices a reinsurance programme."""

from __future__ import annotations

from typing import Any

import click

from .. import options, table_options
from ..delivery import print_figures


@click.command(short_help="Price each treaty, and give the gross, ceded and net figures.")
@options.together(
    options.spec,
    options.method,
    options.settings,
    options.quantiles,
    options.bounds,
    click.option("--principle", metavar="NAME:X", help="Add each treaty's loaded premium, as by wang:0.3."),
    options.lattice,
    table_options.table_columns,
    options.plot,
    options.output,
)
def reinsure(**given: Any) -> None:
    """Price the `reinsurance` of SPEC: a row for gross, each treaty, ceded and net.

    A row has the mean, the sd, the VaR and the TVaR. A treaty also has its chances of attaching and of being used up,
    its pure initial premium and its rate on line. `panjer compound --view NAME` gives a row's whole distribution.

    \b
    Examples:
      panjer init reinsurance | panjer reinsure
      panjer reinsure tower.yaml --return-periods 200 --bounds
      panjer reinsure tower.yaml --set reinsurance.0.share=80% -o prices.csv
      panjer reinsure census.csv --set "reinsurance=[{type: xl, attachment: 1e5}]"
    """
    from ... import pipeline
    from ...report.pricing import pricing
    from ...request import make_request

    request = make_request(given["quantiles"], given["return_periods"], bounds=given["bounds"], summary=True)
    method = options.method_from(given, None)
    print_figures(
        lambda inputs, asked, work: pipeline.reinsure(inputs, asked, method, work, given["principle"]),
        request,
        pricing,
        given,
        lambda drawings, result, inputs: drawings.pricing(result, request, method, inputs),
    )
