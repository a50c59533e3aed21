"""Start-up, the kernel, and output."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from panjercli import solve
from panjercli.lattice.severity import discretize
from panjercli.model.severities.lognormal import Lognormal
from panjercli.model.severity import Severity
from panjercli.numerics.arrays import Floats
from panjercli.report.csv_format import table_csv
from panjercli.report.output import write

from .measure import PANJER, Row, at_most, faster, in_turns, peak_bytes, process
from .workloads import SMALL, heavy, saved


def heavy_claims(points: int) -> Floats:
    with np.errstate(all="ignore"):
        return discretize(Severity.continuous(Lognormal(0, 2)), Fraction(1, 16), "nearest", points - 1).pmf


def plain_recursion(mean: float, claims: Floats) -> Floats:
    """One dot product a point."""
    length = len(claims)
    weights, law = (mean * np.arange(length) * claims)[::-1].copy(), np.zeros(length)
    law[0] = np.exp(mean * (claims[0] - 1))
    for x in range(1, length):
        law[x] = weights[length - 1 - x : length - 1] @ law[:x] / x
    return law


def rows(folder: Path) -> Iterator[Row]:
    small = process(PANJER, "compound", saved(SMALL, folder, "small"))
    imports = process(sys.executable, "-c", "import numpy, click, yaml")
    yield at_most(
        "A small spec to CSV, whole process, against importing NumPy, click and PyYAML",
        *in_turns(small, imports, rounds=25),
        1.5,
    )

    laws = []
    own, plain = math.inf, math.inf
    for _ in range(3):
        own = min(own, *in_turns(lambda: solve(heavy(2**18), "panjer")))
        plain = min(plain, *in_turns(lambda: laws.append(plain_recursion(100, heavy_claims(2**18))), rounds=1))
    yield faster("Heavy tail, 2¹⁸ points, `panjer`, spec to result, against the plain recursion", own, plain, 50)
    error = float(np.abs(solve(heavy(2**18), "panjer").pmf / laws[0] - 1).max())
    yield Row("The same, largest relative difference", f"{error:.0e}", "at most 1e-10", error <= 1e-10)

    for bits in (20, 22):
        spec = heavy(2**bits)
        times = in_turns(lambda spec=spec: solve(spec, "panjer"), lambda: solve(heavy(2**18), "panjer"), rounds=3)
        yield at_most(
            f"The same at 2^{bits} points, against 2¹⁸", *times, round(2 ** (bits - 18) * (bits / 18) ** 2, 1)
        )
        size = peak_bytes(PANJER, "compound", saved(spec, folder, "heavy"), "--method", "panjer") / 2**bits
        yield Row(
            f"The same at 2^{bits} points, peak memory of the process",
            f"{size:.0f} bytes a point",
            "at most 300",
            size <= 300,
        )

    table, path = solve(heavy(2**20), "panjer").table, str(folder / "table.csv")
    block = np.stack(list(table.values()), axis=1)
    times = in_turns(lambda: write(table_csv(table), path), lambda: np.savetxt(path, block, delimiter=","), rounds=2)
    yield faster("Writing 2²⁰ rows of CSV, against `numpy.savetxt`", *times, 4)
