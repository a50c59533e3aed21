"""The commands that print what the registries hold."""

from __future__ import annotations

import click

from ..report.output import choose_format, write
from . import completion, options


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
    from ..reading.starters import starter

    write([starter(kind).encode()], None)


@click.command(short_help="List the methods, with their conditions, costs and sources.")
@options.output
def methods(form: str | None, path: str | None) -> None:
    """List the methods, with their conditions, costs and sources.

    \b
    Examples:
      panjer methods
      panjer methods --format json
    """
    from ..report.listings import listing, method_rows

    write(listing("methods", method_rows(), choose_format(form, path), path is None), path)


@click.command(short_help="List the laws of counts and severities, with their parameters.")
@options.output
def families(form: str | None, path: str | None) -> None:
    """List the laws of counts and severities. A bar separates the accepted sets of parameters.

    \b
    Examples:
      panjer families
      panjer families | grep gamma
    """
    from ..report.listings import family_rows, listing

    write(listing("families", family_rows(), choose_format(form, path), path is None), path)
