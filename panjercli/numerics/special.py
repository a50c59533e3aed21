"""Logarithms of Poisson and binomial terms that stay accurate for large arguments (Loader, 2000)."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Floats

_HALF_LOG_TAU = 0.5 * math.log(math.tau)
# From here Stirling's series is good to round-off.
_SERIES_FROM = 12.0


def stirling_error(n: Floats | float) -> Floats:
    """log n! less Stirling's formula, for real n > 0."""
    n = np.array(n, float)
    extra = np.zeros(n.shape)
    # Step small arguments up by a relation that loses no digits to cancellation.
    small = np.flatnonzero((n < _SERIES_FROM) & (n > 0))
    while len(small):
        extra.flat[small] += (n.flat[small] + 0.5) * np.log1p(1 / n.flat[small]) - 1
        n.flat[small] += 1
        small = small[n.flat[small] < _SERIES_FROM]
    r = 1 / (n * n)
    return extra + (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r * (1 / 1188 - r * 691 / 360360))))) / n


def deviance(x: Floats | float, mean: Floats | float) -> Floats:
    """x log(x/mean) + mean − x, with no cancellation where x is near the mean."""
    x, mean = np.broadcast_arrays(np.asarray(x, float), np.asarray(mean, float))
    v = (x - mean) / (x + mean)
    square, series = v * v, np.zeros(v.shape)
    for odd in range(27, 1, -2):
        series = (series + 1 / odd) * square
    plain = np.where(x > 0, x * np.log(x / mean), 0.0) + (mean - x)
    return np.where(np.abs(v) < 0.25, v * (x - mean + 2 * x * series), plain)


def log_poisson_term(k: Floats | float, mean: Floats | float) -> Floats:
    """log(mean^k e^(−mean)/k!), for real k ≥ 0."""
    k = np.asarray(k, float)
    return np.where(k > 0, -stirling_error(k) - deviance(k, mean) - 0.5 * np.log(k) - _HALF_LOG_TAU, -mean)


def log_binomial_term(successes: Floats | float, failures: Floats | float, p: float, q: float) -> Floats:
    """log(C(n, successes) p^successes q^failures), for real arguments with n their sum and p + q = 1."""
    successes, failures = np.asarray(successes, float), np.asarray(failures, float)
    n = successes + failures
    inside = (
        stirling_error(n)
        - stirling_error(successes)
        - stirling_error(failures)
        - deviance(successes, n * p)
        - deviance(failures, n * q)
        + 0.5 * np.log(n / (successes * failures))
        - _HALF_LOG_TAU
    )
    log_p, log_q = (np.log(p), np.log1p(-p)) if p < q else (np.log1p(-q), np.log(q))
    ends = np.where(successes > 0, successes * log_p, np.where(failures > 0, failures * log_q, 0.0))
    return np.where((successes > 0) & (failures > 0), inside, ends)
