"""`panjer families`: what the registries of counts and severities hold."""

from __future__ import annotations

import click

from ...report.output import choose_format, write
from .. import options


@click.command(short_help="List the distributions of counts and severities.")
@options.output
def families(form: str | None, path: str | None) -> None:
    """List the distributions of counts and severities. A bar separates the accepted sets of parameters.

    \b
    Examples:
      panjer families
      panjer families | grep gamma
    """
    from ...report.listings import family_rows, listing

    write(listing("families", family_rows(), choose_format(form, path), path is None), path)
