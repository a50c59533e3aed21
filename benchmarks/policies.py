"""Long tables of unequal policies."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from panjercli import solve

from .measure import PANJER, Row, at_most, faster, in_turns, peak_bytes, process
from .workloads import census

_READ = "import numpy, sys; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"


def one_at_a_time(path: Path, length: int) -> None:
    law = np.zeros(length)
    law[0] = 1
    for q, amount in np.loadtxt(path, delimiter=",", skiprows=1).tolist():
        moved = q * law[: -int(amount)]
        law *= 1 - q
        law[int(amount) :] += moved


def rows(folder: Path) -> Iterator[Row]:
    million, ten_million = census(10**6, folder), census(10**7, folder)
    for method in ("auto", "depril"):
        small, large = ((PANJER, "individual", path, "--method", method) for path in (million, ten_million))
        own, reading = in_turns(process(*small), process(sys.executable, "-c", _READ, million))
        yield at_most(
            f"1,000,000 policies by `{method}`, CSV to CSV, against reading them with `loadtxt`", own, reading, 2
        )
        memory = peak_bytes(*small)
        yield Row("The same, peak memory", f"{memory / 1e6:.0f} MB", "under 400 MB", memory < 400e6)
        yield at_most(
            "The same with 10,000,000 policies, against 1,000,000",
            *in_turns(process(*large), process(*small), rounds=2),
            12,
        )
        growth = peak_bytes(*large) / memory
        yield Row("The same, peak memory", f"{growth:.1f}×", "at most 10×", growth <= 10)
    path = census(10**5, folder)
    length = int(solve(path).grid.max) + 1
    (own,), (plain,) = in_turns(lambda: solve(path)), in_turns(lambda: one_at_a_time(path, length), rounds=1)
    yield faster("100,000 policies, against convolving them one at a time", own, plain, 100)
