"""Laws of the number of claims. To add one, write its module and name it here."""

from __future__ import annotations

from ...registry import Registry
from ...spec.families import Family
from .base import Count

COUNTS: Registry[Family[Count]] = Registry(
    __name__,
    "FAMILY",
    [
        "poisson",
        "negative_binomial",
        "geometric",
        "binomial",
        "fixed",
        "logarithmic",
        "etnb",
        "hypergeometric",
        "panjer",
        "sundt",
        "schroeter",
        "delaporte",
        "rational",
        "mixed_poisson",
        "compound",
    ],
    {
        "pois": "poisson",
        **dict.fromkeys(("nbinom", "nbinomial", "negbin", "negbinom", "neg_binomial"), "negative_binomial"),
        "geom": "geometric",
        "binom": "binomial",
        "logser": "logarithmic",
        **dict.fromkeys(("hyper", "hypergeom"), "hypergeometric"),
        "schröter": "schroeter",
    },
)
