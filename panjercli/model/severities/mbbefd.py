"""Bernegger's (1997) degree of loss: P(X > x) = 1/(1 + (g − 1)·h(x)) below 1, and a total loss with probability 1/g.

With λ = −log b, h(x) = (e^(λx) − 1)/(e^λ − 1). This is his formula with the factor 1 − b taken out, so nothing
cancels near b = 1, where h(x) = x, and gb = 1 is no special case.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ...numerics.arrays import Floats
from ...spec.families import Family, Form
from ...spec.nodes import SIZE, Range
from ..continuous_part import ContinuousPart
from ..severity import Severity
from .base import SCALE, Continuous

CURVE = Range("from 0 to 20, being the c of a Swiss Re curve, such as 1.5, 2, 3, 4 or 5", 0, 20)
_G = Range("from 1 to 1e100, being 1 over the probability of a total loss", 1, 1e100)
# Below this size, λ changes no digit of h.
_NO_RATE = 1e-30


class PartialLoss(Continuous):
    """The degree of loss, given that it is below 1. `rate` is λ, and `odds` is g − 1."""

    def __init__(self, rate: float, odds: float) -> None:
        self.rate, self.odds = rate or _NO_RATE, odds
        self._whole = math.expm1(self.rate)

    def describe(self) -> str:
        return f"MBBEFD (b {math.exp(-self.rate):.6g}, g {1 + self.odds:.6g}) short of a total loss"

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def landmarks(self) -> tuple[float, float]:
        median = math.log1p(self._whole / (2 + self.odds)) / self.rate
        return median, min(median, 1 / abs(self.rate))

    def log_density(self, x: Floats) -> Floats:
        constant = math.log1p(self.odds) + math.log(self.rate / self._whole)
        return constant + self.rate * x - 2 * np.log1p(self.odds / self._whole * np.expm1(self.rate * x))

    def cdf(self, x: float) -> float:
        h = math.expm1(self.rate * x) / self._whole
        return (1 + self.odds) * h / (1 + self.odds * h)

    def sf(self, x: float) -> float:
        rest = math.exp(self.rate * x) * math.expm1(self.rate * (1 - x))
        return rest / (self._whole + self.odds * math.expm1(self.rate * x))


# The bands of a profile share a few curves, and so the integrals that are kept for each.
_partial_loss = lru_cache(256)(PartialLoss)


def _severity(words: str, rate: float, odds: float, top: float) -> Severity:
    words = f"MBBEFD ({words}, max {top:.12g})"
    if odds == 0 or rate == math.inf:
        return Severity.constant(top).tabulated(words)
    partial = ContinuousPart(_partial_loss(rate, odds), 0.0, top, odds / (1 + odds), slope=top)
    return Severity(words, np.array([top]), np.array([1 / (1 + odds)]), (partial,))


def swiss_re(c: float, top: float = 1.0) -> Severity:
    """b = exp(3.1 − 0.15c(1 + c)) and g = exp(c(0.78 + 0.12c)). A total loss is `top`."""
    return _severity(f"c {c:.6g}", 0.15 * c * (1 + c) - 3.1, math.expm1(c * (0.78 + 0.12 * c)), top)


def _from_b_and_g(b: float, g: float, top: float | None) -> Severity:
    return _severity(f"b {b:.6g}, g {g:.6g}", -math.log(b) if b else math.inf, g - 1, top or 1.0)


FAMILY = Family(
    "mbbefd",
    "The exposure curves of property insurance, from 0 to max, which is 1 unless given. A total loss has the "
    "probability 1/g. The Swiss Re curves have c = 1.5, 2, 3 and 4, and the Lloyd's curve has c = 5.",
    (
        Form({"b": SIZE, "g": _G, "max": SCALE}, _from_b_and_g, optional=("max",)),
        Form({"c": CURVE, "max": SCALE}, lambda c, top: swiss_re(c, top or 1.0), optional=("max",)),
    ),
    example="c: 3, max: 20000",
)
