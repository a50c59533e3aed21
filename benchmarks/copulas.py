"""Lines under a copula: two against a small spec, and ten against Monte Carlo in NumPy."""

from __future__ import annotations

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import PANJER, Row, at_most, faster, in_turns, process
from .workloads import SMALL, saved

_LEVEL, _CORRELATION, _DF, _YEARS = 0.995, 0.4, 4, 200_000
_LINES = [
    {"frequency": {"family": "poisson", "mean": 5 + line}, "severity": {"family": "lognormal", "mu": 8, "sigma": 1}}
    for line in range(10)
]


def _monte_carlo() -> tuple[float, float]:
    """Each line's years are drawn, and put in the copula's order. The time, and three standard errors of the VaR."""
    start, generator = time.perf_counter(), np.random.default_rng(1)
    common, scale = generator.standard_normal(_YEARS), np.sqrt(generator.chisquare(_DF, _YEARS))
    totals = np.zeros(_YEARS)
    for line in range(len(_LINES)):
        years = np.arange(_YEARS).repeat(generator.poisson(5 + line, _YEARS))
        own = np.bincount(years, generator.lognormal(8, 1, len(years)), _YEARS)
        scores = (_CORRELATION**0.5 * common + (1 - _CORRELATION) ** 0.5 * generator.standard_normal(_YEARS)) / scale
        totals[scores.argsort()] += np.sort(own)
    spread = 3 * (_LEVEL * (1 - _LEVEL) / _YEARS) ** 0.5
    low, var, high = np.quantile(totals, [_LEVEL - spread, _LEVEL, _LEVEL + spread])
    return time.perf_counter() - start, float((high - low) / 2 / var)


def rows(folder: Path) -> Iterator[Row]:
    small = process(PANJER, "compound", saved(SMALL, folder, "small"), "--summary")
    copula = {"family": "t", "correlation": _CORRELATION, "df": _DF}
    for name, own in (("Gumbel", {"family": "gumbel", "theta": 2}), ("t", copula)):
        two = process(PANJER, "compound", saved({"lines": _LINES[:2], "copula": own}, folder, "two"), "--summary")
        yield at_most(f"Two lines under a {name} copula, against a small spec", *in_turns(two, small, rounds=3), 4)
    ten, start = saved({"lines": _LINES, "copula": copula}, folder, "ten"), time.perf_counter()
    command = [str(PANJER), "compound", str(ten), "--summary", "--format", "json", "--quantiles", str(_LEVEL)]
    error = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["quantiles"][0]["error"]
    seconds, (plain, plain_error) = time.perf_counter() - start, _monte_carlo()
    work = f"Ten lines under a t copula, 99.5% VaR to {error:.0e}, against Monte Carlo in NumPy, scaled to that error"
    yield faster(work, seconds, plain * (plain_error / error) ** 2, 10)
