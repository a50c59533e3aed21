"""Which of the options for rows apply where the result is not the table of one total."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputError, listed
from ..request import BOUND_COLUMNS, DEFAULT_COLUMNS, Request

# In a box, x stands for the columns of the dimensions.
BOX_COLUMNS = ("x", "pmf", "cdf")
BOX_BOUNDS = ("cdf_lower", "cdf_upper")


def box_columns(request: Request) -> tuple[str, ...]:
    """--bounds stands for those of the cdf alone."""
    if set(BOUND_COLUMNS) <= set(request.columns):
        chosen = tuple(name for name in request.columns if name not in BOUND_COLUMNS)
        return (*(BOX_COLUMNS if chosen == DEFAULT_COLUMNS else chosen), *BOX_BOUNDS)
    return BOX_COLUMNS if request.columns == DEFAULT_COLUMNS else request.columns


def check_box_request(request: Request, names: Sequence[str], has_bounds: bool = False) -> None:
    others = [name for name in box_columns(request) if name not in (*BOX_COLUMNS, *BOX_BOUNDS)]
    if request.at is not None:
        option, instead = "--at", "For a part of the box, use --min and --max."
    elif request.bounds and not has_bounds:
        option, instead = "--bounds", "Or leave it out. A box has bounds only by depril, kornya or hipp with --order."
    elif others:
        option, instead = f"--columns {others[0]}", "A box has only x (its dimensions), pmf, cdf and the cdf's bounds."
    else:
        return
    raise InputError(
        f"{option} needs the law of one total, and this is the joint law of {listed(names, 'and')}. "
        f"Reduce it with --marginal, --sum or --given. {instead}"
    )


def check_moments_request(request: Request) -> None:
    asked = {
        "--at": request.at is not None,
        "--bounds": request.bounds,
        "--summary": not request.columns,
        "--columns": request.columns != DEFAULT_COLUMNS,
    }
    if option := next((option for option, given in asked.items() if given), None):
        raise InputError(
            f"--conditional-moments prints a table of its own, to which {option} does not apply. Leave it out. "
            "For the whole law at one value, use --given NAME=VALUE."
        )
