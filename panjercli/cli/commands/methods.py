"""`panjer methods`: what the registry of methods holds."""

from __future__ import annotations

import click

from ...report.output import choose_format, write
from .. import options


@click.command(short_help="List the methods, with their conditions, costs and sources.")
@options.output
def methods(form: str | None, path: str | None) -> None:
    """List the methods, with their conditions, costs and sources.

    \b
    Examples:
      panjer methods
      panjer methods --format json
    """
    from ...report.listings import listing, method_rows

    write(listing("methods", method_rows(), choose_format(form, path), path is None), path)
