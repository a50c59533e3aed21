"""The methods. To add one, write its module with a `SOLVER`, and name it here."""

from __future__ import annotations

from ..registry import Registry
from .base import Solver

SOLVERS: Registry[Solver] = Registry(
    __name__,
    "SOLVER",
    [
        "auto",
        "panjer",
        "depril",
        "depril2",
        "dhaene-vandebroek",
        "binomial",
        "fft",
        "convolution",
        "integral",
        "kornya",
        "hipp",
        "poisson",
        "natural",
        "semi-collective",
        "normal",
        "normal-power",
        "translated-gamma",
    ],
)
