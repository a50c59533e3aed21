"""The options that say how a table is read, and the inputs that a command's options add up to."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, quoted
from ..model.grid import KEYS
from .options import together

if TYPE_CHECKING:
    from ..inputs import Inputs

TABLE_COLUMNS = ("q", "amount", "count", "lgd", "recovery")
_ALL_COLUMNS = (*TABLE_COLUMNS, "threshold", "censored", "year")
_READING = {
    "sheet": ("NAME", "The workbook's sheet that holds the table."),
    "table": ("N", "Which of several tables in the file to read, from 1."),
    "header_row": ("N", "The line of the table's header.  [default: found]"),
    "decimal": ("point|comma", "The table's decimal mark.  [default: the one that its cells show]"),
    "totals": ("skip|keep", "Leave out rows of totals, or read them as data.  [default: refuse them]"),
    "q_per": ("N", "q is per N: 1000 for per mille, 100 for percent."),
    "lgd_per": ("N", "lgd is per N: 100 for percent."),
}
_HOW_TO_READ = {
    key: click.option(f"--{key.replace('_', '-')}", metavar=value, help=words)
    for key, (value, words) in _READING.items()
}
_CHOICE = together(
    click.option(
        "--where", metavar="HEADER=VALUE", multiple=True, help="Keep the table's rows with this value. Repeatable."
    ),
    click.option(
        "--unused", metavar="HEADER", multiple=True, help="A column that is meant not to be read. Repeatable."
    ),
)
table_columns = together(
    *(click.option(f"--{key}-column", metavar="NAME", help=f"The table's column for {key}.") for key in TABLE_COLUMNS),
    *_HOW_TO_READ.values(),
    _CHOICE,
)
# A listing of claims has no rates, and only the year of its dates is read.
listing_reading = together(
    *(_HOW_TO_READ[key] for key in ("sheet", "table", "header_row", "decimal", "totals")), _CHOICE
)


def inputs_from(given: Mapping[str, Any]) -> Inputs:
    """The spec and the options that change it. With no spec at a terminal, show the usage and do not wait."""
    from ..inputs import Inputs

    if given["spec"] is None and sys.stdin and sys.stdin.isatty():
        context = click.get_current_context()
        click.echo(context.get_help(), err=True)
        context.exit(2)
    return Inputs(
        "-" if given["spec"] is None else given["spec"],
        given["settings"],
        {key: given[key] for key in KEYS if given.get(key) is not None},
        {key: name for key in _ALL_COLUMNS if (name := given.get(f"{key}_column")) is not None},
        given.get("view", "net"),
        _reading(given),
    )


def _reading(given: Mapping[str, Any]) -> dict[str, Any]:
    where: dict[str, list[str]] = {}
    for condition in given.get("where", ()):
        header, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where {quoted(condition)}: write HEADER=VALUE, such as status=active.")
        where.setdefault(header.strip(), []).append(value)
    several = {key: value for key, value in (("where", where), ("unused", given.get("unused"))) if value}
    return {key: given[key] for key in _READING if given.get(key) is not None} | several
