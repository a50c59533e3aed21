"""The copula of correlated normal variables. It has no dependence in the far tails."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.arrays import Floats
from .base import CopulaFamily, LineCopula, level
from .correlations import correlations_in_words, principal_axes, read_correlations


class GaussianCopula(LineCopula):
    def __init__(self, matrix: Floats) -> None:
        self.matrix, self.lines, self.axes = matrix, len(matrix), principal_axes(matrix)
        self.independent, self.comonotonic = bool((matrix == np.eye(self.lines)).all()), bool((matrix == 1).all())

    def describe(self) -> str:
        return f"a Gaussian copula with {correlations_in_words(self.matrix)}"

    def scores_from(self, factors: Floats, normals: Floats) -> Floats:
        return self.axes @ normals

    def score_at(self, logits: Floats) -> Floats:
        from scipy.special import ndtri

        return np.copysign(ndtri(level(-np.abs(logits))), logits)

    def conditional(self, given: Floats, other: Floats) -> Floats:
        from scipy.special import ndtr

        rho = float(self.matrix[0, 1])
        return ndtr((self.score_at(other) - rho * self.score_at(given)) / max(math.sqrt(1 - rho**2), 1e-100))


FAMILY = CopulaFamily(("correlation", "tau"), lambda node, lines: GaussianCopula(read_correlations(node, lines)))
