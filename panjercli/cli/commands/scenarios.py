"""`panjer scenarios`: changes to a spec, side by side."""

from __future__ import annotations

from typing import Any

import click

from ...process import tidying_up_on_signals
from .. import options, table_options, workers
from ..delivery import Delivery


@click.command(short_help="Compare programmes or assumptions, a row for each.")
@options.together(
    options.spec,
    click.option(
        "--vary", metavar="PATH=A,B", multiple=True, help="A row for each value. Repeated, for each combination."
    ),
    workers.choice,
    options.method,
    options.settings,
    options.view,
    options.levels("0.995"),
    options.lattice,
    table_options.table_columns,
    options.plot,
    options.output,
)
def scenarios(**given: Any) -> None:
    """A row for SPEC as it is written, and one for each of its `scenarios`, or of the values of --vary.

    A row has what is ceded, its pure premium, and the mean, sd, VaR and TVaR of the view. The report marks those that
    no other beats on both cost and risk. A scenario that fails gets its error, and the others still run.

    \b
    Examples:
      panjer scenarios tower.yaml --plot frontier.png
      panjer scenarios tower.yaml --vary reinsurance.first.attachment=500k,750k,1m
      panjer scenarios motor.yaml --vary frequency.mean=9,11 --vary severity.sigma=1,2
    """
    from ...batch.runners import check_workers
    from ...batch.scenarios import run_scenarios, scenario_request
    from ...reading.scenarios import read_variation
    from ...report.progress import showing_progress
    from ...report.scenarios import scenarios as show

    out = Delivery(given)
    check_workers(given["jobs"], given["scheduler"])
    request = scenario_request(given["quantiles"], given["return_periods"])
    with tidying_up_on_signals(), showing_progress() as effort:
        result = run_scenarios(
            out.inputs(),
            [read_variation(typed) for typed in given["vary"]],
            request,
            workers.method_as_typed(given),
            lambda jobs: workers.run(jobs, given),
            effort,
            workers.check_inputs_stay,
        )
    try:
        out.send(
            result.warnings,
            lambda: show(result, out.form, out.to_screen),
            lambda sheets: sheets.scenarios(result),
            lambda drawings: drawings.scenarios(result),
        )
    finally:
        for row in result.rows:
            if row.error:
                options.tell("error", f"{row.scenario}: {row.error}")
    if result._status:
        click.get_current_context().exit(result._status)
