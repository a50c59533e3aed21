"""What an approximation saves by not computing the exact law for its rows, in processor time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from panjercli import solve

from .measure import Row, faster, processor_seconds
from .workloads import census

METHODS = {"kornya": 4, "poisson": None, "normal": None}


def _seconds(path: Path, method: str, skip_exact: bool) -> float:
    return processor_seconds(lambda: solve(path, method, order=METHODS[method], summary=True, skip_exact=skip_exact))


def _wide(folder: Path) -> Path:
    """Synthetic: 100,000 policies with amounts up to 2,000, so that the total needs a long lattice."""
    random, path = np.random.default_rng(7), folder / "wide.csv"
    columns = random.uniform(0.0005, 0.02, 10**5), random.integers(1, 2001, 10**5)
    np.savetxt(path, np.column_stack(columns), ("%.10f", "%d"), ",", header="q,amount", comments="")
    return path


def rows(folder: Path) -> Iterator[Row]:
    tables = {"1,000,000 policies": census(10**6, folder), "100,000 policies with amounts to 2,000": _wide(folder)}
    for name, path in tables.items():
        for method in METHODS:
            best = {True: math.inf, False: math.inf}
            for skip_exact in (True, False) * 3:
                best[skip_exact] = min(best[skip_exact], _seconds(path, method, skip_exact))
            yield faster(f"{name}, `{method}` with `--skip-exact`, against without", best[True], best[False], 1)
