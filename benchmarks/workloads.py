"""The specs that the benchmarks share."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

Spec = dict[str, Any]

SMALL: Spec = {
    "frequency": {"family": "poisson", "mean": 10},
    "severity": {"pmf": {1: 0.4, 2: 0.3, 3: 0.1, 5: 0.1, 10: 0.1}},
}
MANY: Spec = {
    "frequency": {"family": "poisson", "mean": 100_000},
    "severity": {"family": "gamma", "shape": 2, "scale": 5},
    "grid": {"step": 1},
}


def heavy(points: int, discretization: str = "nearest") -> Spec:
    """Poisson(100) with lognormal(0, 2) claims, on the step 1/16."""
    return {
        "frequency": {"family": "poisson", "mean": 100},
        "severity": {"family": "lognormal", "mu": 0, "sigma": 2},
        "grid": {"step": 1 / 16, "max": (points - 1) / 16, "discretization": discretization},
    }


def saved(spec: Spec, folder: Path, name: str) -> Path:
    path = folder / f"{name}.yaml"
    path.write_text(json.dumps(spec))
    return path
