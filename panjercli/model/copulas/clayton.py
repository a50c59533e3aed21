"""φ(u) = u^−θ − 1, and τ = θ/(θ + 2). The best years come together, or in the survival form, the worst."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats
from .archimedean import Archimedean, read_archimedean
from .base import CopulaFamily, log_gamma_quantile, minus_log_level


class Clayton(Archimedean):
    """A θ below 0 has no frailty. The second of the two lines is then drawn given the first, and a score is log u."""

    name, factors = "Clayton", 1

    @cached_property
    def _log_gamma(self) -> Callable[[Floats], Floats]:
        return log_gamma_quantile(1 / self.theta)

    def log_frailty(self, factors: Floats) -> Floats:
        return self._log_gamma(factors[0])

    def scores_from(self, factors: Floats, normals: Floats) -> Floats:
        from scipy.special import log_ndtr

        if (theta := self.theta) > 0:
            return super().scores_from(factors, normals)
        first, chance = log_ndtr(normals)
        fall = np.expm1(-theta / max(1 + theta, 1e-100) * chance)
        return np.array([first, -np.log1p(fall * np.exp(-theta * first)) / theta])

    def score_at(self, logits: Floats) -> Floats:
        if self.theta < 0:
            return -minus_log_level(logits)
        power = self.theta * minus_log_level(logits)
        return -power - np.log(-np.expm1(-power))

    def conditional(self, given: Floats, other: Floats) -> Floats:
        theta, x, y = self.theta, minus_log_level(given), minus_log_level(other)
        rise = np.exp(np.minimum(theta * (y - x), 600)) * -np.expm1(-theta * y)
        return np.where(rise > -1, np.exp(-(1 + 1 / theta) * np.log1p(np.maximum(rise, -1 + 1e-16))), 0.0)


FAMILY = CopulaFamily(
    ("theta", "tau"),
    lambda node, lines: read_archimedean(node, lines, Clayton, (-1, 0), lambda tau: 2 * tau / (1 - tau)),
)
