"""Books of 100,000 loans to the cent, in sectors and under Vasicek's model."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import PANJER, Row, at_most, in_turns, peak_bytes, process
from .workloads import SMALL, Spec, saved

LOANS, SECTORS = 100_000, 20
RATINGS = [0.0003, 0.001, 0.003, 0.01, 0.03, 0.08, 0.2]


def synthetic_books(folder: Path) -> Iterator[tuple[str, Spec, int]]:
    """Each with its name, and with how many small specs' time it may take."""
    random = np.random.default_rng(17)
    names, ead = [f"s{number}" for number in range(SECTORS)], random.lognormal(11, 1.3, LOANS).round(2)
    rated = random.choice(RATINGS, LOANS, p=[0.1, 0.2, 0.25, 0.25, 0.12, 0.06, 0.02])
    scored = (rated * random.lognormal(0, 0.3, LOANS)).round(9)
    sectors = {name: {"family": "gamma", "mean": 1, "cv": 0.4 + number / 25} for number, name in enumerate(names)}

    def table(name: str, pd: np.ndarray, header: str = "", more: np.ndarray | None = None) -> str:
        cells = (f"{q:.9g},{amount:.2f}" for q, amount in zip(pd, ead, strict=True))
        rows = (
            cells
            if more is None
            else (",".join((own, *map(str, rest))) for own, rest in zip(cells, more.tolist(), strict=True))
        )
        (folder / f"loans-{name}.csv").write_text("\n".join((f"pd,ead{header}", *rows)) + "\n", encoding="utf-8")
        return f"loans-{name}.csv"

    labels, weights = random.choice(names, (LOANS, 1)), (0.9 * random.dirichlet(np.ones(SECTORS), LOANS)).round(4)
    yield "labels", {"policies": table("labels", rated, ",sector", labels), "sectors": sectors}, 10
    yield "weights", {"policies": table("weights", rated, "," + ",".join(names), weights), "sectors": sectors}, 10
    yield "ratings", {"policies": table("ratings", rated), "correlation": 0.2}, 20
    yield "scores", {"policies": table("scores", scored), "correlation": 0.2}, 20


def rows(folder: Path) -> Iterator[Row]:
    small = process(PANJER, "compound", saved(SMALL, folder, "small"))
    for name, spec, times in synthetic_books(folder):
        command = PANJER, "compound", saved(spec, folder, f"loans-{name}"), "--summary"
        model = f"in {SECTORS} sectors" if "sectors" in spec else "under Vasicek's model"
        work = f"{LOANS:,} loans {model}, by {name}"
        yield at_most(f"{work}, against the small spec", *in_turns(process(*command), small), times)
        peak = peak_bytes(*command)
        yield Row(f"{work}, peak memory", f"{peak / 1e6:.0f} MB", "under 300 MB", peak < 300e6)
