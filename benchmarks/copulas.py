"""Lines under a copula: two against a small spec, and ten against Monte Carlo in NumPy and in GEMAct."""

from __future__ import annotations

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import PANJER, Row, at_most, faster, in_turns, process
from .peers.installed import Peer
from .workloads import SMALL, Spec, saved

GEMACT = Peer("GEMAct", "copula_gemact.py", {})
_LEVEL, _CORRELATION, _DF, _YEARS = 0.995, 0.4, 4, 200_000
# The level, and three standard errors on each side of it.
_LEVELS = [_LEVEL + side * 3 * (_LEVEL * (1 - _LEVEL) / _YEARS) ** 0.5 for side in (-1, 0, 1)]
_LINES = [
    {"frequency": {"family": "poisson", "mean": 5 + line}, "severity": {"family": "lognormal", "mu": 8, "sigma": 1}}
    for line in range(10)
]


def _by_numpy() -> list[float]:
    """Each line's years are drawn, and put in the copula's order. The time, and the quantiles."""
    start, generator = time.process_time(), np.random.default_rng(1)
    common, scale = generator.standard_normal(_YEARS), np.sqrt(generator.chisquare(_DF, _YEARS))
    totals = np.zeros(_YEARS)
    for line in range(len(_LINES)):
        years = np.arange(_YEARS).repeat(generator.poisson(5 + line, _YEARS))
        own = np.bincount(years, generator.lognormal(8, 1, len(years)), _YEARS)
        scores = (_CORRELATION**0.5 * common + (1 - _CORRELATION) ** 0.5 * generator.standard_normal(_YEARS)) / scale
        totals[scores.argsort()] += np.sort(own)
    quantiles = np.quantile(totals, _LEVELS).tolist()
    return [time.process_time() - start, *quantiles]


def _by_gemact(spec: Spec, folder: Path) -> list[float]:
    request = json.dumps(spec | {"years": _YEARS, "levels": _LEVELS})
    with GEMACT.started(folder) as ask:
        return min([float(word) for word in ask(request).split()] for _ in range(3))


def rows(folder: Path) -> Iterator[Row]:
    small = process(PANJER, "compound", saved(SMALL, folder, "small"), "--summary")
    copula = {"family": "t", "correlation": _CORRELATION, "df": _DF}
    for name, own in (("Gumbel", {"family": "gumbel", "theta": 2}), ("t", copula)):
        two = process(PANJER, "compound", saved({"lines": _LINES[:2], "copula": own}, folder, "two"), "--summary")
        yield at_most(f"Two lines under a {name} copula, against a small spec", *in_turns(two, small, rounds=3), 4)
    spec = {"lines": _LINES, "copula": copula}
    command = [PANJER, "compound", saved(spec, folder, "ten"), "--summary", "--format", "json", f"--quantiles={_LEVEL}"]
    outputs: list[bytes] = []
    (seconds,) = in_turns(lambda: outputs.append(subprocess.check_output(command, stderr=subprocess.PIPE)), rounds=3)
    (own,) = json.loads(outputs[0])["quantiles"]
    work = f"Ten lines under a t copula, 99.5% VaR to {own['error']:.0e}, against Monte Carlo in"
    rivals = {"NumPy": min(_by_numpy() for _ in range(3))}
    if GEMACT.version():
        rivals["GEMAct"] = _by_gemact(spec, folder)
    else:
        yield Row(f"{work} GEMAct", "GEMAct is not installed", "10×", False)
    for name, (taken, low, var, high) in rivals.items():
        error = (high - low) / 2 / var
        yield faster(f"{work} {name}, scaled to that error", seconds, taken * (error / own["error"]) ** 2, 10)
        gap = 3 * abs(var / own["var"] - 1) / error
        yield Row("The same, gap between the two VaRs", f"{gap:.1f} standard errors", "at most 3", gap <= 3)
