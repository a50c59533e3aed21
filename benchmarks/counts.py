"""The rest of Panjer's class, and its wider forms, against the Poisson count on 2¹⁶ points."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .laws import against_poisson
from .measure import Row
from .workloads import Spec

COUNTS: dict[str, Spec] = {
    "power tail of index 1.5": {"family": "panjer", "a": 1, "b": -2.5, "start": [1, 1, 1]},
    "power tail of index 3": {"family": "panjer", "a": 1, "b": -4, "start": [1, 1, 1, 1, 1]},
    "any a and b up to a cap": {"family": "panjer", "a": -0.5, "b": 150.25, "max": 110},
    "negative shift": {"family": "poisson", "mean": 110, "shift": -10},
    "hypergeometric with odds": {
        "family": "hypergeometric",
        "population": 3000,
        "successes": 600,
        "draws": 300,
        "odds": 2,
    },
    "wider class": {"family": "sundt", "a": [0, 0], "b": [0, [-10_000, 10_000]], "start": [1, 100]},
}


def rows(folder: Path) -> Iterator[Row]:
    return against_poisson(COUNTS, 2**16, folder)
