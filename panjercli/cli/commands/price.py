"""`panjer price`: premiums by the classical principles and by distortions."""

from __future__ import annotations

from typing import Any

import click

from .. import options, table_options
from ..delivery import print_figures


def _principles(_: object) -> list[str]:
    from ...analyses.premiums.principles import NAMES

    return [f"{name}:" for name in NAMES]


@click.command(short_help="Premiums by principle, with each line's part.")
@options.together(
    options.spec,
    options.listing(
        "--principles", "A:X,B:Y", "Principles, each with its parameter, as in wang:0.3,ph:0.7.", _principles
    ),
    click.option("--assets", metavar="P", help="Pay no more than the VaR at P, and give the return on capital."),
    click.option("--method", metavar="NAME", default="auto", help="auto or simulation.  [default: auto]"),
    options.drawing,
    options.view,
    options.lattice,
    table_options.table_columns,
    options.plot,
    options.output,
)
def price(**given: Any) -> None:
    """The premium of a view of SPEC by each principle. Under a distortion, each of its `lines` gets its part.

    \b
    Classical:    expected_value:LOADING  standard_deviation:K  variance:K
                  exponential:A  esscher:H
    Distortions:  ph:R  wang:Z  dual:M  tvar:P  cost_of_capital:RATE

    \b
    Examples:
      panjer price motor.yaml --principles wang:0.5,ph:0.7
      panjer price lines.yaml --principles cost_of_capital:10% --assets 0.995
      panjer price tower.yaml --principles standard_deviation:0.3 --view ceded
    """
    from ... import pipeline
    from ...report.premiums import premiums

    method = options.method_from(given, None)
    print_figures(
        lambda inputs, _, effort: pipeline.price(inputs, given["principles"], given["assets"], method, effort),
        None,
        premiums,
        given,
        lambda drawings, result, _: drawings.premiums(result),
    )
