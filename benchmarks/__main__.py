"""Prints a Markdown table of the groups named on the command line, or of all."""

from __future__ import annotations

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from panjercli.__main__ import tune_process

from . import measure  # noqa: F401  It notes the user's environment, before tune_process changes it.

GROUPS = ("core", "tails", "laws", "policies", "reinsurance", "joint", "tables", "events", "batch")


def main(groups: list[str]) -> None:
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"unknown groups {sorted(unknown)}; choose from {', '.join(GROUPS)}")
    # Timings within this process should be those that the command would have.
    tune_process()
    print("| work | measured | target | met |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for group in groups or GROUPS:
            for row in import_module(f"{__package__}.{group}").rows(Path(folder)):
                print(f"| {row.work} | {row.measured} | {row.target} | {'yes' if row.met else 'no'} |", flush=True)


main(sys.argv[1:])
