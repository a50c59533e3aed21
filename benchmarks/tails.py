"""What the promise of `auto` and the bounds cost."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from panjercli import solve

from .core import heavy_claims
from .measure import PANJER, Row, at_most, in_turns, peak_bytes, process
from .workloads import MANY, SMALL, heavy, saved


def rows(folder: Path) -> Iterator[Row]:
    claims = heavy_claims(2**18)
    # The recursion that keeps each probability's relative accuracy costs about 11 plain solves by itself.
    own, discretizing, plain = in_turns(
        lambda: solve(heavy(2**18)),
        lambda: heavy_claims(2**18),
        lambda: np.fft.irfft(np.exp(100 * (np.fft.rfft(claims) - 1))),
        rounds=15,
    )
    yield at_most(
        "Heavy tail, 2¹⁸ points, `auto` less discretisation, against one plain FFT solve", own - discretizing, plain, 10
    )

    many, small = (
        process(PANJER, "compound", saved(spec, folder, name)) for name, spec in (("many", MANY), ("small", SMALL))
    )
    yield at_most(
        "Poisson(100,000), gamma(2, 5), step 1, to CSV, against the small spec", *in_turns(many, small, rounds=15), 2
    )

    billion = {"frequency": {"family": "poisson", "mean": 1e9}, "severity": {"amount": 1}}
    megabytes = peak_bytes(PANJER, "compound", saved(billion, folder, "billion")) / 1e6
    yield Row("Poisson(1e9), amount 1, to CSV, peak memory", f"{megabytes:.0f} MB", "under 200 MB", megabytes < 200)

    few = {"frequency": {"family": "poisson", "mean": 5}, "severity": MANY["severity"]}
    for name, spec in (
        ("Heavy tail, 2¹⁸ points", heavy(2**18, "mean_preserving")),
        ("Poisson(100,000)", MANY | {"grid": {"step": 1}}),
        ("Poisson(5), gamma(2, 5)", few),
    ):
        command = (PANJER, "compound", saved(spec, folder, "bounded"))
        times = in_turns(process(*command, "--bounds"), process(*command), rounds=5)
        yield at_most(f"{name}, to CSV with `--bounds`, against without", *times, 3)
