"""The specs that the benchmarks share."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from panjercli.report.csv_format import table_csv
from panjercli.report.output import write

Spec = dict[str, Any]

SMALL: Spec = {
    "frequency": {"family": "poisson", "mean": 10},
    "severity": {"pmf": {1: 0.4, 2: 0.3, 3: 0.1, 5: 0.1, 10: 0.1}},
}
MANY: Spec = {
    "frequency": {"family": "poisson", "mean": 100_000},
    "severity": {"family": "gamma", "shape": 2, "scale": 5},
    "grid": {"step": 1, "discretization": "nearest"},
}
# With a claim this likely, Panjer's recursion for the binomial count is unstable.
BINOMIAL: Spec = {
    "frequency": {"family": "binomial", "n": 1000, "prob": 0.9},
    "severity": {"pmf": {1: 0.15, 2: 0.2, 3: 0.25, 4: 0.125, 5: 0.075, 6: 0.05, 7: 0.05, 8: 0.05, 9: 0.025, 10: 0.025}},
}


def heavy(points: int, discretization: str = "nearest") -> Spec:
    """Poisson(100) with lognormal(0, 2) claims, on the step 1/16."""
    return {
        "frequency": {"family": "poisson", "mean": 100},
        "severity": {"family": "lognormal", "mu": 0, "sigma": 2},
        "grid": {"step": 1 / 16, "max": (points - 1) / 16, "discretization": discretization},
    }


def census(policies: int, folder: Path) -> Path:
    """Synthetic: each q is different, from 0.0005 to 0.02, and the amounts are 1 to 100."""
    random, path = np.random.default_rng(policies), folder / f"census{policies}.csv"
    if not path.exists():
        q, amounts = random.uniform(0.0005, 0.02, policies).round(10), random.integers(1, 101, policies) * 1.0
        write(table_csv({"q": q, "amount": amounts}), str(path))
    return path


def saved(spec: Spec, folder: Path, name: str) -> Path:
    path = folder / f"{name}.yaml"
    path.write_text(json.dumps(spec))
    return path


def summary_arguments(source: Spec | Path, folder: Path, name: str) -> tuple[str | Path, ...]:
    """What follows `panjer` to summarise a spec or a policy table."""
    if isinstance(source, Path):
        return "individual", source, "--summary"
    return "compound", saved(source, folder, name), "--summary"
