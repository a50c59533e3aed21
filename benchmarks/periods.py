"""A long period loss table through a tower, against reading it."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from panjercli.report.csv_format import table_csv
from panjercli.report.output import write

from .measure import PANJER, Row, at_most, in_turns, peak_bytes, process

_ROWS, _YEARS = 5_000_000, 1_000_000


def rows(folder: Path) -> Iterator[Row]:
    generator, table, spec = np.random.default_rng(1), folder / "plt.csv", folder / "plt.yaml"
    columns = {
        "Period": np.sort(generator.integers(1, _YEARS + 1, _ROWS)).astype(float),
        "EventId": generator.integers(1, 10**5, _ROWS).astype(float),
        "Loss": generator.lognormal(12, 2, _ROWS).round(2),
    }
    write(table_csv(columns), str(table))
    layers = [{"layer": f"{start}m xs {start}m", "reinstatements": [1, 1]} for start in (5, 10, 20, 40)]
    spec.write_text(json.dumps({"periods": {"file": table.name, "years": _YEARS}, "reinsurance": layers}))
    own = (PANJER, "reinsure", spec)
    reading = (sys.executable, "-c", "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)", table)
    work = f"A period table of {_ROWS:,} rows through a 4-layer tower, against `numpy.loadtxt`"
    yield at_most(work, *in_turns(process(*own), process(*reading), rounds=3), 3)
    each = peak_bytes(*own) / _ROWS
    yield Row("The same, peak memory", f"{each:.0f} bytes a row", "under 100", each < 100)
