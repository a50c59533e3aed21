"""`panjer ruin` on Pareto claims, against a small spec and actuar's recursion. All are timed as whole processes."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.integrate import quad
from scipy.special import expi

from .measure import PANJER, USER_ENVIRONMENT, Row, at_most, faster, in_turns, process
from .peers.installed import Peer
from .workloads import SMALL, saved

ACTUAR = Peer("actuar", "ruin_actuar.R", {})
_LOADING, _CAPITALS, _ERROR = 0.25, (1, 10, 50, 100, 500, 1000), 1e-6
_SPEC = {"frequency": {"family": "poisson", "mean": 3}, "severity": {"family": "lomax", "shape": 2, "scale": 1}}
_WORK = "`ruin`, Pareto claims, six capitals"


def _true(capital: float) -> float:
    """The Laplace transform of the chance, inverted along its cut. It is for the shape 2 and the scale 1."""

    def integrand(x: float) -> float:
        real, imaginary = _LOADING + x * np.exp(-x) * expi(x), np.pi * x * np.exp(-x)
        return _LOADING * np.exp(-x * (1 + capital)) / (real**2 + imaginary**2)

    return quad(integrand, 0, 40 / (1 + capital), epsabs=0, epsrel=1e-11, limit=500)[0]


def _error(command: list[str | Path]) -> float:
    lines = subprocess.check_output(command, env=USER_ENVIRONMENT, text=True).split()[-len(_CAPITALS) :]
    return max(abs(float(line.split(",")[-1]) / _true(own) - 1) for line, own in zip(lines, _CAPITALS, strict=True))


def rows(folder: Path) -> Iterator[Row]:
    own = [PANJER, "ruin", saved(_SPEC, folder, "pareto"), f"--loading={_LOADING}"]
    own.append(f"--at={','.join(map(str, _CAPITALS))}")
    small = process(PANJER, "compound", saved(SMALL, folder, "small"), "--summary")
    for_ever, years, baseline = in_turns(process(*own), process(*own, "--years=50"), small, rounds=5)
    error = _error(own)
    yield Row(f"{_WORK}, largest relative error", f"{error:.1e}", f"at most {_ERROR:g}", error <= _ERROR)
    yield at_most("The same, against the small spec", for_ever, baseline, 3)
    yield at_most("The same with `--years 50`, against the small spec", years, baseline, 10)
    if not ACTUAR.version():
        yield Row(f"{_WORK}, against actuar", "actuar is not installed", "10×", False)
        return
    # The coarsest of these steps that meets the error, or else the last.
    for per_unit in (64, 75, 100, 128):
        peer = [*ACTUAR.command, *map(str, (1, _LOADING, 1 / per_unit, *_CAPITALS))]
        if (error := _error(peer)) <= _ERROR:
            break
    (seconds,) = in_turns(process(*peer), rounds=1)
    yield faster(f"{_WORK}, against actuar's recursion with an error of {error:.1e}", for_ever, seconds, 10)
