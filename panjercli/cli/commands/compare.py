"""The command that runs several methods on one spec."""

from __future__ import annotations

from typing import Any

import click

from .. import completion, options, table_options
from ..delivery import print_figures


@click.command(short_help="Methods side by side, with their times and errors.")
@options.together(
    options.spec,
    options.listing(
        "--methods",
        "A,B:R",
        "From `panjer methods`; the first is the standard. :R gives an order, or the policies that semi-collective "
        "keeps exact.  [default: auto, then the usual methods for the spec]",
        completion.methods,
    ),
    options.drawing,
    options.view,
    options.grid,
    table_options.table_columns,
    options.plot,
    options.output,
)
def compare(**given: Any) -> None:
    """Run several methods on SPEC, on one lattice, and measure each against the first, over the rows of the first.

    total_variation is the sum of the absolute differences of the pmf, and bound is an approximation's epsilon. A
    method that refuses gets empty figures and a warning. SPEC may be a CSV table of policies.

    \b
    Examples:
      panjer compare life.yaml
      panjer compare life.yaml --methods auto,depril:2,kornya:2,hipp:2
      panjer compare census.csv --methods auto,poisson,semi-collective:10
      panjer compare motor.yaml --methods panjer,fft,normal --format json
    """
    from ... import pipeline
    from ...report.figures import comparison

    print_figures(
        lambda inputs, names, effort: pipeline.compare(inputs, names, effort, given["years"], given["seed"]),
        given["methods"] or [],
        comparison,
        given,
        lambda drawings, result, inputs: drawings.comparison(result, inputs),
    )
