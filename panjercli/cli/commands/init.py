"""`panjer init`: a spec to start from."""

from __future__ import annotations

import click

from ...report.output import write
from .. import completion


@click.command(short_help="Print a commented spec to start from.")
@click.argument("kind", default="collective", shell_complete=completion.offering(completion.starters))
def init(kind: str) -> None:
    """Print a commented spec to start from.

    KIND is collective, individual, events, lines, credit, reinsurance, joint, or any of `panjer families`.

    \b
    Examples:
      panjer init > motor.yaml
      panjer init individual | panjer individual
      panjer init reinsurance | panjer reinsure
      panjer init negative_binomial | panjer compound
    """
    from ...reading.starters import starter

    write([starter(kind).encode()], None)
