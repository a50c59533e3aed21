"""The command that computes a joint law, and reduces it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from ...errors import InputError, quoted
from ...spec.nodes import ANY, Node, Range, Raw
from .. import completion, options, table_options
from ..delivery import Delivery, law_chunks

if TYPE_CHECKING:
    from ...request import Request

_ORDER = Range("a whole number, 1 or more", 1, whole=True)


@click.command(short_help="The joint distribution of several totals, or one given another.")
@options.together(
    options.spec,
    options.of,
    options.listing("--marginal", "A,B", "Keep only these dimensions.", completion.spec_names),
    click.option("--sum", is_flag=True, help="Add up the dimensions that are left."),
    options.listing("--given", "NAME=VALUE", "The distribution of the others, given this total. Repeatable."),
    click.option(
        "--conditional-moments",
        metavar="NAME",
        help="The mean and variance of the others, at each value of this.",
        shell_complete=completion.offering(completion.spec_names),
    ),
    options.method,
    click.option(
        "--order",
        metavar="R",
        help="With --conditional-moments, adds the raw moments up to R. Otherwise the order of the approximation "
        "depril, kornya or hipp.",
    ),
    options.max_error,
    options.view,
    options.rows,
    options.quantiles,
    options.grid,
    table_options.table_columns,
    options.plot,
    options.output,
)
def joint(**given: Any) -> None:
    """The joint distribution of the `dimensions` of SPEC, or of the views of an ordinary spec that --of names.

    There is a row for each combination of totals: a column for each dimension, then pmf and cdf. --step, --min and
    --max take one value for all the dimensions, or a list. When one dimension is left, the output is that of
    `panjer compound`, and only then does --at apply. For an approximation, --bounds adds cdf_lower and cdf_upper.

    \b
    Examples:
      panjer init joint | panjer joint
      panjer joint motor.yaml --step 500,5000 --max 2e4,2e5 -o all.csv
      panjer joint motor.yaml --given injury=50000 --summary
      panjer joint motor.yaml --conditional-moments damage --order 3
      panjer joint tower.yaml --of net,ceded
    """
    from ... import pipeline
    from ...multivariate.options import BOX_BOUNDS, BOX_COLUMNS, box_columns
    from ...multivariate.reduction import Reduction
    from ...numerics.effort import Effort
    from ...report import joint as report
    from ...report.progress import showing_progress
    from ...results.joint import JointResult
    from ...results.result import Result

    out = Delivery(given)
    of_moments, order = given["conditional_moments"] is not None, None
    if of_moments and given["order"] is not None:
        order = int(_number(given["order"], "--order", "the order", _ORDER))
        given = given | {"order": None}
    reduction = Reduction(
        given["of"], given["marginal"], given["sum"], _conditions(given["given"]), given["conditional_moments"], order
    )
    # Conditional moments are rows, also in a report.
    request = options.request_from(given, "csv" if of_moments else out.form)
    method = options.method_from(given, "joint")

    def find(asked: Request, work: Effort) -> Any:
        return pipeline.joint(out.inputs(), reduction, asked, method, work)

    def chunks() -> Iterable[bytes]:
        if isinstance(result, Result):
            return law_chunks(result, out.form, out.to_screen)
        if isinstance(result, JointResult):
            # The bounds of a box are columns, so a report shows some of its rows.
            sampled = request.bounds and not (request.columns or given["summary"])
            columns = (*BOX_COLUMNS, *BOX_BOUNDS) if sampled else box_columns(request)
            return report.box(result, columns, out.form, out.to_screen)
        return report.conditional_moments(result, out.form, out.to_screen)

    def pages(sheets: Any) -> Any:
        if isinstance(result, JointResult):
            return sheets.box(result, box_columns(request))
        return sheets.law(result) if isinstance(result, Result) else sheets.conditional_moments(result)

    with showing_progress() as effort:
        result = find(request, effort)
    out.send(
        result.warnings, chunks, pages, lambda drawings: drawings.joint_law(result, request, reduction.given, find)
    )


def _conditions(texts: list[str] | None) -> dict[str, float]:
    values: dict[str, float] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(f"--given {quoted(text)} must be a dimension and its value, as in --given paid=5000.")
        if name in values:
            raise InputError(f"--given has {quoted(name)} twice. Give one value for it.")
        values[name] = _number(value, "--given", f"the value of {quoted(name)}", ANY)
    return values


def _number(text: str, option: str, what: str, allowed: Range) -> float:
    return Node(Raw(text or None, option), what).number(allowed)
