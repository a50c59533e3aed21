"""The options that commands share, each defined once."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

from ..model.grid import DISCRETIZATIONS
from ..report.output import FORMATS, shows_colour, write
from ..report.text import harmless
from ..spec.numbers import is_digit_group
from . import completion
from .completion import offering

if TYPE_CHECKING:
    from ..request import Request
    from ..solvers.base import Method

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _split(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[str] | None:
    parts = [part.strip() for text in texts for part in text.split(",")]
    if any(map(is_digit_group, parts[1:])):
        raise click.BadParameter("a comma separates values, and cannot be part of a number. Write 1000, not 1,000.")
    return parts or None


def listing(name: str, metavar: str, words: str, names: completion.Names | None = None) -> Decorator:
    """An option whose values are separated by commas. A shell completes them from `names`."""
    complete = names and offering(names, several=True)
    return click.option(name, metavar=metavar, help=words, multiple=True, callback=_split, shell_complete=complete)


changes = click.option("--set", "settings", metavar="PATH=VALUE", multiple=True, help="Change one value of the spec.")
spec = together(click.argument("spec", required=False, type=click.Path()), changes)
method = click.option(
    "--method",
    metavar="NAME",
    default="auto",
    help="One of `panjer methods`.  [default: auto]",
    shell_complete=offering(completion.methods),
)
max_error = click.option(
    "--max-error", metavar="E", help="In place of --order: the least order whose epsilon is at most E."
)


def years(words: str = "How many years the method simulation draws.  [default: up to 1000000]") -> Decorator:
    return click.option("--years", metavar="N", help=words)


seed = click.option("--seed", metavar="S", help="The same seed gives the same simulated years.  [default: 0]")
drawing = together(years(), seed)
settings = together(
    click.option("--order", metavar="R", help="The order of the approximation depril, kornya or hipp."),
    max_error,
    click.option("--exact", metavar="N", help="How many policies semi-collective keeps exact."),
    drawing,
)
view = click.option(
    "--view",
    metavar="NAME",
    default="net",
    help="gross, net, ceded or a treaty's name; or, of the gross claims, a line's name, count, largest, below:X or "
    "above:X (those up to X, or over it).  [default: net]",
    shell_complete=offering(completion.views),
)
of = listing(
    "--of",
    "A,B",
    "Views to take as the dimensions of a joint distribution, such as net,ceded or gross,count.",
    completion.views,
)


def levels(default: str) -> Decorator:
    return together(
        listing("--quantiles", "P,Q", f"Levels of the VaR and TVaR.  [default: {default}]"),
        listing("--return-periods", "N,M", "Levels as years: 200 stands for 0.995."),
    )


quantiles = levels("0.5,0.9,0.95,0.99,0.995,0.999")
bounds = click.option("--bounds", is_flag=True, help="Add bounds that enclose the model as it is written.")
rows = together(
    listing("--at", "X,Y", "Only the rows at these amounts, however far out."),
    listing(
        "--columns",
        "A,B",
        "From x, pmf, cdf, sf, stop_loss, retention, stop_loss_variance, log_pmf, pmf_asymptotic, "
        "cumulative_T, tail_T, density and the bounds.",
        completion.columns,
    ),
    click.option("--summary", is_flag=True, help="Moments and quantiles, and no rows."),
    bounds,
)
skip_exact = click.option(
    "--skip-exact", is_flag=True, help="An approximation sets its rows without the exact distribution, to save time."
)
few_rows = click.option("--rows", metavar="N", help="At most N rows, at round amounts spread over the distribution.")
lattice = together(
    click.option("--step", metavar="X", help="The lattice step.  [default: chosen from the model]"),
    click.option("--tolerance", metavar="E", help="Relative error allowed to a chosen step.  [default: 1e-4]"),
    click.option(
        "--discretization",
        metavar="RULE",
        help=f"{', '.join(DISCRETIZATIONS)}.  [default: the first]",
        shell_complete=offering(lambda _: DISCRETIZATIONS),
    ),
)
grid = together(
    lattice,
    click.option("--min", metavar="X", help="The first row."),
    click.option("--max", metavar="X", help="The last row."),
    click.option("--tail", metavar="P", help="Stop when this much probability is left.  [default: 1e-12]"),
)
plot = click.option("--plot", metavar="FILE", type=click.Path(), help="Also draw a figure: .png, .svg or .pdf.")
output = together(
    click.option(
        "--format",
        "form",
        type=click.Choice(FORMATS),
        metavar="NAME",
        help=f"{', '.join(FORMATS)}.  [default: table at a terminal, else csv]",
    ),
    click.option("-o", "--output", "path", metavar="FILE", type=click.Path(), help="Write here, whole or not at all."),
)


def request_from(given: Mapping[str, Any], form: str) -> Request:
    from ..request import make_request

    # A report shows rows only when some are asked for.
    summary = given["summary"] or (form == "table" and all(given.get(key) is None for key in ("at", "columns", "rows")))
    request = make_request(
        given["quantiles"],
        given["return_periods"],
        given["at"],
        given["columns"],
        given["bounds"],
        summary,
        given.get("rows"),
    )
    # CSV has no grid, so only a table that is not --at shows where the rows start and end.
    shows_range = form != "csv" or bool(given.get("plot")) or not (summary or request.at is not None)
    return request._replace(
        figures=summary or form != "csv",
        chart=form == "table",
        shows_range=shows_range,
        skip_exact=bool(given.get("skip_exact")),
    )


def method_from(given: Mapping[str, Any], command: str | None) -> Method:
    from ..methods import find_method

    return find_method(given["method"], command, *map(given.get, ("order", "max_error", "exact", "years", "seed")))


def tell(kind: str, words: str) -> None:
    """An error, a warning or a note, on standard error."""
    label = click.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    click.echo(f"{label} {harmless(words)}", err=True, color=shows_colour(sys.stderr))


def write_with_warnings(chunks: Iterable[bytes], path: str | None, warnings: Iterable[str], first: bool) -> None:
    """Warnings go before data, which a pipe may cut short, and after a report, where they stay in sight."""
    if not first:
        write(chunks, path)
    for warning in warnings:
        tell("warning", warning)
    if first:
        write(chunks, path)
