"""Summaries at the defaults, with ten times the claims, events, policies or lines."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .events import synthetic_table
from .laws import lines
from .markdown import megabytes
from .measure import PANJER, Row, at_most, cost_of, in_turns, process
from .workloads import SMALL, Spec, saved, summary_arguments

ROUNDS = 2


def claims(mean: float) -> Spec:
    return {"frequency": {"family": "poisson", "mean": mean}, "severity": {"family": "lognormal", "mu": 9, "sigma": 2}}


def events(number: int, folder: Path) -> Spec:
    return {"events": {"file": synthetic_table(folder / f"events{number}.csv", True, number).name}}


def lives(number: int, folder: Path) -> Path:
    """Synthetic, with amounts to the cent, which no short lattice holds."""
    random, path = np.random.default_rng(number), folder / f"lives{number}.csv"
    columns = random.uniform(0.0005, 0.02, number), random.lognormal(12, 0.7, number)
    np.savetxt(path, np.column_stack(columns), ["%.6f", "%.2f"], ",", header="q,amount", comments="")
    return path


def unlike_lines(number: int) -> Spec:
    """No two have the same claims, so they cannot share any work."""
    severities = ({"family": "lognormal", "mu": 8 + i / number, "sigma": 1 + i % 7 / 10} for i in range(number))
    counts = ({"family": "negative_binomial", "mean": 3 + i % 5, "size": 10} for i in range(number))
    return {"lines": [{"frequency": count, "severity": own} for count, own in zip(counts, severities, strict=True)]}


def pairs(folder: Path) -> Iterator[tuple[str, Spec | Path, Spec | Path, float]]:
    """Each with the most that its time and memory may grow."""
    for mean in (100, 100_000):
        yield f"Lognormal(9, 2) claims, {mean:,} → {10 * mean:,} a year", claims(mean), claims(10 * mean), 2
    yield "Events with beta losses, 10,000 → 100,000", events(10**4, folder), events(10**5, folder), 10
    yield "Policies to the cent, 100,000 → 1,000,000", lives(10**5, folder), lives(10**6, folder), 10
    yield "Unlike lines, 100 → 1,000", unlike_lines(100), unlike_lines(1000), 10


def growth(folder: Path, title: str, small: Spec | Path, large: Spec | Path, most: float, rounds: int = ROUNDS) -> Row:
    commands = [summary_arguments(source, folder, f"scaling{index}") for index, source in enumerate((small, large))]
    costs = [[cost_of(PANJER, *command) for command in commands] for _ in range(rounds)]
    before, after = (min(own) for own in zip(*costs, strict=True))
    row = at_most(f"{title}, summary, whole process", after.seconds, before.seconds, most)
    memory = after.peak_bytes / before.peak_bytes
    measured = f"{row.measured}; memory {memory:.1f}× ({megabytes(after.peak_bytes)})"
    return row._replace(measured=measured, met=row.met and memory <= most)


def rows(folder: Path) -> Iterator[Row]:
    yield from (growth(folder, *pair) for pair in pairs(folder))
    many = process(PANJER, "allocate", saved(lines(100), folder, "lines100"))
    small = process(PANJER, "compound", saved(SMALL, folder, "small"))
    yield at_most("`allocate` on 100 lines, against the small spec", *in_turns(many, small, rounds=ROUNDS), 10)
    few, more = (process(PANJER, "allocate", lives(number, folder)) for number in (30_000, 300_000))
    yield at_most("`allocate` on policies to the cent, 30,000 → 300,000", *in_turns(more, few, rounds=ROUNDS), 10)
