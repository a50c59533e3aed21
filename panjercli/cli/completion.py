"""The values that a shell offers for an option."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import suppress

import click

from ..errors import PanjerError

Names = Callable[[click.Context], Iterable[str]]


def offering(names: Names, several: bool = False) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    """With `several`, the value is a list, and its last item is completed."""

    def complete(context: click.Context, _: click.Parameter, typed: str) -> list[str]:
        head, comma, last = typed.rpartition(",") if several else ("", "", typed)
        left = (name for name in names(context) if name not in head.split(",") and name.isprintable())
        return [head + comma + name for name in dict.fromkeys(left) if name.startswith(last)]

    return complete


def methods(context: click.Context) -> list[str]:
    from ..methods import METHODS

    command = context.command.name
    narrowed = command in ("compound", "individual", "joint")
    return [name for name in METHODS if not narrowed or command in METHODS[name].commands]


def spec_names(context: click.Context, costs: bool = False, lines: bool = False) -> list[str]:
    """The dimensions and the treaties of the spec on the command line, if it is a file and is valid. With `costs`,
    also the net cost, if the spec has one. With `lines`, also those."""
    from .. import pipeline
    from ..inputs import Inputs, read
    from ..model.risks import named_lines
    from ..model.view import NET_COST

    # While an option lacks its value, click leaves the arguments unassigned.
    for word in (context.params.get("spec"), *context.args):
        path = os.path.expanduser(word) if isinstance(word, str) else ""
        if os.path.isfile(path):
            with suppress(PanjerError), pipeline.numerics():
                portfolio = pipeline.resolve(read(Inputs(path), tables=False))
                names, programme = list(portfolio.dimensions), portfolio.programme
                if programme:
                    names += [*programme.treaties, *[NET_COST] * bool(costs and programme.net_cost)]
                return [*names, *(named_lines(portfolio.risk) if lines else ())]
    return []


def views(context: click.Context) -> list[str]:
    from ..model.views import VIEWS

    return [
        "gross",
        "net",
        "ceded",
        *spec_names(context, costs=context.command.name not in ("joint", "allocate", "transform"), lines=True),
        *(name + ":" * VIEWS[name].takes_amount for name in VIEWS),
        *(f"largest:{name}" for name in ("gross", "net", "ceded", *spec_names(context))),
    ]


def columns(_: click.Context) -> list[str]:
    from ..request import COLUMNS

    return [name.replace("_T", "_2") for name in COLUMNS]


def fitted_families(_: click.Context) -> Iterable[str]:
    from ..analyses.fitting.candidates import CANDIDATES

    return CANDIDATES


def starters(_: click.Context) -> Iterable[str]:
    from ..reading.starters import KINDS

    return KINDS
