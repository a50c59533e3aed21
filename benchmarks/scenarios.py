"""Scenarios in one run against a run of `reinsure` for each, and two processes against one."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

from .measure import PANJER, Row, faster, in_turns, process
from .workloads import saved

_LISTED = Path(__file__).parents[1] / "examples" / "property-tower.yaml"
_LOGNORMAL = {
    "frequency": {"family": "poisson", "mean": 25},
    "severity": {"family": "lognormal", "mean": 250_000, "sd": 600_000},
    "reinsurance": [
        {"name": "first", "layer": "1.5m xs 500k", "reinstatements": [0, 1]},
        {"name": "second", "layer": "3m xs 2m", "reinstatements": [1, 1]},
        {"name": "third", "layer": "5m xs 5m", "reinstatements": [1]},
    ],
}
_PATH, _SCENARIOS, _SAMPLE = "reinsurance.first.aggregate_deductible", 100, 10


def rows(folder: Path) -> Iterator[Row]:
    yield from _tower_rows(saved(_LOGNORMAL, folder, "scenarios"), "lognormal claims", 10_000)
    yield from _tower_rows(_LISTED, "listed claims", 100_000)


def _tower_rows(spec: Path, claims: str, gap: int) -> Iterator[Row]:
    values = [str(gap * place) for place in range(_SCENARIOS)]
    one, two = (
        process(PANJER, "scenarios", spec, "--vary", f"{_PATH}={','.join(values)}", "-j", jobs) for jobs in "12"
    )
    singles = [
        process(PANJER, "reinsure", spec, "--quantiles", "0.995", "--set", f"{_PATH}={value}")
        for value in values[:: _SCENARIOS // _SAMPLE]
    ]
    alone, apart = in_turns(one, lambda: [run() for run in singles], rounds=2)
    work = f"{_SCENARIOS} `scenarios` of a 3-layer tower on {claims}"
    yield faster(f"{work}, against `reinsure` for each (from {_SAMPLE})", alone, apart * _SCENARIOS / _SAMPLE, 3)
    alone, both = in_turns(one, two, rounds=2, clock=time.perf_counter)
    measured = f"{alone / both:.2f}× faster ({both:.3g} s against {alone:.3g} s)"
    yield Row(f"{work}, `--jobs 2` against `--jobs 1`", measured, "1.7×", alone / both >= 1.7)
