"""`panjer compound`: the distribution of any spec."""

from __future__ import annotations

from typing import Any

import click

from .. import options
from ..delivery import LAW_OPTIONS, print_law


@click.command(short_help="The distribution of the total claims of a spec.")
@options.together(*LAW_OPTIONS, options.plot, options.output)
def compound(**given: Any) -> None:
    """The distribution of the total claims of SPEC, a YAML file or standard input.

    \b
    Examples:
      panjer compound motor.yaml
      panjer compound motor.yaml --summary --quantiles 0.995 --bounds
      panjer compound motor.yaml --set frequency.mean=12 -o motor.xlsx
      panjer compound motor.yaml --plot motor.png
      panjer compound motor.yaml --at 1e6 --columns x,sf,log_pmf
    """
    print_law("compound", given)
