"""A million policies from a DataFrame, and the start-up of the command beside the libraries that it leaves alone."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

from panjercli import solve

from .measure import PANJER, Row, at_most, in_turns, process
from .workloads import SMALL, saved

_POLICIES = 10**6


def rows(folder: Path) -> Iterator[Row]:
    random = np.random.default_rng(1)
    columns = {
        "member": [f"M{number}" for number in range(_POLICIES)],
        "qx": random.integers(1, 900, _POLICIES) / 1e5,
        "sum assured": random.integers(1, 500, _POLICIES) * 1000,
    }
    tables = [folder / "frame.csv", pd.DataFrame(columns), pl.DataFrame(columns)]
    pl.DataFrame(columns).write_csv(tables[0])
    filed, *framed = in_turns(*(partial(solve, table, summary=True) for table in tables), rounds=5)
    for library, seconds in zip(("pandas", "Polars"), framed, strict=True):
        yield at_most(f"`solve` of a million policies from a {library} DataFrame, against CSV", seconds, filed, 1)

    command = [PANJER, "compound", saved(SMALL, folder, "small")]
    times = in_turns(process(*command), process(sys.executable, "-c", "import numpy, click, yaml"), rounds=25)
    yield at_most("Start-up with pandas and Polars installed, against importing NumPy, click and PyYAML", *times, 1.5)
    log = subprocess.run([sys.executable, "-X", "importtime", *command], capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()} & {"pandas", "polars"}
    yield Row("Of those two, the command imports", " and ".join(sorted(loaded)) or "neither", "neither", not loaded)
