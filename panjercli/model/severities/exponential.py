"""P(X > x) = e^(−x/mean): the gamma law of shape 1."""

from __future__ import annotations

from ...spec.families import Family, Form
from .base import SCALE, ByLogTail
from .gamma import Gamma


class Exponential(ByLogTail, Gamma):
    def __init__(self, mean: float) -> None:
        super().__init__(1.0, mean)

    def describe(self) -> str:
        return f"exponential (mean {self.scale:.6g})"

    def log_sf(self, x: float) -> float:
        return -x / self.scale


FAMILY = Family(
    "exponential",
    "P(Y > y) = exp(−y/mean). The rate is 1/mean.",
    (Form({"mean": SCALE}, Exponential), Form({"rate": SCALE}, lambda rate: Exponential(1 / rate))),
    example="mean: 1000",
    aliases={"theta": "mean", "scale": "mean"},
    ambiguous={"lambda": "books disagree on it. Write rate if the mean is 1/lambda, or else mean."},
)
