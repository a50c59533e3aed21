"""Six VaRs and TVaRs of the model as written, in a warm process, beside `aggregate` at its defaults."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from panjercli import solve

from .markdown import duration, report_misses, table
from .measure import Row, faster, in_turns
from .peers.installed import Ask, Peer
from .workloads import Spec

AGGREGATE = Peer("aggregate", "figures_aggregate.py", {})
MODELS: dict[str, tuple[str, Spec]] = {
    "few": (
        "Poisson(2), lognormal(9, 2)",
        {"frequency": {"family": "poisson", "mean": 2}, "severity": {"family": "lognormal", "mu": 9, "sigma": 2}},
    ),
    "limited": (
        "Negative binomial (mean 1.5), lognormal(8, 2.3) limited to 2m",
        {
            "frequency": {"family": "negative_binomial", "mean": 1.5, "size": 8},
            "severity": {"family": "lognormal", "mu": 8, "sigma": 2.3},
            "coverage": {"limit": 2e6},
        },
    ),
    "many": (
        "Poisson(100), lognormal(0, 2)",
        {"frequency": {"family": "poisson", "mean": 100}, "severity": {"family": "lognormal", "mu": 0, "sigma": 2}},
    ),
}
ROUNDS, RIGHT, FASTER = 15, 1e-6, 3
# The reference has at least this many points up to a VaR. Its circle is longer, and damped so that nothing wraps round.
_POINTS, _DAMPING = 2**18, 24


def _limited_mean(mu: float, sigma: float, limit: float) -> float:
    z = (math.log(limit) - mu) / sigma
    return math.exp(mu + sigma**2 / 2) * ndtr(z - sigma) + (limit * ndtr(-z) if limit < math.inf else 0)


def reference(spec: Spec, p: float, near: float, points: int = _POINTS) -> tuple[float, float]:
    """The VaR and TVaR by a plain FFT on a long lattice that ends past `near`, with none of panjer's code.

    Claims go to the nearest point, and a little mass moves between the first two to keep the mean. The lattice's cdf at
    j is then the model's at j + ½, to second order.
    """
    count, limit = spec["frequency"], spec.get("coverage", {}).get("limit", math.inf)
    mu, sigma = spec["severity"]["mu"], spec["severity"]["sigma"]
    unit = limit if limit < math.inf else 1.0
    step = unit * 2.0 ** math.floor(math.log2(near / points / unit))
    x, size = step * (np.arange(round(1.01 * near / step)) + 0.5), 8 * points
    beyond = np.where(x < limit, ndtr((mu - np.log(x)) / sigma), 0)
    beyond[0] += _limited_mean(mu, sigma, min(limit, step * len(x))) / step - math.fsum(beyond)
    masses = -np.diff(beyond, prepend=1)
    damping = np.exp(-_DAMPING / size * np.arange(len(x)))
    change = count["mean"] * (np.fft.rfft(masses * damping, size) - 1)
    transform = (1 - change / count["size"]) ** -count["size"] if "size" in count else np.exp(change)
    sf = (1 - np.cumsum(np.fft.irfft(transform)[: len(x)] / damping, dtype=np.longdouble)).astype(float)
    var, claim = float(np.interp(p - 1, -sf, x)), _limited_mean(mu, sigma, limit)
    limited = np.interp(var, x + step / 2, step * np.cumsum(sf, dtype=np.longdouble).astype(float))
    return var, float(var + (count["mean"] * claim - limited) / (1 - p))


def _entries(key: str, ask: Ask | None) -> list[tuple[float, float]]:
    """The best time and the worst relative error of panjer, and of the peer if there is one."""
    spec = MODELS[key][1]
    own = partial(solve, spec, summary=True)
    quantiles, seconds = own().quantiles, [math.inf, math.inf]
    right = np.array([reference(spec, row.p, row.var) for row in quantiles]).ravel()
    figures = [[figure for row in quantiles for figure in (row.var, row.tvar)]]
    for _ in range(ROUNDS):
        seconds[0] = min(seconds[0], *in_turns(own, rounds=1))
        if ask:
            taken, *theirs = map(float, ask(key).split())
            seconds[1], figures[1:] = min(seconds[1], taken), [theirs]
    return [(best, float(np.abs(found / right - 1).max())) for best, found in zip(seconds, figures, strict=False)]


def report(folder: Path) -> Iterator[str]:
    version, rows, targets = AGGREGATE.version(), [], []
    yield f"Peer: aggregate {version or 'is not installed'}.\n"
    with AGGREGATE.started(folder) if version else nullcontext() as ask:
        for key, (title, _) in MODELS.items():
            (seconds, error), *peer = _entries(key, ask)
            beside = [(duration(taken), f"{off:.0e}", f"{taken / seconds:.1f}×") for taken, off in peer]
            rows.append((title, duration(seconds), f"{error:.0e}", *(beside[0] if peer else ("", "", ""))))
            targets.append(Row(f"{title}, worst error", f"{error:.0e}", f"{RIGHT:g}", error <= RIGHT))
            targets += [faster(f"{title}, against aggregate", seconds, taken, FASTER) for taken, _ in peer]
    yield from table(("six VaRs and TVaRs", "panjer", "worst error", "aggregate", "worst error", "speed-up"), rows)
    report_misses(targets)
