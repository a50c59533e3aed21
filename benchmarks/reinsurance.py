"""The exact net of a tower with reinstatements, against simulating it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from panjercli import solve
from panjercli.numerics.arrays import Floats

from .measure import PANJER, Row, at_most, faster, in_turns, peak_bytes
from .workloads import Spec, saved

CLAIMS, MU, SIGMA = 100, 0, 1.5
POINTS, STEP = 2**15, 1 / 8
# The same cover, 150 xs 10, in four layers and in eight.
FOUR = (10, 20, 40, 80, 160)
EIGHT = (10, 15, 20, 30, 40, 60, 80, 120, 160)
REINSTATEMENTS = 2
YEARS = 10**6
# The simulation is fastest when a batch's claims stay in the processor's cache.
BATCH = 1000


def tower(edges: tuple[int, ...]) -> Spec:
    terms = {"type": "xl", "reinstatements": {"count": REINSTATEMENTS, "rate": 1}}
    return {
        "frequency": {"family": "poisson", "mean": CLAIMS},
        "severity": {"family": "lognormal", "mu": MU, "sigma": SIGMA},
        "reinsurance": [{**terms, "attachment": low, "limit": high - low} for low, high in pairwise(edges)],
        "grid": {"step": STEP, "max": (POINTS - 1) * STEP},
    }


def simulated_net(edges: tuple[int, ...]) -> Floats:
    """Sorted, as quantiles need. Only the claims that reach the tower go through its layers."""
    random, batches = np.random.default_rng(1), []
    for _ in range(YEARS // BATCH):
        ends = random.poisson(CLAIMS, BATCH).cumsum()
        claims = np.exp(MU + SIGMA * random.standard_normal(ends[-1]))
        net = np.diff(np.append(0, claims.cumsum())[ends], prepend=0)
        large = np.flatnonzero(claims > edges[0])
        claims, years = claims[large], ends.searchsorted(large, "right")
        for low, high in pairwise(edges):
            losses = np.bincount(years, np.clip(claims - low, 0, high - low), BATCH)
            net -= np.minimum(losses, (REINSTATEMENTS + 1) * (high - low))
        batches.append(net)
    return np.sort(np.concatenate(batches))


def disagreement(edges: tuple[int, ...]) -> float:
    """The largest gap in the mean, and in the cdf at each VaR, in standard errors of the simulation."""
    exact, years = solve(tower(edges)), simulated_net(edges)
    gaps = [abs(years.mean() - exact.moments.mean) / years.std()]
    for row in exact.quantiles:
        # A lattice point stands for the amounts within half a step of it.
        point = exact.x.searchsorted(row.var)
        cdf, seen = exact.table["cdf"][point], years.searchsorted(exact.x[point] + STEP / 2) / YEARS
        gaps.append(abs(seen - cdf) / np.sqrt(cdf * (1 - cdf)))
    return float(max(gaps) * YEARS**0.5)


def rows(folder: Path) -> Iterator[Row]:
    four, eight, simulation = in_turns(
        lambda: solve(tower(FOUR)), lambda: solve(tower(EIGHT)), lambda: simulated_net(FOUR), rounds=3
    )
    yield faster("Net of a 4-layer tower, 2¹⁵ points, against simulating a million years", four, simulation, 3)
    gap = disagreement(FOUR)
    yield Row("The same, largest gap to the simulation", f"{gap:.1f} standard errors", "at most 4", gap <= 4)
    memory = peak_bytes(PANJER, "compound", saved(tower(FOUR), folder, "tower"))
    yield Row("The same, peak memory of the process", f"{memory / 1e6:.0f} MB", "under 1 GB", memory < 1e9)
    yield at_most("The same cover in 8 layers, against 4", eight, four, 4)
