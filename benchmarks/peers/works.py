"""The five workloads of the race, each with its reference and its targets."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..workloads import BINOMIAL, MANY, SMALL, Spec, census, heavy
from .references import Law, binomial_total, heavy_total, listed, poisson_total, policy_totals, rounded_gamma

# A table is read before the clock starts, and then solved by `auto`.
ALREADY_READ = "table already read"


class Target(NamedTuple):
    """How many times faster a way of running panjer should be than `peer`, or the fastest that is right."""

    measure: str
    least: float
    way: str = "auto"
    peer: str | None = None


class Work(NamedTuple):
    """`peer_reference` differs from `reference` where the peers can only do an easier problem."""

    key: str
    title: str
    source: Spec | Path
    reference: Law
    targets: tuple[Target, ...]
    step: float = 1
    peer_reference: Law | None = None


def whole(least: float, peer: str) -> tuple[Target, Target]:
    """Against the fastest peer, and against the one that the target was set for."""
    return Target("whole", least), Target("whole", least, peer=peer)


def works(folder: Path) -> Iterator[Work]:
    reference = poisson_total(10, listed(SMALL["severity"]["pmf"]), 400)
    yield Work("small", "Poisson(10), five amounts", SMALL, reference, whole(1, "actuar"))

    targets = (
        *whole(5, "lossmodels"),
        Target("compute", 1),
        Target("compute", 1500, "panjer", "actuar"),
        Target("compute", 1.5, "fft"),
    )
    yield Work("heavy", "Heavy tail, 2¹⁸ points", heavy(2**18), heavy_total(2**18), targets, step=1 / 16)

    reference = poisson_total(100_000, rounded_gamma(), 1_050_000)
    targets = *whole(6, "lossmodels"), Target("compute", 3)
    yield Work("many", "Poisson(100,000), gamma(2, 5)", MANY, reference, targets)

    reference = binomial_total(1000, 0.9, listed(BINOMIAL["severity"]["pmf"]))
    yield Work("binomial", "Binomial(1000, 0.9), ten amounts", BINOMIAL, reference, whole(8, "aggregate"))

    path = census(10**6, folder)
    total, count = policy_totals(*np.loadtxt(path, delimiter=",", skiprows=1, unpack=True))
    targets = Target("whole", 3), Target("compute", 6), Target("compute", 10, ALREADY_READ)
    yield Work("policies", "1,000,000 policies", path, total, targets, peer_reference=count)
