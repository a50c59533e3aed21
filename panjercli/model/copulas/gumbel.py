"""φ(u) = (−log u)^θ, and τ = 1 − 1/θ. The worst years come together. The frailty is stable, as in Kanter (1975)."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Floats
from .archimedean import Archimedean, read_archimedean
from .base import CopulaFamily, level, minus_log_level


class Gumbel(Archimedean):
    name, factors = "Gumbel", 2

    def log_frailty(self, factors: Floats) -> Floats:
        theta, angle = self.theta, np.pi * level(factors[0])
        rest = np.log(np.sin((1 - 1 / theta) * angle) / minus_log_level(factors[1]))
        return np.log(np.sin(angle / theta)) - theta * np.log(np.sin(angle)) + (theta - 1) * rest

    def score_at(self, logits: Floats) -> Floats:
        return -self.theta * np.log(minus_log_level(logits))

    def conditional(self, given: Floats, other: Floats) -> Floats:
        theta, x, y = self.theta, minus_log_level(given), minus_log_level(other)
        rise = np.logaddexp(0, theta * (np.log(y) - np.log(x)))
        return np.exp((1 / theta - 1) * rise - x * np.expm1(rise / theta))


FAMILY = CopulaFamily(
    ("theta", "tau"), lambda node, lines: read_archimedean(node, lines, Gumbel, (1, 1), lambda tau: 1 / (1 - tau))
)
