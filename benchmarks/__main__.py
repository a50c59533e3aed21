"""Prints the groups named on the command line, or all, as Markdown."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from panjercli.process import tune_process

# Through `measure`, it notes the user's environment before tune_process changes it.
from .markdown import measurements

# Groups with tables of their own, and groups whose rows share one table.
REPORTS = {"peers": "peers.report", "figures": "figures", "growth": "growth"}
ROWS = (
    "core",
    "tails",
    "laws",
    "counts",
    "policies",
    "approximations",
    "reinsurance",
    "towers",
    "quotes",
    "premiums",
    "ruin",
    "capital",
    "joint",
    "vernic",
    "tables",
    "frames",
    "workbooks",
    "events",
    "periods",
    "census",
    "profiles",
    "fitting",
    "uncertainty",
    "credit",
    "copulas",
    "simulation",
    "batch",
    "scenarios",
    "scaling",
    "many_lines",
)


def lines(groups: list[str], folder: Path) -> Iterator[str]:
    for group in groups:
        if group in REPORTS:
            yield from import_module(f"{__package__}.{REPORTS[group]}").report(folder)
    if modules := [import_module(f"{__package__}.{group}") for group in groups if group in ROWS]:
        yield from measurements(row for module in modules for row in module.rows(folder))


def main(groups: list[str]) -> None:
    known = [*REPORTS, *ROWS]
    if unknown := set(groups) - set(known):
        sys.exit(f"unknown groups {sorted(unknown)}; choose from {', '.join(known)}")
    # Timings within this process should be those that the command would have.
    tune_process()
    with tempfile.TemporaryDirectory() as folder:
        for line in lines(groups or known, Path(folder)):
            print(line, flush=True)


main(sys.argv[1:])
