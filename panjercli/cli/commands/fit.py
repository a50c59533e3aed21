"""`panjer fit`: from a listing of claims to a model."""

from __future__ import annotations

import os
from typing import Any

import click

from ...errors import InputError
from .. import completion, options, table_options
from ..delivery import Delivery


@click.command(short_help="Fit distributions to claims, and write the best as a spec.")
@options.together(
    click.argument("spec", metavar="[LISTING]", required=False, type=click.Path()),
    click.option("--column", "--amount-column", "amount_column", metavar="NAME", help="The column of losses."),
    options.listing("--families", "A,B", "The families to fit.  [default: all ten]", completion.fitted_families),
    click.option("--threshold", metavar="T", help="Use only the losses above T, and fit given that."),
    click.option("--limit", metavar="L", help="A loss of L or more is known only to be at least L."),
    click.option("--splice", metavar="T", help="Keep the claims up to T as listed, and fit a tail above."),
    click.option("--year-column", metavar="NAME", help="Also fit the yearly count, by these years or dates."),
    click.option("--years", metavar="N", help="The listing covers N years: a Poisson count."),
    click.option("--spec", "as_spec", is_flag=True, help="Print the best fit as a spec, for `panjer compound`."),
    click.option("--threshold-column", metavar="NAME", help="The column of each claim's own threshold."),
    click.option("--censored-column", metavar="NAME", help="The column that is true where a loss is capped."),
    click.option("--count-column", metavar="NAME", help="The column of how often each loss occurred."),
    table_options.listing_reading,
    options.changes,
    options.plot,
    options.output,
)
def fit(**given: Any) -> None:
    """Fit families to the losses in LISTING by maximum likelihood, the best AIC first.

    The losses are from the ground up. LISTING is a table, or a spec with `history`, whose adjusted claims are then
    fitted, with yearly counts in proportion to exposure. The families are exponential, gamma, lognormal, weibull,
    lomax, pareto1, gpd, burr, loglogistic and inverse_gaussian. One whose fit does not converge is left out.

    \b
    Examples:
      panjer fit losses.csv --threshold 500k --plot fit.png
      panjer fit losses.csv --splice 1m --years 10 --spec -o model.yaml
      panjer fit losses.csv --year-column Date --spec | panjer compound
      panjer fit renewal.yaml --spec | panjer reinsure
    """
    from ... import pipeline
    from ...report.progress import showing_progress

    as_spec = given["as_spec"]
    if as_spec and (given["form"] or os.path.splitext(given["path"] or "")[1].lower() in (".csv", ".json", ".xlsx")):
        raise InputError("--spec prints YAML, and no other format. Leave out --format, and end a file's name in .yaml.")
    out = Delivery(given | {"form": "table"} if as_spec else given)
    with showing_progress() as effort:
        result = pipeline.fit(out.inputs(), given, effort)
    from ...report.fits import fits

    out.send(
        result.warnings,
        lambda: [result.spec.encode(errors="replace")] if as_spec else fits(result, out.form, out.to_screen),
        lambda sheets: sheets.fits(result),
        lambda drawings: drawings.fits(result),
    )
