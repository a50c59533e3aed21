"""Time and memory at ten times the size of each workload of the race."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from panjercli import solve

from .markdown import duration, megabytes, table
from .measure import PANJER, cost_of, in_turns
from .workloads import BINOMIAL, MANY, SMALL, Spec, census, heavy, summary_arguments

ROUNDS = 3


def with_count(spec: Spec, **parameters: float) -> Spec:
    return spec | {"frequency": spec["frequency"] | parameters}


def pairs(folder: Path) -> Iterator[tuple[str, Spec | Path, Spec | Path]]:
    yield "Five amounts: Poisson mean 10 → 100", SMALL, with_count(SMALL, mean=100)
    # A finer step, and not a longer lattice, since a summary stops soon after its highest quantile.
    coarse = heavy(2**18)
    fine = coarse | {"grid": coarse["grid"] | {"step": 1 / 160}}
    yield "Heavy tail: step 1/16 → 1/160, 2¹⁸ → 10 × 2¹⁸ points", coarse, fine
    yield "Gamma claims: Poisson mean 100,000 → 1,000,000", MANY, with_count(MANY, mean=10**6)
    yield "Ten amounts: binomial n 1,000 → 10,000", BINOMIAL, with_count(BINOMIAL, n=10**4)
    yield "Policies from CSV: 1,000,000 → 10,000,000", census(10**6, folder), census(10**7, folder)


def change(shown: Callable[[float], str], before: float, after: float) -> str:
    return f"{shown(before)} → {shown(after)} ({after / before:.1f}×)"


def row(folder: Path, title: str, *sources: Spec | Path) -> tuple[str, ...]:
    compute = in_turns(*(partial(solve, source) for source in sources), rounds=ROUNDS)
    commands = [summary_arguments(source, folder, f"growth{index}") for index, source in enumerate(sources)]
    rounds = [[cost_of(PANJER, *command) for command in commands] for _ in range(ROUNDS)]
    whole, peak = zip(*(min(costs) for costs in zip(*rounds, strict=True)), strict=True)
    return title, change(duration, *compute), change(duration, *whole), change(megabytes, *peak)


def report(folder: Path) -> Iterator[str]:
    return table(("work", "compute", "whole process", "peak memory"), (row(folder, *pair) for pair in pairs(folder)))
