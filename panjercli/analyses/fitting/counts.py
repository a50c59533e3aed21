"""Fits the yearly number of claims. A year's mean is in proportion to its exposure, and all years share one `size`."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import optimize, special

from ...numerics.arrays import Floats
from ...numerics.special import log_binomial_term, log_poisson_term

# With a size of more than this many times the mean, the variance is Poisson's to a part in as many.
_POISSON_SIZE, _LEAST_SIZE, _TRIAL_SIZES = 1e3, 1e-6, 60


def fit_counts(counts: Floats, exposure: Floats) -> dict[str, Any]:
    """The frequency for an exposure of 1, as in a spec: Poisson, or negative binomial if its AIC is lower."""
    mean = float(counts.sum() / exposure.sum())
    poisson = {"family": "poisson", "mean": mean}

    def best_mean(size: float) -> float:
        if np.ptp(exposure) == 0:
            return mean
        most = 2 * float((counts / exposure).max())
        return optimize.brentq(lambda m: ((counts - m * exposure) / (size + m * exposure)).sum(), 0, most, xtol=1e-300)

    def log_likelihood(size: float) -> float:
        means = best_mean(size) * exposure
        years = zip(counts, means, size + means, strict=True)
        terms = (log_binomial_term(size, n, size / both, m / both) for n, m, both in years)
        return float(sum(terms) + np.log(size / (size + counts)).sum())

    def slope(size: float) -> float:
        means = best_mean(size) * exposure
        return float((special.digamma(size + counts) - special.digamma(size) - np.log1p(means / size)).sum())

    sizes = np.geomspace(_LEAST_SIZE, _POISSON_SIZE * max(float(counts.max()), 1), _TRIAL_SIZES)
    slopes = np.array(list(map(slope, sizes)))
    turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    if not len(turns):
        return poisson
    size = max((optimize.brentq(slope, sizes[turn], sizes[turn + 1]) for turn in turns), key=log_likelihood)
    # One more parameter must win more than 1.
    if log_likelihood(size) <= log_poisson_term(counts, mean * exposure).sum() + 1:
        return poisson
    return {"family": "negative_binomial", "mean": best_mean(size), "size": size}
