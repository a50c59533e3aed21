"""`panjer check`: how a spec would be computed."""

from __future__ import annotations

from typing import Any

import click

from .. import options, table_options
from ..delivery import Delivery


@click.command(short_help="Validate a spec, and say which grid and method it would get.")
@options.together(options.spec, options.method, options.settings, options.view, options.quantiles, options.grid)
@options.together(table_options.table_columns, options.output)
def check(**given: Any) -> None:
    """Validate SPEC, and say which grid and method would be used, and why.

    \b
    Examples:
      panjer check motor.yaml
      panjer check motor.yaml --tolerance 1e-5 --format json
    """
    from ... import pipeline
    from ...report.listings import findings
    from ...report.progress import showing_progress
    from ...request import make_request

    out = Delivery(given)
    with showing_progress() as effort:
        request = make_request(given["quantiles"], given["return_periods"])
        facts, warnings = pipeline.check(out.inputs(), request, options.method_from(given, None), effort)
    out.send(
        warnings, lambda: findings(facts, warnings, out.form, out.to_screen), lambda sheets: sheets.findings(facts)
    )
