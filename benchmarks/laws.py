"""Every counting law against the Poisson one, and many lines against few."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from panjercli import solve

from .measure import PANJER, Row, at_most, in_turns, peak_bytes
from .workloads import Spec, heavy, saved

# Each has a mean near 100, but for those whose usual parameters give few claims.
COUNTS: dict[str, Spec] = {
    "negative binomial": {"family": "negative_binomial", "r": 10, "beta": 10},
    "geometric": {"family": "geometric", "mean": 100},
    "binomial": {"family": "binomial", "n": 120, "prob": 0.85},
    "fixed": {"family": "fixed", "n": 100},
    "logarithmic, prob 0.6": {"family": "logarithmic", "prob": 0.6},
    "logarithmic, beta 600": {"family": "logarithmic", "beta": 600},
    "ETNB": {"family": "etnb", "r": -0.4, "beta": 1.5},
    "hypergeometric": {"family": "hypergeometric", "population": 3000, "successes": 600, "draws": 500},
    "Sundt": {"family": "sundt", "a": [0.2, 0.1], "b": [55, 14]},
    "Schröter": {"family": "schroeter", "a": 0.3, "b": 50, "c": 20},
    "Delaporte": {"family": "delaporte", "lambda": 50, "r": 5, "beta": 10},
    "rational": {"family": "rational", "numerator": [0.005, 0.005], "denominator": [1, -0.99]},
    # These three mixings run from their probabilities, with no recursion of Panjer's form, so take more memory.
    "inverse Gaussian mixing": {
        "family": "mixed_poisson",
        "mixing": {"family": "inverse_gaussian", "mean": 100, "shape": 1000},
    },
    "lognormal mixing": {"family": "mixed_poisson", "mixing": {"family": "lognormal", "mean": 100, "cv": 0.3}},
    "Lomax mixing": {"family": "mixed_poisson", "mixing": {"family": "lomax", "shape": 2.5, "scale": 150}},
    "compound": {
        "family": "compound",
        "primary": {"family": "poisson", "mean": 20},
        "secondary": {"family": "poisson", "mean": 5},
    },
    "zero-modified": {"family": "poisson", "mean": 100, "p0": 0.3},
    "bounded": {"family": "poisson", "mean": 100, "max": 110},
}


def lines(number: int) -> Spec:
    return {
        "lines": [
            {
                "frequency": {"family": "poisson", "mean": 3 + i % 5},
                "severity": {"family": "gamma", "shape": 2, "scale": 5 + i % 10},
            }
            for i in range(number)
        ]
    }


def rows(folder: Path) -> Iterator[Row]:
    return against_poisson(COUNTS, 2**18, folder)


def against_poisson(counts: dict[str, Spec], points: int, folder: Path) -> Iterator[Row]:
    poisson = heavy(points)
    usual = peak_bytes(PANJER, "compound", saved(poisson, folder, "count"))
    for name, frequency in counts.items():
        spec = poisson | {"frequency": frequency}
        row = at_most(
            f"Count: {name}, against Poisson",
            *in_turns(lambda spec=spec: solve(spec), lambda: solve(poisson), rounds=3),
            5,
        )
        memory = peak_bytes(PANJER, "compound", saved(spec, folder, "count")) / usual
        yield Row(
            row.work, f"{row.measured}; memory {memory:.1f}×", f"{row.target}; memory 2×", row.met and memory <= 2
        )
