"""Event loss tables of the size that a catastrophe model gives."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import PANJER, Row, at_most, in_turns, process
from .workloads import SMALL, saved

EVENTS = 32_000


def synthetic_table(path: Path, uncertain: bool, events: int = EVENTS) -> Path:
    """Seven events a year, the larger ones rarer. With an sd above the mean, a beta law has a pole at 0."""
    random = np.random.default_rng(8)
    means = np.minimum(random.lognormal(13, 1.5, events), 3e7).round(2)
    rates = random.lognormal(0, 1, events) * means**-0.2
    columns = {"EVENTID": np.arange(1, events + 1), "RATE": 7 * rates / rates.sum(), "PERSPVALUE": means}
    if uncertain:
        for name, low, high in (("STDDEVI", 0.2, 0.9), ("STDDEVC", 0.1, 0.6), ("EXPVALUE", 5, 50)):
            columns[name] = (means * random.uniform(low, high, events)).round(2)
    np.savetxt(path, np.column_stack(list(columns.values())), "%.12g", ",", header=",".join(columns), comments="")
    return path


def rows(folder: Path) -> Iterator[Row]:
    small = process(PANJER, "compound", saved(SMALL, folder, "small"))
    for name, uncertain in (("fixed", False), ("beta", True)):
        table = synthetic_table(folder / f"events-{name}.csv", uncertain)
        spec = saved({"events": {"file": table.name}}, folder, f"events-{name}")
        for curve, view in (("annual", "gross"), ("occurrence", "largest")):
            own = process(PANJER, "compound", spec, "--view", view, "--summary", "--return-periods", "10,100,250,1000")
            yield at_most(
                f"{EVENTS:,} events, {name} losses, {curve} curve, against the small spec", *in_turns(own, small), 5
            )
