"""`panjer ruin`: the chance that the surplus falls below 0."""

from __future__ import annotations

from typing import Any

import click

from ...report.output import choose_format
from .. import options, table_options
from ..delivery import print_figures


@click.command(short_help="The chance of ruin, and the capital that keeps it small.")
@options.together(
    options.spec,
    click.option("--premium", metavar="P", help="The premium for a year."),
    click.option("--loading", metavar="L", help="In place of --premium: it is 1 + L times the mean of the view."),
    options.years("Look at the surplus only at the ends of N years.  [default: at every moment, for ever]"),
    options.view,
    options.listing("--at", "X,Y", "The capitals.  [default: a spread of round amounts]"),
    options.listing("--probabilities", "P,Q", "Chances of ruin to find the capital for.  [default: 0.01,0.005]"),
    click.option("--summary", is_flag=True, help="The adjustment coefficient and the capitals, and no rows."),
    options.bounds,
    options.lattice,
    table_options.table_columns,
    options.plot,
    options.output,
)
def ruin(**given: Any) -> None:
    """The chance that capital plus premiums, less the claims of a view of SPEC, ever falls below 0.

    For ever, claims arrive in continuous time, so counts must be Poisson and treaties without aggregate terms. With
    --years, any spec will do.

    \b
    Examples:
      panjer ruin motor.yaml --loading 25%
      panjer ruin motor.yaml --premium 120000 --at 0,50000 --bounds
      panjer ruin tower.yaml --loading 0.2 --years 10 --summary
    """
    from ... import pipeline
    from ...analyses.ruin.question import read_question
    from ...report.ruin import ruin

    asked = (given[key] for key in ("premium", "loading", "years", "at", "probabilities", "bounds", "summary"))
    figures = given["summary"] or choose_format(given["form"], given["path"]) != "csv"
    print_figures(
        pipeline.ruin,
        read_question(*asked)._replace(figures=figures, curve=given["plot"] is not None),
        ruin,
        given,
        lambda drawings, result, _: drawings.ruin(result),
    )
