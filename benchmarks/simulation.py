"""Simulated years through a tower, against drawing their claims with NumPy."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import PANJER, Row, at_most, in_turns, peak_bytes, process
from .workloads import SMALL, saved

_CLAIMS, _YEARS = 100, 10**6
TOWER = {
    "frequency": {"family": "poisson", "mean": _CLAIMS},
    "severity": {"family": "lognormal", "mu": 10, "sigma": 1.5},
    "reinsurance": [
        {"name": f"layer{n}", "type": "xl", "attachment": 10**6 * 2**n, "limit": 10**6 * 2**n, "reinstatements": [1]}
        for n in range(3)
    ],
}
# The stop loss takes what two layers with aggregate terms leave, which `auto` simulates.
PROGRAMME = {
    "lines": [
        {
            "frequency": {"family": "negative_binomial", "mean": 40, "size": 3},
            "severity": {"family": "lognormal", "mu": 12, "sigma": 1},
        },
        {"frequency": {"family": "poisson", "mean": 20}, "severity": {"family": "lognormal", "mu": 13, "sigma": 1.3}},
    ],
    "reinsurance": [
        {
            "type": "xl",
            "attachment": 2e5,
            "limit": 2e5,
            "aggregate_deductible": 2e5,
            "aggregate_limit": 8e5,
            "share": 0.9,
        },
        {"type": "xl", "attachment": 4e5, "limit": 6e5, "aggregate_limit": 2.4e6},
        {"type": "stop_loss", "attachment": 3e7, "limit": 1e7},
    ],
}


def _draw() -> None:
    generator = np.random.default_rng(1)
    for _ in range(1000):
        generator.lognormal(10, 1.5, _CLAIMS * _YEARS // 1000)


def rows(folder: Path) -> Iterator[Row]:
    command = PANJER, "simulate", saved(TOWER, folder, "tower"), "--years", str(_YEARS), "-o", folder / "years.csv"
    work = "`simulate`, 1e8 claims through a tower, against drawing them with NumPy"
    yield at_most(work, *in_turns(process(*command), _draw, rounds=3), 2)
    peak, longer = (peak_bytes(*command, "--years", str(years)) / 1e6 for years in (_YEARS, 5 * _YEARS))
    work = "The same, peak memory; and for five times the years"
    yield Row(work, f"{peak:.0f} MB; {longer:.0f} MB", "300 MB", max(peak, longer) <= 300)
    own = process(PANJER, "reinsure", saved(PROGRAMME, folder, "programme"))
    small = process(PANJER, "compound", saved(SMALL, folder, "small"), "--summary")
    yield at_most(
        "A stop loss over a tower, simulated by `auto`, against a small spec", *in_turns(own, small, rounds=3), 20
    )
