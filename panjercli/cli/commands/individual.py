"""`panjer individual`: the distribution of a table of policies."""

from __future__ import annotations

from typing import Any

import click

from .. import options, table_options
from ..delivery import LAW_OPTIONS, print_law


@click.command(short_help="The distribution of the total claims of a table of policies.")
@options.together(*LAW_OPTIONS, table_options.table_columns, options.plot, options.output)
def individual(**given: Any) -> None:
    """The distribution of the total claims of policies. SPEC is a spec with `policies`, or a CSV table of them.

    \b
    Examples:
      panjer individual life.yaml --method depril
      panjer individual life.yaml --method kornya --max-error 1e-6 --bounds
      panjer individual census.csv --summary --quantiles 0.995
      panjer individual census.csv --q-column Rate --amount-column "Sum at risk"
    """
    print_law("individual", given)
