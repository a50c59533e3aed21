"""N = n, so that the total is the n-fold convolution of the severity."""

from __future__ import annotations

from ...spec.families import Family, Form
from ...spec.nodes import WHOLE
from .binomial import Binomial

FAMILY = Family(
    "fixed",
    "Exactly n claims: the n-fold convolution of the severity.",
    (Form({"n": WHOLE}, lambda n: Binomial(n, 1.0)),),
    example="n: 10",
)
