"""The copula of correlated normal variables that are all divided by one √(χ²/df). Their extremes come together.

Source: Demarta and McNeil (2005).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats
from ...spec.nodes import Node, Range
from .base import FARTHEST_LOGIT, CopulaFamily, LineCopula, level, log_gamma_quantile, tabulated
from .correlations import correlations_in_words, principal_axes, read_correlations

# With fewer degrees of freedom, the squares of the far quantiles are not floats.
_DF = Range("from 0.2 to 1e9", 0.2, 1e9)
# The table of the cdf is this much finer than that of a logit, for twelve digits.
_STRETCH = 8


class StudentCopula(LineCopula):
    """A score is the inverse hyperbolic sine of a t variable, which spreads the levels evenly."""

    factors = 1

    def __init__(self, matrix: Floats, df: float) -> None:
        self.matrix, self.df, self.lines, self.axes = matrix, df, len(matrix), principal_axes(matrix)
        self.comonotonic = bool((matrix == 1).all())

    def describe(self) -> str:
        freedom = f"{self.df:.6g} degree{'s' * (self.df != 1)} of freedom"
        return f"a t copula with {correlations_in_words(self.matrix)} and {freedom}"

    @cached_property
    def _log_gamma(self) -> Callable[[Floats], Floats]:
        return log_gamma_quantile(self.df / 2)

    @cached_property
    def _score(self) -> Callable[[Floats], Floats]:
        from scipy.special import betainccinv, betaincinv

        def exactly(logits: Floats) -> Floats:
            both_tails = 2 * level(-np.abs(logits))
            squares = self.df * betainccinv(0.5, self.df / 2, both_tails) / betaincinv(self.df / 2, 0.5, both_tails)
            return np.copysign(np.arcsinh(np.sqrt(squares)), logits)

        return tabulated(exactly)

    def scores_from(self, factors: Floats, normals: Floats) -> Floats:
        values = self.axes @ normals
        values *= np.exp((np.log(self.df / 2) - self._log_gamma(factors[0])) / 2)
        return np.arcsinh(values, out=values)

    def score_at(self, logits: Floats) -> Floats:
        return self._score(logits)

    def conditional(self, given: Floats, other: Floats) -> Floats:
        rho, x, y = float(self.matrix[0, 1]), np.sinh(self._score(given)), np.sinh(self._score(other))
        spread = np.sqrt((self.df + x * x) * (max(1 - rho**2, 1e-100) / (self.df + 1)))
        return self._cdf((y - rho * x) / spread)

    @cached_property
    def _cdf(self) -> Callable[[Floats], Floats]:
        """With one more degree of freedom. A table serves all but the far tails, and is several times quicker."""
        from scipy.special import stdtr

        def exactly(places: Floats) -> Floats:
            below, above = (stdtr(self.df + 1, side * np.sinh(places / _STRETCH)) for side in (1, -1))
            return np.log(np.maximum(below, 1e-300) / np.maximum(above, 1e-300))

        def cdf(x: Floats) -> Floats:
            places = _STRETCH * np.arcsinh(x)
            values, far = level(logits(places)), np.abs(places) > FARTHEST_LOGIT
            values[far] = stdtr(self.df + 1, x[far])
            return values

        logits = tabulated(exactly)
        return cdf


def _read(node: Node, lines: int) -> StudentCopula:
    return StudentCopula(read_correlations(node, lines), node["df"].number(_DF))


FAMILY = CopulaFamily(("correlation", "tau", "df"), _read)
