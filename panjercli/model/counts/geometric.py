"""P(N = n) = βⁿ/(1 + β)^(n + 1): the negative binomial law with r = 1."""

from __future__ import annotations

from ...spec.families import Family, Form
from ...spec.nodes import NOT_NEGATIVE, POSITIVE_PROBABILITY
from .negative_binomial import NegativeBinomial


class Geometric(NegativeBinomial):
    def __init__(self, beta: float) -> None:
        super().__init__(1.0, beta)

    def describe(self) -> str:
        return f"geometric (mean {self.beta:.6g})"


FAMILY = Family(
    "geometric",
    "The negative binomial law of size 1, from 0. The mean is beta, or (1 − prob)/prob.",
    (
        Form({"mean": NOT_NEGATIVE}, Geometric),
        Form({"prob": POSITIVE_PROBABILITY}, lambda prob: Geometric((1 - prob) / prob)),
        Form({"beta": NOT_NEGATIVE}, Geometric),
    ),
    example="mean: 4",
    ambiguous={
        "p": "books disagree on it. Write prob if the mean is (1 − prob)/prob, or give the mean. "
        "SciPy's geom starts at 1: write prob, with shift: 1."
    },
)
