"""The workloads in lossmodels."""

import numpy as np
from lossmodels import Binomial, Gamma, Lognormal, Poisson
from lossmodels.aggregate import discretize_severity, fft_aggregate_poisson, panjer_recursion
from serving import FIVE_AMOUNTS, TEN_AMOUNTS, from_zero, serve


def small() -> np.ndarray:
    return fft_aggregate_poisson(Poisson(10), from_zero(FIVE_AMOUNTS), 2**8 - 1)


def heavy(points: int = 2**19) -> np.ndarray:
    # `discretize_severity` calls the cdf twice a point in a loop; one call on all the edges gives the same pmf.
    claims = np.diff(Lognormal(0, 2).cdf((np.arange(2**18) + 0.5) / 16), prepend=0, append=1)
    return fft_aggregate_poisson(Poisson(100), claims, points - 1)


def many() -> np.ndarray:
    return fft_aggregate_poisson(Poisson(100_000), discretize_severity(Gamma(2, 5), 1, 200), 2**20 - 1)


def binomial() -> np.ndarray:
    return panjer_recursion(Binomial(1000, 0.9), from_zero(TEN_AMOUNTS), 2**12 - 1)


def quantile(pmf: np.ndarray, step: float = 1) -> float:
    return step * np.searchsorted(np.cumsum(pmf), 0.999)


# It has no default grid, so it is given the points that the workload needs and no more.
DEFAULTS = {
    "small": lambda: quantile(small()),
    "heavy": lambda: quantile(heavy(2**18), 1 / 16),
    "many": lambda: quantile(many()),
    "binomial": lambda: quantile(binomial()),
}
serve({"small": small, "heavy": heavy, "many": many}, DEFAULTS)
