"""φ(u) = −log((e^−θu − 1)/(e^−θ − 1)). Neither tail has dependence. The frailty is logarithmic, as in Kemp (1981).

A θ below 0 is the same copula as −θ, with one of the two lines turned round.
"""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from .archimedean import LARGEST_THETA, Archimedean, read_archimedean
from .base import CopulaFamily, level, minus_log_level

# Past e^−30, log(1 − x) is −x.
_SLIGHT = 30.0


def _log_of_minus_log(power: Floats) -> Floats:
    """log(−log(1 − e^−power))."""
    near = np.clip(power, 1e-300, _SLIGHT)
    return np.where(power > _SLIGHT, -power, np.log(np.log1p(1 / np.expm1(near))))


class Frank(Archimedean):
    name, factors = "Frank", 2

    def log_frailty(self, factors: Floats) -> Floats:
        logs = np.log(minus_log_level(factors[1])) - _log_of_minus_log(abs(self.theta) * level(factors[0]))
        return np.where(logs > _SLIGHT, logs, np.log1p(np.floor(np.exp(np.minimum(logs, _SLIGHT)))))

    def scores_from(self, factors: Floats, normals: Floats) -> Floats:
        scores = super().scores_from(factors, normals)
        if self.theta < 0:
            scores[1] *= -1
        return scores

    def score_at(self, logits: Floats) -> Floats:
        """For a θ below 0, that of the first line."""
        theta = abs(self.theta)
        odds = self._log_odds(logits) - theta * level(logits)
        return -np.where(odds < -_SLIGHT, odds, np.log(np.logaddexp(0, np.maximum(odds, -_SLIGHT))))

    def _log_odds(self, logits: Floats) -> Floats:
        theta = abs(self.theta)
        return np.log(np.expm1(-theta * level(-logits)) / np.expm1(-theta * level(logits)))

    def conditional(self, given: Floats, other: Floats) -> Floats:
        gap = abs(self.theta) * (level(given if self.theta > 0 else -given) - level(other))
        return level(-np.minimum(gap + self._log_odds(other), 600))


def kendall_tau(theta: float) -> float:
    """1 − 4(1 − D(θ))/θ for a θ above 0, where D is Debye's function."""
    if theta < 0.1:
        return theta / 9 - theta**3 / 900 + theta**5 / 52920 - theta**7 / 2721600
    k = np.arange(1.0, 400.0)
    integral = math.pi**2 / 6 - float(np.exp(-k * theta) @ (theta / k + 1 / k**2))
    return 1 - 4 * (1 - integral / theta) / theta


def _theta(tau: float) -> float:
    low, high = 1e-13, LARGEST_THETA
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if kendall_tau(middle) < abs(tau) else (low, middle)
    return math.copysign(high, tau)


FAMILY = CopulaFamily(
    ("theta", "tau"), lambda node, lines: read_archimedean(node, lines, Frank, (-math.inf, 0), _theta)
)
