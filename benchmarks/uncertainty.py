"""A spec with an uncertain parameter, against the same spec without."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .measure import PANJER, Row, at_most, in_turns, process
from .workloads import saved

PLAIN = {"frequency": {"family": "poisson", "mean": 20}, "severity": {"family": "lognormal", "mu": 10, "sigma": 1.2}}
DRAWN = {
    "severity.sigma": {"family": "uniform", "min": 1, "max": 1.4},
    "frequency.mean": {"family": "gamma", "mean": 20, "cv": 0.2},
}


def rows(folder: Path) -> Iterator[Row]:
    small = PANJER, "compound", saved(PLAIN, folder, "certain"), "--summary"
    for path, law in DRAWN.items():
        spec = saved({**PLAIN, "uncertainty": {path: law}}, folder, f"uncertain-{law['family']}")
        times = in_turns(process(PANJER, "compound", spec, "--summary"), process(*small), rounds=3)
        yield at_most(f"An uncertain {path}, against a small spec", *times, 4)
