"""Ten families fitted to a long listing, against SciPy's `fit`."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import panjercli

from .measure import Row, faster, in_turns

CLAIMS = 100_000
PEERS = {
    "exponential": stats.expon,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "weibull": stats.weibull_min,
    "lomax": stats.lomax,
    "pareto1": stats.pareto,
    "gpd": stats.genpareto,
    "burr": stats.burr12,
    "loglogistic": stats.fisk,
    "inverse_gaussian": stats.invgauss,
}


def scipy_fits(losses: Any) -> dict[str, tuple[float, ...]]:
    """With the location fixed at 0, so that the families are the same."""
    with warnings.catch_warnings(action="ignore"):
        return {family: peer.fit(losses, floc=0) for family, peer in PEERS.items()}


def rows(folder: Path) -> Iterator[Row]:
    losses = np.random.default_rng(16).lognormal(9, 1.5, CLAIMS).round(2)
    own: dict[str, float] = {}
    theirs: dict[str, tuple[float, ...]] = {}
    seconds = in_turns(
        lambda: own.update({fit.family: fit.log_likelihood for fit in panjercli.fit(losses).fits}),
        lambda: theirs.update(scipy_fits(losses)),
        rounds=3,
    )
    yield faster(f"`fit`, ten families, {CLAIMS:,} claims, against SciPy's `fit`", *seconds, 3)
    gain = min(own.get(family, -np.inf) - peer.logpdf(losses, *theirs[family]).sum() for family, peer in PEERS.items())
    yield Row("The same, least gain in log-likelihood", f"{gain:.1e}", "0, to within 1e-6", bool(gain > -1e-6))
