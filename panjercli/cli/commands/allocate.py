"""`panjer allocate`: shares of the TVaR."""

from __future__ import annotations

from typing import Any

import click

from .. import completion, options, table_options
from ..delivery import print_figures


@click.command(short_help="Each line's or policy row's share of the TVaR.")
@options.together(
    options.spec,
    click.option(
        "--standalone", is_flag=True, help="Add each part's own VaR and TVaR, and the benefit of diversification."
    ),
    click.option(
        "--by",
        metavar="KIND",
        help="part, for the lines, policy rows or bands; or dimension.  [default: part]",
        shell_complete=completion.offering(lambda _: ("part", "dimension")),
    ),
    click.option("--method", metavar="NAME", default="auto", help="auto or simulation.  [default: auto]"),
    options.drawing,
    options.view,
    options.quantiles,
    options.grid,
    table_options.table_columns,
    options.plot,
    options.output,
)
def allocate(**given: Any) -> None:
    """Each part's Euler share of the TVaR: its mean in the worst outcomes of the total. The shares add up to the TVaR.

    The parts are the `lines` of SPEC, or the rows of its policies. SPEC may be a CSV table of policies. Under
    aggregate terms, each year's recoveries go to the parts in proportion to what each puts into the treaty.

    \b
    Examples:
      panjer allocate lines.yaml
      panjer allocate lines.yaml --return-periods 200 --format json
      panjer allocate lines.yaml --standalone --plot capital.png
      panjer allocate census.csv --quantiles 0.995 -o shares.csv
    """
    from ... import pipeline
    from ...report import figures
    from ...request import make_request

    request = make_request(given["quantiles"], given["return_periods"], summary=True)
    method = options.method_from(given, None)
    print_figures(
        lambda inputs, _, effort: pipeline.allocate(inputs, request, method, effort, given["standalone"], given["by"]),
        None,
        figures.allocation,
        given,
        lambda drawings, result, _: drawings.allocation(result),
    )
