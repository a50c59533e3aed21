"""P(N = n) ∝ probⁿ/n for n ≥ 1: the extended truncated negative binomial law with r = 0."""

from __future__ import annotations

from ...numerics.moments import exact
from ...spec.families import Family, Form
from ...spec.nodes import INSIDE_UNIT, POSITIVE
from .etnb import Etnb

FAMILY = Family(
    "logarithmic",
    "P(n) is proportional to prob^n/n, from 1. With beta, prob is beta/(1 + beta).",
    (
        Form({"prob": INSIDE_UNIT}, lambda prob: Etnb(0.0, float(exact(prob) / (1 - exact(prob))))),
        Form({"beta": POSITIVE}, lambda beta: Etnb(0.0, beta)),
    ),
    example="prob: 0.6",
)
