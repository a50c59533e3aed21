"""Laws of the amount of a claim. To add a continuous one, write its module and name it here."""

from __future__ import annotations

from ...registry import Registry
from ...spec.families import Family
from .base import Continuous

SEVERITIES: Registry[Family[Continuous]] = Registry(
    __name__,
    "FAMILY",
    [
        "exponential",
        "gamma",
        "lognormal",
        "weibull",
        "lomax",
        "pareto1",
        "gpd",
        "burr",
        "loglogistic",
        "inverse_gaussian",
        "transformed_gamma",
        "beta",
        "uniform",
        "normal",
        "truncated_normal",
        "willmot",
    ],
)
