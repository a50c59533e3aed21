"""The commands, and how a run ends."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import click

from .. import __version__
from ..errors import PanjerError
from ..registry import Registry
from ..report.output import write_failure
from .options import tell

_COMPLETION = "_PANJER_COMPLETE"
JOBS = {
    "Build a model": ["init", "fit", "families", "check"],
    "Total claims, VaR and TVaR": ["compound", "individual", "joint", "simulate", "batch"],
    "Reinsurance and prices": ["reinsure", "burn", "scenarios", "price"],
    "Capital": ["allocate", "ruin"],
    "Methods and theory": ["methods", "compare", "moments", "transform"],
}
COMMANDS: Any = Registry(f"{__package__}.commands", None, [name for names in JOBS.values() for name in names])


class _GroupedByJob(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for job, names in JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), COMMANDS[name].get_short_help_str()) for name in names])


@click.group(
    cls=_GroupedByJob,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="panjer %(version)s")
def panjer() -> None:
    """The distribution of total insurance claims, gross or net of reinsurance.

    A spec is a YAML file that describes a portfolio. `panjer COMMAND --help` has each command's options and examples.

    \b
    Examples:
      panjer init > motor.yaml                 a spec to start from
      panjer compound motor.yaml               a report, at a terminal
      panjer compound motor.yaml > motor.csv   x,pmf,cdf,sf,stop_loss
    """


def run(arguments: Sequence[str]) -> int:
    """The exit status. Ctrl-C and a closed pipe are left to the caller."""
    try:
        return _invoke(arguments)
    except click.exceptions.Exit as ending:
        return ending.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except PanjerError as error:
        tell("error", str(error))
        return error.exit_status


def _invoke(arguments: Sequence[str]) -> int:
    """`panjer.main` would do this, but would also turn Ctrl-C and a closed pipe into status 1."""
    try:
        if instruction := os.environ.get(_COMPLETION):
            from click.shell_completion import shell_complete

            return shell_complete(panjer, {}, "panjer", _COMPLETION, instruction)
        with panjer.make_context("panjer", list(arguments)) as context:
            panjer.invoke(context)
    except OSError as error:
        # Click prints help, the version and completions by itself. An error about any file would name it.
        if error.filename is not None:
            raise
        raise write_failure(error, None) from None
    return 0
