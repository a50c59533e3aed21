"""Laws of the amount of a claim. To add a continuous one, write its module and name it here."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...registry import Registry
from ...spec.families import Family
from .base import Continuous

if TYPE_CHECKING:
    from ..severity import Severity

# A family with an atom, or with a density that jumps, builds the whole severity.
SEVERITIES: Registry[Family[Continuous | Severity]] = Registry(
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
        "loggamma",
        "piecewise_pareto",
        "mbbefd",
        "pert",
    ],
    {
        **dict.fromkeys(("exp", "expon"), "exponential"),
        **dict.fromkeys(("lnorm", "lognorm"), "lognormal"),
        "weibull_min": "weibull",
        "pareto2": "lomax",
        "genpareto": "gpd",
        "burr12": "burr",
        **dict.fromkeys(("llogis", "fisk"), "loglogistic"),
        "invgauss": "inverse_gaussian",
        "trgamma": "transformed_gamma",
        "lgamma": "loggamma",
        "unif": "uniform",
        **dict.fromkeys(("norm", "gaussian"), "normal"),
    },
)
